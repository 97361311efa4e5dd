"""What the lists of algebra-valued kernels share: how one is declared, and its hard inputs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from codegen.formula import Formula, kernels_for
from codegen.kernel import Inputs, Kernel
from codegen.unfold import nonzero
from derivations.algebra.formulas import from_idempotent
from derivations.algebra.stable import Steps
from symgeo.symbolic import components

_FROM_IDEMPOTENT = np.array(
    [components(from_idempotent(*unit)) for unit in sp.eye(4).tolist()], dtype=float
).T


def element_kernel(
    name: str,
    arguments: Sequence[sp.Symbol],
    outputs: Any,
    doc: str,
    steps: Steps | None = None,
    **fields: Any,
) -> Kernel:
    """A kernel that `Geo` can call. It refuses to invert a zero divisor."""
    steps = steps or Steps()
    defaults = {
        "ordinary": between(arguments, 2.0),
        "requires": nonzero(steps.sizes),
        "tolerance": 1e-15,
        "hard_tolerance": 1e-15,
        "normwise": True,
    }
    return Kernel(name, arguments, outputs, doc, steps.values, broadcast=True, **defaults | fields)


def unfolded_kernel(
    name: str, arguments: Sequence[sp.Symbol], value: sp.Expr, doc: str, **fields: Any
) -> Kernel:
    """The same for an expression in the algebra, which is computed an operation at a time."""
    unfolded = next(kernels_for(name, Formula(arguments, value)))
    kernel = element_kernel(
        name, arguments, tuple(unfolded.outputs), doc, derived=components(value), **fields
    )
    return replace(kernel, steps=unfolded.steps, requires=unfolded.requires)


def between(symbols: Sequence[sp.Symbol], bound: float) -> dict[sp.Symbol, tuple[float, float]]:
    return dict.fromkeys(symbols, (-bound, bound))


def magnitudes(symbols: Sequence[sp.Symbol]) -> dict[str, Inputs]:
    return {"magnitude 1e200": between(symbols, 1e200), "magnitude 1e-200": between(symbols, 1e-200)}


def near_zero_divisor(coordinates: Sequence[sp.Symbol]) -> dict[str, Inputs]:
    """Elements of which one idempotent component is 1e-12 of the other."""

    def draw(rng: np.random.Generator) -> dict[sp.Symbol, float]:
        parts = rng.normal(size=(2, 2)) * rng.permutation([1.0, 1e-12])[:, None]
        return dict(zip(coordinates, _FROM_IDEMPOTENT @ parts.ravel(), strict=True))

    return {"near a zero divisor": draw}
