"""A diagnosis in words and in tables, for the terminal, the page and the spreadsheet alike."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from io import StringIO
from math import ceil, floor, log10
from pathlib import Path
from typing import Any

from symgeo.diagnosis import Diagnosis, Fault

KINDS = {
    "injection_loss": "loss of injection",
    "shunt_resistive": "resistive shunt",
    "shunt_capacitive": "capacitive shunt",
    "shunt_inductive": "inductive shunt",
    "series_resistive": "resistive joint",
    "controller_fault": "controller fault",
    "sensor_fault": "sensor fault",
}
FAULT_COLUMNS = ("Fault", "Position", "95 % interval", "Onset", "Severity", "Could also be")
SUMMARY_COLUMNS = (
    *("file", "status", "kind", "position_m", "interval_low_m", "interval_high_m", "onset_s", "severity"),
    *("unit", "converter", "sensor", "shape", "alternatives", "reason", "warnings", "notes"),
)

_PREFIXES = {-4: "p", -3: "n", -2: "u", -1: "m", 0: "", 1: "k"}
_COUNTS = {2: "Two", 3: "Three", 4: "Four"}
_SENSOR_TROUBLES = {
    "bias": "took on a bias",
    "drift": "began to drift",
    "gain": "changed its gain",
    "stuck": "got stuck",
    "erratic": "became erratic",
}


@dataclass(frozen=True)
class Finding:
    """What became of one file: its diagnosis, or else the `error` that prevented one."""

    file: str
    diagnosis: Diagnosis | None = None
    error: str | None = None

    @property
    def status(self) -> str:
        return self.diagnosis.status if self.diagnosis else "error"

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self.diagnosis.faults if self.diagnosis else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.diagnosis.warnings if self.diagnosis else ()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.diagnosis.notes if self.diagnosis else ()

    @property
    def reason(self) -> str | None:
        return self.diagnosis.reason if self.diagnosis else self.error

    def to_dict(self) -> dict[str, Any]:
        """One line of `symgeo diagnose --json`. An error has every field that a diagnosis has."""
        answer = self.diagnosis or Diagnosis("inconclusive", reason=self.error)
        return {"file": self.file, **answer.to_dict(), "status": self.status}


def short_names(findings: Sequence[Finding]) -> list[str]:
    """The files' names, with their folders only if those differ."""
    paths = [Path(finding.file) for finding in findings]
    together = len({path.parent for path in paths}) == 1
    return [path.name if together else str(path) for path in paths]


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """A value with the SI prefix that suits it.

    >>> quantity(0.06163, "S")
    '61.6 mS'
    """
    rounded = float(f"{value:.{digits}g}")
    power = min(max(floor(log10(abs(rounded)) / 3), -4), 1) if rounded else 0
    return f"{rounded / 1000.0**power:g} {_PREFIXES[power]}{unit}"


def instant(seconds: float) -> str:
    return quantity(seconds, "s", 4) if abs(seconds) < 1 else f"{seconds:.4f} s"


def metres(fault: Fault, value: float) -> str:
    """A distance to as many decimals as the fault's interval warrants."""
    width = fault.interval[1] - fault.interval[0] if fault.interval else 0.0
    return f"{value:.{min(max(ceil(-log10(width / 5)), 0), 4)}f}" if width > 0 else f"{value:g}"


def span(fault: Fault) -> str:
    """The interval in words, or nothing if the position is a known site."""
    if fault.interval is None or fault.interval[0] == fault.interval[1]:
        return ""
    return f"{metres(fault, fault.interval[0])} to {metres(fault, fault.interval[1])} m"


def size(fault: Fault) -> str:
    if fault.severity is None or fault.unit is None:
        return ""
    return f"{100 * fault.severity:+.3g} %" if fault.unit == "1" else quantity(fault.severity, fault.unit)


def label(fault: Fault) -> str:
    """The fault in a few words."""
    kind = KINDS[fault.kind]
    if fault.sensor is not None:
        return f"sensor {fault.sensor}: {fault.shape or 'faulty'}"
    if fault.converter is None:
        return kind
    return f"trip of {fault.converter}" if fault.kind == "injection_loss" else f"{kind} in {fault.converter}"


