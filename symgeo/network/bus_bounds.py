"""What the devices on a bus may draw, whatever phase their delays give, and where that changes quickly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.network import elements
from symgeo.network.graph import BusConverter, Source
from symgeo.network.linearised import Linearised

__all__: list[str] = []

LARGEST_CHANGE = 0.4  # of the admittance between neighbouring frequencies, as a share of its size
NARROWEST = 1e-7  # the least width of a resonance that is resolved, as a share of its frequency
CUTS = 6


class Disk(NamedTuple):
    """A disk that holds an admittance, at each of some points."""

    centre: NDArray
    radius: NDArray


class Bus:
    """The converters and sources on one bus. It `is_stiff` if a source holds its voltage."""

    def __init__(self, system: Linearised, converters: list[BusConverter], sources: list[Source]) -> None:
        self._system, self._converters = system, converters
        self._sources = [source for source in sources if not source.is_stiff]
        self.is_stiff = len(self._sources) < len(sources)
        self.corners = np.concatenate([np.zeros(0, complex), *map(system.corners, converters)])
        self.is_passive = all(
            each.admittance is None
            and not each.delay
            and min(each.capacitance, system.conductance(each)) >= 0
            for each in converters
        )

    def disk(self, s: NDArray) -> Disk:
        """Of the admittance of all the devices together."""
        centre, radius = np.zeros(s.shape, complex), np.zeros(s.shape)
        for source in self._sources:
            centre += 1 / elements.source_impedance(source, s)
        for each in self._converters:
            voltage = self._system.voltages[each.bus]
            centre += elements.capacitor_admittance(each, s)
            if each.admittance is not None:
                middle, reach = each.admittance.at(voltage).enclosure(s)
                centre, radius = centre + middle, radius + reach
            elif each.delay:
                radius += np.abs(elements.control_admittance(each, s, voltage))
            else:
                centre += elements.control_admittance(each, s, voltage)
        return Disk(centre, radius)

    def resolved(self, grid: NDArray) -> tuple[NDArray, Disk]:
        """The grid with more frequencies wherever a device or their sum resonates, and its disks."""
        sharp = np.unique(self.corners[self.corners.imag > np.abs(self.corners.real)])
        widths = np.maximum(np.abs(sharp.real), NARROWEST * sharp.imag)
        offsets = np.outer(1.6 ** np.arange(-2, -np.log(NARROWEST) / np.log(1.6)), widths)
        around = np.concatenate([(sharp.imag + side * offsets)[offsets < sharp.imag / 2] for side in (-1, 1)])
        omega = np.union1d(grid, around[(around > grid[0]) & (around < grid[-1])])
        while True:
            disk = self.disk(1j * omega)
            size = np.abs(disk.centre)
            changes = np.abs(np.diff(disk.centre)) > LARGEST_CHANGE * np.minimum(size[1:], size[:-1])
            rough = np.flatnonzero(changes & (np.diff(omega) > NARROWEST * omega[1:]))
            if not rough.size:
                return omega, disk
            omega = np.union1d(omega, np.linspace(omega[rough], omega[rough + 1], CUTS + 1)[1:-1])


def buses_of(system: Linearised) -> list[Bus]:
    """In the order of the network's buses."""
    network = system.network
    devices: dict[str, tuple[list[BusConverter], list[Source]]] = {bus: ([], []) for bus in network.buses}
    for converter in network.converters:
        devices[converter.bus][0].append(converter)
    for source in network.sources:
        devices[source.bus][1].append(source)
    return [Bus(system, *each) for each in devices.values()]
