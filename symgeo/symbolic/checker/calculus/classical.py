"""The integrals that are taken from the textbooks, each with the conditions for it to hold."""

import sympy as sp
from sympy import Expr, oo, pi

from symgeo.symbolic.checker.conditions import Has, all_of
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.exact import build, substitute
from symgeo.symbolic.checker.signs import NONNEGATIVE, NONZERO, POSITIVE, REAL

# A parameter to differentiate by. Each integral below is analytic in it where its strict conditions hold.
Z = sp.Dummy("z")
BY_BETA = "Euler's integral for the beta function"

Powers = dict[Expr, Expr]


def classical_integral(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """The integral of a function that is continuous on the range, if it is one of the known ones."""
    for table in (_of_a_power, _of_a_wave, _of_a_resonance, _of_a_quarter_turn, _of_a_decay, _of_a_phase):
        if (value := table(function, u, low, high, context)) is not None:
            return value
    return None


def _of_a_resonance(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """The integral of (p u^2 + q) / (u^4 + b u^2 + c), which is the squared gain of a second-order system."""
    if high != oo or low not in (0, -oo) or not function.is_rational_function(u):
        return None
    top, bottom = (sp.Poly(part, u) for part in function.as_numer_denom())
    if bottom.degree() != 4 or top.degree() > 2 or any((top.nth(1), bottom.nth(1), bottom.nth(3))):
        return None
    p, q, b, c = (weight / bottom.LC() for weight in (top.nth(2), top.nth(0), bottom.nth(2), bottom.nth(0)))
    root = build(sp.Pow, c, sp.S.Half)
    if not context.proves(all_of(Has(bottom.LC(), NONZERO), Has(c, POSITIVE), Has(b + 2 * root, POSITIVE))):
        return None
    context.rest_on("the integral of the squared gain of a second-order system")
    return pi * (p + q / root) / build(sp.Pow, b + 2 * root, sp.S.Half) / (2 if low == 0 else 1)


def _of_a_wave(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """Laplace's integrals of cos(b u) and of u sin(b u) over u^2 + a^2."""
    constant, varying = function.as_independent(u, as_Add=False)
    waves = [call for call in varying.atoms(sp.cos, sp.sin, sp.exp) if call.has(u)]
    if high != oo or low not in (0, -oo) or len(waves) != 1 or (isinstance(waves[0], sp.exp) and low == 0):
        return None
    (wave,) = waves
    b = wave.args[0] / u / (sp.I if isinstance(wave, sp.exp) else 1)
    bottom = ((u if isinstance(wave, sp.sin) else 1) * wave / varying).as_poly(u)
    if b.has(u) or bottom is None or bottom.degree() != 2 or bottom.nth(1) != 0 or not context.has(b, REAL):
        return None
    square = bottom.nth(0) / bottom.nth(2)
    if not (context.has(bottom.nth(2), NONZERO) and context.has(square, POSITIVE)):
        return None
    context.rest_on("Laplace's integrals of a sinusoid over a quadratic")
    a = sp.sqrt(square)
    whole = (
        constant
        / bottom.nth(2)
        * pi
        * sp.exp(-a * abs(b))
        * (sp.sign(b) if isinstance(wave, sp.sin) else 1 / a)
    )
    return whole / 2 if low == 0 else whole


def _factors(function: Expr, u: Expr) -> tuple[Expr, Powers]:
    """The constant factor, and the exponent of each base in the rest."""
    constant, varying = function.as_independent(u, as_Add=False)
    powers: Powers = {}
    for factor in sp.Mul.make_args(varying):
        base, exponent = factor.as_base_exp()
        powers[base] = powers.get(base, sp.S.Zero) + exponent
    return constant, powers


def _is_a_count(value: Expr) -> bool:
    return bool(value.is_Integer and value >= 0)


def _of_a_power(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """The integral of u^(z - 1) times one more factor. Each log(u) beside them is a derivative by z."""
    if low != 0 or high not in (oo, 1):
        return None
    constant, powers = _factors(function, u)
    order, logarithms = powers.pop(u, sp.S.Zero) + 1, powers.pop(sp.log(u), sp.S.Zero)
    if len(powers) != 1 or order.has(u) or not _is_a_count(logarithms) or not context.has(order, POSITIVE):
        return None
    ((base, exponent),) = powers.items()
    if high == 1:
        if base != 1 - u or exponent.has(u) or not context.has(exponent + 1, POSITIVE):
            return None
        context.rest_on(BY_BETA)
        value = sp.gamma(Z) * sp.gamma(exponent + 1) / sp.gamma(Z + exponent + 1)
    elif base == sp.E:
        value = _by_gamma(exponent, u, bool(order.is_Integer and not logarithms), context)
    elif base.has(sp.exp):
        value = _by_zeta(base, u, order, context) if exponent == -1 and not logarithms else None
    elif function.is_rational_function(u) or (exponent != -1 and exponent.is_Rational and order.is_Rational):
        return None  # an antiderivative gives a plainer value, where there is one
    else:
        value = _by_beta(base, -exponent, u, order, context)
    return None if value is None else constant * substitute(value.diff(Z, logarithms), {Z: order})


def _by_gamma(exponent: Expr, u: Expr, is_whole: bool, context: Context) -> Expr | None:
    """For the factor exp(-rate u^power)."""
    rate, power = (-exponent).as_coeff_exponent(u)
    if rate.has(u) or (power == 1 and is_whole):
        return None
    if not (context.has(rate, POSITIVE) and context.has(power, POSITIVE)):
        return None
    context.rest_on("Euler's integral for the gamma function")
    return sp.gamma(Z / power) / (power * rate ** (Z / power))


def _by_zeta(divisor: Expr, u: Expr, order: Expr, context: Context) -> Expr | None:
    """For the factor 1 / (exp(rate u) - 1), or 1 / (exp(rate u) + 1)."""
    offset, growth = divisor.as_coeff_Add()
    if offset not in (1, -1) or not isinstance(growth, sp.exp) or (rate := growth.exp / u).has(u):
        return None
    if not (context.has(rate, POSITIVE) and context.has(order - 1, POSITIVE)):
        return None
    context.rest_on("Riemann's integral for the zeta function")
    return sp.gamma(Z) * sp.zeta(Z) / rate**Z * (1 if offset == -1 else 1 - 2 ** (1 - Z))


def _by_beta(divisor: Expr, q: Expr, u: Expr, order: Expr, context: Context) -> Expr | None:
    """For the factor 1 / (a + b u^n)^q."""
    a, varying = divisor.as_independent(u, as_Add=True)
    b, n = varying.as_coeff_exponent(u)
    if any(part.has(u) for part in (b, n, q)):
        return None
    if not all(context.has(part, POSITIVE) for part in (a, b, n, n * q - order)):
        return None
    context.rest_on(BY_BETA)
    beta = pi / sp.sin(pi * Z / n) if q == 1 else sp.gamma(Z / n) * sp.gamma(q - Z / n) / sp.gamma(q)
    return (a / b) ** (Z / n) * beta / (n * a**q)


def _of_a_quarter_turn(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """Wallis's integral of sin(u)^p cos(u)^q. Each log(sin(u)) is a derivative by p, and likewise for q."""
    if low != 0 or high not in (pi / 2, pi):
        return None
    constant, powers = _factors(function, u)
    waves = (sp.sin(u), sp.cos(u))
    p, q, m, n = (powers.pop(base, sp.S.Zero) for base in (*waves, *map(sp.log, waves)))
    is_elementary = p.is_Integer and q.is_Integer and m == n == 0
    if (
        powers
        or is_elementary
        or not (_is_a_count(m) and _is_a_count(n))
        or (high == pi and (q, n) != (0, 0))
    ):
        return None
    if p.has(u) or q.has(u) or not (context.has(p + 1, POSITIVE) and context.has(q + 1, POSITIVE)):
        return None
    context.rest_on(BY_BETA)
    other = sp.Dummy()
    value = sp.gamma((Z + 1) / 2) * sp.gamma((other + 1) / 2) / sp.gamma((Z + other) / 2 + 1)
    return constant * high / pi * substitute(value.diff((Z, m), (other, n)), {Z: p, other: q})


def _of_a_decay(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """The Laplace transforms of sin(b u) / u and of J_n(b u). Each factor u is a derivative by the rate."""
    if low != 0 or high != oo:
        return None
    constant, powers = _factors(function, u)
    rate, count = sp.expand_mul(-powers.pop(sp.E, sp.S.Zero) / u), powers.pop(u, sp.S.Zero)
    if (
        rate.has(u)
        or list(powers.values()) != [1]
        or not isinstance(call := min(powers), sp.sin | sp.besselj)
    ):
        return None
    if (b := call.args[-1] / u).has(u) or not context.has(b, REAL):
        return None
    if isinstance(call, sp.sin):
        if count != -1 or not context.has(rate, POSITIVE):
            return None
        context.rest_on("the Laplace transform of sin(t) / t")
        return constant * build(sp.atan, b / rate)
    converges = context.has(rate, POSITIVE) or (rate == count == 0 and context.has(b, NONZERO))
    has_an_order = _is_a_count(call.order) or (
        not call.order.has(u) and context.has(call.order, NONNEGATIVE) and context.has(b, POSITIVE)
    )
    if not (converges and has_an_order and _is_a_count(count)):
        return None
    context.rest_on("the Laplace transform of the Bessel function")
    root = sp.sqrt(Z**2 + b**2)
    value = (b / (Z + root)) ** call.order / root
    return constant * (-1) ** count * substitute(value.diff(Z, count), {Z: rate})


def _of_a_phase(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """Bessel's integrals of cos(z sin(u) - n u) and of exp(z cos(u)), over a half or a whole turn."""
    if (low, high) not in ((0, pi), (0, 2 * pi), (-pi, pi)):
        return None
    constant, call = function.as_independent(u, as_Add=False)
    if isinstance(call, sp.exp) and not (z := call.exp / sp.cos(u)).has(u):
        value = sp.besseli(0, z)
    elif isinstance(call, sp.cos) and not (z := call.args[0] / sp.cos(u)).has(u):
        value = sp.besselj(0, z)
    elif isinstance(call, sp.cos):
        z = call.args[0].coeff(sp.sin(u))
        if z == 0 or z.has(u) or (n := (z * sp.sin(u) - call.args[0]) / u).has(u) or not n.is_integer:
            return None
        value = sp.besselj(-n, -z) if z.could_extract_minus_sign() else sp.besselj(n, z)
    else:
        return None
    context.rest_on("Bessel's integral")
    return constant * (high - low) * value
