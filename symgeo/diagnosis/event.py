"""One event in one zone, from its window to the findings: balance, place, name."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from symgeo.diagnosis.channels import Channels, Inconclusive
from symgeo.diagnosis.devices import NOTEWORTHY, device_events
from symgeo.diagnosis.equations import Equations
from symgeo.diagnosis.fitting import Explanation, simplified
from symgeo.diagnosis.naming import Named, name
from symgeo.diagnosis.odds import RULED_OUT
from symgeo.diagnosis.one_end import locate
from symgeo.diagnosis.placing import NONLINEAR, place
from symgeo.diagnosis.result import Fault, Moment
from symgeo.diagnosis.setting import Setting
from symgeo.diagnosis.sites import Site
from symgeo.diagnosis.verdict import fault_of
from symgeo.diagnosis.waveforms import Waveforms
from symgeo.network.graph import Cable

UNEXPLAINED, LOOSE_FIT = (
    0.1,
    0.03,
)  # shares of the event's size that void an answer, and that deserve a warning
FOREIGN, BEYOND = 7.0, 2.5  # the same for a fitted value's distance from the file, in tolerances
DWARFED = (
    0.05  # a waveform without a law that is this much smaller than another fault's is a misfit of that one
)


@dataclass
class Findings:
    """`faults` are those of the sites, by their numbers. `others` come from the devices' own sensors."""

    best: Explanation
    faults: dict[int, Fault] = field(default_factory=dict)
    others: list[Fault] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def examine(
    setting: Setting,
    channels: Channels,
    known: Sequence[Site],
    wholes: dict[str, Cable],
    decisive: float,
    covered: set[str],
) -> Findings:
    """`known` are the sites of earlier faults, whose waveforms are left free.

    What touches the zone's core is reported, unless it touches a bus that another zone has `covered`.
    """
    spare = len(Equations(setting.zone, known).rows) - len(known)
    if spare < 1:
        raise Inconclusive(
            "the sensors are too few to check the network against, so they cannot identify a fault; "
            "record the voltage at two buses, or the voltage and the current at one"
        )
    names: dict[int, Named] = {}
    if spare == 1:
        best = (named := locate(setting, known, decisive)).best
        names = dict.fromkeys(range(len(known), len(best.sites)), named)
    else:
        best, rivals = place(setting, known, decisive, thorough=not covered)
        best = simplified(best, RULED_OUT) if best.sites else best
        for index in range(len(known), len(best.sites)):
            names[index] = name(best, index, rivals[index])
            best = names[index].best
    found, zone = Findings(best), setting.zone
    for index, named in names.items():
        buses = zone.buses_of(best.sites[index])
        if buses & zone.core and not buses & covered and _matters(best, index):
            found.faults[index] = fault_of(named, index, wholes, found.warnings)
    if found.faults or (spare > 1 and not covered):
        _check_fit(best, found.warnings)
    faulty = {fault.sensor for fault in found.faults.values()}
    rows = [
        row for row, s in enumerate(channels.sensors) if s.bus in zone.core - covered and s.name not in faulty
    ]
    after_fault = any(site.on_cable for site in best.sites) or (
        bool(covered) and setting.excursion > NONLINEAR
    )
    for event in device_events(best, channels, rows, after_fault):
        if isinstance(event, Fault):
            found.others.append(event)
        else:
            found.moments.append(event)
    return found


def _matters(best: Explanation, index: int) -> bool:
    """Whether a site is a fault, and not a converter's wander or what a larger fault leaves unexplained."""
    site, setting = best.sites[index], best.setting
    if site.kind == "converter" and (site.law is None or site.law.name == "injection_loss"):
        return abs(Waveforms.of(best, index).peak) > NOTEWORTHY * setting.ratings[site.part]
    strengths = np.sum(np.abs(best.whitening.along) ** 2, axis=0)
    return bool(site.law or site.kind == "sensor" or strengths[index] > DWARFED**2 * strengths.max())


def _check_fit(best: Explanation, warnings: list[str]) -> None:
    onset, advice = best.setting.window.onset, "check that the recording is from this line or network"
    size = f"{100 * best.unexplained:.2g} % of the event at {onset:.4g} s"
    if best.unexplained > UNEXPLAINED:
        raise Inconclusive(f"the best explanation leaves {size}; {advice}, and the sensors' places and signs")
    if best.unexplained > LOOSE_FIT:
        warnings.append(
            f"the best fit leaves {size} unexplained; the file may be off, or two faults close together"
        )
    multiple, detail = best.setting.tolerances.furthest(best.values)
    if multiple > FOREIGN:
        raise Inconclusive(
            f"the event fits only values far from the file's ({detail}); {advice}, and the file"
        )
    if multiple > BEYOND:
        warnings.append(f"the network differs from its file by more than the tolerance ({detail}); {advice}")
