"""`KIND@WHERE[,KEY=VALUE]...`, the way that a fault is written on the command line."""

import re
from contextlib import suppress
from dataclasses import replace

from symgeo.errors import InputError, suggest
from symgeo.network import Event, Line
from symgeo.network.events import SENSOR_SHAPES, UNITS, check_event
from symgeo.network.scales import Scales, rounded

KINDS = (*(kind for kind in UNITS if kind != "sensor_fault"), "trip", *SENSOR_SHAPES)
KEYS = ("severity", "onset", "rise")
ONSET = 0.3  # of the duration
RISE = 6  # samples

_SYNTAX = re.compile(r"(?P<kind>[^@]+)@(?P<where>.+?)(?P<settings>(,[^,=]*=[^,]*)*)", re.DOTALL)


def parse_fault(text: str, line: Line, scales: Scales, rate: float, duration: float) -> Event:
    """The event that `text` describes. What it leaves out is chosen to suit the line."""
    try:
        parts = _SYNTAX.fullmatch(text)
        if parts is None:
            raise InputError("write it as KIND@WHERE, such as shunt_resistive@40%,severity=0.05")
        event = _placed(parts["kind"].strip(), parts["where"].strip(), line)
        given = _settings(parts["settings"])
        severity = _usual_severity(event, line, scales)
        if "severity" in given and not severity:
            raise InputError("this kind has no severity; leave it out")
        event = replace(
            event,
            severity=given.get("severity", severity),
            onset=given.get("onset", rounded(ONSET * duration, 3)),
            rise=given.get("rise", RISE / rate),
        )
        check_event(line, event)
        if event.onset >= duration:
            raise InputError(f"begins after the recording's {duration:g} s; choose a longer --duration")
    except InputError as error:
        raise InputError(f"--fault {text}: {error}") from error
    return event


def _placed(kind: str, where: str, line: Line) -> Event:
    if kind not in KINDS:
        raise InputError(f"there is no kind {kind!r}; {suggest(kind, KINDS)}")
    if kind in SENSOR_SHAPES:
        return Event("sensor_fault", 0.0, sensor=where, shape=kind)
    if kind in ("trip", "controller_fault", "dispatch"):
        return Event("injection_loss" if kind == "trip" else kind, 0.0, converter=where)
    with suppress(ValueError):
        if where.endswith("%"):
            return Event(kind, 0.0, position=float(where[:-1]) / 100 * line.length)
        return Event(kind, 0.0, position=float(where.removesuffix("m")))
    sites = {converter.name: converter.position for converter in line.converters}
    if where not in sites:
        converters = f", or a converter; {suggest(where, sites)}" if sites else ""
        raise InputError(f"{where!r} is no place; give metres such as 35.5, a share such as 40%{converters}")
    if kind == "injection_loss":
        return Event(kind, 0.0, converter=where)
    return Event(kind, 0.0, position=sites[where])


def _settings(text: str) -> dict[str, float]:
    settings = {}
    for setting in text.split(",")[1:]:
        key, value = map(str.strip, setting.split("=", 1))
        if key not in KEYS:
            raise InputError(f"there is no setting {key!r}; {suggest(key, KEYS)}")
        if key in settings:
            raise InputError(f"{key} is given twice; keep one")
        try:
            settings[key] = float(value)
        except ValueError:
            raise InputError(f"{key} is {value!r}; give a plain number in SI units, such as 2.5e-3") from None
    return settings


def _usual_severity(event: Event, line: Line, scales: Scales) -> float:
    """A size that moves the voltage by a few per cent, or 0 for a kind that has none."""
    current, conductance = scales.fault_current, scales.fault_current / scales.voltage
    if event.sensor is not None:
        voltmeters = {sensor.name for sensor in line.sensors if sensor.kind == "voltage"}
        error = current * (scales.impedance if event.sensor in voltmeters else 1)
        sizes = {"bias": error, "drift": error / (4 * scales.time), "gain": 0.05, "erratic": error / 4}
        return rounded(sizes.get(event.shape or "", 0.0))
    sizes = {
        "injection_loss": current if event.converter is None else 0.0,
        "dispatch": current,
        "shunt_resistive": conductance,
        "shunt_capacitive": conductance * scales.time / 8,
        "shunt_inductive": 4 * scales.time / conductance,
        "series_resistive": 2 * scales.impedance,
        "controller_fault": 1 / scales.impedance,
    }
    return rounded(sizes[event.kind])
