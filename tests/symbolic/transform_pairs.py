"""Pairs of the kinds that tables of transforms list, as (function, transform).

Pairs in one variable are written in t and s_t.
"""

from sympy import (
    Abs,
    Ci,
    DiracDelta,
    Ei,
    EulerGamma,
    I,
    Integral,
    InverseLaplaceTransform,
    Max,
    Min,
    Mod,
    Piecewise,
    Rational,
    Si,
    atan,
    besseli,
    besselj,
    besselk,
    cos,
    cosh,
    coth,
    erf,
    erfc,
    exp,
    expint,
    floor,
    frac,
    gamma,
    log,
    oo,
    pi,
    sign,
    sin,
    sinh,
    sqrt,
    symbols,
    tanh,
)
from sympy import Heaviside as H

from symgeo.symbolic import inverse_laplace, laplace, s_t, s_x

t, x, u, a = symbols("t x u a", real=True)
p, q = symbols("p q", positive=True)
s = s_t
R, Q = sqrt(s**2 + p**2), sqrt((s + p) * (s + q))

ONE_VARIABLE = [
    (1 / sqrt(t), sqrt(pi / s)),
    (t**p, gamma(p + 1) / s ** (p + 1)),
    (t ** Rational(1, 3) * exp(-2 * t), gamma(Rational(4, 3)) / (s + 2) ** Rational(4, 3)),
    (t**1.5 * exp(-0.25 * t), gamma(2.5) / (s + 0.25) ** 2.5),
    (log(t), -(log(s) + EulerGamma) / s),
    (t * log(t) * exp(-t), (1 - EulerGamma - log(s + 1)) / (s + 1) ** 2),
    (log(t) ** 2, ((log(s) + EulerGamma) ** 2 + pi**2 / 6) / s),
    ((1 - exp(-t)) / t, log(1 + 1 / s)),
    ((exp(-p * t) - exp(-q * t)) / t, log(s + q) - log(s + p)),
    (2 * (1 - cos(p * t)) / t, log(1 + p**2 / s**2)),
    (sin(a * t) / t, atan(a / s)),
    (sinh(t) / t, log((s + 1) / (s - 1)) / 2),
    ((1 - cos(t)) / t**2, atan(1 / s) - s * log(1 + 1 / s**2) / 2),
    ((exp(-t) - exp(-2 * t)) / (2 * sqrt(pi * t**3)), sqrt(s + 2) - sqrt(s + 1)),
    (besselj(1, p * t), (R - s) / (p * R)),
    (t * besselj(0, p * t), s / R**3),
    (t * besselj(1, p * t), p / R**3),
    (besselj(1, p * t) / t, p / (R + s)),
    (besselj(2, p * t), (R - s) ** 2 / (p**2 * R)),
    (besseli(0, 2 * t), 1 / sqrt(s**2 - 4)),
    (exp(-(p + q) * t / 2) * besseli(0, (p - q) * t / 2), 1 / (sqrt(s + p) * sqrt(s + q))),
    (exp(-t) * (besseli(0, t) + besseli(1, t)), 1 / (sqrt(s) * sqrt(s + 2)) * (s + 2 - sqrt(s * (s + 2)))),
    (besselj(0, 2 * sqrt(p * t)), exp(-p / s) / s),
    (sqrt(t) * besseli(1, 2 * sqrt(t)), exp(1 / s) / s**2),
    (cos(2 * sqrt(p * t)) / sqrt(pi * t), exp(-p / s) / sqrt(s)),
    (sinh(2 * sqrt(t)) / sqrt(pi), exp(1 / s) / s ** Rational(3, 2)),
    (besselj(0, q * sqrt(t**2 - p**2)) * H(t - p), exp(-p * sqrt(s**2 + q**2)) / sqrt(s**2 + q**2)),
    (erf(sqrt(p * t)), sqrt(p) / (s * sqrt(s + p))),
    (exp(t) * erf(sqrt(t)), 1 / (sqrt(s) * (s - 1))),
    (exp(p**2 * t) * erfc(p * sqrt(t)), 1 / (sqrt(s) * (sqrt(s) + p))),
    (1 / sqrt(pi * t) - exp(t) * erfc(sqrt(t)), 1 / (sqrt(s) + 1)),
    (exp(-(p**2) / (4 * t)) / sqrt(pi * t), exp(-p * sqrt(s)) / sqrt(s)),
    (p * exp(-(p**2) / (4 * t)) / (2 * sqrt(pi * t**3)), exp(-p * sqrt(s))),
    (erf(p / (2 * sqrt(t))), (1 - exp(-p * sqrt(s))) / s),
    (exp(-1 / (4 * t)) / (2 * t), besselk(0, sqrt(s))),
    (exp(-(t**2)), sqrt(pi) * exp(s**2 / 4) * erfc(s / 2) / 2),
    (erf(t), exp(s**2 / 4) * erfc(s / 2) / s),
    (1 / (1 + t), exp(s) * expint(1, s)),
    (1 / sqrt(t + p), sqrt(pi / s) * exp(p * s) * erfc(sqrt(p * s))),
    (Si(t), atan(1 / s) / s),
    (Ci(t), -log(1 + s**2) / (2 * s)),
    (expint(1, t), log(1 + s) / s),
    (H(t - 2) / sqrt(t - 2), sqrt(pi / s) * exp(-2 * s)),
    (Piecewise((t, t < 1), (2 - t, t < 2), (0, True)), (1 - exp(-s)) ** 2 / s**2),
    (Piecewise((sin(t), (t > 0) & (t <= pi)), (0, True)), (1 + exp(-pi * s)) / (s**2 + 1)),
    (Piecewise((0, t < p), (exp(-t), True)), exp(-p * (s + 1)) / (s + 1)),
    (Abs(t - 1), (2 * exp(-s) + s - 1) / s**2),
    (Min(t, p), (1 - exp(-p * s)) / s**2),
    (Abs(sin(p * t)), p * coth(pi * s / (2 * p)) / (s**2 + p**2)),
    (Max(sin(4 * t), 0), 4 / ((s**2 + 16) * (1 - exp(-pi * s / 4)))),
    (sign(sin(pi * t)), tanh(s / 2) / s),
    ((-1) ** floor(t / p), tanh(p * s / 2) / s),
    (floor(t), 1 / (s * (exp(s) - 1))),
    (frac(t), 1 / s**2 - exp(-s) / (s * (1 - exp(-s)))),
    (1 - Abs(Mod(t, 2) - 1), tanh(s / 2) / s**2),
    (Piecewise((1, Mod(t, 2) < Rational(1, 2)), (0, True)), (1 - exp(-s / 2)) / (s * (1 - exp(-2 * s)))),
    (2 ** floor(t), (1 - exp(-s)) / (s * (1 - 2 * exp(-s)))),
    (Integral(exp(-u) * cos(t - u), (u, 0, t)), s / ((s + 1) * (s**2 + 1))),
    (Integral(besselj(0, u), (u, 0, t)), 1 / (s * sqrt(s**2 + 1))),
    (Integral(sin(u) / u, (u, 0, t)), atan(1 / s) / s),
    (Integral(1 / sqrt(u * (t - u)), (u, 0, t)), pi / s),
    (t * sin(p * t) * exp(-q * t), 2 * p * (s + q) / ((s + q) ** 2 + p**2) ** 2),
    (cosh(t) * cos(t), s**3 / (s**4 + 4)),
    (Abs(cos(t)), (s + 1 / sinh(pi * s / 2)) / (s**2 + 1)),
    (cos(t) / sqrt(t), sqrt(pi / 2) * sqrt((sqrt(s**2 + 1) + s) / (s**2 + 1))),
    (log(1 + t), exp(s) * expint(1, s) / s),
    (Ei(-t), -log(1 + s) / s),
    (sin(sqrt(t)) / t, pi * erf(1 / (2 * sqrt(s)))),
    (Min(2 * (1 - exp(-t)), 1), 2 * (1 - 2**-s) / s - (2 - 2**-s) / (s + 1) + 2**-s / s),
    (besselj(p, t), 1 / (sqrt(s**2 + 1) * (s + sqrt(s**2 + 1)) ** p)),
]

