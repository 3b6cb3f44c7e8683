"""The notebooks that a class gets."""

import ast
import dis
import json
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import nbformat
import pytest

from dsgelab.teaching.checking import answer_key

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "book"
CHAPTERS = sorted(path.stem for path in BOOK.glob("*.ipynb") if path.stem != "ledger")


def write(folder):
    command = [sys.executable, BOOK / "_tools" / "handouts.py", folder]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my course")
    result = write(folder)
    assert result.returncode == 0, result.stderr
    return folder


def cells(path, kind):
    notebook = json.loads(path.read_text("utf-8"))
    return ["".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == kind]


def handout(folder, kind, name):
    (path,) = (folder / kind).glob(f"??_{name}.ipynb")
    return path


def code_by_role(name):
    """Each code cell of a chapter, with what it is for and its stored output."""
    exercise = None
    for cell in json.loads((BOOK / f"{name}.ipynb").read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            for label in re.findall(r"```\{solution-(?:start|end)\} ?(\S*)", source):
                exercise = label or None
        else:
            hidden = "remove-cell" in cell["metadata"].get("tags", [])
            printed = "".join(text for out in cell["outputs"] for text in out.get("text", []))
            yield source, "hidden" if hidden else exercise or "lesson", printed


def names(source):
    """The global names that a cell reads before it binds them, and those that it binds."""
    table, bound, read = compile(source, "cell", "exec"), set(), set()

    def visit(code, top):
        for step in dis.get_instructions(code):
            if step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in bound:
                (read if top else later).add(step.argval)
            elif step.opname in ("STORE_NAME", "STORE_GLOBAL") and top:
                bound.add(step.argval)
        for inner in code.co_consts:
            if hasattr(inner, "co_code"):
                visit(inner, False)

    later = set()
    visit(table, True)
    return read | (later - bound), bound


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_cell_needs_nothing_from_a_cell_that_a_class_does_not_get(name):
    source_of = {}
    for source, role, _ in code_by_role(name):
        read, bound = names(source)
        if role != "hidden":
            foreign = {n for n in read & {*source_of} if source_of[n] not in ("lesson", role)}
            assert not foreign, f"{role} reads {foreign} in:\n{source}"
        source_of |= dict.fromkeys(bound, role)


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_key_agrees_with_the_executed_solution(name):
    checked = {}
    for source, role, printed in code_by_role(name):
        if source.startswith("check("):
            call = ast.parse(source).body[0].value
            assert call.args[0].value == role
            assert not any(isinstance(k.value, ast.Constant) for k in call.keywords)
            checked[role] = printed
    file = ROOT / "dsgelab" / "teaching" / "answers" / f"{name}.toml"
    key = tomllib.loads(file.read_text("utf-8")) if file.exists() else {}
    assert checked == {label: "".join(f"{n}: right\n" for n in key[label]) for label in key}


@pytest.mark.parametrize("name", CHAPTERS)
def test_students_get_the_lesson_and_teachers_the_solutions_too(folder, name):
    students, teachers = (handout(folder, kind, name) for kind in ("students", "solutions"))
    roles = list(code_by_role(name))
    assert cells(teachers, "code") == [source for source, role, _ in roles if role != "hidden"]
    given = cells(students, "code")
    blanks = [source for source in given if source.startswith(("# Your answer", "check("))]
    assert [s for s in given if s not in blanks] == [s for s, role, _ in roles if role == "lesson"]
    assert sum("=...," in s for s in blanks) == len({r for _, r, _ in roles} & {*answer_key()})

    book = "\n".join(cells(BOOK / f"{name}.ipynb", "markdown"))
    theirs, ours = ("\n".join(cells(path, "markdown")) for path in (students, teachers))
    assert theirs.count("### Exercise ") == ours.count("**Solution.**") == book.count("{exercise}")
    for solution in re.findall(r"(?s)\{solution-start\}.*?```\n(.*?)```\{solution-end\}", book):
        for phrase in re.findall(r"[A-Z][a-z, ]{50,}", solution):
            assert phrase in ours
            assert theirs.count(phrase) == book.count(phrase) - solution.count(phrase)
    assert not re.search(r"```\{|\{[a-z:]+\}`|\$\$ \(eq-|^\([\w-]+\)=", ours, re.MULTILINE)
    for path in (students, teachers):
        nbformat.validate(json.loads(path.read_text("utf-8")))


@pytest.mark.parametrize("name", [*CHAPTERS, "ledger"])
def test_a_chapter_imports_only_public_names_and_the_packages_own_dependencies(name):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    allowed = {re.match(r"\w+", need)[0] for need in needs} | {"IPython", *sys.stdlib_module_names}
    for source, role, _ in code_by_role(name):
        for node in ast.walk(ast.parse(source)) if role != "hidden" else ():
            if isinstance(node, ast.Import | ast.ImportFrom):
                listed = [alias.name for alias in node.names]
                modules = [node.module] if isinstance(node, ast.ImportFrom) else listed
                assert {module.split(".")[0] for module in modules} <= allowed | {"dsgelab"}
                if modules[0].startswith("dsgelab."):
                    assert set(listed) <= set(getattr(import_module(modules[0]), "__all__", ()))


def test_writing_again_never_replaces_a_teachers_changes(folder, tmp_path):
    assert write(folder).returncode == 0
    edited = tmp_path / handout(folder, "solutions", "kalman").relative_to(folder)
    edited.parent.mkdir()
    edited.write_text("my notes")
    result = write(tmp_path)
    assert result.returncode == 1 and f"{edited} differs" in result.stderr
    assert edited.read_text() == "my notes"
    assert list(tmp_path.rglob("*.ipynb")) == [edited]
