"""Where a rational admittance is passive. Root isolation proposes the bands, and the checker decides."""

import math
from dataclasses import dataclass, replace

import sympy as sp
from sympy import Expr, Rational, Symbol

from symgeo.symbolic.checker.equality import DEFAULT_TIMEOUT, within
from symgeo.symbolic.checker.result import Result
from symgeo.symbolic.proofs.claims import AtLeast, AtMost

__all__: list[str] = []

EDGE_WIDTH = Rational(1, 10**6)  # rad/s; the edge of a band is irrational, and the proofs stop this short
DIGITS = 17


@dataclass(frozen=True)
class PassivityBand:
    """A band of frequencies from `low` to `high` hertz, in which a converter is `passive` or is not.

    `result` is the checker's verdict on the sign of the real part of the admittance throughout the band.
    It is `checked`, not `proved`, if irrational coefficients had to be rounded.
    """

    low: float
    high: float
    passive: bool
    result: Result

    def __str__(self) -> str:
        if math.isinf(self.high):
            where = f"above {self.low:.6g} Hz" if self.low else "at all frequencies"
        else:
            where = f"from {self.low:.6g} to {self.high:.6g} Hz"
        return f"{'passive' if self.passive else 'not passive'} {where}: {self.result.verdict}"


def passivity_bands(admittance: Expr, s: Symbol) -> list[PassivityBand]:
    """The bands of an admittance whose only symbol is `s`, from zero upwards."""
    omega = Symbol("omega", nonnegative=True)
    parts = [sp.Poly(part, s).all_coeffs() for part in sp.fraction(sp.together(admittance))]
    exact = all(coefficient.is_Rational for part in parts for coefficient in part)
    above, below = (
        sp.Poly([c if c.is_Rational else Rational(str(c.evalf(DIGITS))) for c in part], s).as_expr()
        for part in parts
    )
    # The real part of the admittance is this polynomial over the squared size of the denominator.
    real = sp.re(sp.expand(above.subs(s, sp.I * omega) * below.subs(s, -sp.I * omega)))
    polynomial = sp.Poly(real, omega, domain=sp.QQ)
    crossings = [
        edge for edge, times in polynomial.intervals(inf=0, eps=EDGE_WIDTH) if times % 2 and edge[1] > 0
    ]
    bands = []
    starts, ends = [0, *(edge[1] for edge in crossings)], [*(edge[0] for edge in crossings), sp.oo]
    for index, (low, high) in enumerate(zip(starts, ends, strict=True)):
        passive = bool(polynomial.LC() * (-1) ** (len(crossings) - index) >= 0)
        given = [omega >= low] * bool(low) + ([omega <= high] if high.is_finite else [])
        claim = (AtLeast if passive else AtMost)(real, 0, given=given)
        result = within(DEFAULT_TIMEOUT, claim.decide)
        if result and not exact:
            result = replace(result, verdict="checked", reason=f"it holds with {DIGITS}-digit coefficients")
        bands.append(PassivityBand(float(low) / math.tau, float(high) / math.tau, passive, result))
    return bands
