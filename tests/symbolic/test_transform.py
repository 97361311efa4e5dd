import pytest
import sympy as sp
from mpmath import mp
from sympy import DiracDelta, Heaviside, cos, cosh, exp, sin

from symgeo.errors import InputError, ZeroDivisorError
from symgeo.symbolic import IDEMPOTENTS, Bt, Btx, Bx, check, evaluate, inverse_laplace, laplace, s_t, s_x
from symgeo.symbolic.coordinates import COMPONENTS

t, x, a, b, rho_t, rho_x = sp.symbols("t x a b rho_t rho_x", real=True)
t_0, x_f, w = sp.symbols("t_0 x_f w", positive=True)
f = sp.Function("f")
e1, e2 = IDEMPOTENTS

PAIRS = [
    (1, 1 / (s_t * s_x)),
    (t**2 * x, 2 / (s_t**3 * s_x**2)),
    ((t + x) ** 2, 2 / (s_t**3 * s_x) + 2 / (s_t**2 * s_x**2) + 2 / (s_t * s_x**3)),
    (Btx * exp((a + Bt * w) * t + Bx * b * x), Btx / ((s_t - a - Bt * w) * (s_x - Bx * b))),
    (sin(w * t - 2 * x), (w * s_x - 2 * s_t) / ((s_t**2 + w**2) * (s_x**2 + 4))),
    (t * exp(-t) * cos(w * t), ((s_t + 1) ** 2 - w**2) / (((s_t + 1) ** 2 + w**2) ** 2 * s_x)),
    (sin(x) ** 2, 2 / (s_t * s_x * (s_x**2 + 4))),
    (cosh(Btx * t), s_t / ((s_t**2 - 1) * s_x)),
    (Heaviside(t - t_0) * DiracDelta(x - x_f), exp(-s_t * t_0 - s_x * x_f) / s_t),
    (t * Heaviside(t - 2), exp(-2 * s_t) * (1 + 2 * s_t) / (s_t**2 * s_x)),
    (DiracDelta(t) * DiracDelta(x - 1, 1), s_x * exp(-s_x)),
]


@pytest.mark.parametrize(("function", "transform"), PAIRS, ids=lambda side: str(side)[:30])
def test_known_pairs_in_both_directions(function, transform):
    assert check(laplace(function, t, x).expr, transform)
    assert check(inverse_laplace(transform, t, x), function)


@pytest.mark.parametrize(
    "function",
    [
        t * sin(2 * t + 1) * cos(t) ** 2 * Heaviside(t - 1),
        sp.sinh(t / 2) * exp(Bx * t) * Heaviside(2 - t),
        2**t * Heaviside(t + 1) * Heaviside(3 * t - 3) * sin(Bt * t),
    ],
    ids=str,
)
def test_the_transform_agrees_with_quadrature(function):
    transform = laplace(function, t, x).expr
    for values in COMPONENTS:
        integrand = sp.lambdify(t, function.xreplace(values) * exp(-5 * t), "mpmath")
        found = evaluate(transform.xreplace(values), {s_t: 5, s_x: 1})
        assert mp.almosteq(found, mp.quad(integrand, [0, 1, 2, 5, 20]), 1e-10)


def test_the_inverse_takes_what_the_transform_returns():
    assert inverse_laplace(laplace(t * sp.sin(x), t, x), t, x) == t * sp.sin(x)


def test_a_step_at_an_undeclared_place_is_transformed():
    onset = sp.Symbol("t_0")
    assert laplace(sp.Heaviside(t - onset), t, x).expr.subs(onset, 2) == sp.exp(-2 * s_t) / (s_t * s_x)


def test_impulses_are_scaled_and_sampled():
    assert check(laplace(cos(t) * DiracDelta(2 - 2 * t), t, x).expr, cos(1) * exp(-s_t) / (2 * s_x))
    assert check(laplace(t * DiracDelta(2 * t - 2, 1), t, x).expr, (s_t - 1) * exp(-s_t) / (4 * s_x))
    assert laplace(DiracDelta(t + 1), t, x).expr == 0


