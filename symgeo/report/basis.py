"""The end of the diagnosis page: what the reader of a forwarded page needs to trust it, or to doubt it."""

from collections.abc import Iterable, Iterator, Sequence

from symgeo.diagnosis.wording import quantity
from symgeo.network import Line, Network
from symgeo.network.description import Converter, Section
from symgeo.network.graph import BusConverter, Cable
from symgeo.report.findings import Finding, without_blank_columns
from symgeo.report.page import Html, element, table

PER_METRE = {"r": "ohm/m", "l": "H/m", "c": "F/m", "g": "S/m"}
CONTROL = {"current": "A", "power": "W", "droop": "S", "capacitance": "F"}


def basis(line: Line | Network, findings: Sequence[Finding]) -> Html:
    rates = [finding.diagnosis.false_alarm_rate for finding in findings if finding.diagnosis]
    tolerances = ", ".join(
        f"{name} {quantity(value, 's') if name == 'clock' else f'{100 * value:g} %'}".replace(" ", "\xa0")
        for name, value in vars(line.tolerance).items()
        if value
    )
    thing, tables = ("line", _line(line)) if isinstance(line, Line) else ("network", _network(line))
    statements = [f"The answer holds as far as the {thing} file describes the real {thing}."]
    if tolerances:
        statements.append(f"Intervals allow for noise and for these tolerances: {tolerances}.")
    if rates and rates[0]:
        statements.append(
            f"The threshold is set for one false alarm in {1 / rates[0]:,.0f} healthy recordings."
        )
    details = element("details", element("summary", f"The {thing} as its file describes it"), tables)
    return element("section", element("h2", "Basis"), element("p", " ".join(statements)), details)


def stated_values(line: Line | Network) -> dict[str, dict[str, float]]:
    """The file's r and l, under the names that `Diagnosis.fitted` uses."""
    if isinstance(line, Network):
        return {cable.name: {"r": cable.r, "l": cable.l} for cable in line.cables}
    return {f"section {n}": {"r": part.r, "l": part.l} for n, part in enumerate(line.sections, start=1)}


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Html | None:
    kept, cells = without_blank_columns(columns, list(rows))
    return table(kept, cells) if cells else None


def _values(part: object, units: dict[str, str]) -> list[str]:
    return [quantity(value, unit, 4) if (value := getattr(part, key)) else "" for key, unit in units.items()]


def _cable(part: Section | Cable) -> list[str]:
    return [f"{part.length:g} m", *_values(part, PER_METRE), "yes" if part.skin else ""]


def _converters(place: str, units: Iterable[tuple[Converter | BusConverter, str]]) -> Html | None:
    rows = ([unit.name, where, *_values(unit, CONTROL)] for unit, where in units)
    return _table(("Converter", place, *map(str.capitalize, CONTROL)), rows)


def _impedance(part: object) -> list[str]:
    return _values(part, {"resistance": "ohm", "inductance": "H"})


def _line(line: Line) -> Iterator[Html | None]:
    sections = ([number, *_cable(part)] for number, part in enumerate(line.sections, start=1))
    yield _table(("Section", "Length", *PER_METRE, "Skin effect"), sections)
    ends = ([side, end.kind, *_impedance(end)] for side, end in (("left", line.left), ("right", line.right)))
    yield _table(("End", "Kind", "Resistance", "Inductance"), ends)
    if line.virtual_conductance:
        yield element("p", f"Virtual conductance: {quantity(line.virtual_conductance, 'S/m', 4)}.")
    yield _converters("Position", ((unit, f"{unit.position:g} m") for unit in line.converters))
    sensors = ((s.name, s.kind, f"{s.position:g} m", s.clock or "") for s in line.sensors)
    yield _table(("Sensor", "Kind", "Position", "Clock"), sensors)


def _network(network: Network) -> Iterator[Html | None]:
    cables = ([cable.name, cable.start, cable.end, *_cable(cable)] for cable in network.cables)
    yield _table(("Cable", "From", "To", "Length", *PER_METRE, "Skin effect"), cables)
    sources = ([source.name, source.bus, *_impedance(source)] for source in network.sources)
    yield _table(("Source", "Bus", "Resistance", "Inductance"), sources)
    yield _converters("Bus", ((unit, unit.bus) for unit in network.converters))
    sensors = (
        (
            s.name,
            s.kind,
            f"{s.cable}, {s.position:g} m" if s.cable else s.source or s.converter or s.bus,
            s.clock,
        )
        for s in network.sensors
    )
    yield _table(("Sensor", "Kind", "At", "Clock"), sensors)
