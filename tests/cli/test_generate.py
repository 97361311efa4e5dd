import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from codegen import precision
from symgeo.cli import main

PREAMBLE = "import sympy as sp\nfrom codegen import Formula\nx, y = sp.symbols('x y')\n"
FORMULAS = f"""{PREAMBLE}
from symgeo.symbolic import Bt
len = Formula([x, y], sp.Matrix([x * sp.sin(y), 1]), doc='ends \\"\\"\\" \\\\ here', jacobian=[y])
rotor = sp.Lambda(x, sp.exp(Bt * x))
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)


def generate(text, *options):
    Path("plant.py").write_text(text)
    return CliRunner().invoke(main, ["generate", "plant.py", *options])


def output_of(script, folder):
    return subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True).strip()


@pytest.mark.parametrize("target", ["numpy", "mpmath", pytest.param("numba", marks=pytest.mark.numba)])
def test_a_module_stands_alone(target):
    pytest.importorskip(target)
    assert generate(FORMULAS, "--target", target, "--out", "a/b").exit_code == 0
    script = """import pickle, sys, plant
slope = pickle.loads(pickle.dumps(plant.len_jacobian))(3, 0)[0, 0]
print(slope, plant.len_(3, 0)[1, 0], *plant.rotor(0), {"symgeo", "sympy", "codegen"} & set(sys.modules))"""
    assert output_of(script, "a/b") == "3.0 1.0 1.0 0.0 0.0 0.0 set()"


@pytest.mark.numba
def test_a_cached_numba_module_loads_under_another_name():
    generate(PREAMBLE + "area = x * y\n", "--target", "numba", "--out", "pkg")
    call = "print(plant.area([3], 2).tolist())"
    assert output_of(f"from pkg import plant; {call}", ".") == "[6.0]"
    assert list(Path("pkg").rglob("*.nbi"))
    assert output_of(f"import plant; {call}", "pkg") == "[6.0]"


def test_plain_expressions_take_their_symbols_in_alphabetical_order():
    assert generate("from sympy import *\ny, x = symbols('y x')\ngap = y - x\n", "--jacobian").exit_code == 0
    script = "from plant import *; import plant; print(plant.__all__, gap(1, 5))"
    assert output_of(script, "generated") == "['gap', 'gap_jacobian'] 4.0"


def test_a_deeply_nested_expression_is_found_in_a_file():
    text = PREAMBLE + "z = x\nfor _ in range(60):\n    z = y + z / (1 + z)\n"
    assert generate(text).exit_code == 0
    assert output_of("import plant; print(round(plant.z(1, 0.5), 9))", "generated") == "1.0"


def test_several_targets_get_a_folder_each_and_can_be_checked():
    options = ["--target", "c99", "--target", "numpy", "--out", "out"]
    assert generate(FORMULAS, *options, "--check").exit_code == 1
    assert not Path("out").exists()
    assert generate(FORMULAS, *options).exit_code == 0
    assert sorted(path.name for path in Path("out").glob("*/*")) == ["plant.c", "plant.h", "plant.py"]
    assert generate(FORMULAS, *options, "--check").exit_code == 0
    assert "stale: " in generate(FORMULAS.replace("sin", "cos"), *options, "--check").stdout


def test_a_file_that_we_did_not_generate_is_never_overwritten():
    Path("plant.c").write_text("mine")
    for target in ("c", "numpy"):
        result = generate(FORMULAS, "--target", target, "--out", ".")
        assert (result.exit_code, "did not generate" in result.stderr) == (2, True)
    assert (Path("plant.c").read_text(), Path("plant.py").read_text()) == ("mine", FORMULAS)
    assert not Path("plant.h").exists()


def test_a_failed_run_leaves_the_old_output_whole():
    options = ["--target", "mpmath", "--target", "c"]
    generate(FORMULAS, *options)
    before = {path: path.read_text() for path in Path("generated").glob("*/*")}
    assert generate(FORMULAS + "late = Formula(x, sp.zeta(x))", *options).exit_code == 2
    assert {path: path.read_text() for path in Path("generated").glob("*/*")} == before


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("f = Formula([x], x * y)", [], "plant.py: f: depends on y"),
        ("f = Formula(x, sp.besselj(0, x))", ["--target", "c"], "plant.py: f: the C target has no besselj"),
        ("f = Formula(x, x, jacobian=[y])", [], "y, which is no argument"),
        ("f = Formula(x, x, jacobian=True)\nf_jacobian = Formula(x, 1)", [], "two functions"),
        ("f = (x", [], "plant.py, line 4: SyntaxError"),
        ("f = z", [], "plant.py, line 4: NameError"),
        ("", [], "defines no formula"),
        ("f = x + 1", ["--target", "fortran"], "no target 'fortran'"),
        ("f = x + 1", ["--out", "plant.py"], "cannot be made a folder"),
    ],
)
def test_bad_input_gets_one_line(text, options, message):
    result = generate(PREAMBLE + text, *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize(
    "arguments", ["generate missing.py", "generate --out here", "generate --topic algbra", "precision algbra"]
)
def test_bad_arguments(arguments):
    result = CliRunner().invoke(main, arguments)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)


def test_our_own_kernels_are_checked():
    result = CliRunner().invoke(main, "generate --check --topic algebra")
    assert (result.exit_code, "kernels are up to date" in result.stdout) == (0, True)


def test_precision_reports_each_case_and_fails_past_a_bound(monkeypatch):
    arguments = "precision transfer --target numpy --samples 2"
    records = json.loads(CliRunner().invoke(main, f"{arguments} --json").stdout)
    assert {"ordinary", "near a zero divisor", "magnitude 1e200"} <= {record["case"] for record in records}
    assert all(record["passed"] for record in records)
    monkeypatch.setattr(precision, "worst_error", lambda *_: 1e-3)
    result = CliRunner().invoke(main, arguments)
    assert (result.exit_code, "1e-03 > 1e-13 FAILED" in result.stdout) == (1, True)
