"""What every chapter must have. nbval checks their output."""

import json
import re
from functools import reduce
from pathlib import Path

import pytest
import yaml

import dsgelab as dl

BOOK = Path(__file__).parents[1] / "book"
NOTEBOOKS = sorted(BOOK.glob("*.ipynb"))
PARTS = yaml.safe_load((BOOK / "_toc.yml").read_text())["parts"]
LESSONS = [c["file"] for part in PARTS[1:] if part.get("numbered") for c in part["chapters"]]


def cells(path):
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_was_run_and_stores_only_text(path):
    assert path.stem in {chapter["file"] for part in PARTS for chapter in part["chapters"]}
    code = [cell for cell in cells(path) if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        for output in cell["outputs"]:
            assert output["output_type"] != "error"
            assert output.get("name") != "stderr"
            assert set(output.get("data", [])) <= {"text/plain"}
            if "<Figure" in str(output):
                assert cell["metadata"]["mystnb"]["figure"]["caption"]
                assert cell["metadata"]["mystnb"]["image"]["alt"]


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_has_a_listing_a_slider_a_failure_and_solved_exercises(name):
    text = "\n".join("".join(cell["source"]) for cell in cells(BOOK / f"{name}.ipynb"))
    for part in ("listing(", "explore(", "## Where it goes wrong"):
        assert part in text
    assert text.count("{exercise}") == text.count("{solution-start}") >= 3


def test_the_index_of_methods_names_public_functions_and_every_lesson():
    entries = (BOOK / "method_index.md").read_text("utf-8").partition("\n## ")[2]
    for path in re.findall(r"(?<!\})`([a-z_.\d]+)`", entries):
        *packages, name = path.split(".")
        assert name in reduce(getattr, packages, dl).__all__, path
    assert {f"ch-{name.replace('_', '-')}" for name in LESSONS} <= {*re.findall("<(.*?)>", entries)}


def test_the_published_workflow_runs_the_same_targets_as_the_local_checks():
    root = BOOK.parent
    jobs = yaml.safe_load((root / ".github" / "workflows" / "book.yml").read_text())["jobs"]
    commands = {step["run"] for job in jobs.values() for step in job["steps"] if "run" in step}
    assert commands == set(re.findall(r"(?m)^make .*", (root / ".ci" / "run").read_text()))
