"""The plot of `symgeo coverage`."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from symgeo.diagnosis import Coverage
from symgeo.network import Line
from symgeo.report.schematic import draw_line
from symgeo.report.style import AMBER, BLUE, GREEN, MUTED, new_figure, plot_style


@plot_style()
def coverage_figure(line: Line, result: Coverage) -> Figure:
    """The line, under it the bound on the position error, and under that the worth of one more sensor."""
    figure = new_figure(6.8)
    drawing, bounds, candidates = figure.subplots(3, sharex=True, height_ratios=(1.65, 3, 1.6))
    draw_line(drawing, line)
    drawing.set_ylim(-0.8, 0.65)
    drawing.set_axis_off()

    added = f"with a voltage sensor at {result.best_sensor:.4g} m"
    bounds.plot(result.positions, result.error_with_tolerance, color=BLUE, lw=2, label="with the tolerances")
    bounds.plot(result.positions, result.error, color=MUTED, lw=1, label="with an exact line file")
    bounds.plot(result.positions, result.error_with_best_sensor, color=GREEN, ls="--", label=added)
    for index, stretch in enumerate(result.blind):
        bounds.axvspan(*stretch, color=AMBER, alpha=0.2, lw=0, label=None if index else "blind")
    _label(bounds, "Least position error of a fault here (m)")
    figure.legend(loc="outside lower center", ncols=4)

    best = result.candidates == result.best_sensor
    candidates.plot(result.candidates, result.candidate_error, "o-", color=GREEN, lw=0.8, mfc="white")
    candidates.plot(result.candidates[best], result.candidate_error[best], "o", color=GREEN, ms=9)
    _label(candidates, "RMS error along the line with one more voltage sensor here (m)")
    candidates.set_xlabel("Distance from the left end (m)")
    return figure


def _label(axes: Axes, title: str) -> None:
    """Set the title, and a logarithmic scale with plain numbers if the values span a decade."""
    axes.set_title(title)
    low, high = axes.dataLim.intervaly
    if high < 10 * low:
        axes.set_ylim(0, 1.1 * high)
        return
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
