"""Running the chapters side by side, into the cache from which the build takes their output."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

from contents import BOOK, notebooks, read
from joblib import cpu_count
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from nbformat import NotebookNode

import dsgelab

# Small matrices gain nothing from threads, which only fight the other chapters for the cores.
ENVIRONMENT = dict.fromkeys(
    ("DSGELAB_STATIC", "TQDM_DISABLE", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"
)
_MOST_AT_ONCE = 4  # each kernel may take a gigabyte


def cache_folder(caches: Path) -> Path:
    """The cache for this package and these pinned versions. Caches of others are deleted."""
    package = Path(dsgelab.__file__).parent
    kinds = ("py", "csv", "posterior", "toml")
    files = [file for kind in kinds for file in sorted(package.rglob(f"*.{kind}"))]
    files.append(BOOK.parent / "constraints.txt")
    key = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
    for cache in caches.glob("*"):
        if cache.name != key:
            shutil.rmtree(cache)
    return caches / key


def executed(path: Path, folder: str) -> NotebookNode | None:
    """A chapter with its output, if its code has run."""
    with suppress(KeyError):
        return get_cache(folder).merge_match_into_notebook(read(path))[1]
    return None


def execute_missing(folder: str, timeout: int) -> Iterator[str]:
    """Run the chapters whose code is not in the cache, and report each as it ends."""
    cache, missing = get_cache(folder), {}
    for page in reversed(notebooks()):  # the last chapters are the longest
        try:
            cache.match_cache_notebook(notebook := read(page.path))
        except KeyError:
            missing[page.path] = notebook
    if len(missing) > 1:  # two first imports at once can corrupt QuantEcon's compiled cache
        subprocess.run([sys.executable, "-c", "import quantecon"], check=True)
    os.environ.update(ENVIRONMENT)
    pool = ThreadPoolExecutor(min(cpu_count(), _MOST_AT_ONCE))
    try:
        runs = {
            pool.submit(single_nb_execution, notebook, str(BOOK), timeout, False): path
            for path, notebook in missing.items()
        }
        for run in as_completed(runs):
            path, result = runs[run], run.result()
            if result.err is not None:
                raise RuntimeError(f"{path.name} failed.\n{result.exc_string}")
            bundle = CacheBundleIn(result.nb, str(path), data={"execution_seconds": result.time})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            yield f"{path.name} ran in {result.time:.0f} s"
    finally:
        pool.shutdown(cancel_futures=True)
