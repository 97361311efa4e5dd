"""SymPy's functions as Arb computes them. A ball is a midpoint and a radius that hold the true value."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq, fmpz_poly
from sympy import Expr
from sympy.codegen.cfunctions import expm1, log1p

from symgeo.symbolic.checker.sealed import Sealed

Value = Fraction | acb

LARGEST_EXACT_BITS = 4000


class NoEnclosure(ArithmeticError):
    """The value is undefined here, too near a jump to tell, or beyond ball arithmetic."""


def ball(value: Value) -> acb:
    return acb(fmpq(value.numerator, value.denominator)) if isinstance(value, Fraction) else value


def as_fraction(exact: arb) -> Fraction:
    mantissa, exponent = map(int, exact.man_exp())
    if abs(exponent) > 10 * LARGEST_EXACT_BITS:
        raise NoEnclosure
    return mantissa * Fraction(2) ** exponent


def is_real(value: Value) -> bool:
    return isinstance(value, Fraction) or bool(value.imag.is_zero())


def settled(value: Value | arb) -> Value:
    """A fraction if the value is known exactly and is short, and otherwise a finite ball."""
    if isinstance(value, Fraction):
        size = max(value.numerator.bit_length(), value.denominator.bit_length())
        return value if size <= LARGEST_EXACT_BITS else ball(value)
    value = acb(value)
    if not value.is_finite():
        raise NoEnclosure
    if value.is_exact() and is_real(value):
        mantissa, exponent = value.real.man_exp()
        if mantissa.bit_length() + abs(exponent) <= LARGEST_EXACT_BITS:
            return as_fraction(value.real)
    return value


def real_root(root: sp.CRootOf) -> acb:
    """SymPy numbers the real roots first, in rising order."""
    roots: Any = fmpz_poly([int(weight) for weight in reversed(root.poly.all_coeffs())]).complex_roots()
    real = sorted((z for z, _ in roots if is_real(z)), key=lambda z: z.real.mid())
    if root.index >= len(real):
        raise NoEnclosure
    return real[root.index]


CONSTANTS: dict[Expr, Callable[[], Any]] = {
    sp.I: lambda: acb(0, 1),
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
# Analytic wherever they are finite.
ELEMENTARY = {
    getattr(sp, name + kind): getattr(acb, name + kind)
    for name in ("sin", "cos", "tan", "cot", "sec", "csc")
    for kind in ("", "h")
} | {sp.exp: acb.exp, sp.sinc: acb.sinc}
MEROMORPHIC: dict[Any, Any] = {
    sp.gamma: acb.gamma,
    sp.factorial: lambda z: (z + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sp.harmonic: lambda n, m=None: (
        (n + 1).digamma() + arb.const_euler() if m is None else m.zeta() - m.zeta(n + 1)
    ),
    sp.erf: acb.erf,
    sp.erfc: acb.erfc,
    sp.erfi: acb.erfi,
    sp.Si: acb.si,
    sp.Shi: acb.shi,
    sp.fresnels: acb.fresnel_s,
    sp.fresnelc: acb.fresnel_c,
    sp.airyai: acb.airy_ai,
    sp.airybi: acb.airy_bi,
}
WITH_BRANCH_CUTS: dict[Any, Any] = {
    sp.besselj: lambda order, z: z.bessel_j(order),
    sp.bessely: lambda order, z: z.bessel_y(order),
    sp.besseli: lambda order, z: z.bessel_i(order),
    sp.besselk: lambda order, z: z.bessel_k(order),
    sp.Ei: acb.ei,
    sp.Ci: acb.ci,
    sp.Chi: acb.chi,
    sp.expint: lambda order, z: z.expint(order),
    sp.uppergamma: lambda order, z: z.gamma_upper(order),
    sp.lowergamma: lambda order, z: z.gamma_lower(order),
    sp.loggamma: acb.lgamma,
    sp.polygamma: lambda order, z: z.polygamma(order),
    sp.polylog: lambda order, z: z.polylog(order),
    sp.zeta: lambda s: s.zeta(),
    sp.LambertW: lambda z: z.lambertw(),
    sp.elliptic_k: acb.elliptic_k,
    sp.elliptic_e: lambda m: m.elliptic_e(),
    sp.legendre: lambda n, z: z.legendre_p(n),
    sp.chebyshevt: lambda n, z: z.chebyshev_t(n),
    sp.chebyshevu: lambda n, z: z.chebyshev_u(n),
    sp.hermite: lambda n, z: z.hermite_h(n),
    sp.laguerre: lambda n, z: z.laguerre_l(n),
}
# At integers these are worked out in integer arithmetic.
COUNTING = (sp.factorial, sp.factorial2, sp.binomial, sp.fibonacci, sp.lucas, sp.harmonic, sp.rf, sp.ff)
INVERSES = {getattr(sp, name): getattr(arb, name) for name in "asin acos atan asinh acosh atanh".split()}  # noqa: SIM905

FIRST, SECOND = sp.Dummy("first"), sp.Dummy("second")


@cache
def definition(function: Any) -> Expr | None:
    """The function of FIRST and SECOND in terms of simpler ones, on SymPy's principal branch."""
    if function in INVERSES:
        return function(FIRST).rewrite(sp.log)
    of_reciprocal = {sp.acot: sp.atan, sp.asec: sp.acos, sp.acsc: sp.asin, sp.acoth: sp.atanh}
    of_reciprocal |= {sp.asech: sp.acosh, sp.acsch: sp.asinh}
    if function in of_reciprocal:
        return of_reciprocal[function](1 / FIRST)
    return {
        expm1: sp.exp(FIRST) - 1,
        log1p: sp.log(1 + FIRST),
        sp.ceiling: -sp.floor(-FIRST),
        sp.frac: FIRST - sp.floor(FIRST),
        sp.Mod: FIRST - SECOND * sp.floor(FIRST / SECOND),
    }.get(function)


def is_constant(expr: Expr) -> bool:
    """Whether it is a number, sealed or not."""
    if expr.is_Atom:
        return bool(expr.is_number) or isinstance(expr, Sealed)
    is_operation = (
        expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.Function | sp.Max | sp.Min)
    )
    if not is_operation or isinstance(expr, sp.core.function.AppliedUndef):
        return isinstance(expr, sp.CRootOf)
    return all(isinstance(argument, Expr) and is_constant(argument) for argument in expr.args)
