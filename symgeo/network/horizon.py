"""The distance from the origin beyond which no pole can grow.

A cable has infinitely many resonances, so no count reaches them all. Two sufficient conditions rule out
a pole at a point s of the right half-plane. Both hold for any phase of the cables' echoes and of the
converters' delays, so they vary slowly with s, and a coarse grid shows where they hold.

- By energy: every cable loses power, and at every bus its share of those losses outweighs what the devices
  there can feed in.
- By echoes: waves die out on their way round the network even if all of them add up in phase.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.generated.numpy import cables as cable_kernels
from symgeo.generated.numpy import waves
from symgeo.network import elements
from symgeo.network.graph import BusConverter
from symgeo.network.linearised import Linearised

__all__: list[str] = []

FARTHEST = 1e13  # 1/s; far above light, so every element has long reached its limiting form
POINTS_PER_DECADE = 8
DIRECTIONS = np.array([1j, np.exp(1.45j), np.exp(1j), 1])  # the imaginary axis first
SHORT_CABLE = 2.0  # |gamma d| below which a cable is far from its first resonance, at pi
MOST_ECHO_CABLES = 150  # the test by echoes solves a dense system with two unknowns to a cable


class _Cables(NamedTuple):
    """Axes: cable, point. The surge admittance has a positive real part, and `loss` is Re(gamma d)."""

    z: NDArray
    gamma: NDArray
    length: NDArray
    surge: NDArray
    loss: NDArray


class _Disks(NamedTuple):
    """Axes: bus, point. Disks that hold the admittance of all the devices on each bus."""

    centre: NDArray
    radius: NDArray


def horizon(system: Linearised) -> float:
    """No pole farther than this from the origin grows, in 1/s. It is infinite if that cannot be shown."""
    if _is_passive(system):
        return 0.0
    corners = np.concatenate([np.zeros(0), *map(system.corners, system.network.converters)])
    radii = _radii(system.characteristic.floor, corners)
    s = np.outer(DIRECTIONS, radii).ravel()
    with np.errstate(all="ignore"):
        cables, disks = _cables(system, s), _disks(system, s, len(radii))
        cleared = _by_energy(system, cables, disks)
        beyond = ~cleared & (np.abs(s) > system.default_band)
        if beyond.any() and len(system.network.cables) <= MOST_ECHO_CABLES:
            cleared[beyond] = _by_echoes(system, cables, disks, np.flatnonzero(beyond))
    failing = np.flatnonzero(~cleared.reshape(len(DIRECTIONS), -1).all(axis=0))
    # A pole of a converter in the right half-plane spoils the conditions only very close to it.
    own = 2 * np.abs(corners[corners.real > 0]).max(initial=0)
    return float(max(np.r_[radii, np.inf][failing.max(initial=0) + 1], own))


def _is_passive(system: Linearised) -> bool:
    return all(cable.g >= 0 for cable in system.network.cables) and all(
        each.admittance is None and not each.delay and min(each.capacitance, system.conductance(each)) >= 0
        for each in system.network.converters
    )


def _radii(nearest: float, corners: NDArray) -> NDArray:
    """A logarithmic grid, with more points across each sharp resonance of a converter."""
    grid = np.geomspace(nearest, FARTHEST, int(POINTS_PER_DECADE * np.log10(FARTHEST / nearest)))
    sharp = np.unique(corners[corners.imag > 3 * np.abs(corners.real)])
    width = np.maximum(np.abs(sharp.real), 1e-6 * sharp.imag)
    return np.unique(np.r_[grid, (sharp.imag + np.outer([-2, -1, -0.3, 0.3, 1, 2], width)).ravel()])


def _cables(system: Linearised, s: NDArray) -> _Cables:
    kinds: dict[tuple, tuple[NDArray, NDArray]] = {}
    rows = []
    for cable in system.network.cables:
        kind = (cable.r, cable.l, cable.c, cable.g, cable.skin)
        if kind not in kinds:
            z, y = elements.per_metre(cable, s)
            gamma = elements.propagation(z, y)
            kinds[kind] = z, np.where((gamma / z).real < 0, -gamma, gamma)
        rows.append(kinds[kind])
    z, gamma = np.array(rows, complex).reshape(-1, 2, len(s)).swapaxes(0, 1)
    length = np.array([cable.length for cable in system.network.cables]).reshape(-1, 1)
    return _Cables(z, gamma, length, gamma / z, gamma.real * length)


def _disks(system: Linearised, s: NDArray, on_axis: int) -> _Disks:
    network = system.network
    row = {bus: number for number, bus in enumerate(network.buses)}
    centre, radius = np.zeros((len(row), len(s)), complex), np.zeros((len(row), len(s)))
    for source in network.sources:
        if not source.is_stiff:
            centre[row[source.bus]] += 1 / elements.source_impedance(source, s)
    for converter in network.converters:
        middle, reach = _control_disk(converter, s, system.voltages[converter.bus])
        centre[row[converter.bus]] += middle + elements.capacitor_admittance(converter, s)
        radius[row[converter.bus]] += reach
    # Between two points of the axis, the susceptances on a bus may cancel in a narrow resonance.
    axis = centre[:, :on_axis]
    cancels = np.diff(np.sign(axis.imag), axis=1) != 0
    axis.imag[np.pad(cancels, ((0, 0), (0, 1))) | np.pad(cancels, ((0, 0), (1, 0)))] = 0
    return _Disks(centre, radius)


def _control_disk(
    converter: BusConverter, s: NDArray, voltage: float
) -> tuple[NDArray | float, NDArray | float]:
    if converter.admittance is not None:
        return converter.admittance.at(voltage).enclosure(s)
    control = elements.control_admittance(converter, s, voltage)
    return (0.0, np.abs(control)) if converter.delay else (control, 0.0)


def _ends(system: Linearised) -> tuple[NDArray, NDArray]:
    """The bus at the start of each cable and then at the end of each, and which buses a source holds."""
    network = system.network
    row = {bus: number for number, bus in enumerate(network.buses)}
    ends = [row[cable.start] for cable in network.cables] + [row[cable.end] for cable in network.cables]
    stiff = [row[source.bus] for source in network.sources if source.is_stiff]
    return np.array(ends, int), np.isin(np.arange(len(row)), stiff)


def _by_energy(system: Linearised, cables: _Cables, disks: _Disks) -> NDArray:
    """A cable loses at least G |V|^2 at each end, and at least R |I|^2, so at least half of each."""
    conductance, resistance = _least_losses(system, cables)
    ends, stiff = _ends(system)
    shunt, inverse_series = np.zeros((2, *disks.radius.shape))
    np.add.at(shunt, ends, np.tile(conductance / 2, (2, 1)))
    np.add.at(inverse_series, ends, np.tile(2 / resistance, (2, 1)))
    # The cables together carry the devices' current, which costs least if they share it in parallel.
    least_current = np.maximum(np.abs(disks.centre) - disks.radius, 0)
    in_series = np.where(inverse_series > 0, least_current**2 / inverse_series, 0)
    balance = disks.centre.real - disks.radius + shunt + in_series
    # A bus without cables has a pole only where its admittance vanishes, and its phase goes all round there.
    alone = ~np.isin(np.arange(len(stiff)), ends)[:, None] & (least_current > -2 * disks.centre.real)
    at_buses = np.isfinite(disks.radius) & (stiff[:, None] | alone | (balance >= 0))
    return at_buses.all(axis=0) & ((conductance >= 0) & (resistance >= 0)).all(axis=0)


def _least_losses(system: Linearised, cables: _Cables) -> tuple[NDArray, NDArray]:
    """The least real part of each cable's admittance and impedance, for equal or opposite ends."""
    forward = np.where(cables.loss < 0, -cables.gamma, cables.gamma)
    series, shunt = cable_kernels.pi_equivalent(cables.z, forward, cables.length)
    alike_and_opposite = np.stack([shunt, shunt + 2 * series])
    is_short = np.abs(cables.gamma) * cables.length < SHORT_CABLE
    is_passive = np.array([cable.g >= 0 for cable in system.network.cables], bool).reshape(-1, 1)
    bounds = []
    for exact, surge in ((alike_and_opposite, cables.surge), (1 / alike_and_opposite, 1 / cables.surge)):
        any_phase = np.where(
            cables.loss > 0, waves.least_real_part(surge.real, surge.imag, cables.loss), -np.inf
        )
        bound = np.where(is_short, exact.real.min(axis=0), any_phase)
        bounds.append(np.where(is_passive & ~(bound > 0), 0.0, bound))
    return bounds[0], bounds[1]


