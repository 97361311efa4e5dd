"""The search for a formula's worst input, and what it says of it."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

from codegen import Formula, check_precision
from symgeo import InputError, InputWarning
from symgeo.symbolic import Bt

x, y = sp.symbols("x y", real=True)
z = sp.Symbol("z", complex=True)
SEVEN_TENTHS = sp.Rational(7, 10)


def checked(expr, **ranges):
    return check_precision(sorted(expr.free_symbols, key=str), expr, ranges, samples=60)


@pytest.mark.parametrize(
    ("expr", "span", "subexpression", "cause"),
    [
        (sp.exp(x) * (1 - sp.cos(x)) / x**2, (1e-9, 1), 1 - sp.cos(x), "cancellation"),
        (sp.log(1 + x) + x, (1e-14, 1), sp.log(1 + x), "sensitivity"),
        (sp.exp(x) / (1 + sp.exp(x)), (0, 1000), sp.exp(x), "overflow"),
        (sp.log(x**2), (1e-200, 0.1), x**2, "underflow"),
    ],
)
def test_an_unstable_formula_is_named_with_its_cause(expr, span, subexpression, cause):
    worst = checked(expr, x=span).worst
    assert (worst.verdict, worst.subexpression, worst.cause) == ("unstable", subexpression, cause)
    assert worst.digits_lost > 12
    with mp.workdps(100):
        assert worst.exact == float(sp.lambdify(x, expr, "mpmath")(mp.mpf(worst.point["x"])))


def test_a_spike_between_the_samples_is_found():
    worst = checked((sp.exp(x) - sp.exp(SEVEN_TENTHS)) / (x - SEVEN_TENTHS), x=(0, 3)).worst
    assert worst.verdict == "unstable"
    assert worst.point["x"] == pytest.approx(0.7, rel=1e-13)


def test_an_ill_conditioned_problem_is_not_blamed_on_the_formula():
    worst = checked(x**2 - 2, x=(1, 2)).worst
    assert (worst.verdict, round(worst.digits_lost)) == ("ill-conditioned", 16)
    assert worst.point["x"] == pytest.approx(math.sqrt(2), rel=1e-14)
    exact_input = checked(x - y, x=(1, 2), y=(1, 2)).worst
    assert (exact_input.verdict, exact_input.error) == ("ill-conditioned", 0)


def test_a_formula_can_be_unstable_where_the_problem_is_ill_conditioned_too():
    worst = checked(sp.expand((x - 1) ** 7), x=(0.9, 1.1)).worst
    assert worst.verdict == "unstable"
    assert "explains 16.0 digits" not in str(worst)


def test_the_condition_number_is_the_analytic_one():
    report = checked(sp.exp(x) * y**3, x=(1, 50), y=(1, 2))
    assert report.verdict == "accurate"
    assert report.errors.max() < 1e-15
    assert np.allclose(report.conditions, report.points["x"] + 3)


def test_complex_arguments_and_elements_are_measured_in_norm():
    assert checked((sp.exp(z) - 1) / z, z=(-1 - 1j, 1 + 1j)).worst.subexpression == sp.exp(z) - 1
    assert checked(sp.exp(Bt * x), x=(0, 4)).verdict == "accurate"  # though a component passes through zero


def test_a_formula_brings_its_ranges_and_a_missing_one_is_said():
    assert check_precision(Formula([x], 1 + x, ranges={x: (0, 1)}), samples=10).ranges == {"x": (0, 1)}
    with pytest.warns(InputWarning, match="x has no range"):
        assert checked(sp.sqrt(x)).skipped > 0


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({x: (2, 1)}, "lower one first"),
        ({x: (0, math.nan)}, "lower one first"),
        ({x: 3}, "give two numbers"),
        ({x: (0, y)}, "give two numbers"),
        ({x: (0, 1j)}, "complex=True"),
        ({y: (0, 1)}, "y, which is not an argument"),
        ([(0, 1)], "must map"),
        ({x: (-2, -1)}, "no finite value"),
    ],
)
def test_bad_ranges_are_named(ranges, message):
    with pytest.raises(InputError, match=message):
        check_precision([x], sp.sqrt(x), ranges, samples=10)


def test_the_accurate_code_can_be_measured():
    report = check_precision([x], 1 - sp.cos(x), {x: (1e-9, 1)}, accurate=True, samples=20)
    assert report.verdict == "accurate"
