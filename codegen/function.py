"""`lambdify`: a generated module that lives in memory, behind a function that can be pickled."""

import pickle
from collections.abc import Mapping
from functools import cached_property, lru_cache, partial
from typing import Any

import sympy as sp

from codegen.formula import BOTH, JACOBIAN, VALUE, Formula, Translation
from codegen.kernel import Kernel
from codegen.loader import NAME, Loader, execute, guarded
from codegen.routine import lower
from symgeo.algebra import Geo

__all__ = ["GeneratedFunction", "lambdify"]


def lambdify(
    args: Any,
    expr: Any,
    target: str = "numpy",
    *,
    jacobian: Any = False,
    accurate: bool = False,
    ranges: Mapping[sp.Symbol, Any] | None = None,
) -> "GeneratedFunction":
    """Turn SymPy expressions into a numeric function.

    Parameters
    ----------
    args
        Its arguments, in order, as for `Formula`: symbols, functions such as ``q(t)``, and lists or
        matrices of them. A symbol without assumptions also takes a `Geo`.
    expr
        An expression, which may be complex or hold Bt, Bx and Btx; a matrix; or a list of these.
    target
        ``"numpy"`` or ``"numba"`` for arrays of doubles, ``"mpmath"`` for scalars at the working
        precision. C is written to files, by ``symgeo generate``.
    jacobian
        Give the function a `jacobian` and a `value_and_jacobian`, by all arguments (True) or by those listed.
    accurate, ranges
        As for `Formula`.

    Returns
    -------
    GeneratedFunction
        Each result has the arguments' common shape, and a matrix adds its two axes after those. A list
        comes back as a tuple. An algebra-valued result is a `Geo`, or under mpmath a `PreciseGeo`.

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
    formula = Formula(args, expr, jacobian=jacobian, accurate=accurate, ranges=ranges)
    function = _Lambdified(Translation(NAME, formula), str(target).lower(), VALUE)
    function.jacobian  # noqa: B018 - so that what it lacks is refused now
    return function


class GeneratedFunction(partial[Any]):
    """What `lambdify` returns. It can be pickled, and its source shows in tracebacks.

    Attributes
    ----------
    source
        The text of a standalone module that defines it.
    jacobian
        The function of the same arguments that gives its Jacobian, if one was asked for.
    value_and_jacobian
        The function that gives both as a pair, and computes what they share once.
    """

    # It is a `partial` because that is called from C. A `__call__` of its own would double a scalar call.
    jacobian: "GeneratedFunction | None" = None
    value_and_jacobian: "GeneratedFunction | None" = None
    source: str
    _recipe: tuple[Any, ...]

    def __new__(cls, source: str, kernel: Kernel, as_geo: bool) -> "GeneratedFunction":
        routine, names = lower(kernel), execute(source)
        names |= {"_element": Geo} if as_geo else {}
        function = super().__new__(cls, guarded(names[routine.name], routine))
        function.source, function._recipe = source, (source, kernel, as_geo)
        return function

    def __init__(self, source: str, kernel: Kernel, as_geo: bool) -> None:
        pass

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._recipe

    def __repr__(self) -> str:
        return f"<generated function {self.func.__name__}>"


class _Lambdified(GeneratedFunction):
    """One function of a formula. It is pickled as that formula, and generated again from it."""

    def __new__(cls, translation: Translation, target: str, role: str) -> "_Lambdified":
        loader = Loader(translation, target, role)
        function = partial.__new__(cls, loader.function())
        function._loader, function._recipe = loader, (translation, target, role)
        return function

    _loader: Loader

    def __reduce__(self) -> tuple[Any, ...]:
        translation, target, role = self._recipe
        return _unpickled, (pickle.dumps((translation.formula, target, role)),)

    @cached_property
    def source(self) -> str:  # type: ignore[override]
        return self._loader.source

    @cached_property
    def jacobian(self) -> GeneratedFunction | None:  # type: ignore[override]
        return self._companion(JACOBIAN)

    @cached_property
    def value_and_jacobian(self) -> GeneratedFunction | None:  # type: ignore[override]
        return self._companion(BOTH)

    def _companion(self, role: str) -> GeneratedFunction | None:
        translation, target, own_role = self._recipe
        return _Lambdified(translation, target, role) if translation.by and own_role == VALUE else None


@lru_cache(maxsize=32)
def _unpickled(recipe: bytes) -> GeneratedFunction:
    """A pool of processes sends the same function with every task, and it is generated only once."""
    formula, target, role = pickle.loads(recipe)
    return _Lambdified(Translation(NAME, formula), target, role)