def _by_echoes(system: Linearised, cables: _Cables, disks: _Disks, points: NDArray) -> NDArray:
    """Whether the matrix of the sizes of all echoes has a spectral radius below one, at these points."""
    ends, stiff = _ends(system)
    surge, passed = np.tile(cables.surge, (2, 1)), np.tile(np.exp(-cables.loss), (2, 1))
    total = disks.centre.copy()
    np.add.at(total, ends, surge)
    same_bus, far_end = ends[:, None] == ends, np.roll(np.arange(len(ends)), len(ends) // 2)
    cleared = np.zeros(len(points), bool)
    for number, point in enumerate(points):
        at_end, radius = total[ends, point], disks.radius[ends, point]
        # Where `total` vanishes there is a pole without any echo, which the grid could step over.
        if not (np.isfinite(radius) & (stiff[ends] | (at_end.real > radius))).all():
            continue
        back, onward = np.abs(waves.scattering(surge[:, point], at_end))
        spread = onward * radius / (np.abs(at_end) - radius)
        sizes = same_bus * np.where(stiff[ends], 0, onward + spread)
        np.fill_diagonal(sizes, np.where(stiff[ends], 1, back + spread))
        # A matrix without negative entries has that radius just if this solution is positive.
        loop = np.eye(len(ends)) - passed[:, point, None] * sizes[far_end]
        try:
            cleared[number] = len(ends) and (np.linalg.solve(loop, np.ones(len(ends))) > 0).all()
        except np.linalg.LinAlgError:
            continue
    return cleared
