"""Routines that keep every digit. `codegen.accuracy` plans them as further kernels, which a target prints."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from codegen.routine import Routine, lower
from codegen.targets import arrays

__all__: list[str] = []


def functions(routine: Routine, target: str, printed: Callable[[Routine], list[str]]) -> Iterator[str]:
    """The texts of a routine on the NumPy or Numba target. `printed` gives those of an ordinary one."""
    if routine.accurate is None:
        yield from printed(routine)
        return
    from codegen.accuracy.emit import for_python  # only now, since it loads the checker and Arb

    kernels, text = for_python(routine.accurate, target)
    yield from arrays.functions(
        routine, f"_evaluate(_{routine.name}_accurate, {arrays.operands(routine)})", None
    )
    for kernel in kernels:
        yield from printed(replace(lower(kernel), name=kernel.name))
    yield text


def for_c(routine: Routine) -> Routine:
    if routine.accurate is None:
        return routine
    from codegen.accuracy import emit

    return replace(lower(emit.for_c(routine.accurate)), parameters=routine.parameters, layout=routine.layout)
