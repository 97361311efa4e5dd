"""`lambdify`: a generated module that lives in memory, behind a function that can be pickled."""

import hashlib
import linecache
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp

from codegen.formula import Formula, kernels_for
from codegen.kernel import Element, Kernel
from codegen.routine import lower
from codegen.targets import files_for
from codegen.targets.module import Module
from symgeo.algebra import Geo
from symgeo.errors import InputError, ZeroDivisorError

__all__ = ["GeneratedFunction", "lambdify"]

_NAME = "formula"


def lambdify(
    args: sp.Symbol | Sequence[sp.Symbol],
    expr: Any,
    target: str = "numpy",
    *,
    jacobian: bool | Sequence[sp.Symbol] = False,
    accurate: bool = False,
    ranges: Mapping[sp.Symbol, Any] | None = None,
) -> "GeneratedFunction":
    """Turn SymPy expressions into a numeric function.

    Parameters
    ----------
    args
        The symbols that become its arguments, in order.
    expr
        An expression, which may be complex or hold Bt, Bx and Btx; a matrix; or a list of these.
    target
        ``"numpy"`` or ``"numba"`` for arrays of doubles, ``"mpmath"`` for scalars at the working
        precision. C is written to files, by ``symgeo generate``.
    jacobian
        Give the function a `jacobian`, by all arguments (True) or by those listed.
    accurate, ranges
        As for `Formula`.

    Returns
    -------
    GeneratedFunction
        Each result has the arguments' common shape, and a matrix adds its two axes after those. A list
        comes back as a tuple. An algebra-valued result is a `Geo`, or under mpmath its four components.

    Raises
    ------
    InputError
        If a free symbol is no argument, or the target lacks a function. The message names it.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> lambdify([x], x**4)([1, 100_000])
    array([1.e+00, 1.e+20])
    """
    functions = []
    for kernel in kernels_for(
        _NAME, Formula(args, expr, jacobian=jacobian, accurate=accurate, ranges=ranges)
    ):
        source = files_for(target, Module(_NAME, "Made by lambdify.", [lower(kernel)])).get(f"{_NAME}.py")
        if source is None:
            raise InputError(
                f"the {target} target writes files; use `symgeo generate FILE --target {target}`"
            )
        functions.append(GeneratedFunction(source, kernel, as_geo=target.lower() != "mpmath"))
    functions[0].jacobian = functions[1] if functions[1:] else None
    return functions[0]


class GeneratedFunction:
    """What `lambdify` returns. It can be pickled, and its source shows in tracebacks.

    Attributes
    ----------
    source
        The text of a standalone module that defines it.
    jacobian
        The function of the same arguments that gives its Jacobian, if one was asked for.
    """

    def __init__(self, source: str, kernel: Kernel, as_geo: bool) -> None:
        self.source = source
        self.jacobian: GeneratedFunction | None = None
        self._name = kernel.name
        self._elements = _elements(kernel.outputs) if as_geo else None
        self._divides = kernel.requires != sp.true
        _load(source, self._name)  # so that a missing Numba shows now

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if any(isinstance(value, Geo) for value in (*args, *kwargs.values())):
            raise TypeError(
                "a symbol stands for a number, not a Geo; write the element as a + b Bt + c Bx + d Btx "
                "in the formula, and pass its .components"
            )
        try:
            result = _load(self.source, self._name)(*args, **kwargs)
        except (FloatingPointError, ZeroDivisionError) as error:
            if not self._divides:
                raise
            raise ZeroDivisorError("the formula divides by a zero divisor at these arguments") from error
        return _wrap(result, self._elements)

    def __repr__(self) -> str:
        return f"<generated function {self._name}>"


@cache
def _load(source: str, name: str) -> Callable[..., Any]:
    try:
        return execute(source)[name]
    except ImportError as error:
        raise InputError(f'this target needs {error.name}; pip install "symgeo[fast]"') from error


def execute(source: str) -> dict[str, Any]:
    """Run a generated module in memory, and return its names."""
    filename = f"<symgeo generated {hashlib.sha256(source.encode()).hexdigest()[:12]}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    namespace: dict[str, Any] = {"__name__": "symgeo_generated"}
    exec(compile(source, filename, "exec"), namespace)
    return namespace


def _elements(outputs: Any) -> Any:
    """The nesting of the outputs, with True where one is algebra-valued."""
    if isinstance(outputs, Element):
        return True
    return [_elements(part) for part in outputs] if isinstance(outputs, tuple) else None


def _wrap(result: Any, elements: Any) -> Any:
    if elements is True:
        return Geo(*result)
    return tuple(map(_wrap, result, elements)) if elements else result