TWO_VARIABLES = [
    (DiracDelta(t - x), 1 / (s_t + s_x)),
    (H(x - t), 1 / (s_x * (s_t + s_x))),
    (H(t - x / p), p / (s_t * (s_t + p * s_x))),
    (H(t - 2 * x - 1) * exp(-x), exp(-s_t) / (s_t * (2 * s_t + s_x + 1))),
    (exp(-0.1 * x) * H(t - x / 3.0), 1 / (s_t * (s_x + s_t / 3.0 + 0.1))),
    ((t - x) ** 2 * H(t - x), 2 / (s_t**3 * (s_t + s_x))),
    (sqrt(t - x) * H(t - x), sqrt(pi) / (2 * s_t ** Rational(3, 2) * (s_t + s_x))),
    (besselj(0, t - x) * H(t - x), 1 / (sqrt(s_t**2 + 1) * (s_t + s_x))),
    (sin(x - q * t) * H(x - q * t), 1 / ((s_x**2 + 1) * (s_t + q * s_x))),
    (x * H(t - x), 1 / (s_t * (s_t + s_x) ** 2)),
    (H(t - x) * H(2 * x - t), 1 / ((s_t + s_x) * (2 * s_t + s_x))),
    (Abs(t - x), (s_t**2 + s_x**2) / (s_t**2 * s_x**2 * (s_t + s_x))),
    (sign(t - x), (s_x - s_t) / (s_t * s_x * (s_t + s_x))),
    (Max(t, x), (s_t**2 + s_t * s_x + s_x**2) / (s_t**2 * s_x**2 * (s_t + s_x))),
    (Min(t, p * x), p / (s_t * s_x * (p * s_t + s_x))),
    (exp(-Abs(t - x)), (1 / (s_t + 1) + 1 / (s_x + 1)) / (s_t + s_x)),
    (sin(Min(t, x)), (s_t + s_x) / (s_t * s_x * ((s_t + s_x) ** 2 + 1))),
    (Piecewise((t, t < x), (0, True)), 1 / (s_x * (s_t + s_x) ** 2)),
    (H(1 - t - x), (1 + (s_x * exp(-s_t) - s_t * exp(-s_x)) / (s_t - s_x)) / (s_t * s_x)),
    (exp(-(x**2) / (4 * t)) / sqrt(pi * t), 1 / (sqrt(s_t) * (s_x + sqrt(s_t)))),
    (x * exp(-(x**2) / (4 * t)) / (2 * sqrt(pi * t**3)), 1 / (s_x + sqrt(s_t))),
    (erfc(x / (2 * sqrt(p * t))), 1 / (s_t * (s_x + sqrt(s_t / p)))),
    (erf(x / (2 * sqrt(t))), 1 / (sqrt(s_t) * s_x * (s_x + sqrt(s_t)))),
    (exp(-q * t - x**2 / (4 * p * t)) / sqrt(pi * t), 1 / (sqrt(s_t + q) * (s_x + sqrt((s_t + q) / p)))),
    (erfc(t / (2 * sqrt(x))), 1 / (s_x * (s_t + sqrt(s_x)))),
    (exp(x + t) * erfc(x / (2 * sqrt(t)) + sqrt(t)), 1 / (sqrt(s_t) * (sqrt(s_t) + 1) * (s_x + sqrt(s_t)))),
    (besselj(0, p * sqrt(t**2 - x**2)) * H(t - x), 1 / (R * (s_x + R))),
    (
        exp(-(p + q) * t / 2) * besseli(0, (p - q) / 2 * sqrt(t**2 - 4 * x**2)) * H(t - 2 * x),
        1 / (Q * (s_x + 2 * Q)),
    ),
    (
        x * besseli(1, sqrt(t**2 - x**2)) / sqrt(t**2 - x**2) * H(t - x) + DiracDelta(t - x),
        1 / (s_x + sqrt(s_t**2 - 1)),
    ),
    (besselj(0, 2 * sqrt(t * x)), 1 / (s_t * s_x + 1)),
    (exp(-t - x) * besseli(0, 2 * sqrt(t * x)), 1 / (s_t * s_x + s_t + s_x)),
    (1 / sqrt(t * x), pi / sqrt(s_t * s_x)),
    (1 / sqrt(t + x), sqrt(pi) / (sqrt(s_t * s_x) * (sqrt(s_t) + sqrt(s_x)))),
    (sin(t + x), (1 / (s_t**2 + 1) - 1 / (s_x**2 + 1)) / (s_x - s_t)),
    (besselj(0, t + x), (1 / sqrt(s_t**2 + 1) - 1 / sqrt(s_x**2 + 1)) / (s_x - s_t)),
    (log(t * x), -(log(s_t * s_x) + 2 * EulerGamma) / (s_t * s_x)),
]

