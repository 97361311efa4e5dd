"""The cables and sources of a network at complex frequencies: everything in it but the converters."""

import numpy as np
from numpy.typing import NDArray

from symgeo.generated.numpy import cables as kernels
from symgeo.network import elements
from symgeo.network.graph import Network
from symgeo.network.nodal import Elimination, Topology, topology

__all__: list[str] = []


def topology_of(network: Network) -> Topology:
    index = {bus: number for number, bus in enumerate(network.buses)}
    ends = tuple((index[cable.start], index[cable.end]) for cable in network.cables)
    return topology(len(index), ends, frozenset(index[each.bus] for each in network.sources if each.is_stiff))


class Wiring:
    """Each cable as its exact pi equivalent, and each source as an admittance, at the frequencies `s`.

    Voltages are deviations from the nominal one, with the axes: any, bus, frequency.
    """

    def __init__(self, network: Network, s: NDArray) -> None:
        self.network, self.s = network, s
        self.index = {bus: number for number, bus in enumerate(network.buses)}
        self.plan = topology_of(network)
        # The Bessel functions and exponentials are most of the work, and networks repeat their cables.
        kinds: dict[tuple[float, ...], int] = {}
        pieces: dict[tuple[int, float], int] = {}
        rows = []
        for cable in network.cables:
            kind = kinds.setdefault(
                (cable.r, cable.l, elements.skin_time(cable), cable.c, cable.g), len(kinds)
            )
            rows.append(pieces.setdefault((kind, cable.length), len(pieces)))
        z = np.array([elements.series_impedance(s, *kind[:3]) for kind in kinds]).reshape(len(kinds), len(s))
        y = np.array([elements.shunt_admittance(s, *kind[3:]) for kind in kinds]).reshape(len(kinds), len(s))
        z = elements.off_zero(z)
        of_kind, lengths = [kind for kind, _ in pieces], np.array([length for _, length in pieces])[:, None]
        self._rows, self._pieces = rows, (z[of_kind], elements.propagation(z, y)[of_kind], lengths)
        self.series, self.shunt = (part[rows] for part in kernels.pi_equivalent(*self._pieces))
        self.source_impedances = {
            source.name: elements.off_zero(elements.source_impedance(source, s))
            for source in network.sources
            if not source.is_stiff
        }
        self.to_return = np.zeros((len(self.index), len(s)), dtype=complex)
        for (start, end), admittance in zip(self.plan.ends, self.shunt, strict=True):
            self.to_return[start] += admittance
            self.to_return[end] += admittance
        for source in network.sources:
            if not source.is_stiff:
                self.to_return[self.index[source.bus]] += 1 / self.source_impedances[source.name]

    def eliminate(self, devices: NDArray) -> Elimination:
        """The factors of the nodal matrix, with these further admittances at the buses."""
        return Elimination(self.plan, self.series, self.to_return + devices)

    def log_denominator(self) -> NDArray:
        """The logarithm of the factor that clears the nodal determinant of the cables' and sources' poles."""
        repeats = np.bincount(self._rows) if self._rows else np.zeros(0)
        of_cables = (repeats[:, None] * kernels.log_transfer_impedance(*self._pieces)).sum(axis=0)
        return of_cables + sum(np.log(impedance) for impedance in self.source_impedances.values())

    def into_cable(self, number: int, side: int, voltages: NDArray) -> NDArray:
        """The current into a cable at its start (side 0) or its end (side 1)."""
        ends = self.plan.ends[number]
        near, far = voltages[..., ends[side], :], voltages[..., ends[1 - side], :]
        return self.series[number] * (near - far) + self.shunt[number] * near

    def from_source(self, name: str, voltages: NDArray, injected: NDArray) -> NDArray:
        """The current that a source injects, when all else but the cables injects `injected` at the buses."""
        source = next(source for source in self.network.sources if source.name == name)
        bus = self.index[source.bus]
        if not source.is_stiff:
            return -voltages[..., bus, :] / self.source_impedances[name]
        attached = [(number, ends.index(bus)) for number, ends in enumerate(self.plan.ends) if bus in ends]
        return sum(self.into_cable(*each, voltages) for each in attached) - injected[..., bus, :]
