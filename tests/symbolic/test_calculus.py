import pytest
import sympy as sp
from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Heaviside,
    I,
    Integral,
    Limit,
    Piecewise,
    Product,
    Rational,
    Sum,
    binomial,
    cos,
    exp,
    factorial,
    floor,
    log,
    oo,
    pi,
    sin,
    sqrt,
)

from symgeo.symbolic import Bx, check, laplace, s_t, s_x

a, b, t, x, y = sp.symbols("a b t x y", real=True)
p, q = sp.symbols("p q", positive=True)
n, m, N = sp.symbols("n m N", integer=True, positive=True)
k = sp.Symbol("k", integer=True)
z = sp.Symbol("z")
f = sp.Function("f")
STEP = Piecewise((1, x > 0), (0, True))

TRUE = [
    (Integral(Abs(sin(x)), (x, 0, 4 * pi)), 8),
    (Integral(Abs(x), (x, 0, a)), a * Abs(a) / 2),
    (Integral(floor(x), (x, 0, 5)), 10),
    (Integral(1 / (2 + cos(x)), (x, 0, 2 * pi)), 2 * pi / sqrt(3)),
    (Integral(log(x), (x, 0, 1)), -1),
    (Integral(x**p, (x, 0, 1)), 1 / (p + 1)),
    (Integral(sin(n * x) * sin(m * x), (x, 0, pi)), pi * sp.KroneckerDelta(n, m) / 2),
    (Integral(Heaviside(t - p) * exp(-q * t), (t, 0, oo)), exp(-p * q) / q),
    (Integral(t**n * exp(-p * t), (t, 0, oo)), factorial(n) / p ** (n + 1)),
    (Integral(exp(-z * t), (t, 0, oo)), 1 / z, sp.re(z) > 0),
    (Integral(exp(-(x**2)), (x, -oo, oo)), sqrt(pi)),
    (Integral(sin(x) / x, (x, 0, oo)), pi / 2),
    (Integral(cos(x) / (1 + x**2), (x, -oo, oo)), pi / sp.E),
    (Integral(1 / ((1 - x**2) ** 2 + (2 * p * x) ** 2), (x, 0, oo)), pi / (4 * p)),
    (Integral(1 / (p + cos(x)), (x, 0, pi)), pi / sqrt(p**2 - 1), p > 1),
    (Integral(x ** (p - 1) / (1 + x), (x, 0, oo)), pi / sin(pi * p), p < 1),
    (Integral(log(x) ** 2 * exp(-x), (x, 0, oo)), sp.EulerGamma**2 + pi**2 / 6),
    (Integral(x / (exp(x) + 1), (x, 0, oo)), pi**2 / 12),
    (Integral(log(sin(x)), (x, 0, pi)), -pi * log(2)),
    (Integral(log(1 - x) / x, (x, 0, 1)), -(pi**2) / 6),
    (Integral(exp(-p * t) * sin(a * t) / t, (t, 0, oo)), sp.atan(a / p)),
    (Integral(t * exp(-p * t) * sp.besselj(1, q * t), (t, 0, oo)), q / sqrt(p**2 + q**2) ** 3),
    (Integral(cos(n * t - x * sin(t)), (t, 0, pi)), pi * sp.besselj(n, x)),
    (Integral(Abs(sin(x)), (x, 0, n * pi)), 2 * n),
    (Integral(exp(-p * t) * floor(t), (t, 0, oo)), 1 / (p * (exp(p) - 1))),
    (Integral(x * y, (y, 0, x), (x, 0, 1)), Rational(1, 8)),
    (Integral(sin(x), (x, 0, z)), 1 - cos(z)),
    (Integral(DiracDelta(2 * t - 2, 1) * t**2, (t, 0, oo)), Rational(-1, 2)),
    (Integral(2 * f(x) + 1, (x, a, b)), 2 * Integral(f(y), (y, a, b)) + b - a),
    (Derivative(Integral(exp(-(x**2)), (x, 0, t)), t), exp(-(t**2))),
    (Sum(k * a**k, (k, 0, oo)), a / (1 - a) ** 2, Abs(a) < 1),
    (Sum(exp(Bx * a * k), (k, 0, N - 1)), (exp(Bx * a * N) - 1) / (exp(Bx * a) - 1)),
    (Sum(cos(k * x), (k, 1, N)), sin(N * x / 2) * cos((N + 1) * x / 2) / sin(x / 2)),
    (Sum(exp(2 * pi * I * k * m / N), (k, 0, N - 1)), 0, m < N),
    (Sum(Abs(k), (k, -N, N)), N * (N + 1)),
    (Sum(sp.fibonacci(k), (k, 1, N)), sp.fibonacci(N + 2) - 1),
    (Sum(k * binomial(N, k), (k, 0, N)), N * 2 ** (N - 1)),
    (Sum((-1) ** k * x ** (2 * k + 1) / factorial(2 * k + 1), (k, 0, oo)), sin(x)),
    (Sum(1 / (2 * n - 1) ** 2, (n, 1, oo)), pi**2 / 8),
    (Sum(1 / (n * (2 * n + 1)), (n, 1, oo)), 2 - 2 * log(2)),
    (Sum((-1) ** k / (2 * k + 1) ** 3, (k, 0, oo)), pi**3 / 32),
    (Sum((-1) ** k / (k**2 + p**2), (k, -oo, oo)), pi / (p * sp.sinh(pi * p))),
    (Sum((-1) ** n * sin(n * x) / n, (n, 1, oo)), -x / 2, x > -pi, x < pi),
    (Sum((-1) ** k * sin((2 * k + 1) * x) / (2 * k + 1) ** 2, (k, 0, oo)), pi * x / 4, x > 0, x <= pi / 2),
    (Sum(cos(n) / n, (n, 1, oo)), -log(2 * sin(Rational(1, 2)))),
    (Product(1 + 1 / k, (k, 1, N)), N + 1),
    (Limit(STEP, x, 0, "+"), 1),
    (Limit(floor(cos(x)), x, 0), 0),
    (Limit(x * sin(1 / x), x, 0, "+-"), 0),
    (Limit((1 + a / n) ** n, n, oo), exp(a)),
    (Limit(log(x) / x**p, x, oo), 0),
    (Limit(factorial(n) ** (1 / n) / n, n, oo), 1 / sp.E),
    (Limit(1 / x, x, 0), oo),
    (sp.besselj(n - 1, x) + sp.besselj(n + 1, x), 2 * n * sp.besselj(n, x) / x),
    (sp.besselk(2, p) - sp.besselk(0, p), 2 * sp.besselk(1, p) / p),
    (sp.gamma(p) * sp.gamma(1 - p), pi / sin(pi * p), p < 1),
]

