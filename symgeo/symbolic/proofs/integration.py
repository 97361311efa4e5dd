"""Claims about integrals of arbitrary functions over finite ranges, proved by antiderivatives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp
from mpmath import mp
from sympy import Expr
from sympy.core.function import AppliedUndef

from symgeo.errors import InputError
from symgeo.symbolic.checker.calculus.evaluation import differentiated
from symgeo.symbolic.checker.domain import Domain, Point, with_stand_ins
from symgeo.symbolic.checker.equality import decide_all_equal, weakest
from symgeo.symbolic.checker.normal_form import vanishes
from symgeo.symbolic.checker.result import Result
from symgeo.symbolic.coordinates import COMPONENTS
from symgeo.symbolic.generators import Generator
from symgeo.symbolic.numeric import evaluate
from symgeo.symbolic.proofs.claims import Equal

SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, AppliedUndef, sp.Derivative, sp.Tuple)


@dataclass(frozen=True, eq=False, kw_only=True)
class Integrates(Equal):
    """Two sides with single integrals over finite ranges are equal, by the `antiderivatives` given.

    The integrands over each range are added up, and their sum must be zero or the derivative of one of the
    antiderivatives. An undefined function stands for any whose derivatives, as they appear, are continuous.
    """

    antiderivatives: Sequence[Any] = ()

    def _decide(self, domain: Domain) -> Result:
        result = weakest([self._integrated(left - right, domain) for left, right in self.pairs])
        if result:
            return replace(result, reason="each integrand is the derivative of a smooth antiderivative")
        ends = decide_all_equal(self.pairs, domain)
        return ends if ends.verdict == "refuted" else Result("undecided", result.reason)

    def _numbers(self, point: Point) -> tuple[list[Any], list[Any]]:
        # The integrands are smooth, so a Gauss rule on compiled code is far quicker than `evaluate`.
        integrals = sp.Tuple(*self.pairs).atoms(sp.Integral)
        known = {each: _by_quadrature(each, point) for each in integrals if not each.has(Generator)}
        return super()._numbers(point | known)

    def _integrated(self, gap: Expr, domain: Domain) -> Result:
        rest, integrands = _by_range(gap)
        results = []
        for (variable, start, end), integrand in integrands.items():
            fitting = (
                each for each in (sp.S.Zero, *self.antiderivatives) if _fits(each, integrand, variable)
            )
            if (antiderivative := next(fitting, None)) is None:
                return Result("undecided", f"no smooth antiderivative of {integrand} is given")
            # Deciding it in full also lists what the antiderivative divides by.
            results.append(decide_all_equal([(antiderivative.diff(variable), integrand)], domain))
            rest += antiderivative.subs(variable, end) - antiderivative.subs(variable, start)
        return weakest([*results, decide_all_equal([(rest, sp.S.Zero)], domain)])


def _by_quadrature(integral: sp.Integral, point: Point) -> Any:
    ((variable, *ends),) = integral.limits
    constants = list(integral.function.free_symbols - {variable})
    integrand = sp.lambdify(
        [*constants, variable], with_stand_ins(integral.function), "mpmath", docstring_limit=0
    )
    at_point = partial(integrand, *(evaluate(constant, point) for constant in constants))
    return mp.quad(at_point, [evaluate(end, point) for end in ends], method="gauss-legendre")


def _by_range(gap: Expr) -> tuple[Expr, dict[Any, Expr]]:
    """What stands outside the integrals, and for each range the sum of what stands inside."""
    names = {integral: sp.Dummy() for integral in sp.ordered(gap.atoms(sp.Integral))}
    linear = gap.xreplace(names)
    integrands: dict[Any, Expr] = {}
    for integral, name in names.items():
        variable, *ends = limits = integral.limits[0]
        if (
            integral.limits[1:]
            or not ends[1:]
            or not all(end.is_real and not end.has(variable) for end in ends)
        ):
            raise InputError(f"Integrates: {integral} must be a single integral between finite real ends")
        weight = linear.diff(name)
        if not _is_smooth(integral.function, variable):
            raise InputError(f"Integrates: the integrand of {integral} may have a pole, a kink or a jump")
        if weight.has(variable, *names.values()) or not linear.is_polynomial(name):
            raise InputError(f"Integrates: {integral} must stand in a sum, with a constant factor at most")
        integrands[limits] = integrands.get(limits, 0) + weight * integral.function
    return linear.xreplace(dict.fromkeys(names.values(), sp.S.Zero)), integrands


def _fits(antiderivative: Expr, integrand: Expr, variable: Expr) -> bool:
    gap = differentiated(antiderivative.diff(variable) - integrand)
    return _is_smooth(antiderivative, variable) and all(vanishes(gap.xreplace(c), {}) for c in COMPONENTS)


def _is_smooth(expr: Any, variable: Expr) -> bool:
    if expr.is_Atom or not expr.has(variable):
        return True
    allowed = isinstance(expr, SMOOTH) or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0)
    return allowed and all(_is_smooth(argument, variable) for argument in expr.args)
