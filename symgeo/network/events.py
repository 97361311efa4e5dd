"""What can happen to a line: the faults, and the ordinary changes that are none."""

import math
from dataclasses import dataclass

from symgeo.errors import InputError, suggest
from symgeo.network.description import Line

# The unit of each kind's severity.
UNITS = {
    "injection_loss": "A",
    "shunt_resistive": "S",
    "shunt_capacitive": "F",
    "shunt_inductive": "H",
    "series_resistive": "ohm",
    "controller_fault": "S",
    "dispatch": "A",
    "sensor_fault": None,
}
SENSOR_SHAPES = ("bias", "drift", "gain", "stuck", "erratic")


@dataclass(frozen=True)
class Event:
    """One change, which comes on smoothly between `onset` and `onset + rise` seconds.

    | kind | where | severity |
    | --- | --- | --- |
    | `injection_loss` | `position` | the current lost |
    | `injection_loss` | `converter` | none: it trips, its current and droop go, its capacitor stays |
    | `shunt_resistive`, `shunt_capacitive`, `shunt_inductive` | `position` | the element, to ground |
    | `series_resistive` | `position` | the resistance of the joint |
    | `controller_fault` | `converter` | what is added to its droop |
    | `dispatch` | `converter` | what is added to its current; no fault |
    | `sensor_fault` | `sensor`, `shape` | the bias, drift per second, change of gain or noise level |
    """

    kind: str
    onset: float
    severity: float = 0.0
    position: float | None = None
    converter: str | None = None
    sensor: str | None = None
    shape: str | None = None
    rise: float = 0.0


def check_event(line: Line, event: Event) -> None:
    """Refuse an event that cannot happen on this line."""
    if event.kind not in UNITS:
        raise InputError(f"there is no kind of fault {event.kind!r}; {suggest(event.kind, UNITS)}")
    if not (0 <= event.onset < math.inf and 0 <= event.rise < math.inf and math.isfinite(event.severity)):
        raise InputError(f"{event.kind}: give a finite severity, and an onset and a rise of 0 s or more")
    trips = event.kind == "injection_loss" and event.converter is not None
    if event.kind == "sensor_fault":
        place = "sensor"
        _check_name(event, "sensor", [sensor.name for sensor in line.sensors])
        _check_name(event, "shape", list(SENSOR_SHAPES))
    elif trips or event.kind in ("controller_fault", "dispatch"):
        place = "converter"
        _check_name(event, "converter", [converter.name for converter in line.converters])
    else:
        place = "position"
        if event.position is None or not 0 <= event.position <= line.length:
            raise InputError(f"{event.kind}: give a position on the line, from 0 to {line.length:g} m")
        if event.kind != "injection_loss" and event.severity <= 0:
            raise InputError(f"{event.kind}: give a severity above 0 {UNITS[event.kind]}")
    for other in ("position", "converter", "sensor"):
        if other != place and getattr(event, other) is not None:
            raise InputError(f"{event.kind}: is placed by its {place}; leave out the {other}")


def _check_name(event: Event, field: str, known: list[str]) -> None:
    name = getattr(event, field)
    if name not in known:
        cause = f"needs a {field}" if name is None else f"there is no {field} {name!r}"
        raise InputError(f"{event.kind}: {cause}; {suggest(name or '', known)}")
