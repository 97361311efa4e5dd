"""A user's own expressions as kernels."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any

import sympy as sp

from codegen.kernel import Element, Kernel, entries
from codegen.routine import check_symbols
from codegen.unfold import is_element, nonzero, unfold
from derivations.algebra.stable import Steps
from symgeo.errors import InputError

__all__ = ["Formula"]

_NOT_ANALYTIC = (sp.Abs, sp.sign, sp.re, sp.im, sp.arg, sp.conjugate)


@dataclass(frozen=True)
class Formula:
    """A function to generate from a file: ``decay = Formula([t, tau], exp(-t / tau))``.

    Parameters
    ----------
    args
        The SymPy symbols that are its arguments, in order.
    expr
        An expression, which may hold Bt, Bx and Btx; a matrix; or a list of these.
    doc
        Its docstring.
    jacobian
        Also generate ``<name>_jacobian``, by all arguments (True) or by those listed. It has a row for
        each entry of `expr`, four for an algebra-valued one, and a column for each argument.
    accurate
        Keep at least 13 digits wherever the value is representable, at some cost in time.
    ranges
        The (low, high) range of some arguments, for `accurate` and for ``symgeo precision``.
    """

    args: sp.Symbol | Sequence[sp.Symbol]
    expr: Any
    doc: str = ""
    jacobian: bool | Sequence[sp.Symbol] = False
    accurate: bool = False
    ranges: Mapping[sp.Symbol, Any] | None = None


def kernels_for(name: str, formula: Formula) -> Iterator[Kernel]:
    """The formula's kernel, then its Jacobian's if that is asked for."""
    arguments = _symbols(formula.args)
    outputs = _expressions(name, formula.expr)
    check_symbols(name, arguments, list(entries(outputs)))
    variables = arguments if formula.jacobian is True else _symbols(formula.jacobian or ())
    if strangers := [variable for variable in variables if variable not in arguments]:
        raise InputError(f"{name}: the Jacobian is asked by {strangers[0]}, which is no argument; remove it")

    given = arguments
    in_algebra = any(map(is_element, entries(outputs)))
    if in_algebra:
        _check_real(name, arguments, outputs)
    # The algebra's coefficients are real, and only along the real line has |x| a derivative.
    if in_algebra or (variables and any(entry.has(*_NOT_ANALYTIC) for entry in entries(outputs))):
        real = {symbol: sp.Dummy(symbol.name, real=True) for symbol in arguments if not symbol.is_complex}
        arguments, variables, outputs = (_substitute(part, real) for part in (arguments, variables, outputs))

    renamed = dict(zip(given, arguments, strict=True))
    ranges = formula.ranges
    if isinstance(ranges, Mapping):
        ranges = {renamed.get(symbol, symbol): span for symbol, span in ranges.items()}
    options: dict[str, Any] = {"accurate": formula.accurate, "ranges": ranges}

    steps = Steps()
    try:
        unfolded = _unfolded(steps, outputs)
    except (InputError, ZeroDivisionError) as error:
        raise InputError(f"{name}: {error}") from error
    yield replace(_kernel(name, arguments, unfolded, formula.doc, steps), **options)
    if variables:
        steps = Steps()
        doc = f"The Jacobian of {name} by {', '.join(variable.name for variable in variables)}."
        slopes = _jacobian(steps, outputs, variables)
        yield replace(_kernel(f"{name}_jacobian", arguments, slopes, doc, steps), **options)


def _kernel(name: str, arguments: Sequence[sp.Symbol], outputs: Any, doc: str, steps: Steps) -> Kernel:
    # A zero divisor is refused, unless it may lie in a branch that is not taken.
    branches = any(expr.has(sp.Piecewise) for expr in (*steps.values.values(), *entries(outputs)))
    requires = nonzero([] if branches else steps.sizes)
    return Kernel(name, arguments, outputs, doc, steps.values, requires, broadcast=True, real_roots=True)


def _symbols(given: Any) -> tuple[Any, ...]:
    if isinstance(given, set | frozenset):
        raise InputError("the arguments are a set, which has no order; give a list")
    several = isinstance(given, Iterable | sp.MatrixBase) and not isinstance(given, str)
    return tuple(given) if several else (given,)


def _expressions(name: str, given: Any) -> Any:
    """Nested tuples of expressions and matrices. Text is refused, since SymPy would run it as Python."""
    if isinstance(given, list | tuple | sp.Tuple) and len(given):
        return tuple(_expressions(name, part) for part in given)
    if isinstance(given, sp.MatrixExpr):
        given = given.as_explicit()
    if isinstance(given, sp.MatrixBase) and len(given):
        return given.applyfunc(_evaluated)
    if isinstance(given, Number | sp.Expr) and not isinstance(given, bool | sp.MatrixBase | sp.Lambda):
        return _evaluated(sp.sympify(given, strict=True))
    raise InputError(
        f"{name}: cannot generate code for a {type(given).__name__} such as this; "
        "give a SymPy expression, a matrix or a list of them"
    )


def _evaluated(expr: sp.Expr) -> sp.Expr:
    """With the derivatives and finite sums done that SymPy can do."""
    return expr.doit() if expr.has(sp.Derivative, sp.Sum, sp.Product) else expr


def _check_real(name: str, arguments: Sequence[sp.Symbol], outputs: Any) -> None:
    complex_parts = [sp.I, *(symbol for symbol in arguments if symbol.is_complex and not symbol.is_real)]
    for entry in filter(is_element, entries(outputs)):
        if found := [part for part in complex_parts if entry.has(part)]:
            raise InputError(
                f"{name}: {found[0]} is complex, but the algebra's coefficients are real; "
                "write it with Bt or Bx and real symbols"
            )


def _substitute(outputs: Any, symbols: dict[sp.Symbol, sp.Dummy]) -> Any:
    if isinstance(outputs, tuple):
        return tuple(_substitute(part, symbols) for part in outputs)
    return outputs.xreplace(symbols)


def _unfolded(steps: Steps, outputs: Any) -> Any:
    if isinstance(outputs, tuple):
        return tuple(_unfolded(steps, part) for part in outputs)
    if not is_element(outputs):
        return outputs
    columns = list(zip(*(unfold(steps, entry) for entry in entries(outputs)), strict=True))
    if isinstance(outputs, sp.MatrixBase):
        return Element(sp.Matrix(*outputs.shape, column) for column in columns)
    return Element(column[0] for column in columns)


def _jacobian(steps: Steps, outputs: Any, variables: Sequence[sp.Symbol]) -> sp.Matrix:
    rows: list[Sequence[sp.Expr]] = []
    for part in _parts(outputs):
        for entry in entries(part):
            slopes = [_slope(entry, variable) for variable in variables]
            if is_element(part):
                rows += zip(*(unfold(steps, slope) for slope in slopes), strict=True)
            else:
                rows.append(slopes)
    return sp.Matrix(rows)


def _slope(entry: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative between the jumps of `entry`. A jump has no slope on either side of it."""
    entry = entry.replace(sp.Mod, lambda value, period: value - period * sp.floor(value / period))
    stairs = {stair: sp.Dummy(real=True) for stair in entry.atoms(sp.floor, sp.ceiling)}
    slope = entry.xreplace(stairs).diff(variable).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return slope.xreplace({level: stair for stair, level in stairs.items()})


def _parts(outputs: Any) -> Iterator[Any]:
    if isinstance(outputs, tuple):
        for part in outputs:
            yield from _parts(part)
    else:
        yield outputs
