import pytest
import sympy as sp
from mpmath import mp
from sympy import exp, sqrt

from symgeo.errors import InputError
from symgeo.symbolic import Bt, Bx, components, numeric_inverse_laplace, s_t, s_x

ROOT = sqrt(s_t * (s_t + 2))


@pytest.mark.parametrize(
    ("transform", "t", "x", "expected"),
    [
        (1 / (ROOT * (s_x + ROOT)), 1.001, 1, lambda t, x: mp.exp(-t) * mp.besseli(0, mp.sqrt(t**2 - x**2))),
        (1 / (ROOT * (s_x + ROOT)), 0.999, 1, lambda t, x: 0),
        (100 / (s_t**2 + 10000) / s_x, 3, 1, lambda t, x: mp.sin(100 * t)),
        (1 / (s_t - 40) / sqrt(s_x), 3, 2, lambda t, x: mp.exp(40 * t) / mp.sqrt(mp.pi * x)),
        (1 / (sqrt(s_t) * (sqrt(s_t) - 5) * s_x), 4, 1, lambda t, x: mp.exp(25 * t) * mp.erfc(-10)),
        (1 / (s_t * sp.cosh(s_t) * s_x), 5.5, 1, lambda t, x: 2),
        (1 / ((s_t + exp(-s_t)) * s_x), 2.5, 1, lambda t, x: 1 - (t - 1) + (t - 2) ** 2 / 2),
        (sp.expint(1, s_t) / s_x, 2, 1, lambda t, x: 1 / t),
        (1 / ((s_t - sp.I) * s_x), 2, 1, lambda t, x: mp.expj(t)),
        ((1 / sqrt(s_t) - 1 / sqrt(s_x)) / (s_x - s_t), 2, 1, lambda t, x: 1 / mp.sqrt(mp.pi * (t + x))),
    ],
    ids=lambda case: str(case)[:20] if isinstance(case, sp.Expr) else "",
)
def test_the_error_estimate_covers_the_error(transform, t, x, expected):
    value, error = numeric_inverse_laplace(transform, t, x)
    with mp.workdps(40):
        assert abs(value - expected(mp.mpf(str(t)), mp.mpf(x))) <= error <= 1e-14 * abs(value)


def test_any_precision_and_mpmath_keeps_its_own():
    before = mp.dps
    value, error = numeric_inverse_laplace(exp(-sqrt(s_t)) / (s_t * s_x), 1, 1, digits=60)
    assert mp.dps == before
    with mp.workdps(80):
        assert abs(value - mp.erfc(0.5)) <= error < 1e-60


def test_a_transform_that_is_rational_in_neither_variable():
    transform = 1 / (sqrt(s_t * s_x) * (sqrt(s_t) + sqrt(s_x)))
    value, error = numeric_inverse_laplace(transform, 1, 2, digits=3)
    assert abs(value - 1 / mp.sqrt(3 * mp.pi)) <= error < 1e-3


def test_an_element_is_inverted_in_both_components():
    value, _ = numeric_inverse_laplace(1 / ((s_t - Bt) * (s_x - Bx)), 1, 2)
    expected = components(exp(Bt + 2 * Bx))
    assert [float(part) for part in components(value)] == pytest.approx([float(part) for part in expected])


@pytest.mark.parametrize(
    ("transform", "t", "complaint"),
    [
        (1 / (s_t * (s_t + s_x)), 1, "on a front"),
        (sp.log(1 + exp(-s_t)) / s_x, 2.5, "cannot be taken out"),
        (1 / ((s_t**2 + 10**12) * s_x), 1, "oscillations"),
        (1 / ((s_t + sp.Symbol("a")) * s_x), 1, "needs numbers for a"),
        (1 / (s_t * s_x), 0, "must be positive"),
    ],
)
def test_what_cannot_be_done_is_said(transform, t, complaint):
    with pytest.raises(InputError, match=complaint):
        numeric_inverse_laplace(transform, t, 1)
