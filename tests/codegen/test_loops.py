"""Sums and products as loops, integrals by quadrature, and deep nesting."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import special

from codegen import Formula, lambdify
from symgeo.errors import InputError
from symgeo.symbolic import Bt
from tests.codegen.targets import COMPLEX_ROUTES, c_files, table

x, n, t = sp.symbols("x n t", real=True)
j, k = sp.symbols("j k", integer=True)
pytestmark = pytest.mark.filterwarnings("error")
LOOPS = [
    sp.Sum(sp.sin(k * x) / (k + 9), (k, 1, n)),
    sp.Product(x - k, (k, 2, n)) + sp.Sum(k**2 * x, (k, 0, n)),
    sp.Sum(sp.binomial(k + 3, j) * x**j / 2**k, (j, 0, k + 3), (k, 0, n)),
    sp.Sum(x**k / sp.factorial(k), (k, 0, 40)),
]


POINTS = [(3.0, 4), (0.5, 0), (-0.75, -3)]


def terms(first, last):
    """Each index with its sign. As in SymPy, a range that runs backwards takes terms away."""
    return [(k, 1) for k in range(first, last + 1)] + [(k, -1) for k in range(last + 1, first)]


def in_python(x, n):
    return [
        sum(sign * mp.sin(k * x) / (k + 9) for k, sign in terms(1, n)),
        math.prod((x - k) ** sign for k, sign in terms(2, n))
        + sum(sign * k**2 * x for k, sign in terms(0, n)),
        sum(sign * (1 + x) ** (k + 3) / 2**k for k, sign in terms(0, n)),
        mp.exp(x),
    ]


@pytest.mark.parametrize("route", COMPLEX_ROUTES)
def test_sums_and_products(route, tmp_path):
    expected = np.array([in_python(*point) for point in POINTS], float)
    np.testing.assert_allclose(table(route, [x, n], LOOPS, POINTS, tmp_path), expected, rtol=1e-13)


@pytest.mark.parametrize("route", ["numpy", "c"])
def test_their_derivatives(route, tmp_path):
    step = 1e-30j  # a complex step gives a derivative without cancellation
    expected = np.array([in_python(at + step, count) for at, count in POINTS], complex).imag / step.imag
    np.testing.assert_allclose(table(route, [x, n], LOOPS, POINTS, tmp_path, True), expected, rtol=1e-13)


def test_a_long_sum_is_a_loop_and_needs_a_whole_count():
    assert len(lambdify(x, sp.Sum(x / k**2, (k, 1, 10**9))).source) < 20_000
    assert np.isnan(lambdify([x, n], LOOPS[0])(1, [2.5, np.nan, np.inf])).all()
    assert lambdify(x, sp.Sum(x**k / sp.factorial(k), (k, 0, sp.oo)))(1) == math.e


def test_what_only_sympy_can_evaluate_is_evaluated():
    root = sp.CRootOf(t**5 + t + 3, 0)
    found = lambdify(x, [sp.Sum(sp.legendre(k, x), (k, 0, 40)), x * root])(0.5)
    assert found == pytest.approx([special.eval_legendre(np.arange(41), 0.5).sum(), float(root) / 2])


def test_a_sum_of_elements():
    found = lambdify([x, n], sp.Sum(sp.exp(Bt * k * x), (k, 0, n)))(0.3, 5)
    expected = np.exp(0.3j * np.arange(6)).sum()
    np.testing.assert_allclose(found.components, [expected.real, expected.imag, 0, 0])


@pytest.mark.parametrize("target", ["numpy", "mpmath", pytest.param("numba", marks=pytest.mark.numba)])
def test_an_indexed_base_is_a_table(target):
    pytest.importorskip(target)
    a, w = sp.IndexedBase("a"), sp.IndexedBase("w")
    function = lambdify([a, w, x, n], sp.Sum(a[k] * x**k, (k, 0, n)) + w[1, 0], target)
    assert function([1, 2, 3], [[0, 0], [100, 0]], 2, 2) == 117
    assert mp.isnan(function([1, 2, 3], [[0, 0], [100, 0]], 2, 3))


INTEGRALS = [
    (sp.exp(-(t**2)), 0, x, lambda x: special.erf(x) * math.sqrt(math.pi) / 2),
    (sp.exp(-x * t * 10**9), 0, sp.oo, lambda x: 1e-9 / x),
    (sp.exp(-((t - 100 * x) ** 2) * 400), -sp.oo, sp.oo, lambda x: math.sqrt(math.pi) / 20),
    (sp.log(t) / sp.sqrt(t), x, 0, lambda x: -2 * math.sqrt(x) * (math.log(x) - 2)),
    (sp.sin(t) / t, -x, x, lambda x: 2 * special.sici(x)[0]),
    (sp.Heaviside(t - x) * sp.Heaviside(x + sp.Rational(1, 64) - t), 0, sp.oo, lambda x: 1 / 64),
    (sp.exp(-2 * x * t) * sp.besseli(0, x * t), 0, sp.oo, lambda x: 1 / (x * math.sqrt(3))),
    (sp.cos(30 * x * t), 0, 1, lambda x: math.sin(30 * x) / (30 * x)),
]


@pytest.mark.parametrize(("integrand", "low", "high", "exact"), INTEGRALS)
def test_integrals(integrand, low, high, exact):
    points = [0.25, 1.0, 3.0]
    found = lambdify(x, sp.Integral(integrand, (t, low, high)))(points)
    np.testing.assert_allclose(found, [exact(point) for point in points], rtol=1e-11)


@pytest.mark.parametrize(("integrand", "low", "high", "exact"), [INTEGRALS[place] for place in (0, 3, 5, 7)])
def test_integrals_in_mpmath(integrand, low, high, exact):
    assert float(lambdify(x, sp.Integral(integrand, (t, low, high)), "mpmath")(3)) == pytest.approx(
        exact(3), rel=1e-14
    )


def test_an_integral_that_does_not_exist_is_nan():
    integrals = [sp.Integral(f, (t, 0, x)) for f in (1 / t, 1 / (x - t), sp.sqrt(1 - t), 1 / (t - 1) ** 2)]
    assert np.isnan(lambdify(x, [*integrals, sp.Integral(sp.sin(t), (t, x, sp.oo))])(2)).all()


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_integrals_nest_branch_and_differentiate(target):
    triangle = sp.Integral(sp.exp(x * t), (n, 0, t), (t, 0, 1))
    branched = sp.Piecewise((sp.Integral(sp.sqrt(t) * x, (t, 0, x)), x > 0), (0, True))
    function = lambdify(x, branched, target, jacobian=True)
    found = [lambdify(x, triangle, target)(1), function(-1), function(4), function.jacobian(4)[0, 0]]
    np.testing.assert_allclose(np.array(found, float), [1, 0, 64 / 3, 40 / 3], rtol=1e-13)


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (sp.Integral(x, t), "lacks an end"),
        (sp.Sum(sp.sin(k * k * x) / k**2, (k, 1, sp.oo)), "no closed form"),
        (sp.Integral(sp.Heaviside(x - t), (t, 0, 1)), "jumps at a place"),
        (sp.besselj(x, 1), "besselj has no known derivative"),
        (sp.DiracDelta(x), "no DiracDelta"),
    ],
)
def test_what_cannot_be_done_is_named(expr, message):
    with pytest.raises(InputError, match=message):
        lambdify(x, expr, jacobian=True)


def ladder(stages, clamped):
    """Each stage uses the one before twice, so as a tree this has 2**stages leaves."""
    impedance, value = x, 0.5
    for stage in range(1, stages + 1):
        impedance, value = (stage + z / (1 + stage * z) for z in (impedance, value))
        if clamped:
            impedance = sp.Piecewise((impedance, t > 0), (impedance / 2, True), evaluate=False)
    return impedance, value


@pytest.mark.parametrize("target", ["numpy", "mpmath", pytest.param("numba", marks=pytest.mark.numba)])
def test_shared_subexpressions_are_walked_once(target):
    pytest.importorskip(target)
    for clamped in (False, True):
        impedance, value = ladder(40, clamped)
        function = lambdify([x, t], impedance, target, jacobian=True)
        assert float(function(0.5, 1)) == pytest.approx(value)
        assert len(function.jacobian.source) < 100_000
    assert len(c_files({"f": Formula([x, t], impedance)})["plant.c"]) < 20_000
