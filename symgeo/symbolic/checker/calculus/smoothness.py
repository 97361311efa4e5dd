"""Where an expression has a value, and where it is smooth. An unknown function is taken to be smooth."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symgeo.symbolic.checker import balls
from symgeo.symbolic.checker.conditions import ALWAYS, NEVER, Condition, Has, all_of, any_of, from_hypothesis
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.divisors import own_divisors
from symgeo.symbolic.checker.normal_form import NOT_A_VALUE
from symgeo.symbolic.checker.sealed import Sealed
from symgeo.symbolic.checker.signs import NONNEGATIVE, NONZERO, POSITIVE, REAL

ENTIRE: tuple[Any, ...] = (
    sp.exp,
    sp.sin,
    sp.cos,
    sp.sinh,
    sp.cosh,
    sp.sinc,
    sp.erf,
    sp.erfc,
    sp.erfi,
    sp.Si,
    sp.Shi,
)
ENTIRE += (sp.fresnels, sp.fresnelc, sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime)
_QUOTIENTS = (sp.tan, sp.cot, sp.sec, sp.csc, sp.tanh, sp.coth, sp.sech, sp.csch)
_POLYNOMIALS = (sp.legendre, sp.chebyshevt, sp.chebyshevu, sp.hermite, sp.laguerre)
_OF_REALS = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Max, sp.Min, sp.Heaviside, sp.atan2)
_OF_ANYTHING = (sp.Abs, sp.sign, sp.re, sp.im, sp.conjugate, sp.arg, sp.KroneckerDelta, sp.log, sp.fibonacci)


class Unproved(Exception):
    """A step could not be justified. The message says which, as the reason for an undecided verdict."""

    def __str__(self) -> str:
        # SymPy prints an underscore before each variable that the checker has renamed.
        return re.sub(r"\b_(?=[^\W\d])", "", super().__str__())


def is_defined(expr: Expr, context: Context) -> bool:
    """Whether the expression certainly has a value throughout the context."""
    return is_smooth(expr, sp.Dummy(), context)


def is_smooth(expr: Expr, variable: Expr, context: Context, around: Context | None = None) -> bool:
    """Whether it has a value throughout the context, and is analytic there in the real `variable`.

    If the context pins the variable to a point, `around` must describe a neighbourhood of it.
    """
    if isinstance(expr, Sealed):
        return is_smooth(expr.value, variable, context)
    if expr.is_Atom or isinstance(expr, sp.Indexed):
        return expr not in NOT_A_VALUE
    if isinstance(expr, sp.Piecewise):
        return not (around and expr.has(variable)) and _is_smooth_in_each_branch(expr, variable, context)
    if isinstance(expr, sp.Derivative | sp.Subs):
        return isinstance(expr.expr, AppliedUndef | sp.Derivative) and is_smooth(expr.expr, variable, context)
    if not all(isinstance(part, Expr) and is_smooth(part, variable, context, around) for part in expr.args):
        return False
    if expr.is_Add or expr.is_Mul or isinstance(expr, AppliedUndef):
        return True
    varying = [place for place, part in enumerate(expr.args) if part.has(variable)]
    if not varying:
        return context.proves(_defined_where(expr.func, expr.args))
    if expr.is_Pow and varying == [1]:
        return context.has(expr.base, NONZERO)
    if expr.is_Pow and expr.exp.is_integer:
        return context.proves(_defined_where(sp.Pow, expr.args))
    function, arguments = (sp.log, expr.args[:1]) if expr.is_Pow else (expr.func, expr.args)
    if function in ENTIRE:
        return True
    if not expr.is_Pow and varying != [len(arguments) - 1]:
        return False
    return context.proves(analytic_where(function, arguments, (around or context).has(arguments[-1], REAL)))


def is_entire(expr: Expr, variable: Expr) -> bool:
    """Whether it is analytic at every complex value of the variable. An unknown function is taken to be."""
    if expr == variable or not expr.has(variable):
        return True
    if expr.is_Pow:
        base, exponent = expr.args
        if exponent.has(variable):
            return bool(base.is_positive) and not base.has(variable) and is_entire(exponent, variable)
        return bool(exponent.is_integer and exponent.is_nonnegative) and is_entire(base, variable)
    if isinstance(expr, sp.Derivative):
        return isinstance(expr.expr, AppliedUndef) and is_entire(expr.expr, variable)
    keeps_entire = isinstance(expr, (sp.Add, sp.Mul, AppliedUndef, *ENTIRE))
    return keeps_entire and all(is_entire(part, variable) for part in expr.args)


def analytic_where(function: Any, arguments: Sequence[Expr], along_reals: bool) -> Condition:
    """Where a function is analytic in its last argument. Along the reals, a branch cut is never crossed."""
    *orders, z = arguments
    if function in ENTIRE or function in _POLYNOMIALS:
        return ALWAYS if all(order.is_integer for order in orders) else NEVER
    if function in _QUOTIENTS:
        return all_of(*(Has(divisor, NONZERO) for divisor in own_divisors(function, arguments)))
    if function in (sp.besselj, sp.besseli) and orders[0].is_integer:
        return ALWAYS
    if function in (sp.besselj, sp.besseli, sp.bessely, sp.besselk, sp.gamma, sp.loggamma, sp.expint):
        return Has(z, POSITIVE)
    if function in (sp.uppergamma, sp.lowergamma):
        return all_of(Has(z, POSITIVE), Has(orders[0], POSITIVE))
    if along_reals:
        return {
            **dict.fromkeys((sp.log, sp.Ei, sp.Ci, sp.acot), Has(z, NONZERO)),
            **dict.fromkeys((sp.atan, sp.asinh), ALWAYS),
            **dict.fromkeys((sp.asin, sp.acos), Has(1 - z**2, POSITIVE)),
            sp.atanh: Has(1 - z**2, NONZERO),
            sp.acosh: Has(z - 1, POSITIVE),
            sp.factorial: Has(z + 1, POSITIVE),
            sp.polylog: Has(1 - z, POSITIVE),
        }.get(function, NEVER)
    if function is sp.log:
        return any_of(Has(sp.re(z, evaluate=False), POSITIVE), Has(sp.im(z, evaluate=False), NONZERO))
    return NEVER


def _defined_where(function: Any, arguments: Sequence[Expr]) -> Condition:
    if function is sp.Pow:
        return any_of(Has(arguments[1], NONNEGATIVE), Has(arguments[0], NONZERO))
    nonzero = [Has(divisor, NONZERO) for divisor in own_divisors(function, arguments)]
    if function in _OF_REALS:
        return all_of(*(Has(argument, REAL) for argument in arguments), *nonzero)
    if function in _OF_ANYTHING or function in balls.INVERSES:
        return all_of(*nonzero)
    if function in (sp.binomial, sp.harmonic):
        return Has(arguments[0] + 1, POSITIVE)
    if function in (sp.beta, sp.rf):
        return all_of(
            Has(arguments[0], POSITIVE), Has(arguments[1], POSITIVE if function is sp.beta else NONNEGATIVE)
        )
    if function is sp.zeta and len(arguments) == 1:
        return Has(arguments[0] - 1, NONZERO)
    if function is sp.polylog:
        return any_of(Has(arguments[0] - 1, POSITIVE), Has(arguments[1] - 1, NONZERO))
    return analytic_where(function, arguments, along_reals=True)


def _is_smooth_in_each_branch(piecewise: Expr, variable: Expr, context: Context) -> bool:
    for branch, condition in piecewise.args:
        if condition.has(variable):
            return False
        if not all(is_defined(r.lhs - r.rhs, context) for r in condition.atoms(Relational)):
            return False
        if not is_smooth(branch, variable, context.given(from_hypothesis(condition))):
            return False
        context = context.given(from_hypothesis(sp.Not(condition).to_nnf() if condition.args else ~condition))
    return context.proves(NEVER)