@pytest.mark.parametrize(
    ("function", "region"),
    [
        (exp((-2 + Bt) * t) * sin(x) + exp(-t + 3 * x), (rho_t > -1) & (rho_x > 3)),
        (exp((1 + 2 * Btx) * t), (rho_t > 3) & (rho_x > 0)),
        (cos(2 * Bx * t), (rho_t > 2) & (rho_x > 0)),
        (exp(a * t) * DiracDelta(x - 1), rho_t > a),
        (DiracDelta(t) * DiracDelta(x), sp.true),
    ],
    ids=str,
)
def test_the_region_is_that_of_the_fastest_component(function, region):
    assert laplace(function, t, x).region == region


def test_derivatives_bring_their_boundary_terms():
    whole = laplace(f(t, x), t, x).expr
    start = sp.Integral(f(0, x) * exp(-s_x * x), (x, 0, sp.oo))
    edge = sp.Integral(f(t, 0) * exp(-s_t * t), (t, 0, sp.oo))
    assert laplace(f(t, x).diff(t), t, x).expr == s_t * whole - start
    assert laplace(f(t, x).diff(x), t, x).expr == s_x * whole - edge
    assert check(
        laplace(f(t, x).diff(t, x), t, x).expr, s_t * s_x * whole - s_t * edge - s_x * start + f(0, 0)
    )


@pytest.mark.parametrize("orders", [(2, 0), (1, 2)])
def test_the_rule_for_an_unknown_function_agrees_with_a_known_one(orders):
    known = sp.Lambda((t, x), (1 + t) * exp(-t - 2 * x) + x * exp(-3 * t))
    general = laplace(exp(-t) * f(t, x).diff((t, orders[0]), (x, orders[1])), t, x, 1, 2).expr
    direct = laplace(exp(-t) * known(t, x).diff((t, orders[0]), (x, orders[1])), t, x, 1, 2).expr
    assert general.replace(f, known).doit() == direct


@pytest.mark.parametrize(
    "function",
    [
        exp(t * x),
        exp(t**2),
        1 / t,
        1 / (t - 1),
        Heaviside(t - a * x),
        sp.tan(t),
        t * f(t, x),
        f(t, x) ** 2,
    ],
    ids=str,
)
def test_what_has_no_rule_stays_an_integral(function):
    transform, region = laplace(function + 1, t, x)
    (integral,) = transform.atoms(sp.Integral)
    assert transform - integral == 1 / (s_t * s_x)
    assert integral.function == function * exp(-s_t * t) * exp(-s_x * x)
    assert "sigma_t" in str(region)


@pytest.mark.parametrize(
    "transform",
    [
        1 / ((s_t - Bt) * (s_t - Bx) * s_x),  # the poles meet in one idempotent component
        1 / ((s_t - Bt) * (s_t**2 + 1) * s_x),
        (s_t**3 + s_x) / ((s_t**2 + 2 * s_t + 5) ** 2 * (2 * s_x + Btx)),
        s_t**2 * exp(-t_0 * s_t) / (s_t + a),
        1 / ((s_t**2 - w**2) * (s_x**2 + Btx)),
        1 / (s_t * s_x + s_t + s_x + 1),
    ],
    ids=lambda side: str(side)[:30],
)
def test_the_inverse_is_undone_by_the_transform(transform):
    function = inverse_laplace(transform, t, x)
    assert not function.has(s_t, s_x)
    assert check(laplace(function, t, x).expr, transform)


def test_an_irreducible_cubic_gives_a_sum_over_its_roots():
    function = inverse_laplace(1 / ((s_t**3 + s_t + 1) * s_x), t, x)
    expected = mp.invertlaplace(lambda s: 1 / (s**3 + s + 1), 1)
    assert complex(function.subs(t, 1).evalf()) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    "transform",
    [1 / (s_t - s_x), 1 / (s_t**2 + s_x**2), exp(s_t) / s_t, exp(-a * s_t), sp.sqrt(s_t), exp(-(s_t**2))],
    ids=str,
)
def test_what_has_no_inverse_rule_stays_unevaluated(transform):
    assert isinstance(inverse_laplace(transform, t, x), sp.InverseLaplaceTransform)


def test_bad_input_is_refused():
    with pytest.raises(ZeroDivisorError):
        inverse_laplace(1 / (e1 * s_t), t, x)
    with pytest.raises(InputError, match="two different symbols"):
        laplace(t, t, t)
    with pytest.raises(InputError, match="another t"):
        laplace(sp.Symbol("t"), t, x)
    with pytest.raises(InputError, match="already holds s_t"):
        laplace(s_t * t, t, x)
    with pytest.raises(InputError, match="SymPy expression"):
        laplace("t", t, x)
