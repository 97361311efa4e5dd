"""The inverse circular and hyperbolic functions, on their principal branches."""

from typing import Any

import sympy as sp
from sympy import Expr, pi

from symgeo.symbolic.checker.exact import substitute
from symgeo.symbolic.checker.signs import NONNEGATIVE, POSITIVE, REAL, Facts, is_within

AS_LOGARITHMS = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)

# What each inverse undoes, for a real u at which the gaps have these signs.
_UNDOES: dict[Any, tuple[Any, Any]] = {
    sp.asin: (sp.sin, lambda u: {pi / 2 + u: NONNEGATIVE, pi / 2 - u: NONNEGATIVE}),
    sp.acos: (sp.cos, lambda u: {u: NONNEGATIVE, pi - u: NONNEGATIVE}),
    sp.atan: (sp.tan, lambda u: {pi / 2 + u: POSITIVE, pi / 2 - u: POSITIVE}),
    sp.asinh: (sp.sinh, lambda u: {}),
    sp.acosh: (sp.cosh, lambda u: {}),
    sp.atanh: (sp.tanh, lambda u: {}),
}


def as_logarithm(call: Expr) -> Expr:
    """An inverse circular or hyperbolic function by the logarithm that defines its principal value."""
    variable = sp.Dummy()
    return substitute(call.func(variable).rewrite(sp.log), {variable: call.args[0]})


def recovered_argument(call: Expr, facts: Facts) -> Expr | None:
    """u, if the call is such as acos(cos(u)) or atan2(sin(u), cos(u)) and u is on the principal branch."""
    inner = call.args[-1] if call.args else call
    if call.func in _UNDOES and isinstance(inner, _UNDOES[call.func][0]):
        gaps = _UNDOES[call.func][1](inner.args[0])
    elif isinstance(call, sp.atan2) and isinstance(inner, sp.cos) and call.args[0] == sp.sin(inner.args[0]):
        gaps = {pi + inner.args[0]: POSITIVE, pi - inner.args[0]: NONNEGATIVE}
    else:
        return None
    (u,) = inner.args
    on_the_branch = all(is_within(gap, allowed, facts) for gap, allowed in gaps.items())
    if not (on_the_branch and is_within(u, REAL, facts)):
        return None
    return abs(u) if isinstance(call, sp.acosh) else u
