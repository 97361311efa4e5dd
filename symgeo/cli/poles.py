"""`symgeo poles`, and the listing of poles that `symgeo design` shares."""

import json
from collections.abc import Mapping
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

from symgeo.cli.options import PATH
from symgeo.cli.terminal import print_table, warn
from symgeo.line.modes import modal_poles, uniform_section
from symgeo.line.poles import dead_modes, default_band, open_loop
from symgeo.network import Line, is_stable, read_line, true_poles

band_option = click.option(
    "--band",
    type=float,
    metavar="RAD/S",
    help="The highest frequency searched.  [default: above mode 8, and mode 2P for P converters]",
)
plot_option = click.option("--plot", type=PATH, metavar="FILE", help="Draw the poles as PNG, SVG or PDF.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


@click.command()
@click.argument("path", type=PATH, metavar="LINE")
@band_option
@plot_option
@json_option
def command(path: Path, band: float | None, plot: Path | None, as_json: bool) -> None:
    """List and plot the true poles of a line, open and closed loop.

    The closed loop is the line as its file describes it. The open loop lacks its virtual conductance and
    positive droops; negative droops are loads, and stay.
    """
    line = read_line(path)
    band = default_band(line) if band is None else band
    loops = {"open loop": true_poles(open_loop(line), band), "closed loop": true_poles(line, band)}
    if plot:
        write_plot(loops, plot, path)
    stable = is_stable(line) and not grows(loops["closed loop"]).any()
    dead = warn_of_dead_modes(line)
    if as_json:
        listed = {name.replace(" ", "_"): as_pairs(poles) for name, poles in loops.items()}
        click.echo(json.dumps({"band": band, "stable": stable, **listed, "unstable_dead_modes": dead}))
        return
    for name, poles in loops.items():
        print_poles(poles, f"{name.capitalize()}, up to {band:.6g} rad/s")
    click.echo(_verdict(loops["closed loop"], stable))


def grows(poles: NDArray) -> NDArray:
    """Which poles are right of the imaginary axis by more than rounding."""
    return poles.real > 1e-9 * np.abs(poles).max(initial=0)


def as_pairs(poles: NDArray) -> list[dict[str, float]]:
    return [{"real": pole.real, "imag": pole.imag} for pole in poles.tolist()]


def pole_text(pole: complex) -> str:
    return f"{pole.real:+z.3f}" + (f" ± {abs(pole.imag):.3f}j" if pole.imag else "")


def print_poles(poles: NDArray, title: str) -> None:
    upper = poles[poles.imag >= 0]
    rows = [
        (
            pole_text(pole),
            f"{pole.imag / (2 * np.pi):.6g}",
            f"{-pole.real / (abs(pole) or 1):z.3g}",
            "unstable" * growing,
        )
        for pole, growing in zip(upper.tolist(), grows(upper).tolist(), strict=True)
    ]
    print_table(("Pole (1/s)", "Frequency (Hz)", "Damping ratio", ""), rows, title)
    click.echo()


def write_plot(loops: Mapping[str, NDArray], plot: Path, source: Path) -> None:
    from symgeo.report.poles import pole_map
    from symgeo.report.style import save_figure

    save_figure(pole_map(loops, source.name), plot, [source])


def dead_poles(line: Line) -> dict[int, complex]:
    """The slower pole of each mode that no converter can reach."""
    section, modes = uniform_section(line), dead_modes(line)
    if section is None or not modes.size:
        return {}
    poles = modal_poles(modes, section, line.virtual_conductance)[:, 0]
    return dict(zip(modes.tolist(), poles.tolist(), strict=True))


def warn_of_dead_modes(line: Line) -> list[int]:
    """Warn of each growing mode that no converter can reach, whatever the band, and return them."""
    poles = dead_poles(line)
    unstable = [mode for mode, pole in poles.items() if pole.real > 0]
    if unstable:
        warn(
            f"mode {unstable[0]} is an unstable dead mode, at {pole_text(poles[unstable[0]])}: it has "
            "a node at every converter, so no droop can damp it or its multiples (erratum 5); the cable "
            "itself needs r c + l g > 0"
        )
    return unstable


def _verdict(poles: NDArray, stable: bool) -> str:
    if grows(poles).any():
        return f"The closed loop is unstable: its worst pole is {pole_text(poles[poles.real.argmax()])}."
    if not stable:
        return "The closed loop is unstable above this band; raise --band to see where."
    if not poles.size:
        return "The closed loop is stable, and has no pole in this band."
    slowest = poles[poles.real.argmax()]
    if grows(-poles).all():
        return f"The closed loop is stable: its slowest pole in this band is {pole_text(slowest)}."
    return f"The closed loop is on the edge of stability: the pole {pole_text(slowest)} does not decay."
