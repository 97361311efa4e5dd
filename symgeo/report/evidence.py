"""Plots of what a diagnosis rests on: the waveforms, and the cost of each position."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from symgeo.diagnosis import Fault
from symgeo.diagnosis.result import Evidence
from symgeo.network import Line, Sensor
from symgeo.report.findings import quantity
from symgeo.report.schematic import short
from symgeo.report.style import BLUE, GREEN, INK, MUTED, RED, new_figure, plot_style

MOST_PANELS = 12
MOST_POINTS = 1500
MEASURED = "#a3adba"


def shown_sensors(line: Line, evidence: Evidence, faults: Sequence[Fault]) -> list[Sensor]:
    """All the recorded sensors, or in a crowd the faulty ones and those nearest to a fault."""
    sensors = [sensor for sensor in line.sensors if sensor.name in evidence.measured]
    faulty = {fault.sensor for fault in faults}
    places = [fault.position for fault in faults if fault.position is not None]
    places += [sensor.position for sensor in sensors if sensor.name in faulty]
    if len(sensors) <= MOST_PANELS:
        return sensors
    if not places:
        return [sensors[index] for index in np.linspace(0, len(sensors) - 1, MOST_PANELS).round().astype(int)]

    def remoteness(sensor: Sensor) -> tuple[bool, float]:
        return sensor.name not in faulty, min(abs(sensor.position - place) for place in places)

    return sorted(sorted(sensors, key=remoteness)[:MOST_PANELS], key=lambda sensor: sensor.position)


def time_span(evidence: Evidence, faults: Sequence[Fault]) -> tuple[float, float]:
    """The times worth a look: the transient with a margin, or all of them if a sensor is at fault."""
    time = evidence.time
    if not evidence.fitted or not faults or any(fault.position is None for fault in faults):
        return time[0], time[-1]
    fitted = np.array(list(evidence.fitted.values()))
    noticeable = 0.02 * np.abs(fitted).max(axis=1, keepdims=True)
    begun = time[(np.abs(fitted) > noticeable).any(axis=0)]
    unsettled = time[(np.abs(fitted - fitted[:, -1:]) > noticeable).any(axis=0)]
    if not (begun.size and unsettled.size):
        return time[0], time[-1]
    transient = max(unsettled[-1] - begun[0], (time[-1] - time[0]) / 20)
    return max(time[0], begun[0] - 0.3 * transient), min(time[-1], begun[0] + 1.4 * transient)


@plot_style()
def waveforms(sensors: Sequence[Sensor], evidence: Evidence, faults: Sequence[Fault]) -> Figure:
    """A panel for each sensor, with its measured and its fitted change."""
    longest = max(len(sensor.name) for sensor in sensors)
    rows = ceil(len(sensors) / (5 if longest <= 7 else 4 if longest <= 12 else 3))
    figure = new_figure(0.6 + 1.5 * rows)
    start, end = time_span(evidence, faults)
    scale, unit = (1e3, "ms") if max(abs(start), abs(end)) < 2 else (1.0, "s")
    first_of_kind: dict[str, Axes] = {}
    for index, sensor in enumerate(sensors, start=1):
        # Where the line is quiet, a common scale shows the one sensor that is not.
        like = first_of_kind.get(sensor.kind) if all(fault.position is None for fault in faults) else None
        axes = figure.add_subplot(rows, ceil(len(sensors) / rows), index, sharey=like)
        first_of_kind.setdefault(sensor.kind, axes)
        _panel(axes, sensor, evidence, (evidence.time >= start) & (evidence.time <= end), scale)
        title = f"{short(sensor.name)} ({_unit(sensor)})"
        colour = RED if any(fault.sensor == sensor.name for fault in faults) else INK
        axes.set_title(title, size=8.5, color=colour, weight="bold", pad=3)
        for onset in {fault.onset for fault in faults if fault.onset is not None}:
            axes.axvline(scale * onset, color=RED, lw=0.8, ls=(0, (3, 2)), label="onset")
        axes.set_xlim(scale * start, scale * end)
        axes.locator_params(nbins=4)
    figure.supxlabel(f"Time ({unit})", size=9.5)
    _legend(figure)
    return figure


def _unit(sensor: Sensor) -> str:
    return "V" if sensor.kind == "voltage" else "A"


def _panel(axes: Axes, sensor: Sensor, evidence: Evidence, shown: NDArray, scale: float) -> None:
    time = scale * evidence.time[shown]
    measured, fitted = evidence.measured[sensor.name], evidence.fitted.get(sensor.name)
    follows = fitted is not None and bool(fitted.any())
    axes.plot(*thinned(time, measured[shown]), color=MEASURED, lw=2.4 if follows else 0.8, label="measured")
    if fitted is None:
        return
    axes.plot(*thinned(time, fitted[shown]), color=BLUE, lw=0.9, label="fitted")
    residual = (measured - fitted)[np.isfinite(measured - fitted)]
    if residual.size:
        misfit = quantity(float(np.sqrt(np.mean(residual**2))), _unit(sensor), 2)
        axes.set_title(f"±{misfit}", loc="right", size=7.5, color=MUTED, pad=3)


def _legend(figure: Figure) -> None:
    entries = {str(curve.get_label()): curve for axes in figure.axes for curve in axes.lines}
    figure.legend(entries.values(), entries.keys(), loc="outside upper right", ncols=3, borderpad=0.3)


def thinned(time: NDArray, values: NDArray) -> tuple[NDArray, NDArray]:
    """Few enough points to draw, among them the highest and the lowest of each stretch."""
    if len(time) <= MOST_POINTS:
        return time, values
    stretch = ceil(2 * len(time) / MOST_POINTS)
    kept = []
    for start in range(0, len(time), stretch):
        part = values[start : start + stretch]
        kept += sorted([start + part.argmin(), start + part.argmax()])
    return time[kept], values[kept]


@plot_style()
def cost_curve(line: Line, evidence: Evidence, faults: Sequence[Fault]) -> Figure:
    """How much of the event one fault at each position leaves unexplained."""
    figure = new_figure(2.5)
    axes = figure.subplots()
    percent = 100 * np.maximum(evidence.cost, 1e-12)
    axes.semilogy(evidence.positions, percent, color=BLUE, label="cost")
    for fault in faults:
        if fault.position is not None:
            axes.axvline(fault.position, color=RED, lw=1, label="fault")
            axes.axvspan(*(fault.interval or (fault.position,) * 2), color=RED, alpha=0.15, lw=0)
    places = [sensor.position for sensor in line.sensors]
    along_the_foot = axes.get_xaxis_transform()
    axes.plot(places, [0.03] * len(places), "v", color=GREEN, ms=4, transform=along_the_foot, label="sensor")
    axes.set_xlim(-0.01 * line.length, 1.01 * line.length)
    axes.set_ylim(10.0 ** np.floor(np.log10(np.nanmin(percent)) - 0.2), max(100.0, np.nanmax(percent)) * 1.2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="y", which="minor", left=False, labelleft=False)
    axes.set(xlabel="Distance from the left end (m)", ylabel="Unexplained (%)")
    _legend(figure)
    return figure
