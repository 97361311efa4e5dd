"""A change on the line as a point source, with the law that it obeys."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from symgeo.generated.numpy import fault_sources as kernels
from symgeo.network.description import Converter, Line


@dataclass(frozen=True)
class Source:
    """A law of `derivations.networks.fault_sources` at a position, switched on over `rise` from `onset`.

    With a `converter` the source sits inside it, and so shows in that converter's own current. A
    capacitor charges with the time constant `lag`.
    """

    law: str
    position: float
    strength: float = 0.0
    onset: float = 0.0
    rise: float = 0.0
    converter: str | None = None
    lag: float = 0.0

    @property
    def midpoint(self) -> float:
        """When it is half switched on."""
        return self.onset + self.rise / 2

    @property
    def in_series(self) -> bool:
        return self.law == "series_resistive"


def draw_and_feedback(line: Line, source: Source, s: NDArray, level: float) -> tuple[NDArray, NDArray]:
    """What the source takes from the line at its operating `level`, and per unit of change."""
    host = host_of(line, source)
    current, droop = (host.current, host.droop) if host else (0.0, 0.0)
    return getattr(kernels, source.law)(s, source.strength, source.lag, level, line.voltage, current, droop)


def host_of(line: Line, source: Source) -> Converter | None:
    if source.converter is None:
        return None
    return next(converter for converter in line.converters if converter.name == source.converter)


def reconfigured(line: Line, source: Source) -> Line:
    """The line with the converter's new settings, if the source is a trip or a change of one."""
    host = host_of(line, source)
    if host is None:
        return line
    changed = {
        "trip": replace(host, current=0.0, droop=0.0),
        "controller_fault": replace(host, droop=host.droop + source.strength),
        "dispatch": replace(host, current=host.current + source.strength),
    }.get(source.law, host)
    return replace(line, converters=tuple(changed if each is host else each for each in line.converters))


def settled(line: Line, source: Source) -> Line:
    """The line long after a source came on. A shunt lives on as a converter, and a joint as a short section.

    An inductive shunt never settles, and is left out.
    """
    if source.in_series:
        return _with_joint(line, source)
    changed = reconfigured(line, source)
    if changed != line or source.law == "shunt_inductive":
        return changed
    draw, droop = draw_and_feedback(line, source, np.array(0.0), line.voltage)
    capacitance = draw_and_feedback(line, source, np.array(1.0), line.voltage)[1] - droop
    name = f"{source.law} at {source.position:.6g} m"
    remains = Converter(name, source.position, -float(draw), float(droop), float(capacitance))
    return replace(line, converters=(*line.converters, remains))


def _with_joint(line: Line, source: Source) -> Line:
    ends = np.cumsum([section.length for section in line.sections])
    index = min(int(np.searchsorted(ends, source.position)), len(ends) - 1)
    cable = line.sections[index]
    short = 1e-6 * cable.length
    after = float(np.clip(ends[index] - source.position, short, cable.length - 2 * short))
    pieces = (
        replace(cable, length=cable.length - after - short),
        replace(cable, length=short, r=cable.r + source.strength / short),
        replace(cable, length=after),
    )
    return replace(line, sections=(*line.sections[:index], *pieces, *line.sections[index + 1 :]))
