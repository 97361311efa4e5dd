"""Helpers that run a compiled loop."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from codegen.support.arguments import _DOUBLE, _around_masks, _is_masked, _number
from codegen.support.blocks import _RECYCLED_BYTES, _allocate, _blocks, _common_shape

# Arguments that need broadcasting or gathering are copied this many elements at a time.
_GATHERED = 16384


def _run(loops: Sequence[Any], results: str, arguments: Sequence[Any], kinds: str, shapes: Any = ()) -> Any:
    """Fill new arrays of the arguments' common shape, by the first loop that accepts the arguments.

    `results` are the kinds of the outputs, and `shapes` their own axes if any is a matrix. A loop is
    looked up by the types of its operands: r or c for a real or complex number, R or C for a flat array.
    """
    # Real numbers and short flat arrays of one length skip the preparation, which outlasts their loop.
    size, types = -1, ""
    for value in arguments:
        if type(value) is np.ndarray:
            if value.strides != (8,) or value.dtype is not _DOUBLE or (len(value) != size and size >= 0):
                break
            size, types = len(value), types + "R"
        elif type(value) is float or type(value) is np.float64:
            types += "r"
        else:
            break
    else:
        if 8 * size * len(results) < _RECYCLED_BYTES.start and not (kinds + results).strip("re"):
            types += "R" * len(results)
            if size < 0:
                outputs = [np.empty(shape) for shape in shapes or [()] * len(results)]
                _first_that_accepts(loops, types, (*arguments, *[output.ravel() for output in outputs]))
                return [output[()] for output in outputs]
            if not shapes:
                outputs = [np.empty(size) for _ in results]
                _first_that_accepts(loops, types, (*arguments, *outputs))
                return outputs
    if _is_masked(arguments, kinds):
        return _around_masks(lambda shown: _run(loops, results, shown, kinds, shapes), arguments, kinds)
    return _run_in_blocks(
        loops, results, list(map(_number, arguments, kinds)), kinds, shapes or [()] * len(results)
    )


def _run_in_blocks(
    loops: Sequence[Any], results: str, values: list[Any], kinds: str, shapes: Any
) -> list[Any]:
    letters = ["c" if value.dtype.kind == "c" else "r" for value in values]
    either = "c" if any(given == "c" != kind for given, kind in zip(letters, kinds, strict=True)) else "r"
    results, types = results.replace("e", either), ""
    for letter, value, kind in zip(letters, values, kinds, strict=True):
        types += letter.upper() + kind if kind.isdigit() else letter.upper() if value.ndim else letter
    shape, counts = _common_shape(values), list(map(math.prod, shapes))
    size = math.prod(shape)
    outputs = _allocate(
        [complex if kind == "c" else float for kind in results], [size * count for count in counts]
    )
    whole = size <= _GATHERED or all(
        value.shape == shape and value.flags.c_contiguous for value in values if value.ndim
    )
    for place, block in (
        [] if not size else [(slice(0, size), values)] if whole else _blocks(values, shape, _GATHERED)
    ):
        operands = [_flat(value, shape if whole else value.shape) for value in block]
        operands += [
            output[place.start * n : place.stop * n] for output, n in zip(outputs, counts, strict=True)
        ]
        _first_that_accepts(loops, types + results.upper(), operands)
    return [output.reshape(shape + own)[()] for output, own in zip(outputs, shapes, strict=True)]


def _flat(value: Any, shape: tuple[int, ...]) -> Any:
    if not value.ndim:
        return value.table if hasattr(value, "table") else value[()]
    return (value if value.shape == shape else np.broadcast_to(value, shape)).ravel()


def _first_that_accepts(loops: Sequence[Any], types: str, operands: Sequence[Any]) -> None:
    for loop in loops:
        if loop[types](*operands):
            return
    raise FloatingPointError("the arguments are outside the domain of the formula")
