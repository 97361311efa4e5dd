"""Four real arrays that index, reshape and sum as one: the part of `Geo` that knows no product."""

import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from symgeo.errors import InputError, InputWarning

__all__: list[str] = []

Shape = tuple[int, ...]

# NumPy's functions that are linear in their first argument, and so act on each component alone.
_LINEAR = {
    *(np.reshape, np.ravel, np.squeeze, np.expand_dims, np.transpose, np.swapaxes, np.moveaxis, np.copy),
    *(np.broadcast_to, np.take, np.flip, np.roll, np.tile, np.repeat, np.diagonal, np.zeros_like),
    *(np.sum, np.mean, np.cumsum, np.diff, np.trapezoid, np.trace),
}
_JOINING = {np.stack, np.concatenate, np.hstack, np.vstack}
_NOT_LINEAR = {"out", "initial", "prepend", "append", "dtype"}


def needs_precision(value: Any) -> bool:
    """Whether this is a real mpmath number that a double would round, now or in the next operation."""
    mpmath = sys.modules.get("mpmath")
    if mpmath is None or not isinstance(value, mpmath.mpf | type(mpmath.pi)):
        return False
    return mpmath.mp.prec > sys.float_info.mant_dig or (mpmath.isfinite(value) and float(value) != value)


def is_real(value: Any) -> bool:
    return isinstance(value, Real) or (
        not isinstance(value, ComponentArray) and np.asarray(value).dtype.kind in "biuf"
    )


def real_array(value: Any, name: str) -> Any:
    """A double, or an array of them."""
    if isinstance(value, float):
        return np.float64(value)
    if needs_precision(value) and float(value) != value:
        warnings.warn(
            f"{name} is an mpmath number, and is rounded to a double; pass float(...) to silence this, "
            "or use PreciseGeo for single elements",
            InputWarning,
            stacklevel=3,
        )
    if not is_real(value):
        given = value.dtype if isinstance(value, np.ndarray) else type(value).__name__
        mend = "; write x + iy as Geo(x, y) or Geo(x, 0, y)" if "complex" in str(given) else ""
        raise TypeError(f"{name} must be real numbers, not {given}{mend}")
    return np.asarray(value, dtype=float)[()]


def common_shape(*shapes: Shape) -> Shape:
    distinct = set(shapes) - {()}
    if len(distinct) <= 1:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = " and ".join(str(shape) for shape in dict.fromkeys(shapes) if shape)
        raise InputError(f"the shapes {listed} do not broadcast; make them equal, or add an axis") from None


def _read_only(part: Any, shape: Shape) -> np.ndarray:
    if part.shape != shape:
        return np.broadcast_to(part, shape)
    view = part.view()  # the same, at a tenth of the cost
    view.setflags(write=False)
    return view


class ComponentArray:
    """Each component is stored as small as it came, and is broadcast to `shape` only when it is read."""

    __slots__ = ("_parts", "_shape")
    __hash__ = None  # type: ignore[assignment]

    _parts: tuple[Any, ...]
    _shape: Shape

    def __init__(
        self, a: ArrayLike = 0.0, b: ArrayLike = 0.0, c: ArrayLike = 0.0, d: ArrayLike = 0.0
    ) -> None:
        self._parts = tuple(map(real_array, (a, b, c, d), "abcd"))
        self._shape = common_shape(*(part.shape for part in self._parts))

    @classmethod
    def _assemble(cls, parts: Iterable[Any], shape: Shape) -> Self:
        assembled = object.__new__(cls)
        assembled._parts, assembled._shape = tuple(parts), shape
        return assembled

    @classmethod
    def _coerce(cls, value: Any, name: str = "an operand") -> Self:
        return value if isinstance(value, cls) else cls(real_array(value, name))

    @property
    def components(self) -> tuple[Any, Any, Any, Any]:
        """(a, b, c, d), exactly as given: four floats, or four read-only arrays of the common shape."""
        a, b, c, d = (_read_only(part, self._shape) if self._shape else float(part) for part in self._parts)
        return a, b, c, d

    @property
    def shape(self) -> Shape:
        return self._shape

    @property
    def ndim(self) -> int:
        return len(self._shape)

    @property
    def size(self) -> int:
        return math.prod(self._shape)

    @property
    def T(self) -> Self:
        return self._each(np.transpose)

    def reshape(self, *shape: int | Shape) -> Self:
        return self._each(lambda part: part.reshape(*shape))

    def sum(self, axis: int | Shape | None = None, *, keepdims: bool = False) -> Self:
        return self._each(lambda part: part.sum(axis, keepdims=keepdims))

    def mean(self, axis: int | Shape | None = None, *, keepdims: bool = False) -> Self:
        return self._each(lambda part: part.mean(axis, keepdims=keepdims))

    def _each(self, function: Callable[[np.ndarray], Any]) -> Self:
        return type(self)(*(function(np.broadcast_to(part, self._shape)) for part in self._parts))

    def __getitem__(self, index: Any) -> Self:
        return self._each(lambda part: part[index])

    def __len__(self) -> int:
        if not self._shape:
            raise TypeError("a single element has no length")
        return self._shape[0]

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> Any:
        if not (isinstance(other, ComponentArray) or is_real(other)):
            return NotImplemented
        other = self._coerce(other)
        equal = np.ones(common_shape(self._shape, other._shape), dtype=bool)
        for ours, theirs in zip(self._parts, other._parts, strict=True):
            equal &= ours == theirs
        return equal if equal.ndim else bool(equal)

    def __ne__(self, other: object) -> Any:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else equal ^ True

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._assemble, (self._parts, self._shape)

    def __repr__(self) -> str:
        name = type(self).__name__
        if not self._shape:
            return f"{name}{self.components}"
        margin = " " * (len(name) + 1)
        rows = (np.array2string(part, separator=", ", prefix=margin) for part in self.components)
        return f"{name}(" + f",\n{margin}".join(rows) + ")"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        """NumPy can only hold the elements as objects."""
        if dtype not in (None, object):
            raise TypeError(f"a {type(self).__name__} is not an array of {dtype}; take its .components")
        objects = np.empty(self._shape, dtype=object)
        for index in np.ndindex(self._shape):
            objects[index] = self[index]
        return objects

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if not args or _NOT_LINEAR & kwargs.keys():
            return NotImplemented
        first, *rest = args
        if function in (np.shape, np.ndim, np.size):
            return function(np.broadcast_to(0, self._shape), *rest, **kwargs)
        if function in _LINEAR and first is self:
            return self._each(lambda part: function(part, *rest, **kwargs))
        if function in _JOINING:
            return type(self)(*(function(parts, *rest, **kwargs) for parts in self._side_by_side(first)))
        if function is np.where and len(rest) == 2 and is_real(first):
            return type(self)(*(np.where(first, *parts) for parts in self._side_by_side(rest)))
        if function in (np.isclose, np.allclose):
            pairs = self._side_by_side(args[:2])
            return np.logical_and.reduce([function(*pair, *args[2:], **kwargs) for pair in pairs])
        return NotImplemented

    @classmethod
    def _side_by_side(cls, values: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
        """For each of the four components, that component of every value."""
        return zip(*(cls._coerce(value).components for value in values), strict=True)
