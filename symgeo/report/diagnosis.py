"""The diagnosis page: the answer and the drawing of the line first, then the evidence."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path

from symgeo.diagnosis import Fault
from symgeo.diagnosis.result import Evidence
from symgeo.network import Line
from symgeo.report.evidence import cost_curve, shown_sensors, time_span, waveforms
from symgeo.report.findings import (
    FAULT_COLUMNS,
    Finding,
    fault_row,
    fault_rows,
    instant,
    listed,
    metres,
    quantity,
    sentence,
    short_names,
    tally,
    without_blank_columns,
)
from symgeo.report.page import Html, Tone, badge, callout, element, figure, join, page, table
from symgeo.report.schematic import schematic

TONES: dict[str, Tone] = {"healthy": "good", "fault": "bad", "inconclusive": "warn", "error": "plain"}
CSS = """
figure svg { width: 100%; }
section[id] { margin-top: 2.5rem; padding-top: 1rem; border-top: 2px solid var(--faint); }
section[id] h2 { margin-top: 0.4rem; }
.number + :not(.number) { padding-left: 1.2rem; }
"""


def diagnosis_page(
    line: Line, line_name: str, findings: Sequence[Finding], appendix: Html | None = None
) -> str:
    """The page of one recording, or of a batch. Findings that have kept their evidence get plots."""
    if len(findings) == 1:
        title = Path(findings[0].file).name
        body = _recording(line, findings[0], f"{title} on {line_name}", level=1)
    else:
        title = f"{len(findings)} recordings"
        body = _batch(line, line_name, findings)
    return page(f"Diagnosis of {title}", body, _basis(line, findings), appendix, css=CSS)


def _status(finding: Finding) -> Html:
    return badge(finding.status, TONES[finding.status])


def _recording(line: Line, finding: Finding, subject: str, level: int) -> Iterator[Html]:
    yield element("p", _status(finding), " \N{EN SPACE}", subject, class_="note")
    # What follows a semicolon is advice or a reservation, and would make the heading too long.
    answer, _, rest = sentence(finding).partition("; ")
    yield element(f"h{level}", _unbroken(f"{answer}." if rest else answer))
    if rest:
        yield element("p", rest[0].upper() + rest[1:])
    yield _remarks(finding)
    caption = f"The line, {line.length:g} m long."
    if any(fault.interval and fault.interval[0] < fault.interval[1] for fault in finding.faults):
        caption += " A bracket magnifies the interval that holds the fault with 95 % probability."
    yield figure(schematic(line, finding.faults), caption)
    if finding.faults:
        rows = [(*fault_row(fault), _landmark(line, fault)) for fault in finding.faults]
        yield _fault_table((*FAULT_COLUMNS, "Nearest landmark"), rows)
    yield from _evidence(line, finding, f"h{level + 1}")


def _unbroken(text: str) -> Iterator[Html]:
    """Keep each number on one line with its unit."""
    for index, part in enumerate(re.split(r"(\d[\d.]* (?:%|[pnumk]?(?:[AFHSVms]|ohm)\b))", text)):
        yield element("span", part, class_="number") if index % 2 else join(part)


def _remarks(finding: Finding) -> Html:
    return join(
        (callout(element("strong", "Warning: "), text, tone="warn") for text in finding.warnings),
        (callout(element("strong", "Note: "), text) for text in finding.notes),
    )


def _fault_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> Html:
    columns, rows = without_blank_columns(columns, rows)
    return table(columns, rows, [index for index, name in enumerate(columns) if name in FAULT_COLUMNS[1:5]])


def _landmark(line: Line, fault: Fault) -> str:
    """Where a crew would measure from."""
    if fault.position is None or fault.converter is not None:
        return ""
    joins = accumulate(section.length for section in line.sections[:-1])
    places = [(converter.position, converter.name) for converter in line.converters]
    places += [
        (sensor.position, f"sensor {sensor.name}") for sensor in line.sensors if sensor.kind == "voltage"
    ]
    places += [(position, f"the end of section {number}") for number, position in enumerate(joins, start=1)]
    places += [(0.0, "the left end"), (line.length, "the right end")]
    offset, name = min(((fault.position - x, name) for x, name in places), key=lambda pair: abs(pair[0]))
    distance = metres(fault, abs(offset))
    return f"{distance} m {'right' if offset > 0 else 'left'} of {name}" if float(distance) else f"at {name}"


def _evidence(line: Line, finding: Finding, heading: str) -> Iterator[Html]:
    evidence = finding.diagnosis.evidence if finding.diagnosis else None
    if evidence is None:
        return
    if sensors := shown_sensors(line, evidence, finding.faults):
        caption = _waveform_caption(line, evidence, finding.faults, len(sensors))
        yield element(heading, "Measured and fitted waveforms" if evidence.fitted else "Measured waveforms")
        yield figure(waveforms(sensors, evidence, finding.faults), caption)
    only_sensors = bool(finding.faults) and all(fault.position is None for fault in finding.faults)
    if len(evidence.cost) and not only_sensors:
        caption = (
            "The share of the event that one fault of any waveform, at each position, leaves unexplained. "
        )
        if sum(fault.position is not None for fault in finding.faults) > 1:
            caption += "No one position explains several faults, so the curve need not dip at each of them."
        else:
            caption += "One sharp dip pins the position down; along a flat floor, the sensors cannot tell."
        yield element(heading, "Cost against position")
        yield figure(cost_curve(line, evidence, finding.faults), caption)


def _waveform_caption(line: Line, evidence: Evidence, faults: Sequence[Fault], shown: int) -> str:
    first, last = evidence.time[0], evidence.time[-1]
    parts = ["Each sensor's change from its steady level."]
    if evidence.fitted:
        parts.append("The fitted curve is the line's model, and ± the RMS difference from it.")
    if time_span(evidence, faults) != (first, last):
        parts.append(f"The fit covers {instant(first)} to {instant(last)}.")
    if any(fault.onset is not None and fault.onset > last for fault in faults):
        parts.append("Later events are not plotted.")
    if shown < len(evidence.measured):
        parts.append(f"{shown} of the {len(evidence.measured)} sensors are shown.")
    if unused := [sensor.name for sensor in line.sensors if sensor.name not in evidence.measured]:
        parts.append(f"Left out of the diagnosis: {listed(unused)}.")
    return " ".join(parts)


def _batch(line: Line, line_name: str, findings: Sequence[Finding]) -> Iterator[Html]:
    named = list(zip(short_names(findings), findings, strict=True))
    plotted = [
        index for index, finding in enumerate(findings) if finding.diagnosis and finding.diagnosis.evidence
    ]
    faults = [fault for finding in findings if finding.status == "fault" for fault in finding.faults]
    yield element("p", f"{len(findings)} recordings on {line_name}", class_="note")
    yield element("h1", tally(findings))
    yield figure(schematic(line, faults, magnify=False), "The line, with the faults of all the recordings.")

    rows: list[Sequence[object]] = []
    for index, (name, finding) in enumerate(named):
        first = element("a", name, href=f"#recording-{index}") if index in plotted else name, _status(finding)
        cells = fault_rows(finding)
        rows += [(*(("", "") if number else first), *row) for number, row in enumerate(cells)]
    yield _fault_table(("Recording", "Status", *FAULT_COLUMNS), rows)

    for index, (name, finding) in enumerate(named):
        remarks = [*filter(None, [finding.reason]), *finding.warnings, *finding.notes]
        if remarks and index not in plotted:
            texts = (element("div", text.removeprefix(f"{finding.file}: ")) for text in remarks)
            yield callout(element("strong", name), texts, tone="warn")
    if len(plotted) < sum(finding.status in ("fault", "inconclusive") for finding in findings):
        advice = "Plots follow for the linked recordings. Diagnose any other alone to get its page."
        yield element("p", advice, class_="note")
    for index in plotted:
        name, finding = named[index]
        yield element("section", _recording(line, finding, name, level=2), id=f"recording-{index}")


def _basis(line: Line, findings: Sequence[Finding]) -> Html:
    """What the reader of a forwarded page needs in order to trust it, or to doubt it."""
    rates = [finding.diagnosis.false_alarm_rate for finding in findings if finding.diagnosis]
    tolerances = ", ".join(
        f"{name}\xa0{100 * value:g}\xa0%" for name, value in vars(line.tolerance).items() if value
    )
    statements = ["The answer holds as far as the line file describes the real line."]
    if tolerances:
        statements.append(f"Intervals allow for noise and for these tolerances: {tolerances}.")
    if rates and rates[0]:
        statements.append(
            f"The threshold is set for one false alarm in {1 / rates[0]:,.0f} healthy recordings."
        )
    details = element("details", element("summary", "The line as its file describes it"), _line_tables(line))
    return element("section", element("h2", "Basis"), element("p", " ".join(statements)), details)


def _line_tables(line: Line) -> Iterator[Html]:
    units = {"r": "ohm/m", "l": "H/m", "c": "F/m", "g": "S/m"}
    sections = (
        [
            number,
            f"{part.length:g} m",
            *(quantity(getattr(part, key), unit, 4) for key, unit in units.items()),
        ]
        for number, part in enumerate(line.sections, start=1)
    )
    yield table(("Section", "Length", *units), sections, numeric=range(1, 6))
    ends = (
        (side, end.kind, quantity(end.resistance, "ohm", 4), quantity(end.inductance, "H", 4))
        if end.kind == "source"
        else (side, end.kind, "", "")
        for side, end in (("left", line.left), ("right", line.right))
    )
    yield table(("End", "Kind", "Resistance", "Inductance"), ends, numeric=(2, 3))
    if line.virtual_conductance:
        yield element("p", f"Virtual conductance: {quantity(line.virtual_conductance, 'S/m', 4)}.")
    if line.converters:
        converters = (
            (
                c.name,
                f"{c.position:g} m",
                f"{c.current:g} A",
                f"{c.droop:g} S",
                quantity(c.capacitance, "F", 4),
            )
            for c in line.converters
        )
        yield table(("Converter", "Position", "Current", "Droop", "Capacitance"), converters, range(1, 5))
    sensors = ((sensor.name, sensor.kind, f"{sensor.position:g} m") for sensor in line.sensors)
    yield table(("Sensor", "Kind", "Position"), sensors, numeric=(2,))
