"""`symgeo precision FILE`."""

import json

import pytest
from click.testing import CliRunner

from symgeo.cli import main
from tests.browser import open_page

FORMULAS = """
import sympy as sp
from codegen import Formula
x = sp.Symbol("x", real=True)
versine = Formula([x], 1 - sp.cos(x), ranges={x: (1e-9, 1)})
root = Formula([x], sp.sqrt(x), ranges={x: (0, 4)})
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FORMULAS)
    return lambda *words: CliRunner().invoke(main, ["precision", *words, "--samples", "40"])


def test_an_unstable_formula_fails_and_the_page_shows_why(run):
    result = run("mine.py", "--report", "page.html")
    assert result.exit_code == 1
    assert "Terms cancel in 1 - cos(x)" in " ".join(result.stdout.split())
    shown = open_page("page.html")
    assert shown.headings == ["Precision of mine.py", "versine unstable", "root accurate"]
    assert shown.tags["svg"] == 2


def test_a_range_on_the_command_line_replaces_the_file_s(run):
    result = run("mine.py", "--range", "x=1:2", "--json")
    assert result.exit_code == 0
    found = [(each["name"], each["verdict"], each["ranges"]) for each in json.loads(result.stdout)]
    assert found == [(name, "accurate", {"x": [1, 2]}) for name in ("versine", "root")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.py"], "no such file"),
        (["mine.py", "--range", "x=1"], "NAME=LOW:HIGH"),
        (["mine.py", "--range", "xx=1:2"], "did you mean 'x'"),
        (["mine.py", "--range", "x=2:1"], "mine.py: versine: the range of x"),
        (["mine.py", "--report", "mine.py"], "is also an input"),
        (["mine.py", "--target", "mpmath"], "choose 'numpy' or 'numba'"),
        (["mine.py", "algebra"], "checked alone"),
        (["algebra", "--accurate"], "for a file of formulas"),
    ],
)
def test_bad_input_is_named(run, words, message):
    result = run(*words)
    assert result.exit_code == 2
    assert message in result.stderr
