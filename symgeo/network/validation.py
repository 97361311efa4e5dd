"""What makes a line description physical, whether it came from a file or from Python."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any, NamedTuple, get_args

from symgeo.errors import InputError, suggest
from symgeo.network.description import Converter, End, Line, Sensor, SensorKind, Tolerance

__all__ = ["check_line"]

MOST = {"section": 1000, "converter": 2000, "sensor": 2000}
UNITS = {
    "voltage": "V",
    "virtual_conductance": "S/m",
    "length": "m",
    "r": "ohm/m",
    "l": "H/m",
    "c": "F/m",
    "g": "S/m",
    "resistance": "ohm",
    "inductance": "H",
    "position": "m",
    "current": "A",
    "droop": "S",
    "capacitance": "F",
}
_LARGEST, _SMALLEST = 1e12, 1e-24  # beyond any real line; within them no formula overflows
_SAME_PLACE = 1e-9  # of the length: what adding up the sections may lose to rounding


class Place(NamedTuple):
    """A table of the line file, such as the second `[[sensor]]`. The top level has no name."""

    table: str = ""
    number: int | None = None
    name: object = None

    def __str__(self) -> str:
        if self.number is None:
            return f"[{self.table}]" if self.table else ""
        return f"{self.table} {self.number}" + (f" ({self.name!r})" if self.name else "")


class Flaw(Exception):
    """Something wrong with one key of one table. The caller knows the file, and adds it."""

    def __init__(self, place: Place, key: str | None, complaint: str) -> None:
        super().__init__(f"{place}: {complaint}" if place.table else complaint)
        self.place, self.key = place, key


def check_line(line: Line) -> Line:
    """Hold a line built in Python to the rules of a line file.

    Stability is not judged here: an unstable line is a valid description.

    Parameters
    ----------
    line : Line
        At most 1,000 sections, 2,000 converters and 2,000 sensors.

    Returns
    -------
    Line
        The same line, with `converter` and `position` both filled in for each sensor of kind
        ``"converter"``, and with positions that are within rounding of an end put on it.

    Raises
    ------
    InputError
        For a value that is not physical, a position off the line, or a name used twice.
    """
    if not isinstance(line, Line):
        raise InputError(f"expected a Line, got {type(line).__name__}; read a line file with read_line")
    try:
        return validated(line)
    except Flaw as flaw:
        raise InputError(f"line: {flaw}") from None


def validated(line: Line) -> Line:
    """The work of `check_line`, raising `Flaw`."""
    check_count("section", len(line.sections))
    check_count("converter", len(line.converters))
    check_count("sensor", len(line.sensors))
    if not line.sections:
        raise Flaw(Place(), None, "the line has no section; add a [[section]] with length, r, l, c and g")
    _check_numbers(Place(), line, positive=["voltage"], signed=["virtual_conductance"])
    for number, section in enumerate(line.sections, 1):
        _check_numbers(
            Place("section", number), section, positive=["length", "l", "c"], unsigned=["r"], signed=["g"]
        )
    _check_end(Place("left"), line.left)
    _check_end(Place("right"), line.right)
    _check_tolerance(line.tolerance)
    _check_names("converter", line.converters)
    _check_names("sensor", line.sensors)
    length = line.length
    converters = tuple(
        _checked_converter(Place("converter", number, converter.name), converter, length)
        for number, converter in enumerate(line.converters, 1)
    )
    sensors = tuple(
        _checked_sensor(Place("sensor", number, sensor.name), sensor, converters, length)
        for number, sensor in enumerate(line.sensors, 1)
    )
    return replace(line, sections=tuple(line.sections), converters=converters, sensors=sensors)


def check_count(table: str, count: int) -> None:
    if count > MOST[table]:
        complaint = f"{count:,} {table}s are over the limit of {MOST[table]:,}; merge some or split the line"
        raise Flaw(Place(), None, complaint)


def _check_numbers(
    place: Place,
    part: Any,
    *,
    positive: Sequence[str] = (),
    unsigned: Sequence[str] = (),
    signed: Sequence[str] = (),
) -> None:
    for key in (*positive, *unsigned, *signed):
        value = getattr(part, key)
        in_unit = f" in {UNITS[key]}" if key in UNITS and place.table != "tolerance" else ""
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise Flaw(place, key, f"{key} = {value!r} is not a finite number; give one{in_unit}")
        number = float(value)
        if key in positive and number <= 0:
            raise Flaw(place, key, f"{key} = {number:g} is not physical; give a positive value{in_unit}")
        if key in unsigned and number < 0:
            raise Flaw(place, key, f"{key} = {number:g} is not physical; give 0 or a positive value{in_unit}")
        if abs(number) > _LARGEST or (key in positive and number < _SMALLEST):
            raise Flaw(place, key, f"{key} = {number:g} is beyond any real line; give the value{in_unit}")


def _check_kind(place: Place, kind: object, kinds: Sequence[str]) -> None:
    if kind not in kinds:
        raise Flaw(place, "kind", f"unknown kind {kind!r}; {suggest(str(kind), kinds)}")


def _check_end(place: Place, end: End) -> None:
    _check_kind(place, end.kind, ("source", "open"))
    _check_numbers(place, end, unsigned=["resistance", "inductance"])
    for key in ("resistance", "inductance"):
        if end.kind == "open" and getattr(end, key):
            raise Flaw(place, key, f'an open end has no {key}; remove it, or set kind = "source"')


def _check_tolerance(tolerance: Tolerance) -> None:
    place, keys = Place("tolerance"), [field.name for field in fields(Tolerance)]
    _check_numbers(place, tolerance, unsigned=keys)
    for key in keys:
        if (value := getattr(tolerance, key)) >= 1:
            raise Flaw(place, key, f"{key} = {value:g} is not a fraction below 1; write 3 % as 0.03")


def _check_names(table: str, parts: Sequence[Converter | Sensor]) -> None:
    first_use: dict[str, int] = {}
    for number, part in enumerate(parts, 1):
        place = Place(table, number)
        if not isinstance(part.name, str) or not part.name.strip():
            raise Flaw(place, "name", f"name = {part.name!r} is no name; give some text in quotes")
        if (first := first_use.setdefault(part.name, number)) != number:
            raise Flaw(place, "name", f"the name {part.name!r} is also that of {table} {first}; rename one")


def _position_on_line(place: Place, part: Converter | Sensor, length: float) -> float:
    _check_numbers(place, part, signed=["position"])
    for end in (0.0, length):
        if abs(part.position - end) <= _SAME_PLACE * length:
            return end
    if not 0 < part.position < length:
        complaint = f"position = {part.position:.12g} is off the line; give one from 0 to {length:.12g} m"
        raise Flaw(place, "position", complaint)
    return part.position


def _checked_converter(place: Place, converter: Converter, length: float) -> Converter:
    _check_numbers(place, converter, signed=["current", "droop"], unsigned=["capacitance"])
    return replace(converter, position=_position_on_line(place, converter, length))


def _checked_sensor(place: Place, sensor: Sensor, converters: Sequence[Converter], length: float) -> Sensor:
    _check_kind(place, sensor.kind, get_args(SensorKind))
    _check_numbers(place, sensor, signed=["scale"])
    if sensor.scale == 0:
        raise Flaw(place, "scale", "scale = 0 would erase the channel; give the probe's factor, such as 10")
    if sensor.column is not None and not (isinstance(sensor.column, str) and sensor.column.strip()):
        raise Flaw(place, "column", f"column = {sensor.column!r} names no channel; give its name in quotes")
    if sensor.kind == "converter":
        converter = _converter_of(place, sensor, converters, length)
        return replace(sensor, converter=converter.name, position=converter.position)
    if sensor.converter is not None:
        complaint = f'a {sensor.kind} sensor takes no converter; give a position, or set kind = "converter"'
        raise Flaw(place, "converter", complaint)
    return replace(sensor, position=_position_on_line(place, sensor, length))


def _converter_of(place: Place, sensor: Sensor, converters: Sequence[Converter], length: float) -> Converter:
    """The converter that a sensor names, or sits on, or both."""
    candidates = [each for each in converters if sensor.converter in (None, each.name)]
    names = [converter.name for converter in converters]
    if not converters:
        raise Flaw(place, "kind", "the line has no converter to record; add a [[converter]]")
    if not candidates:
        complaint = f"there is no converter {sensor.converter!r}; {suggest(str(sensor.converter), names)}"
        raise Flaw(place, "converter", complaint)
    if sensor.position is None and sensor.converter is not None:
        return candidates[0]
    position = _position_on_line(place, sensor, length)
    here = [each for each in candidates if abs(each.position - position) <= _SAME_PLACE * length]
    if len(here) > 1:
        complaint = (
            f'{len(here)} converters are at {position:g} m; add converter = "{here[0].name}" or another'
        )
        raise Flaw(place, "position", complaint)
    if not here:
        nearest = min(candidates, key=lambda converter: abs(converter.position - position))
        complaint = (
            f"position = {position:.12g} is not that of {'its' if sensor.converter else 'a'} converter "
            f"({nearest.name!r} is at {nearest.position:.12g} m); correct it, or name the converter alone"
        )
        raise Flaw(place, "position", complaint)
    return here[0]
