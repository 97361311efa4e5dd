"""From the best explanation of an episode to what an engineer is told."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from symgeo.diagnosis.candidate import Candidate
from symgeo.diagnosis.channels import Inconclusive
from symgeo.diagnosis.dispatch import redispatched
from symgeo.diagnosis.posterior import Spread, position_spread
from symgeo.diagnosis.proposals import Proposals
from symgeo.diagnosis.result import Fault
from symgeo.diagnosis.search import Explanation
from symgeo.network.events import UNITS
from symgeo.network.response import sensed_span
from symgeo.network.sources import Source

# A rival that the data disfavour by less than this, in chi-square, is not ruled out.
_RULED_OUT = 12.0
_LISTED_ODDS = 0.1  # the least for a kind that is listed, so that the interval reaches its position too
# Intervals, as fractions of the length, that deserve a warning and that locate nothing.
_WIDE, _USELESS = 0.05, 0.25
_BEYOND = 2  # a deviation, in tolerances, that deserves a warning


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def findings(proposals: Proposals, explanation: Explanation, plants: set[str]) -> Findings:
    """`plants` names the converters of the line file; any other stands for a fault found earlier."""
    best, found = explanation.best, Findings()
    if names := redispatched(proposals, best):
        found.notes.append(
            f"the recorded current of {', '.join(map(repr, names))} changed from {best.episode.origin:.4g} s "
            "on, and accounts for what the line did"
        )
        return found
    _check_fit(proposals, best, found)
    margin = _RULED_OUT * best.misfit.inflation
    rivals = [r for r in explanation.rivals if min(r.evidence - best.evidence, r.score - best.score) < margin]
    for index, source in enumerate(best.sources):
        when = f"at {best.episode.origin + source.onset:.6g} s"
        if source.converter is not None and source.converter not in plants:
            found.notes.append(f"the {source.converter} changed or cleared {when}")
        elif kind_of(best, source) is not None:
            found.faults.append(_line_fault(best, index, rivals, found))
        else:
            found.notes.append(
                f"converter {source.converter!r} changed its current by {source.strength:+.3g} A {when}"
            )
            if "controller_fault" in _other_kinds(source, rivals):
                found.warnings.append(
                    f"the change of {source.converter!r} {when} also fits a fault of its controller"
                )
    found.faults += [_sensor_fault(best, row, rivals) for row in best.sensor_faults]
    return found


def kind_of(candidate: Candidate, source: Source) -> str | None:
    """The name under which a source is reported; an ordinary change has none."""
    if source.converter is None:
        return source.law
    if source.law == "dispatch" and source.converter in candidate.metered:
        return None
    return "injection_loss" if source.law in ("trip", "dispatch") else "controller_fault"


def _check_fit(proposals: Proposals, best: Candidate, found: Findings) -> None:
    size = f"{100 * best.misfit.fraction:.2g} % of the event"
    if not best.misfit.tolerable(len(best.sources)):
        layout = proposals.scan.singles(proposals.spectrum, 1)[0]
        site, hint = layout.sites[0], ""
        if isinstance(site, Source) and layout.cost < 1.5 * proposals.spectrum.values.size:
            hint = f", though one source near {site.position:.3g} m with an unknown waveform would"
        raise Inconclusive(
            f"no known fault fits the event at {best.episode.origin:.4g} s (the best leaves {size}){hint}; "
            "check that the recording is from this line, and the sensors' positions and signs"
        )
    erratic = [
        best.episode.line.sensors[row].name for row, f in best.sensor_faults.items() if f.shape == "erratic"
    ]
    if len(erratic) > 1:
        raise Inconclusive(
            f"sensors {', '.join(map(repr, erratic))} all disagree with the line from "
            f"{best.episode.origin:.4g} s on; check that they are not swapped, and the line file"
        )
    if best.misfit.inflation > (10 if best.misfit.clean else 2):
        found.warnings.append(
            f"the best fit leaves {size} unexplained, so intervals are widened; the line file may be off, or "
            "two faults close together"
        )
    multiple, detail = best.hypothesis.deviations.furthest(best.hypothesis.deviation)
    mend = "check that the recording is from this line, and the file's values"
    if best.foreign:
        raise Inconclusive(f"the event fits only a line far from this one ({detail}); {mend}")
    if best.loose or multiple > _BEYOND:
        found.warnings.append(f"the line differs from its file by more than the tolerance ({detail}); {mend}")


def _line_fault(best: Candidate, index: int, rivals: list[Candidate], found: Findings) -> Fault:
    episode, source = best.episode, best.sources[index]
    kind = kind_of(best, source)
    assert kind is not None
    position, low, high = _located(best, index, rivals)
    onset = float(episode.origin + source.onset)
    stretch = f"anywhere from {low:.4g} m to {high:.4g} m"
    if high - low > _USELESS * episode.line.length:
        raise Inconclusive(
            f"the sensors cannot identify the position: a fault ({kind}) at {onset:.4g} s "
            f"fits {stretch}; add a sensor there (`symgeo coverage` shows where)"
        )
    if high - low > _WIDE * episode.line.length:
        found.warnings.append(f"the sensors hardly identify the position of the {kind}: it fits {stretch}")
    believed = [s for row, s in enumerate(episode.line.sensors) if row not in best.hypothesis.ignored]
    first, last = sensed_span(episode.line, believed)
    if source.converter is None and not first <= position <= last:
        found.warnings.append(
            f"the {kind} lies outside the span of the sensors, where its position rests on its waveform alone"
        )
    alternatives = _other_kinds(source, rivals)
    if any(
        len(rival.sources) < len(best.sources) and _counterpart(source, rival, best) is None
        for rival in rivals
    ):
        alternatives.add("sensor_fault")
    unmetered = [c for c in episode.line.converters if c.name not in best.metered]
    if "shunt_resistive" in {kind, *alternatives} and any(
        abs(c.position - position) <= high - low for c in unmetered
    ):
        alternatives.add("controller_fault")  # a leak inside the converter would look the same
    if gap := _shared_gap(best, source, [sensor.position for sensor in believed]):
        low, high = min(low, gap[0]), max(high, gap[1])
        found.warnings.append(
            f"two faults start together between the sensors at {gap[0]:.4g} m and {gap[1]:.4g} m, where "
            "other pairs may fit as well; the intervals span that stretch"
        )
    return Fault(
        kind,
        tuple(sorted(alternatives - {kind})),
        position,
        (low, high),
        onset,
        _severity(best, index),
        UNITS[kind],
        source.converter,
    )


def _shared_gap(best: Candidate, source: Source, places: list[float]) -> tuple[float, float] | None:
    """The stretch between two neighbouring sensors, if another fault starts there together with `source`."""
    edges = sorted({0.0, *places, best.episode.line.length})
    for other in best.sources:
        together = (
            abs(other.midpoint - source.midpoint) < max(other.rise, source.rise) + 3 * best.episode.grid.step
        )
        if other is not source and together and kind_of(best, other):
            first, last = sorted((source.position, other.position))
            for low, high in pairwise(edges):
                if low <= first and last <= high:
                    return low, high
    return None


def _sensor_fault(best: Candidate, row: int, rivals: list[Candidate]) -> Fault:
    fault, sensor = best.sensor_faults[row], best.episode.line.sensors[row]
    unit = "V" if sensor.kind == "voltage" else "A"
    believers = [rival for rival in rivals if row not in rival.hypothesis.ignored]
    others = {kind_of(rival, source) for rival in believers for source in rival.sources}
    others -= {kind_of(best, source) for source in best.sources}
    return Fault(
        "sensor_fault",
        tuple(sorted(kind for kind in others if kind)),
        onset=None if fault.onset is None else float(fault.onset),
        severity=float(fault.size),
        unit={"drift": f"{unit}/s", "gain": "1"}.get(fault.shape, unit),
        sensor=sensor.name,
        shape=fault.shape,
    )


def _nearest(source: Source, candidate: Candidate) -> int:
    length, span = candidate.episode.line.length, candidate.episode.grid.step * candidate.episode.grid.count
    distances = [
        abs(s.position - source.position) / length + abs(s.onset - source.onset) / span
        for s in candidate.sources
    ]
    return int(np.argmin(distances))


def _counterpart(source: Source, rival: Candidate, best: Candidate) -> int | None:
    """Which of a rival's sources stands for `source`, unless it stands for another of the best's."""
    if not rival.sources:
        return None
    index = _nearest(source, rival)
    if (
        len(rival.sources) < len(best.sources)
        and best.sources[_nearest(rival.sources[index], best)] is not source
    ):
        return None
    return index


def _other_kinds(source: Source, rivals: list[Candidate]) -> set[str]:
    kinds = (kind_of(rival, rival.sources[_nearest(source, rival)]) for rival in rivals if rival.sources)
    return {kind for kind in kinds if kind}


def _located(best: Candidate, index: int, rivals: list[Candidate]) -> tuple[float, float, float]:
    """The position under the best explanation, and the 95 % interval under all, each by its odds."""
    episode, source, inflation = best.episode, best.sources[index], best.misfit.inflation
    spreads = [position_spread(episode, best.fit, index, inflation)]
    position = float(spreads[0].quantiles([0.5])[0])
    for rival in rivals:
        odds, other = (
            math.exp((best.score - rival.score) / (2 * inflation)),
            _counterpart(source, rival, best),
        )
        if other is not None and kind_of(rival, rival.sources[other]) != kind_of(best, source):
            odds = max(odds, _LISTED_ODDS)
        if other is None or odds < 0.005:
            continue
        mapped = spreads[0].means.min() < rival.sources[other].position < spreads[0].means.max()
        if not (mapped and rival.sources[other].law == source.law and rival.sources[other].converter is None):
            spread = position_spread(episode, rival.fit, other, inflation)
            spreads.append(spread._replace(weights=odds * spread.weights))
    low, high = Spread(*map(np.concatenate, zip(*spreads, strict=True))).quantiles([0.025, 0.975])
    ordered = np.clip([position, min(low, position), max(high, position)], 0, episode.line.length)
    # A converter's position comes back as its file gives it, not as the bisection left it.
    exact = np.where(np.abs(ordered - source.position) < 1e-9 * episode.line.length, source.position, ordered)
    return float(exact[0]), float(exact[1]), float(exact[2])


def _severity(best: Candidate, index: int) -> float:
    source = best.sources[index]
    if source.law in ("trip", "dispatch"):
        return best.draw(index)
    return 1 / source.strength if source.law == "shunt_inductive" else source.strength
