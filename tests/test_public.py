"""Every public name exists, and the numeric half stays free of SymPy."""

import subprocess
import sys
from importlib import import_module

import pytest

PACKAGES = "errors algebra network diagnosis line recordings faults studies examples symbolic"


@pytest.mark.parametrize(
    "name", ["symgeo", "derivations", "codegen", *(f"symgeo.{p}" for p in PACKAGES.split())]
)
def test_every_public_name_exists(name):
    module = import_module(name)
    assert [public for public in module.__all__ if not hasattr(module, public)] == []


def test_a_diagnosis_loads_nothing_symbolic_or_slow():
    program = (
        "import sys, symgeo; from symgeo.examples import LINE, RECORDING\n"
        "assert symgeo.diagnose(symgeo.read_line(LINE), symgeo.read_recording(RECORDING)).faults\n"
        "print(*{'sympy', 'derivations', 'codegen', 'numba', 'matplotlib', 'joblib'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == ""