FALSE = [
    (Integral(Abs(sin(x)), (x, 0, 4 * pi)), 4),
    (Integral(1 / (2 + cos(x)), (x, 0, 2 * pi)), 0),
    (Integral(exp(-(x**4)), (x, 0, 1)), Rational(845, 1000)),
    (Integral(I * exp(I * x) / (2 * exp(I * x) - 1), (x, 0, 2 * pi)), 0),
    (Integral(cos(k * x), (x, 0, 2 * pi)), 0),
    (Integral(sin(a * x) / x, (x, 0, oo)), pi / 2),
    (Integral(DiracDelta(t - a), (t, 0, oo)), 1),
    (Sum(exp(2 * pi * I * k / N), (k, 0, N - 1)), 0),
    (Sum((-1) ** k * k * binomial(N, k), (k, 0, N)), 0),
    (Sum(1 / n**2, (n, 2, oo)), pi**2 / 6),
    (Sum(sin(n * x) / n, (n, 1, oo)), (pi - x) / 2, x >= 0, x < 2 * pi),
    (Limit(STEP, x, 0, "+"), 0),
    (Limit(x / (x + a), x, 0), 0),
    (floor(sp.tanh(200), evaluate=False), 1),
    (floor(sp.tanh(a)), 1, sp.Eq(a, 200)),
]

