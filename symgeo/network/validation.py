"""What makes a line physical, whether it came from a file or from Python."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar, cast, get_args

from symgeo.errors import InputError, suggest
from symgeo.network import rules
from symgeo.network.description import Converter, End, Line, Sensor, SensorKind
from symgeo.network.graph import Network
from symgeo.network.graph_validation import validated_network
from symgeo.network.rules import SAME_PLACE, Flaw, Place, placed, position_within

__all__ = ["check_line"]

Described = TypeVar("Described", bound=Line | Network)


def check_line(line: Described) -> Described:
    """Check a line or a network that was built in Python by the rules of a file.

    Stability is not judged here: an unstable network is a valid description.

    Parameters
    ----------
    line : Line or Network
        At most 1,000 sections or 5,000 cables, and 2,000 each of sources, converters and sensors.

    Returns
    -------
    Line or Network
        The same, with positions that are within rounding of an end put on it. On a line, each sensor of
        kind ``"converter"`` has both `converter` and `position` filled in. On a network, each sensor of a
        source or converter has its `bus` filled in.

    Raises
    ------
    InputError
        For a value that is not physical, a position off its cable, a name that is used twice or refers to
        nothing, or a network that is not connected.
    """
    if not isinstance(line, Line | Network):
        raise InputError(
            f"expected a Line or a Network, got {type(line).__name__}; read a file with read_line"
        )
    try:
        checked = validated_line(line) if isinstance(line, Line) else validated_network(line)
    except Flaw as flaw:
        raise InputError(f"{type(line).__name__.lower()}: {flaw}") from None
    return cast(Described, checked)


def validated_line(line: Line) -> Line:
    """The work of `check_line` on a line, raising `Flaw`."""
    rules.check_count("section", len(line.sections))
    if not line.sections:
        raise Flaw(Place(), None, "the line has no section; add a [[section]] with length, r, l, c and g")
    rules.check_numbers(Place(), line, positive=["voltage"], signed=["virtual_conductance"])
    for place, section in placed("section", line.sections):
        rules.check_cable(place, section)
    _check_end(Place("left"), line.left)
    _check_end(Place("right"), line.right)
    rules.check_tolerance(line.tolerance)
    rules.check_names("converter", line.converters)
    rules.check_names("sensor", line.sensors)
    length = line.length
    converters = tuple(
        _checked_converter(*each, line.voltage, length) for each in placed("converter", line.converters)
    )
    sensors = tuple(_checked_sensor(*each, converters, length) for each in placed("sensor", line.sensors))
    return replace(line, sections=tuple(line.sections), converters=converters, sensors=sensors)


def _check_end(place: Place, end: End) -> None:
    rules.check_kind(place, end.kind, ("source", "open"))
    rules.check_numbers(place, end, unsigned=["resistance", "inductance"])
    for key in ("resistance", "inductance"):
        if end.kind == "open" and getattr(end, key):
            raise Flaw(place, key, f'an open end has no {key}; remove it, or set kind = "source"')


def _checked_converter(place: Place, converter: Converter, voltage: float, length: float) -> Converter:
    rules.check_converter(place, converter, voltage)
    return replace(converter, position=position_within(place, converter, length))


def _checked_sensor(place: Place, sensor: Sensor, converters: Sequence[Converter], length: float) -> Sensor:
    rules.check_kind(place, sensor.kind, get_args(SensorKind))
    rules.check_channel(place, sensor)
    if sensor.kind == "converter":
        if sensor.converter is not None:
            rules.check_name(place, "converter", sensor.converter)
        converter = _converter_of(place, sensor, converters, length)
        return replace(sensor, converter=converter.name, position=converter.position)
    if sensor.converter is not None:
        complaint = f'a {sensor.kind} sensor takes no converter; give a position, or set kind = "converter"'
        raise Flaw(place, "converter", complaint)
    return replace(sensor, position=position_within(place, sensor, length))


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
    position = position_within(place, sensor, length)
    here = [each for each in candidates if abs(each.position - position) <= SAME_PLACE * length]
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
