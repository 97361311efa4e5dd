"""Warnings for a simulation that has left the range in which its linear model holds."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.errors import InputWarning
from symgeo.network.graph import Network, NetworkSensor
from symgeo.network.sites import Probed, Site
from symgeo.network.switching import Switch
from symgeo.network.transient import DampedGrid

__all__: list[str] = []

# Of a converter's operating voltage. At this swing the tangent to a constant power is 4 % off, and real
# converters begin to limit their current or to switch off.
LINEAR_SWING = 0.2
_BUSES_AT_ONCE = 200
_ARC_MARGIN = 0.01  # of an arc's largest current: a reversal by less may be ringing of the limited band


class _Excursion(NamedTuple):
    """When a bus first left the linear range, and how far it went from its operating `level`."""

    time: float
    level: float
    change: float


class LinearityWatch:
    """Follows the converters' voltages and the arcs' currents, whatever the sensors see."""

    def __init__(self, network: Network, sites: Sequence[Site], start: float) -> None:
        self._network, self._sites, self._start = network, sites, start
        self._excursions: dict[str, _Excursion] = {}
        self._reversal: tuple[str, float] | None = None

    def follow_converters(self, grid: DampedGrid, strengths: NDArray) -> None:
        slow = grid.at_least_oversampling()
        buses = list(dict.fromkeys(converter.bus for converter in self._network.converters))
        for first in range(0, len(buses), _BUSES_AT_ONCE):
            batch = buses[first : first + _BUSES_AT_ONCE]
            meters = tuple(NetworkSensor(bus, "voltage", bus=bus) for bus in batch)
            probed = Probed(replace(self._network, sensors=meters), self._sites)
            changes = slow.samples(probed.response(slow.s, strengths[:, : len(slow.s)]))
            for bus, level, change in zip(batch, probed.levels(), changes, strict=False):
                outside = np.flatnonzero(np.abs(change) > LINEAR_SWING * abs(level))
                if outside.size:
                    found = _Excursion(self._start + outside[0] * grid.step, level, max(change, key=abs))
                    self._excursions.setdefault(bus, found)

    def follow_arcs(
        self, grid: DampedGrid, switches: Sequence[Switch], ports: NDArray, levels: NDArray
    ) -> None:
        """`ports` holds the transform of the change at each site's port."""
        for switch in switches:
            kind, level = switch.event.kind, levels[switch.site]
            if not kind.endswith("_arc") or self._reversal:
                continue
            port = level + grid.samples(ports[switch.site])
            forward = port - switch.event.severity if kind == "shunt_arc" else port * (np.sign(level) or 1)
            burning = np.arange(grid.count) * grid.step > switch.onset + switch.rise
            if not burning.any():
                continue
            reversed_at = np.flatnonzero(burning & (forward <= -_ARC_MARGIN * np.abs(forward[burning]).max()))
            if reversed_at.size:
                self._reversal = kind, self._start + reversed_at[0] * grid.step

    def warn(self) -> None:
        outside = {
            c.name: self._excursions[c.bus] for c in self._network.converters if c.bus in self._excursions
        }
        if outside:
            name = max(outside, key=lambda name: abs(outside[name].change))
            _, level, change = outside[name]
            others = f" and {len(outside) - 1} more" if len(outside) > 1 else ""
            warnings.warn(
                f"the converter {name!r}{others} went outside the linear model: its voltage goes from "
                f"{level:.0f} V to {level + change:.0f} V. Beyond a change of {100 * LINEAR_SWING:.0f} % "
                "a real converter limits its current, switches off or conducts through its diodes, so "
                f"trust the recording only up to {min(outside.values()).time:.4g} s",
                InputWarning,
                stacklevel=4,
            )
        if self._reversal:
            kind, time = self._reversal[0].replace("_", " "), self._reversal[1]
            warnings.warn(
                f"the current of the {kind} reverses at {time:.4g} s. A real arc goes out there, but the "
                "linear model keeps its voltage on; the ngspice netlist (--spice) follows it through zero",
                InputWarning,
                stacklevel=4,
            )
