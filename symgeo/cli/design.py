"""`symgeo design`."""

import json
from pathlib import Path

import click
import numpy as np

from symgeo.cli import poles as listing
from symgeo.cli.options import PATH
from symgeo.cli.terminal import print_table, warn
from symgeo.errors import InputError
from symgeo.line.design import Design, design_decay, design_poles
from symgeo.network import Line, read_line, true_poles


@click.command()
@click.argument("path", type=PATH, metavar="LINE")
@click.option("--decay", type=float, metavar="RATE", help="Find the least droop for this decay rate, in 1/s.")
@click.option("--pole", metavar="POLE", help="Find the gains that put a mode here, such as -150+200j.")
@click.option("--mode", type=int, help="The mode that --pole places.  [default: 1]")
@listing.band_option
@listing.plot_option
@listing.json_option
def command(
    path: Path,
    decay: float | None,
    pole: str | None,
    mode: int | None,
    band: float | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find the gains for a decay rate or a pair of target poles, and check them on the true poles.

    Exits with 1 if the target is out of reach. The line file is not changed.
    """
    if (decay is None) == (pole is None) or (pole is None and mode is not None):
        raise InputError("give either --decay RATE, or --pole POLE with an optional --mode")
    line = read_line(path)
    if decay is not None:
        design = design_decay(line, decay, band)
        verdict = _decay_verdict(design, decay)
    else:
        target = _complex(str(pole))
        design = design_poles(line, target, 1 if mode is None else mode, band)
        verdict = _pole_verdict(design, target)
        if not design.realisable:
            warn("the shunt under these gains is not passive, which takes a decay rate above r / 2l")
    listing.warn_of_dead_modes(design.line)
    if plot:
        listing.write_plot(
            {"as it is": true_poles(line, design.band), "as designed": design.poles}, plot, path
        )
    if as_json:
        click.echo(json.dumps(_document(design) | {"verdict": verdict}))
    else:
        _print_gains(line, design)
        listing.print_poles(design.poles, f"True poles under these gains, up to {design.band:.6g} rad/s")
        click.echo(verdict)
    if not design.met:
        raise click.exceptions.Exit(1)


def _complex(text: str) -> complex:
    spelt = "".join(text.split()).replace("±", "+").replace("+-", "+")
    try:
        return complex(spelt[:-1] + "j" if spelt.endswith("i") else spelt)
    except ValueError:
        raise InputError(f"--pole: {text!r} is no complex number; write it like -150+200j") from None


def _decay_verdict(design: Design, rate: float) -> str:
    if design.met:
        return f"Every pole in the band decays at {rate:g}/s or faster."
    slowest = listing.pole_text(design.poles[design.poles.real.argmax()])
    verdict = f"No droop reaches {rate:g}/s. The best found leaves a pole at {slowest}."
    for mode, pole in listing.dead_poles(design.line).items():
        if pole.real > -rate and pole.imag <= design.band:
            return f"{verdict} Mode {mode}, at {listing.pole_text(pole)}, has a node at every converter."
    return verdict


def _pole_verdict(design: Design, target: complex) -> str:
    if design.met:
        return f"The line has a pole at {listing.pole_text(target)}, and none in the band grows."
    if design.decay > 0:
        nearest = (
            listing.pole_text(design.poles[np.abs(design.poles - target).argmin()])
            if design.poles.size
            else "none"
        )
        return f"The target is missed: the nearest true pole in the band is {nearest}."
    worst = listing.pole_text(design.poles[design.poles.real.argmax()])
    negative = any(converter.capacitance < 0 for converter in design.line.converters)
    cause = " A converter would need a negative capacitance; ask for a lower frequency." * negative
    return f"These gains make the line unstable, with a pole at {worst}.{cause}"


def _print_gains(line: Line, design: Design) -> None:
    gains, new = design.controller, design.line
    rows = [("k_0, over the length (S/m)", "", f"{gains.k_0:.7g}")]
    if gains.k_t:
        rows.append(("k_t, over the length (F/m)", "", f"{gains.k_t:.7g}"))
    settings = [("virtual_conductance (S/m)", line.virtual_conductance, new.virtual_conductance)]
    settings.append(("c + k_t (F/m)", line.sections[0].c, new.sections[0].c))
    for before, after in zip(line.converters, new.converters, strict=True):
        settings.append((f"{after.name}: droop (S)", before.droop, after.droop))
        settings.append((f"{after.name}: capacitance (F)", before.capacitance, after.capacitance))
    rows += [(name, f"{before:.7g}", f"{after:.7g}") for name, before, after in settings if before != after]
    print_table(("Setting", "Now", "Designed"), rows, "Gains")
    click.echo()


def _document(design: Design) -> dict[str, object]:
    converters = [
        {"name": c.name, "droop": c.droop, "capacitance": c.capacitance} for c in design.line.converters
    ]
    return {
        "met": design.met,
        "k_0": design.controller.k_0,
        "k_t": design.controller.k_t,
        "realisable": design.realisable,
        "virtual_conductance": design.line.virtual_conductance,
        "converters": converters,
        "band": design.band,
        "poles": listing.as_pairs(design.poles),
    }
