"""The operations of a program: what each is in SymPy, NumPy, mpmath and Arb, and how it spreads errors."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy import special
from sympy.codegen.cfunctions import expm1, hypot, log1p

__all__: list[str] = []

# Errors are counted in units of 2**-53. A library's elementary function is taken to be within two ulp.
LIBRARY_ROUNDING = 4.0
# Below this argument exp gives zero, however the argument was rounded.
_EXP_VANISHES = -760.0


class AtZero(Enum):
    """What a function does to the absolute error of an argument that has underflowed."""

    MAGNIFIES = auto()
    KEEPS = auto()  # as sin does
    ABSORBS = auto()  # as cos does


@dataclass(frozen=True)
class Operation:
    """`arb` is a template of Python code.

    `gain` bounds |a f'(a) / f(a)| from the nodes of the argument and the value, and `complex_gain` does so
    for a complex argument. A function with no gain is never trusted in double precision. One that `hides`
    can turn an infinite argument into a finite value.
    """

    sympy: Callable[..., Any]
    numpy: Callable[..., Any]
    mpmath: Callable[..., Any]
    arb: str
    gain: Callable[[Any, Any], Any] | None = None
    complex_gain: Callable[[Any, Any], Any] | None = None
    rounding: float = LIBRARY_ROUNDING
    at_zero: AtZero = AtZero.MAGNIFIES
    hides: bool = False


def _function(name: str, gain: Any = None, complex_gain: Any = None, **fields: Any) -> Operation:
    sympy = {"expm1": expm1, "log1p": log1p}.get(name) or getattr(sp, name)
    numpy = getattr(np, name, None) or getattr(special, name)
    return Operation(sympy, numpy, getattr(mp, name), f"{{}}.{name}()", gain, complex_gain, **fields)


def _operator(function: Callable[..., Any], arb: str) -> Operation:
    return Operation(function, function, function, arb)


def _sign_test(relation: Callable[[Any, Any], Any], sympy: Callable[..., Any], arb: str) -> Operation:
    return Operation(lambda a: sympy(a, 0), lambda a: relation(a, 0), lambda a: relation(a, 0), arb)


def _one(a: Any, v: Any) -> float:
    return 1.0


def _near_one(a: Any, v: Any) -> Any:
    return 1 / (1 - abs(a))


def _wave(a: Any, v: Any) -> Any:
    return abs(a) / abs(v)


def _complex_wave(a: Any, v: Any) -> Any:
    return abs(a) * (1 + 1 / abs(v))


def _tangent(a: Any, v: Any) -> Any:
    return abs(a) * (abs(v) + 1 / abs(v))


def _exponential(a: Any, v: Any) -> Any:
    return a.op("less_equal", _EXP_VANISHES).op("select", 0.0, abs(a))


def _gamma(a: Any, v: Any) -> Any:
    return a.op("positive").op("select", 1 + a * a.op("log1p"), math.inf)


def _inverse_log(a: Any, v: Any) -> Any:
    return 1 / abs(v)


_KEEPS: dict[str, Any] = {"at_zero": AtZero.KEEPS}
_ABSORBS: dict[str, Any] = {"at_zero": AtZero.ABSORBS}

OPERATIONS: dict[str, Operation] = {
    "add": _operator(operator.add, "{} + {}"),
    "neg": _operator(operator.neg, "-{}"),
    "mul": _operator(operator.mul, "{} * {}"),
    "div": _operator(operator.truediv, "{} / {}"),
    "Pow": Operation(sp.Pow, np.power, mp.power, "{} ** {}"),
    "Abs": Operation(sp.Abs, np.abs, abs, "abs({})", _one, _one, 0.0, **_KEEPS),
    "sqrt": _function("sqrt", lambda a, v: 0.5, lambda a, v: 0.5, rounding=1.0),
    "exp": _function("exp", _exponential, lambda a, v: abs(a), hides=True, **_ABSORBS),
    "expm1": _function("expm1", lambda a, v: 1 + a.op("Max", 0.0), hides=True, **_KEEPS),
    "log": _function("log", _inverse_log, _inverse_log),
    "log1p": _function("log1p", lambda a, v: 1.0 if a.sign > 0 else 1 / (1 + a).op("Min", 1.0), **_KEEPS),
    "sin": _function("sin", _wave, _complex_wave, **_KEEPS),
    "cos": _function("cos", _wave, _complex_wave, **_ABSORBS),
    "tan": _function("tan", _tangent, _tangent, **_KEEPS),
    "sinh": _function("sinh", lambda a, v: 1 + abs(a), _complex_wave, **_KEEPS),
    "cosh": _function("cosh", lambda a, v: abs(a), _complex_wave, **_ABSORBS),
    "tanh": _function("tanh", _one, _tangent, hides=True, **_KEEPS),
    "asin": _function("asin", _near_one, **_KEEPS),
    "acos": _function("acos", _near_one, **_ABSORBS),
    "atan": _function("atan", _one, hides=True, **_KEEPS),
    "asinh": _function("asinh", _one, **_KEEPS),
    "acosh": _function("acosh", lambda a, v: 1 + 1 / (a - 1)),
    "atanh": _function("atanh", _near_one, **_KEEPS),
    "erf": _function("erf", _one, rounding=16.0, hides=True, **_KEEPS),
    "erfc": _function(
        "erfc", lambda a, v: 1 + 2 * a.op("Max", 0.0) * a, rounding=32.0, hides=True, **_ABSORBS
    ),
    "gamma": _function("gamma", _gamma, rounding=64.0),
    **{name: _function(name) for name in ("zeta", "erfi", "erfinv")},
    "loggamma": replace(_function("loggamma"), arb="{}.lgamma()"),
    "Ei": Operation(sp.Ei, special.expi, mp.ei, "{}.ei()"),
    "Si": Operation(sp.Si, lambda a: special.sici(a)[0], mp.si, "{}.si()"),
    "Ci": Operation(sp.Ci, lambda a: special.sici(a)[1], mp.ci, "{}.ci()"),
    "airyai": Operation(sp.airyai, lambda a: special.airy(a)[0], mp.airyai, "{}.airy_ai()"),
    "airybi": Operation(sp.airybi, lambda a: special.airy(a)[2], mp.airybi, "{}.airy_bi()"),
    "LambertW": Operation(
        sp.LambertW, lambda a: np.real_if_close(special.lambertw(a)), mp.lambertw, "{}.lambertw()"
    ),
    **{
        f"bessel{kind}": Operation(
            getattr(sp, f"bessel{kind}"),
            getattr(special, f"{kind}v"),
            getattr(mp, f"bessel{kind}"),
            f"{{1}}.bessel_{kind}({{0}})",
        )
        for kind in "jyik"
    },
    "hypot": Operation(hypot, np.hypot, mp.hypot, "({0} * {0} + {1} * {1}).nonnegative_part().sqrt()"),
    "atan2": Operation(sp.atan2, np.arctan2, mp.atan2, "flint.arb.atan2(_settled({}), {})"),
    "Max": Operation(lambda a, b: sp.Max(a, b, evaluate=False), np.maximum, max, "{}.max({})"),
    "Min": Operation(lambda a, b: sp.Min(a, b, evaluate=False), np.minimum, min, "{}.min({})"),
    "sign": Operation(sp.sign, np.sign, mp.sign, "_ball_sign({})"),
    "floor": Operation(sp.floor, np.floor, mp.floor, "_ball_floor({})"),
    "Mod": Operation(sp.Mod, np.mod, operator.mod, "{0} - {1} * _ball_floor({0} / {1})"),
    "complex": Operation(lambda a: a, lambda a: a + 0j, mp.mpc, "flint.acb({})", _one, None, 0.0, **_KEEPS),
    "re": Operation(sp.re, np.real, mp.re, "{}.real", None, _wave, 0.0, **_KEEPS),
    "im": Operation(sp.im, np.imag, mp.im, "{}.imag", None, _wave, 0.0, **_KEEPS),
    "conjugate": Operation(sp.conjugate, np.conj, mp.conj, "_conjugate({})", _one, _one, 0.0, **_KEEPS),
    # Truth values. In Arb they are the balls 0 and 1, or NaN while the precision cannot decide.
    "positive": _sign_test(operator.gt, sp.Gt, "_ball_sign({}).max(0)"),
    "zero": _sign_test(operator.eq, sp.Eq, "1 - abs(_ball_sign({}))"),
    "less_equal": Operation(sp.Le, operator.le, operator.le, "1 - _ball_sign({} - {}).max(0)"),
    "and": Operation(sp.And, np.logical_and, lambda a, b: a and b, "{} * {}"),
    "or": Operation(sp.Or, np.logical_or, lambda a, b: a or b, "{}.max({})"),
    "not": Operation(sp.Not, np.logical_not, operator.not_, "1 - {}"),
    "select": Operation(
        lambda condition, a, b: sp.Piecewise((a, condition), (b, True)),
        np.where,
        lambda condition, a, b: a if condition else b,
        "{1} if {0} == 1 else {2} if {0} == 0 else {0}",
    ),
}
TRUTH_VALUED = frozenset({"positive", "zero", "less_equal", "and", "or", "not"})

# Rough times in NumPy, in multiplications. They only rank the forms of a formula.
_COSTS = {
    "const": 0,
    "input": 0,
    "neg": 0,
    "and": 0.2,
    "or": 0.2,
    "div": 2,
    "sqrt": 4,
    "select": 4,
    "Pow": 40,
}
_COSTS |= dict.fromkeys(("add", "mul", "Abs", "Max", "Min", "less_equal", "positive", "zero"), 1)
_COSTS |= dict.fromkeys(("exp", "expm1", "log", "log1p"), 13)
_OTHER_COST = 26


def cost_of(name: str) -> float:
    return _COSTS.get(name, _OTHER_COST)
