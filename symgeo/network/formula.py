"""A converter's admittance as a formula in s.

The text is parsed into a syntax tree and never run. The tree is then reduced, in exact rational
arithmetic, to one fraction in lowest terms, so that a factor which cancels leaves no false pole.
"""

import ast
import keyword
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

from symgeo.errors import InputError, suggest
from symgeo.network.rational import Rational
from symgeo.network.reduction import FUNCTIONS, Reduction, shown

__all__ = ["AdmittanceFormula"]

LONGEST_TEXT = 50_000  # characters
RESERVED = ("s", "v", "pi")
_ALLOWED = "write it with numbers, s, v, parameters, + - * / ^, brackets and exp(-T*s)"
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UAdd, ast.USub)


@dataclass(frozen=True, init=False)
class AdmittanceFormula:
    """The current that a converter draws per volt of change at its bus, in siemens, as a formula in s.

    Parameters
    ----------
    text
        A ratio of polynomials in the Laplace variable ``s`` (1/s), with delays written ``exp(-T*s)``.
        ``v`` is the voltage of the converter's bus at the operating point. Powers are ``^`` or ``**``.
    parameters
        The values of any other names in the text, such as controller gains, in SI units.

    Raises
    ------
    InputError
        If the text is anything but such a formula.

    Examples
    --------
    >>> load = AdmittanceFormula("-P / v^2 / (1 + s / w)", {"P": 50e3, "w": 1000})
    >>> complex(load.at(500)(1000j))
    (-0.1+0.1j)
    """

    text: str
    parameters: tuple[tuple[str, float], ...]

    def __init__(self, text: str, parameters: Mapping[str, float] | Iterable[tuple[str, float]] = ()) -> None:
        if not isinstance(text, str):
            raise InputError(f'the formula must be text, such as "-0.1 / (1 + s/6000)", and is {text!r}')
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "parameters", _checked_parameters(parameters))
        names = _names_in(text)
        known = [*RESERVED, *dict(self.parameters)]
        for name in sorted(names.difference(known)):
            raise InputError(
                f"the formula uses {name!r}, which has no value; add it to `parameters`, or "
                + suggest(name, known)
            )
        if "v" not in names:
            self.at(1.0)

    def at(self, voltage: float) -> Rational:
        """The admittance as a function of s, for a converter whose bus is at `voltage`."""
        return _reduced(self, float(voltage))

    def with_parameter(self, name: str, value: float) -> "AdmittanceFormula":
        """The same formula with another value of one parameter."""
        return AdmittanceFormula(self.text, dict(self.parameters) | {name: value})


def _checked_parameters(parameters: Any) -> tuple[tuple[str, float], ...]:
    try:
        values = dict(parameters)
    except (TypeError, ValueError):
        raise InputError("the parameters must be a table of names and numbers, as { kp = 0.3 }") from None
    for name, value in values.items():
        if not str(name).isidentifier() or keyword.iskeyword(name) or name in (*RESERVED, *FUNCTIONS):
            raise InputError(f"{name!r} cannot name a parameter of the formula; choose another name")
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the parameter {name} is {value!r}; give a finite number in SI units")
    return tuple((name, float(value)) for name, value in values.items())


@lru_cache(maxsize=256)
def _tree(text: str) -> ast.expr:
    if len(text) > LONGEST_TEXT:
        raise InputError(f"the formula is longer than {LONGEST_TEXT} characters; simplify it")
    spelt = " ".join(text.split()).replace("^", "**").replace("\N{MINUS SIGN}", "-")
    if stray := next((char for char in spelt if not (char.isalnum() or char in "_.+-*/() ")), None):
        raise InputError(f"the formula holds {stray!r}, which is not mathematics; {_ALLOWED}")
    try:
        return ast.parse(spelt, mode="eval").body
    except SyntaxError as error:
        near = spelt[max((error.offset or 1) - 8, 0) :][:20]
        raise InputError(
            f"the formula cannot be read near {near!r}; close every bracket, and write every product with *"
        ) from None
    except (RecursionError, MemoryError, ValueError):
        raise InputError("the formula is nested too deeply; simplify it") from None


@lru_cache(maxsize=256)
def _names_in(text: str) -> frozenset[str]:
    """The variables of the formula. Anything in it but arithmetic is refused."""
    names, pending = set(), [_tree(text)]
    while pending:
        match node := pending.pop():
            case ast.Name(name):
                names.add(name)
            case ast.BinOp(left, operator, right) if isinstance(operator, _OPERATORS):
                pending += [left, right]
            case ast.UnaryOp(operator, operand) if isinstance(operator, _OPERATORS):
                pending.append(operand)
            case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
                pending.append(argument)
            case ast.Call(ast.Name(name)) if name not in FUNCTIONS:
                raise InputError(
                    f"the formula calls {name!r}, which is not a known function; for a product write "
                    f"{name}*(...), or else {suggest(name, FUNCTIONS)}"
                )
            case ast.Constant(value) if type(value) in (int, float):
                pass
            case _:
                raise InputError(f"the formula cannot hold {shown(node)}; {_ALLOWED}")
    return frozenset(names)


@lru_cache(maxsize=1024)
def _reduced(formula: AdmittanceFormula, voltage: float) -> Rational:
    values = dict(formula.parameters) | {"v": voltage, "pi": math.pi}
    try:
        return Reduction(values).rational(_tree(formula.text))
    except ZeroDivisionError:
        raise InputError("the formula divides by zero; check its parameters") from None
    except OverflowError:
        raise InputError("the formula holds a number too large for a float; check its exponents") from None
    except RecursionError:
        raise InputError("the formula is nested too deeply; simplify it") from None
