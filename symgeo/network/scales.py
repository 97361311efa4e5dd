"""Rates, sizes and noise levels that suit a given line, for when the user names none."""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from symgeo.network.description import Line
from symgeo.network.response import SensedLine, response_time
from symgeo.network.sources import Source

DIP = 0.02  # of the nominal voltage, by a typical fault
NOISE = 1e-4  # of the nominal voltage


@dataclass(frozen=True)
class Scales:
    """A line's nominal `voltage`, its response `time`, and the `impedance` that a fault sees in that time."""

    voltage: float
    time: float
    impedance: float

    @classmethod
    def of(cls, line: Line) -> "Scales":
        time = response_time(line)
        probes = [Source("injection_loss", share * line.length) for share in (0.25, 0.5, 0.75)]
        ports = SensedLine(line, np.array([1 / time + 0j])).readings(probes, ports=True)[:, -len(probes) :, 0]
        return cls(abs(line.voltage), time, float(np.abs(ports.diagonal()).mean()))

    @property
    def rate(self) -> float:
        """About 64 samples to the response time, as a recorder's dial would offer: 1, 2 or 5 and zeros."""
        wanted = 64 / self.time
        decade = 10.0 ** floor(log10(wanted))
        return min((decade * step for step in (1, 2, 5, 10)), key=lambda rate: abs(log10(rate / wanted)))

    @property
    def duration(self) -> float:
        return rounded(12 * self.time)

    @property
    def fault_current(self) -> float:
        return DIP * self.voltage / self.impedance

    def noise(self, voltage: float | None = None, current: float | None = None) -> tuple[float, float]:
        """The noise of voltage and of current sensors. By default the latter is in proportion."""
        if voltage is None:
            voltage = rounded(NOISE * self.voltage)
        return voltage, rounded(voltage / self.impedance) if current is None else current


def rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")
