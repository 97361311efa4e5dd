"""The rules by which the normal form relates values of special functions."""

import sympy as sp
from sympy import Expr

from symgeo.symbolic.checker.signs import NONNEGATIVE, POSITIVE, Facts, is_within

LONGEST_SHIFT = 30

# f(n + 1, z) = first * (2 n / z) * f(n, z) + second * f(n - 1, z)
_BESSEL = {sp.besselj: (1, -1), sp.bessely: (1, -1), sp.besseli: (-1, 1), sp.besselk: (1, 1)}
_HALF_ORDERS = {
    (sp.besselj, sp.S.Half): sp.sin,
    (sp.besselj, -sp.S.Half): sp.cos,
    (sp.besseli, sp.S.Half): sp.sinh,
    (sp.besseli, -sp.S.Half): sp.cosh,
}


def by_recurrence(call: Expr, facts: Facts) -> Expr | None:
    """The same value by a more basic function, or by an order or argument nearer to 0; or None."""
    function, arguments = call.func, call.args
    if function is sp.erfc:
        return 1 - sp.erf(*arguments)
    if function is sp.factorial:
        return sp.gamma(arguments[0] + 1)
    if function is sp.polylog and arguments[0] == 1:
        return -sp.log(1 - arguments[1])
    if function is sp.beta:
        return sp.gamma(arguments[0]) * sp.gamma(arguments[1]) / sp.gamma(sum(arguments))
    if function is sp.binomial and is_within(arguments[0] + 1, POSITIVE, facts):
        n, k = arguments
        return sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1))
    if function is sp.rf and all(is_within(part, POSITIVE, facts) for part in (arguments[0], sum(arguments))):
        return sp.gamma(sum(arguments)) / sp.gamma(arguments[0])
    if not arguments or not isinstance(arguments[0], Expr):
        return None
    first = arguments[0]
    shift = sp.expand_mul(first).as_coeff_Add(rational=True)[0] // 1
    if (function, first) in _HALF_ORDERS:
        return sp.sqrt(2 / sp.pi) * _HALF_ORDERS[function, first](arguments[1]) / sp.sqrt(arguments[1])
    if function is sp.gamma and _is_reflected(first):
        return sp.pi / (sp.sin(sp.pi * first) * sp.gamma(1 - first))
    if abs(shift) > LONGEST_SHIFT or shift == 0:
        return None
    if function is sp.gamma and not first.is_Integer:
        return (first - 1) * sp.gamma(first - 1) if shift > 0 else sp.gamma(first + 1) / first
    if function is sp.harmonic and is_within(first, NONNEGATIVE, facts):
        order = arguments[1] if arguments[1:] else 1
        if shift < 0:
            return sp.harmonic(first + 1, order) - 1 / (first + 1) ** order
        return sp.harmonic(first - 1, order) + 1 / first**order
    if function is sp.fibonacci and len(arguments) == 1 and shift != 1:
        near, far = (sp.fibonacci(first - sp.sign(shift) * step) for step in (1, 2))
        return far + sp.sign(shift) * near
    if function in _BESSEL and (shift != 1 or (function, first - 1) in _HALF_ORDERS):
        (one, other), z, step = _BESSEL[function], arguments[1], sp.sign(shift)
        near, far = one * 2 * (first - step) / z * function(first - step, z), function(first - 2 * step, z)
        return near + other * far if shift > 0 else other * (far - near)
    return None


def _is_reflected(argument: Expr) -> bool:
    """Whether to write gamma(z) by gamma(1 - z). At integers the formula would divide by zero."""
    varying = sp.expand_mul(argument).as_coeff_Add()[1]
    return varying.could_extract_minus_sign() and not any(s.is_integer for s in argument.free_symbols)
