"""The package must work away from the checkout, with only the dependencies that it declares."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.install


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_a_wheel_runs_the_readme_and_chapters_and_matches_an_install_from_git(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "dsgelab", source / "dsgelab", ignore=shutil.ignore_patterns("__py*"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        run("git", *command, cwd=source)
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=source)
    run(sys.executable, "-m", "venv", "environment", cwd=tmp_path)
    programs = tmp_path / "environment" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = [programs / "python", "-m", "pip"]
    run(*pip, "install", "-c", ROOT / "constraints.txt", *tmp_path.glob("*.whl"), cwd=tmp_path)

    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "example.py").write_text("\n".join(blocks), encoding="utf-8")
    output = run(programs / "python", "-X", "utf8", "example.py", cwd=tmp_path)
    assert output.startswith("-292.22986")
    assert "def tauchen" in output
    assert " 0 fail" in run(programs / "dsgelab", "replicate", "new_keynesian", cwd=tmp_path)

    run(sys.executable, ROOT / "book" / "_tools" / "handouts.py", "class", cwd=tmp_path)
    for pattern in ("solutions/*_kalman.ipynb", "students/*_own_model.ipynb"):
        (chapter,) = (tmp_path / "class").glob(pattern)
        cells = json.loads(chapter.read_text("utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        script = "\n".join(["import matplotlib; matplotlib.use('agg')", *code])
        (tmp_path / "chapter.py").write_text(script, encoding="utf-8")
        output = run(programs / "python", "-X", "utf8", "chapter.py", cwd=tmp_path)
        assert (": right" if "solutions" in pattern else "not answered yet") in output
        assert "not right" not in output

    def installed():
        listing = run(*pip, "show", "--files", "dsgelab", cwd=tmp_path)
        return set(re.findall(r"^  dsgelab[/\\].*", listing, re.MULTILINE))

    from_wheel = installed()
    run(*pip, "install", "--force-reinstall", "--no-deps", f"git+{source.as_uri()}", cwd=tmp_path)
    assert installed() == from_wheel
