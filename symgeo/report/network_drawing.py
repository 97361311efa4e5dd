"""The drawing of a network: its cables, the devices and sensors at each bus, and the faults."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from symgeo.diagnosis import Fault
from symgeo.diagnosis.wording import distances, is_vague, label
from symgeo.network import Network
from symgeo.network.graph import Cable
from symgeo.report.layout import buses_at, lay_out
from symgeo.report.schematic import MAGNIFIED, SENSOR_MARKERS, legend_entries, short
from symgeo.report.style import BLUE, GREEN, INK, MUTED, PAGE_WIDTH, RED, new_figure, plot_style

CROWD = 30  # with more buses than this, only the sources and the buses at a fault are named
HEADROOM, LEGEND = 0.3, 0.35  # inches above the drawing, for a fault's name, and under it
LETTER, LINE = 0.62 / 72, 1.25 / 72  # inches for each point of a font's size
LONGEST_CALLOUT = 48
# Where a name may go from what it names, in order of preference.
SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])


@plot_style()
def network_figure(network: Network, faults: Sequence[Fault] = (), magnify: bool = True) -> Figure:
    """The network with the faults on it. With `magnify`, each of a few also gets its name and distances."""
    figure = new_figure()
    drawing = Drawing(figure.add_axes((0, 0, 1, 1)), network, faults, below=LEGEND)
    figure.set_size_inches(PAGE_WIDTH, drawing.layout.height + LEGEND)
    figure.set_layout_engine("none")
    drawing.mark_faults(magnify and len(faults) <= MAGNIFIED)
    drawing.write_names()
    figure.legend(handles=drawing.legend(), loc="lower center", ncols=8, handletextpad=0.3, columnspacing=1)
    return figure


class Drawing:
    """Draws on axes that are a page wide and `layout.height + below` high, in inches."""

    def __init__(self, axes: Axes, network: Network, faults: Sequence[Fault] = (), below: float = 0) -> None:
        self.axes, self.network, self.faults = axes, network, faults
        self.layout = lay_out(network, PAGE_WIDTH, HEADROOM if faults else 0.0)
        self.cables = {cable.name: cable for cable in network.cables}
        axes.set(xlim=(0, PAGE_WIDTH), ylim=(-below, self.layout.height))
        axes.set_axis_off()
        paths = list(self.layout.paths.values())
        typical = np.percentile([float(np.linalg.norm(path[2] - path[0])) for path in paths] or [1.0], 25)
        self.scale = float(np.clip(typical / 0.8, 0.3, 1))
        # What a name must not cover, as rows of a centre and half the width and height.
        self._taken = np.zeros((0, 4))
        axes.add_collection(LineCollection(paths, colors=INK, linewidths=2.2 * self.scale, zorder=1))
        for cable in network.cables:
            self._take(self.layout.along(cable, np.linspace(0, cable.length, 25)), 0.02)
        self._draw_equipment()

    def _take(self, centres: NDArray, half: float | NDArray) -> None:
        centres = np.atleast_2d(centres)
        self._taken = np.vstack([self._taken, np.hstack([centres, np.broadcast_to(half, centres.shape)])])

    def mark(self, points: NDArray, marker: str, size: float, **style: Any) -> None:
        points = np.atleast_2d(points)
        self.axes.plot(*points.T, ls="", marker=marker, ms=size, **style)
        self._take(points, size / 144)

    def highlight(self, cable: Cable, stretch: tuple[float, float], colour: str, **style: Any) -> None:
        points = self.layout.along(cable, np.linspace(*stretch, 25))
        self.axes.plot(*points.T, color=colour, solid_capstyle="butt", **style)
        self._take(points, style["lw"] / 144)

    def _draw_equipment(self) -> None:
        """Devices stand in a row on their bus, and its sensors in a row above them."""
        network, faults = self.network, self.faults
        devices, sensors, marks = defaultdict(list), defaultdict(list), defaultdict(list)
        for source in network.sources:
            colour = RED if any(fault.source == source.name for fault in faults) else INK
            devices[source.bus].append(("o", 14, colour, "white"))
        for unit in network.converters:
            colour = RED if any(fault.converter == unit.name for fault in faults) else BLUE
            feeds = unit.current + unit.power / network.voltage > 0
            devices[unit.bus].append(("s", 11, colour, colour if feeds else "white"))
        for sensor in network.sensors:
            colour = RED if any(fault.sensor == sensor.name for fault in faults) else GREEN
            style = (
                SENSOR_MARKERS[sensor.kind],
                {"voltage": 6, "current": 8}.get(sensor.kind, 4),
                colour,
                colour,
            )
            if sensor.cable is None:
                sensors[sensor.bus].append(style)
            else:
                marks[style].append(self.layout.along(self.cables[sensor.cable], sensor.position or 0.0))
        for bus, point in self.layout.buses.items():
            rows = (devices[bus] or [("o", 6, INK, INK)], 0.22, 0.0), (sensors[bus], 0.11, 0.18)
            for row, step, height in rows:
                for number, style in enumerate(row):
                    shift = np.array([step * (number - (len(row) - 1) / 2), height])
                    marks[style].append(point + self.scale * shift)
        for (marker, size, edge, fill), points in marks.items():
            layer = 4 if marker == SENSOR_MARKERS["current"] else 3
            self.mark(np.array(points), marker, size * self.scale, mec=edge, mfc=fill, mew=1.2, zorder=layer)

    def mark_faults(self, named: bool) -> None:
        callouts = []
        for fault in self.faults:
            for name in self.cables.keys() & fault.other_cables:
                other = self.cables[name]
                self.highlight(other, (0, other.length), RED, lw=7, alpha=0.4, ls=(0, (0.8, 0.5)), zorder=0)
            if fault.cable in self.cables and fault.position is not None:
                cable = self.cables[fault.cable]
                self.highlight(cable, (0, cable.length), RED, lw=2.4, zorder=2)
                self.highlight(cable, fault.interval or (0, 0), RED, lw=8, alpha=0.45, zorder=2)
                middle = sum(fault.interval) / 2 if fault.interval and is_vague(fault) else fault.position
                point = self.layout.along(cable, middle)
                self.mark(point, "X", 13, color=RED, mec="white", zorder=6)
                callouts.append((point, [label(fault), *distances(fault)]))
            elif fault.bus in self.layout.buses:
                callouts.append((self.layout.buses[fault.bus], [label(fault)]))
        for point, lines in callouts if named else ():
            self.call_out(point, lines, RED)

    def call_out(self, point: NDArray, lines: Sequence[str], colour: str) -> None:
        """Words that must be shown, in the nearest free spot or else over what they hide least."""
        lines = [short(line, LONGEST_CALLOUT) for line in lines]
        half = _half_size(lines, 10.5)
        centres = self._spots(point, half, (0.3, 0.5, 0.8, 1.3), SIDES[[1, 0, *range(2, 8)]])
        centre = centres[np.argmin(self._clashes(centres, half))]
        nearest = np.clip(point, centre - half, centre + half)
        self.axes.plot(*np.array([point, nearest]).T, color=colour, lw=0.8, zorder=2)
        self._take(np.linspace(point, nearest, 8), 0.01)
        backing = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1}
        self._write(centre, half, lines, size=9.5, c=colour, weight="bold", bbox=backing, zorder=7)

    def write_names(self) -> None:
        """Buses with their devices first, then cables with their lengths, each only where there is room."""
        network, at_fault = self.network, buses_at(self.network, self.faults)
        is_crowded, fed = len(network.buses) > CROWD, {source.bus for source in network.sources}
        for bus in sorted(network.buses, key=lambda bus: (bus not in at_fault, bus not in fed)):
            if not is_crowded or bus in at_fault | fed:
                names = [s.name for s in network.sources if s.bus == bus and s.name != bus]
                names += [c.name for c in network.converters if c.bus == bus and c.name != bus]
                full = [bus, f"({', '.join(names)})"] if names and not is_crowded else [bus]
                self._name(
                    [self.layout.buses[bus]], [full, [bus]], 8.5, INK, (0.08,) if is_crowded else (0.13, 0.26)
                )
        for cable in () if is_crowded else network.cables:
            length = f"{cable.length:.6g} m"
            is_obvious = cable.name == f"{cable.start}-{cable.end}"
            choices = [[length]] if is_obvious else [[cable.name, length], [cable.name]]
            points = self.layout.along(cable, cable.length * np.array([0.5, 0.35, 0.65]))
            self._name(list(points), choices, 7.5, MUTED, (0.05, 0.12))

    def _name(
        self, points: list[NDArray], choices: list[list[str]], size: float, colour: str, gaps: Sequence[float]
    ) -> None:
        for choice in choices:
            lines = [short(line) for line in choice]
            half = _half_size(lines, size)
            centres = np.vstack([self._spots(point, half, gaps, SIDES) for point in points])
            if (free := centres[self._clashes(centres, half) == 0]).size:
                self._write(free[0], half, lines, size=size, c=colour)
                return

    def _spots(self, point: NDArray, half: NDArray, gaps: Sequence[float], sides: NDArray) -> NDArray:
        """Centres for a text beside the point, nearest first, moved onto the page where they are not."""
        lengths = np.linalg.norm(sides, axis=1, keepdims=True)
        centres = np.vstack([point + sides * (half + gap / lengths) for gap in gaps])
        return np.clip(centres, half, np.array([self.layout.width, self.layout.height]) - half)

    def _clashes(self, centres: NDArray, half: NDArray) -> NDArray:
        """The area of what a text at each centre would cover."""
        apart = np.abs(centres[:, None] - self._taken[:, :2])
        return (apart < half + self._taken[:, 2:]).all(axis=2) @ self._taken[:, 2:].prod(axis=1)

    def _write(self, centre: NDArray, half: NDArray, lines: Sequence[str], **style: Any) -> None:
        self.axes.text(centre[0], centre[1], "\n".join(lines), ha="center", va="center", **style)
        self._take(centre, half)

    def legend(self) -> list[Line2D]:
        entries = legend_entries(self.network, any(fault.cable for fault in self.faults))
        if self.network.sources:
            entries.insert(0, Line2D([], [], ls="", marker="o", ms=8, mec=INK, mfc="white", label="source"))
        if any(fault.other_cables for fault in self.faults):
            entries.append(
                Line2D([], [], color=RED, lw=6, alpha=0.4, ls=(0, (0.8, 0.5)), label="possible cable")
            )
        return entries


def _half_size(lines: Sequence[str], size: float) -> NDArray:
    return np.array([LETTER * max(map(len, lines)), LINE * len(lines)]) * size / 2