VALUES = {p: Rational(7, 10), q: Rational(13, 10), a: Rational(-3, 5)}
FREQUENCIES = [{s_t: Rational(33, 10) + I, s_x: Rational(21, 10) - 2 * I}]
POINTS = [{t: Rational(i, 10), x: Rational(j, 10)} for i, j in ((27, 6), (4, 11), (9, 2), (43, 31))]


def outcome(found, expected, points):
    """Compared by SymPy's own evaluation, which shares nothing with the rules."""
    if found.has(InverseLaplaceTransform) or any(oo in each.limits[0] for each in found.atoms(Integral)):
        return "unevaluated"
    gap = (found - expected).subs(VALUES)
    if any(not abs(complex(gap.subs(point).doit().evalf(20))) < 1e-9 for point in points):
        return "wrong"
    return "a convolution" if found.has(Integral) else "closed"


def forward(function, transform):
    return outcome(laplace(function, t, x).expr, transform, FREQUENCIES)


def inverse(function, transform):
    return outcome(inverse_laplace(transform, t, x), function, POINTS)


def along_t(pairs):
    return [(function * exp(-x), transform / (s_x + 1)) for function, transform in pairs]


def along_x(pairs):
    return [(function.subs(t, x) * t, transform.subs(s_t, s_x) / s_t**2) for function, transform in pairs]


def everything():
    pairs = along_t(ONE_VARIABLE) + along_x(ONE_VARIABLE) + TWO_VARIABLES
    return [(way, pair) for pair in pairs for way in (forward, inverse)]