UNDEFINED = [
    (Integral(1 / x, (x, -1, 1)), 0, "diverges"),
    (Integral(1 / x, (x, -1, 1)), Integral(1 / y, (y, -1, 1)), "diverges"),
    (Integral(x, (x, -oo, oo)), 0, "diverges"),
    (Integral(exp(-a * t), (t, 0, oo)), 1 / a, "limit"),
    (Integral(sp.frac(x) - Rational(1, 2), (x, 0, oo)), 0, "jumps"),
    (Integral(sp.conjugate(z), (z, 0, I)), Rational(-1, 2), "real ends"),
    (Integral(DiracDelta(x) * Heaviside(x), (x, -1, 1)), Rational(1, 2), "jump"),
    (Integral(DiracDelta(x), (x, -1, 0)), Rational(1, 2), "end of the range"),
    (Derivative(Integral(1 / x**2, (x, -1, p)), p), 1 / p**2, "differentiated"),
    (Sum(1 / (k * (k + 1)), (k, -5, N)), Rational(-1, 5) - 1 / (N + 1), "undefined for some k"),
    (Sum(1 / (k - 3), (k, 1, 5)), 0, "undefined at k = 3"),
    (Sum(2**k, (k, 0, oo)), -1, "diverges"),
    (Sum((-1) ** k, (k, 0, oo)), Rational(1, 2), "limit"),
    (Limit(Abs(x) / x, x, 0, "+-"), 1, "two sides"),
    (Limit(sin(x * sin(1 / x)) / (x * sin(1 / x)), x, 0), 1, "limit"),
]


def name(claim):
    return str(claim[0])[:50]


@pytest.mark.parametrize("claim", TRUE, ids=name)
def test_textbook_results_are_proved(claim):
    result = check(*claim[:2], given=claim[2:])
    assert result.verdict == "proved", result


@pytest.mark.parametrize("claim", FALSE, ids=name)
def test_values_that_ignore_a_kink_a_jump_or_a_special_case_are_refuted(claim):
    result = check(*claim[:2], given=claim[2:])
    assert result.verdict == "refuted", result


@pytest.mark.parametrize("claim", UNDEFINED, ids=name)
def test_what_has_no_value_is_undecided_with_the_cause(claim):
    result = check(*claim[:2])
    assert (result.verdict, claim[2] in result.reason) == ("undecided", True), result


def test_a_wrong_proposal_is_not_believed(monkeypatch):
    monkeypatch.setattr(sp, "integrate", lambda function, variable, **_: -1 / (1 + variable))
    assert check(Integral(1 / (1 + x**2), (x, 0, oo)), 1).verdict != "proved"


def test_a_sum_is_judged_only_where_its_limits_are_integers():
    assert check(Sum(k, (k, 1, a)), a * (a + 1) / 2 + sin(pi * a)).verdict == "undecided"


def test_an_impulse_at_the_origin_counts_as_in_the_transform():
    field = DiracDelta(t) * DiracDelta(x - 2) * cos(t)
    by_definition = Integral(field * exp(-p * t - q * x), (t, 0, oo), (x, 0, oo))
    assert check(by_definition, laplace(field, t, x).expr.subs({s_t: p, s_x: q}))


def test_a_proof_names_what_it_rests_on():
    assert "antiderivative" in check(Integral(sqrt(x), (x, 0, 1)), Rational(2, 3)).reason
    assert "binomial theorem" in check(Sum(binomial(N, k), (k, 0, N)), 2**N).reason
    assert "bounded remainder" in check(Limit(sin(x) / x, x, 0), 1).reason
