import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dsgelab as dl

PACKAGE = Path(dl.__file__).parent
FIRST = (
    "import dsgelab as dl; "
    "print(dl.numerics.recursion.propagate([[0.5]], [[1], [0]])[1, 0], flush=True)"
)
SECOND = "dl.numerics.linear.eliminate(dl.numerics.recursion.propagate([[0.5]], [[1]]), 1)"


def notices(code, folder, **settings):
    """The lines on stderr from a new process, which runs in the folder."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("TQDM", "NUMBA"))}
    environment |= {name: str(value) for name, value in settings.items()}
    command = [sys.executable, "-c", code]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "0.5\n"), run.stderr
    return run.stderr.splitlines()


def test_the_first_call_says_that_it_compiles_and_later_processes_say_nothing(tmp_path):
    [line] = notices(f"{FIRST}\n{SECOND}", tmp_path, NUMBA_CACHE_DIR=tmp_path)
    assert "compiling" in line and "kept for later" in line
    own = "import numba; numba.njit(lambda x: x + 1)(1)"
    assert notices(f"{FIRST}\n{SECOND}\n{own}", tmp_path, NUMBA_CACHE_DIR=tmp_path) == []


def test_a_compilation_after_a_pause_has_a_notice_of_its_own(tmp_path):
    code = f"{FIRST}\ndl.compiling.PAUSE = 0\n{SECOND}"
    assert len(notices(code, tmp_path, NUMBA_CACHE_DIR=tmp_path)) == 2


def test_the_notice_is_off_when_progress_bars_are(tmp_path):
    assert notices(FIRST, tmp_path, NUMBA_CACHE_DIR=tmp_path, TQDM_DISABLE=1) == []
    assert list(tmp_path.rglob("*.nbc"))


def test_every_module_with_a_compiled_function_prepares_the_compiler():
    texts = [file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py")]
    compiled = [text for text in texts if "\n@njit" in text]
    assert compiled and all("\nfrom dsgelab.numerics" in text for text in compiled)


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache as Linux does")
@pytest.mark.parametrize("writable_home", [True, False])
def test_the_package_runs_where_it_cannot_write(tmp_path, writable_home):
    """A file in the place of a folder stops writing even by an administrator."""
    home, temporary = tmp_path / "home", tmp_path / "temporary"
    shutil.copytree(PACKAGE, tmp_path / "dsgelab", ignore=shutil.ignore_patterns("__pycache__"))
    for file in tmp_path.rglob("__init__.py"):
        file.with_name("__pycache__").touch()
    home.mkdir() if writable_home else home.touch()
    temporary.mkdir()
    [line] = notices(FIRST, tmp_path, HOME=home, XDG_CACHE_HOME=home, TMPDIR=temporary)
    assert ("kept for later" if writable_home else "Set NUMBA_CACHE_DIR") in line
    assert bool(list(home.rglob("*.nbc"))) == writable_home
    assert not list(temporary.iterdir())