def fault_row(fault: Fault) -> tuple[str, ...]:
    """The cells under `FAULT_COLUMNS`."""
    position = "" if fault.position is None else f"{metres(fault, fault.position)} m"
    onset = "" if fault.onset is None else instant(fault.onset)
    others = ", ".join(KINDS[kind] for kind in fault.alternatives)
    return label(fault), position, span(fault), onset, size(fault), others


def fault_rows(finding: Finding) -> list[tuple[str, ...]]:
    """A row for each fault, or else one that is blank."""
    return [fault_row(fault) for fault in finding.faults] or [("",) * len(FAULT_COLUMNS)]


def without_blank_columns(
    columns: Sequence[str], rows: Sequence[Sequence[object]]
) -> tuple[list[str], list[list[object]]]:
    used = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    return [columns[index] for index in used], [[row[index] for index in used] for row in rows]


def sentence(finding: Finding) -> str:
    """The answer in one sentence."""
    if finding.status == "healthy":
        return "No fault was found: the line is healthy."
    if finding.status != "fault":
        opening = "No diagnosis:" if finding.status == "error" else "The diagnosis is inconclusive, because"
        return f"{opening} {(finding.reason or '').rstrip('.')}."
    if (count := len(finding.faults)) > 1:
        return f"{_COUNTS.get(count, count)} faults were found: {listed(map(_brief, finding.faults))}."
    fault = finding.faults[0]
    text = _in_full(fault)
    if fault.alternatives:
        text += f"; it could also be {listed((_one(KINDS[kind]) for kind in fault.alternatives), 'or')}"
    return f"{text[0].upper()}{text[1:]}."


def tally(findings: Sequence[Finding]) -> str:
    """A batch in one sentence."""
    counts = Counter(finding.status for finding in findings)
    phrases = {
        "fault": ("shows a fault", "show a fault"),
        "healthy": ("is healthy", "are healthy"),
        "inconclusive": ("is inconclusive", "are inconclusive"),
        "error": ("could not be diagnosed",) * 2,
    }
    parts = [f"{counts[key]} {forms[counts[key] > 1]}" for key, forms in phrases.items() if counts[key]]
    return f"Of {len(findings)} recordings, {listed(parts)}."


def _in_full(fault: Fault) -> str:
    when = "" if fault.onset is None else f" at {instant(fault.onset)}"
    if fault.sensor is not None:
        trouble = _SENSOR_TROUBLES.get(fault.shape or "", "failed")
        return f"sensor {fault.sensor} {trouble}{when}, and no fault was found on the line itself"
    where = "" if fault.position is None else f", {metres(fault, fault.position)} m from the left end"
    if fault.converter is not None:
        what = "tripped" if fault.kind == "injection_loss" else f"changed its droop by {size(fault)}"
        return f"converter {fault.converter} {what}{when}{where}"
    amount = f" of {size(fault)}" if size(fault) else ""
    within = f" (95 % interval {span(fault)})" if span(fault) else ""
    return f"{_one(KINDS[fault.kind])}{amount} appeared{when}{where}{within}"


def _brief(fault: Fault) -> str:
    if fault.sensor is not None:
        return f"a faulty sensor {fault.sensor}"
    where = "" if fault.position is None else f" at {metres(fault, fault.position)} m"
    return _one(label(fault)) + where


def _one(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def summary_csv(findings: Iterable[Finding]) -> str:
    """A row for each fault, and one for each recording without any. No cell runs in a spreadsheet."""
    text = StringIO()
    writer = csv.writer(text)
    writer.writerow(SUMMARY_COLUMNS)
    for finding in findings:
        remarks = finding.reason, " | ".join(finding.warnings), " | ".join(finding.notes)
        for fault in finding.faults or [Fault("")]:
            row = [
                finding.file,
                finding.status,
                fault.kind,
                fault.position,
                *(fault.interval or (None, None)),
            ]
            row += [fault.onset, fault.severity, fault.unit, fault.converter, fault.sensor, fault.shape]
            writer.writerow(map(_cell, [*row, " ".join(fault.alternatives), *remarks]))
    return text.getvalue()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = "".join(char if char.isprintable() else " " for char in value)
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    return re.sub(r"""(^|;)(?=[ "]*[-=+@])""", r"\1'", text)
