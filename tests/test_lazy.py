import pickle
import subprocess
import sys
from importlib import import_module

import cloudpickle
import pytest

import dsgelab as dl

PACKAGES = ["analysis", "data", "economies", "estimation", "filters", "numerics", "solution"]


def in_a_new_process(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


@pytest.mark.parametrize("name", ["dsgelab", *(f"dsgelab.{name}" for name in PACKAGES)])
def test_a_package_has_the_names_that_a_type_checker_sees(name):
    package, namespace = import_module(name), {}
    exec(f"from {name} import *", namespace)
    assert set(namespace) - {"__builtins__"} == set(package._homes) <= set(dir(package))
    for member, home in package._homes.items():
        found = namespace[member]
        assert found is vars(sys.modules[home])[member]


@pytest.mark.parametrize("name", ["perturbe", "__main__", "_repr_html_", "model.mod"])
def test_an_unknown_name_is_an_attribute_error(name):
    with pytest.raises(AttributeError, match="has no attribute"):
        getattr(dl, name)


def test_a_module_does_not_hide_the_function_that_has_its_name():
    code = """
import dsgelab.solution.first_order_adjoint
from dsgelab.solution import first_order_adjoint
print(type(first_order_adjoint).__name__)
"""
    assert in_a_new_process(code) == ["function"]


def test_a_function_that_uses_the_package_can_be_sent_to_another_process():
    package = dl
    copy = pickle.loads(cloudpickle.dumps(lambda: package))
    assert copy() is dl


def test_solving_a_file_loads_nothing_that_only_estimation_needs(tmp_path):
    file = tmp_path / "ar.mod"
    file.write_text("var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end;")
    code = f"""
import sys, dsgelab as dl, dsgelab.cli
dl.perturb(dl.read_mod({str(file)!r})).irf("e")
assert dsgelab.cli.main(["solve", {str(file)!r}]) == 0
print(*sys.modules)
"""
    slow = {"joblib", "matplotlib", "dsgelab.replication", "dsgelab.filters"}
    slow |= {f"scipy.{name}" for name in ("integrate", "optimize", "sparse", "special", "stats")}
    loaded = set(in_a_new_process(code))
    assert "scipy.linalg" in loaded and not loaded & slow
