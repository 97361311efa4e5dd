"""`symgeo design` on a line of the paper's elements: its pole assignment, and the least common droop."""

from pathlib import Path

import click
import numpy as np

from symgeo.cli import stability as shared
from symgeo.cli.terminal import print_table, warn
from symgeo.errors import InputError
from symgeo.line.design import Design, design_decay, design_poles
from symgeo.network import Line, true_poles
from symgeo.network.linearised import Linearised
from symgeo.network.participation import culprit_of
from symgeo.report.stability_text import culprit_text, pole_text


def for_decay(line: Line, rate: float, band: float | None) -> tuple[Design, str]:
    design = design_decay(line, rate, band)
    verdict = _decay_verdict(design, rate)
    if design.met and not true_poles(line, design.band, slower_than=rate).size:
        verdict = f"The line already reaches this rate, and these are the least gains that do. {verdict}"
    return design, verdict


def for_pole(line: Line, pole: str, mode: int, band: float | None) -> tuple[Design, str]:
    target = _complex(pole)
    design = design_poles(line, target, mode, band)
    if not design.realisable:
        warn("the shunt under these gains is not passive, which takes a decay rate above r / 2l")
    return design, _pole_verdict(design, target)


def report(line: Line, design: Design, verdict: str, path: Path, plot: Path | None, as_json: bool) -> None:
    shared.warn_of_dead_modes(design.line)
    if plot:
        shared.write_pole_map(
            {"as it is": true_poles(line, design.band), "as designed": design.poles}, plot, path
        )
    if as_json:
        shared.print_json(_document(design) | {"verdict": verdict})
    else:
        _print_gains(line, design)
        shared.print_poles(design.poles, f"True poles under these gains, up to {design.band:.6g} rad/s")
        shared.say(verdict)


def _complex(text: str) -> complex:
    spelt = "".join(text.split()).replace("±", "+").replace("+-", "+")
    try:
        return complex(spelt[:-1] + "j" if spelt.endswith("i") else spelt)
    except ValueError:
        raise InputError(f"--pole: {text!r} is not a complex number; write it like -150+200j") from None


def _decay_verdict(design: Design, rate: float) -> str:
    if design.met:
        return f"Every pole in the band decays at {rate:g}/s or faster."
    slowest = complex(design.poles[design.poles.real.argmax()])
    verdict = f"No droop reaches {rate:g}/s. The best found leaves a pole at {pole_text(slowest)}."
    for mode, pole in shared.dead_poles(design.line).items():
        if pole.real > -rate and pole.imag <= design.band:
            return f"{verdict} Mode {mode}, at {pole_text(pole)}, has a node at every converter."
    return f"{verdict} {culprit_text(culprit_of(Linearised.of(design.line), slowest))}"


def _pole_verdict(design: Design, target: complex) -> str:
    if design.met:
        return f"The line has a pole at {pole_text(target)}, and none in the band grows."
    if design.decay > 0:
        nearest = (
            pole_text(design.poles[np.abs(design.poles - target).argmin()]) if design.poles.size else "none"
        )
        return f"The target is missed: the nearest true pole in the band is {nearest}."
    worst = pole_text(design.poles[design.poles.real.argmax()])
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
        "poles": shared.as_pairs(design.poles),
    }
