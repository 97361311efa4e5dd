"""A suspected fault: where it is, and the law that it obeys if one is assumed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from symgeo.generated.numpy import fault_sources as kernels

SiteKind = Literal["shunt", "series", "converter", "sensor"]

# The kernel of each law that has none of its own name. An arc is a resistance behind a steady voltage.
_KERNELS = {
    "shunt_arc": "shunt_resistive",
    "trip": "injection_loss",
    "controller_fault": "shunt_resistive",
}
PASSIVE = ("shunt_resistive", "shunt_capacitive", "shunt_inductive", "shunt_arc", "series_resistive")


@dataclass(frozen=True)
class Law:
    """The fault takes `strength` times what its kernel gives for the local voltage or current.

    That quantity stood at `level`, give or take `doubt`, before the fault. How a fault comes on is never
    known, so the switch has a free height at each inner one of the `knots`, which are sample numbers.
    `spread` is the doubt about the strength as a share of it, or for a passive law in its logarithm.
    """

    name: str
    strength: float
    level: float
    doubt: float
    knots: tuple[float, ...]
    spread: float = 1.0

    def unit_response(self, s: NDArray, level: float) -> tuple[NDArray, NDArray]:
        """Per unit of strength: what the fault takes at this level, and per unit of change from it."""
        kernel = getattr(kernels, _KERNELS.get(self.name, self.name))
        draw, feedback = kernel(s, 1.0, 0.0, level, 0.0, 0.0, 0.0)
        return draw + np.zeros_like(s), feedback + np.zeros_like(s)


@dataclass(frozen=True)
class Site:
    """A shunt or a series fault at `position` on a cable, an event in a converter, or a faulty sensor.

    `part` is the number of that cable, converter or sensor. Without a `law`, any waveform is allowed.
    """

    kind: SiteKind
    part: int
    position: float = 0.0
    law: Law | None = None

    @property
    def on_cable(self) -> bool:
        return self.kind in ("shunt", "series")

    @property
    def place(self) -> tuple[SiteKind, int]:
        return self.kind, self.part
