"""Where a network's buses and cables go in a drawing. Lengths are inches, and nothing is to scale."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from symgeo.diagnosis import Fault
from symgeo.network import Network
from symgeo.network.graph import Cable

MARGIN = np.array([0.75, 0.6])  # room for the names of the outermost buses
LONGEST_CABLE, ROW, TALLEST = 2.2, 0.95, 6.5
STEEPEST = 3.0  # times that the drawing may be stretched upwards
BOW = 0.4  # between cables that join the same two buses
RELAXATIONS = 200


@dataclass(frozen=True)
class Layout:
    """The point of each bus, the two ends and the middle of each cable, and the size of the drawing."""

    buses: dict[str, NDArray]
    paths: dict[str, NDArray]
    width: float
    height: float

    def along(self, cable: Cable, metres: float | Sequence[float] | NDArray) -> NDArray:
        """The points at these distances from the cable's start."""
        knots = np.linspace(0, cable.length, 3)
        return np.stack([np.interp(metres, knots, axis) for axis in self.paths[cable.name].T], axis=-1)


def lay_out(network: Network, width: float, headroom: float = 0.0) -> Layout:
    """A tree grows to the right from its first source. With loops, every cable gets about the same length."""
    hops, room = _hops(network), np.array([width - 2 * MARGIN[0], TALLEST])
    root = network.buses.index(network.sources[0].bus) if network.sources else 0
    if np.count_nonzero(hops == 1) == 2 * (len(hops) - 1):
        points, steps = _tree(hops, root), np.array([LONGEST_CABLE, ROW])
    else:
        points, steps = _relaxed(hops), np.array([LONGEST_CABLE, 1.2 * ROW])
        points[:, 0] *= 1 if points[root, 0] <= 0 else -1
    points -= points.min(axis=0)
    steps = np.minimum(steps, room / np.maximum(points.max(axis=0), 1e-9))
    points *= steps[0], min(steps[1], STEEPEST * steps[0])
    extent = points.max(axis=0)
    points += (width - extent[0]) / 2, MARGIN[1]
    buses = dict(zip(network.buses, points, strict=True))
    return Layout(buses, _paths(network.cables, buses), width, extent[1] + 2 * MARGIN[1] + headroom)


def _hops(network: Network) -> NDArray:
    """The fewest cables between each two buses."""
    index = {bus: number for number, bus in enumerate(network.buses)}
    joined = np.zeros((len(index), len(index)))
    for cable in network.cables:
        joined[index[cable.start], index[cable.end]] = 1
    return csgraph.shortest_path(joined, directed=False, unweighted=True)


def _tree(hops: NDArray, root: int) -> NDArray:
    """The longest path is a straight trunk, and each branch takes the nearest row that is free along it.

    Branches are placed from the far end backwards, so that no cables cross.
    """
    order, parents = csgraph.breadth_first_order(hops == 1, root)
    depth, rows = hops[root].astype(int), np.zeros(len(hops))
    reach = depth.copy()  # the depth of the farthest bus beyond each one
    for bus in order[:0:-1]:
        reach[parents[bus]] = max(reach[parents[bus]], reach[bus])
    used = {side: np.zeros(reach[root] + 1) for side in (1, -1)}  # rows above and below the trunk

    def onward(bus: int) -> list[int]:
        return sorted(np.flatnonzero(parents == bus), key=lambda child: -reach[child])

    def place(first: int, side: int) -> None:
        path, columns = [first], slice(depth[first], reach[first] + 1)
        while children := onward(path[-1]):
            path.append(children[0])
        if first != root:
            side = side or min(used, key=lambda each: used[each][columns].max())
            used[side][columns] = row = used[side][columns].max() + 1
            rows[path] = side * row
        for bus in reversed(path):
            for branch in onward(bus)[1:]:
                place(branch, side)

    place(root, 0)
    return np.column_stack([depth, rows])


def _relaxed(hops: NDArray) -> NDArray:
    """Stress majorisation from a start by classical scaling, turned so that the drawing is widest."""
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)  # parts buses that start on one spot
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(csgraph.laplacian(weights), hermitian=True, rcond=1e-10)
    for _ in range(RELAXATIONS):
        flat = points @ [1, 1j]
        pulls = weights * hops / np.maximum(np.abs(flat - flat[:, None]), 1e-9)
        points = inverse @ (pulls.sum(axis=1, keepdims=True) * points - pulls @ points)
    return points @ np.linalg.svd(points, full_matrices=False)[2].T


def _paths(cables: Iterable[Cable], buses: dict[str, NDArray]) -> dict[str, NDArray]:
    parallel, paths = defaultdict(list), {}
    for cable in cables:
        parallel[tuple(sorted((cable.start, cable.end)))].append(cable)
    for (first, second), group in parallel.items():
        x, y = buses[second] - buses[first]
        across = np.array([-y, x]) / max(np.hypot(x, y), 1e-9)
        for number, cable in enumerate(group):
            middle = (buses[first] + buses[second]) / 2 + BOW * (number - (len(group) - 1) / 2) * across
            paths[cable.name] = np.array([buses[cable.start], middle, buses[cable.end]])
    return paths


def buses_at(network: Network, faults: Sequence[Fault]) -> set[str]:
    """The buses of the faulty devices and sensors, and those at the ends of the suspected cables."""
    sensors = [s for s in network.sensors if any(s.name == fault.sensor for fault in faults)]
    cables = {name for f in faults for name in (f.cable, *f.other_cables)} | {s.cable for s in sensors}
    ends = [bus for cable in network.cables if cable.name in cables for bus in (cable.start, cable.end)]
    return set(filter(None, [*ends, *(fault.bus for fault in faults), *(sensor.bus for sensor in sensors)]))


def hops_from(network: Network, buses: set[str]) -> dict[str, float]:
    """The fewest cables from each bus to one of `buses`."""
    rows = _hops(network)[[bus in buses for bus in network.buses]]
    return dict(zip(network.buses, rows.min(axis=0, initial=len(network.buses)), strict=True))


def surroundings(network: Network, fault: Fault, count: int) -> Network:
    """The `count` buses nearest to the fault, with what joins them and what stands on them."""
    hops = hops_from(network, buses_at(network, [replace(fault, other_cables=())]))
    near = set(sorted(hops, key=hops.__getitem__)[:count])
    cables = {cable.name: cable for cable in network.cables if {cable.start, cable.end} <= near}
    return replace(
        network,
        cables=tuple(cables.values()),
        sources=tuple(source for source in network.sources if source.bus in near),
        converters=tuple(converter for converter in network.converters if converter.bus in near),
        sensors=tuple(sensor for sensor in network.sensors if sensor.bus in near or sensor.cable in cables),
    )
