"""The ways in which the real line may differ from its file, as parameters with a prior."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.network.description import Line, Tolerance
from symgeo.network.response import OperatingPoint, SensedLine

# Past these counts neighbours share a parameter, which bounds the work on a large line.
_MOST_SECTION_GROUPS = 4
_MOST_CONVERTER_GROUPS = 12
# "Up to" a tolerance is read as an even spread, whose deviation is this fraction of it.
_SPREAD = 1 / math.sqrt(3)


class SolvedLine(NamedTuple):
    sensed: SensedLine
    rest: OperatingPoint

    @classmethod
    def of(cls, line: Line, s: NDArray) -> "SolvedLine":
        return cls(SensedLine(line, s), OperatingPoint(line))


class _Parameter(NamedTuple):
    parts: str
    members: NDArray
    name: str
    deviation: float


class Deviations:
    """A vector of standard normal numbers: first the line's own parameters, then each sensor's gain."""

    def __init__(self, line: Line, activity: NDArray | None = None) -> None:
        """`activity` is how strongly each sensor responds: where it is high, groups are small."""
        self.line = line
        self._last: SolvedLine | None = None
        order = np.argsort([converter.position for converter in line.converters])
        groups = {
            "sections": _groups(np.ones(len(line.sections)), _MOST_SECTION_GROUPS),
            "converters": [
                order[g] for g in _groups(_stirred(line, activity)[order], _MOST_CONVERTER_GROUPS)
            ],
        }
        self._parameters = [
            _Parameter(parts, members, name, _SPREAD * getattr(line.tolerance, name))
            for parts, names in (("sections", "rlcg"), ("converters", ("capacitance", "droop")))
            for members in groups[parts]
            for name in names
            if getattr(line.tolerance, name) and any(getattr(getattr(line, parts)[m], name) for m in members)
        ]
        self.of_line = len(self._parameters)
        self.gain_deviation = _SPREAD * line.tolerance.gain
        self.size = self.of_line + len(line.sensors)

    def real_line(self, values: NDArray) -> Line:
        parts: dict[str, list] = {
            "sections": list(self.line.sections),
            "converters": list(self.line.converters),
        }
        for parameter, value in zip(self._parameters, values, strict=False):
            factor = math.exp(np.clip(parameter.deviation * value, -2, 2))
            for member in parameter.members:
                part = parts[parameter.parts][member]
                changed = {parameter.name: getattr(part, parameter.name) * factor}
                parts[parameter.parts][member] = replace(part, **changed)
        return replace(self.line, sections=tuple(parts["sections"]), converters=tuple(parts["converters"]))

    def solved(self, values: NDArray, s: NDArray) -> SolvedLine:
        """The real line at `s`. The last one is kept, since many fits hold the line as it is."""
        line = self.real_line(values)
        if self._last is None or self._last.sensed.line != line or self._last.sensed.s is not s:
            self._last = SolvedLine.of(line, s)
        return self._last

    def gains(self, values: NDArray) -> NDArray:
        return 1 + self.gain_deviation * values[self.of_line :]

    def furthest(self, values: NDArray) -> tuple[float, str]:
        """The largest deviation as a multiple of its tolerance, and in words."""
        worst = int(np.argmax(np.abs(values)))
        multiple = float(abs(values[worst]) * _SPREAD)
        if worst >= self.of_line:
            name = self.line.sensors[worst - self.of_line].name
            return (
                multiple,
                f"the gain of sensor {name!r} seems {self.gain_deviation * values[worst]:+.1%} off",
            )
        parameter = self._parameters[worst]
        return multiple, f"{parameter.name} seems {math.expm1(parameter.deviation * values[worst]):+.0%} off"


def loosened(line: Line) -> Line:
    """The line with room for a file that is worse than it says, in every parameter."""
    stated = line.tolerance
    wider = {
        name: max(2 * getattr(stated, name), 0.06) for name in ("r", "l", "c", "g", "capacitance", "droop")
    }
    return replace(line, tolerance=Tolerance(**wider, gain=max(2 * stated.gain, 0.02)))


def _stirred(line: Line, activity: NDArray | None) -> NDArray:
    positions = [converter.position for converter in line.converters]
    if activity is None or not positions:
        return np.ones(len(positions))
    places = np.array([sensor.position for sensor in line.sensors])
    order = np.argsort(places)
    stirred = np.interp(positions, places[order], activity[order])
    return stirred + 0.2 * stirred.mean() + 1e-300


def _groups(weights: NDArray, most: int) -> list[NDArray]:
    """At most `most` runs of neighbours, of about equal weight."""
    members = np.arange(len(weights))
    if len(weights) <= most:
        return list(members[:, None])
    share = ((np.cumsum(weights) - weights / 2) / weights.sum() * most).astype(int)
    return [members[share == group] for group in np.unique(share)]
