"""The pole map of a network, and its root locus."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from symgeo.network import Sweep
from symgeo.report.stability_text import quantity
from symgeo.report.style import BLUE, INK, MUTED, RED, new_figure, plain, plot_style

__all__: list[str] = []

# Beyond this ratio of frequencies, the slow poles would all sit on the real axis of a linear plot.
WIDE_RANGE = 200


@plot_style()
def pole_map(loops: Mapping[str, NDArray], title: str = "") -> Figure:
    """One or two sets of poles by their labels, as crosses. The last is the one that matters."""
    figure = new_figure(4.4, 7)
    axes = figure.subplots()
    styles = [{"color": MUTED, "markersize": 4.5, "alpha": 0.7}, {"color": BLUE, "markersize": 7, "mew": 1.6}]
    for (label, poles), style in zip(loops.items(), styles[-len(loops) :], strict=True):
        axes.plot(poles.real, poles.imag, "x", label=label, **style)  # type: ignore[arg-type]
    _complex_plane(axes, np.concatenate([np.ravel(poles) for poles in loops.values()]), title)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@plot_style()
def root_locus(result: Sweep, title: str = "") -> Figure:
    """The upper half-plane coloured by the swept value, and beside it the largest real part against it."""
    figure = new_figure(4.4)
    plane, rates = figure.subplots(1, 2, width_ratios=(3, 2))
    upper = [poles[poles.imag >= 0] for poles in result.poles]
    poles, values = np.concatenate(upper), np.repeat(result.values, [len(each) for each in upper])
    low, high = result.values[[0, -1]]
    is_wide = low > 0 and high >= 10 * low
    norm = (LogNorm if is_wide else Normalize)(low, high)
    crosses = plane.scatter(poles.real, poles.imag, c=values, norm=norm, marker="x", s=16, linewidths=1)
    _complex_plane(plane, poles, title)
    bar = figure.colorbar(crosses, ax=plane, label=plain(result.setting), pad=0.02)

    largest = np.array([each.real.max() if each.size else np.nan for each in upper])
    rates.plot(result.values, largest, color=BLUE)
    rates.axhline(0, color=MUTED, linewidth=0.9)
    rates.set(
        xscale="log" if is_wide else "linear", xlabel=plain(result.setting), title="Largest real part (1/s)"
    )
    for boundary in result.boundaries:
        rates.axvline(boundary.value, color=RED, linestyle="--", linewidth=1)
        rates.annotate(
            quantity(boundary.value, result.unit),
            (boundary.value, 0.98),
            xycoords=("data", "axes fraction"),
            xytext=(4, 0),
            textcoords="offset points",
            rotation=90,
            va="top",
            color=INK,
        )
    for axis in (rates.xaxis, bar.ax.yaxis):
        axis.set_major_formatter(EngFormatter(result.unit) if result.unit else "{x:g}")
        axis.set_minor_formatter(NullFormatter())
        if is_wide and high < 300 * low:
            axis.set_major_locator(LogLocator(subs=(1, 3)))
    rates.tick_params("x", labelrotation=0 if is_wide else 30)
    return figure


def _complex_plane(axes: Axes, poles: NDArray, title: str) -> None:
    for part, set_scale in ((poles.real, axes.set_xscale), (poles.imag, axes.set_yscale)):
        sizes = np.abs(part[part != 0])
        linear = max(sizes.min(initial=np.inf), np.abs(poles).min(initial=np.inf) / 10)
        if sizes.size and sizes.max() > WIDE_RANGE * linear > 0:
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(linear)))
    axes.axvline(0, color=MUTED, linewidth=0.9)
    left, right = axes.get_xlim()
    axes.set_xlim(left, right := max(right, -0.05 * left if axes.get_xscale() == "linear" else 0))
    axes.axvspan(0, right, color=RED, alpha=0.07, linewidth=0, label="unstable")
    axes.set(xlabel="Real part (1/s)", ylabel="Imaginary part (rad/s)", title=plain(title))
