"""A small feeder and a line that carries waves, with the recordings that the tests make of them."""

from dataclasses import replace

import numpy as np

from symgeo.network import Converter, End, Event, Line, Section, Sensor, simulate
from symgeo.recordings import Recording
from tests.spice import run_spice

RATE, DURATION, ONSET, RISE = 16e3, 0.04, 0.0123, 3e-4

FEEDER = Line(
    750.0,
    (Section(400.0, 1e-3, 0.7e-6, 150e-12), Section(500.0, 1.6e-3, 0.8e-6, 120e-12)),
    End("source", 0.08, 120e-6),
    End("open"),
    (
        Converter("store", 150.0, 30.0, 1.2, 1.5e-3),
        Converter("crane", 380.0, -70.0, -0.09, 1.2e-3),
        Converter("lights", 520.0, -10.0, 0.0, 0.5e-3),
        Converter("wind", 690.0, 45.0, 0.6, 1e-3),
        Converter("pump", 900.0, -25.0, 0.3, 1.4e-3),
    ),
    (
        Sensor("feed", "current", 0.0),
        *(Sensor(f"u{x}", "voltage", float(x)) for x in (150, 380, 690, 900)),
    ),
)
METERED = replace(FEEDER, sensors=(*FEEDER.sensors, Sensor("i_crane", "converter", 380.0, "crane")))

WAVES = Line(
    110.0,
    (Section(30.0, 0.02, 20e-6, 120e-6),),
    right=End("open"),
    converters=(Converter("store", 12.0, 4.0, 0.4), Converter("load", 30.0, -20.0, 0.2)),
    sensors=(Sensor("feed", "current", 0.0), *(Sensor(f"u{x}", "voltage", float(x)) for x in (8, 19, 30))),
)


def event(kind, severity=0.0, position=None, onset=ONSET, **where):
    return Event(kind, onset, severity, position, rise=RISE, **where)


LEAK = event("shunt_resistive", 0.05, 604.0)


def record(events, line=FEEDER, duration=DURATION, seed=1, spice=False, rate=RATE):
    noise = np.array([1e-4 * line.voltage * (1 if s.kind == "voltage" else 2) for s in line.sensors])
    if not spice:
        return simulate(line, events, rate=rate, duration=duration, noise=noise, seed=seed)
    clean, rng = run_spice(line, events, rate, duration), np.random.default_rng(seed)
    noisy = [rng.normal(values, size) for values, size in zip(clean.channels.values(), noise, strict=True)]
    return Recording(clean.time, dict(zip(clean.channels, noisy, strict=True)))


def changed(recording, **channels):
    return Recording(recording.time, {**recording.channels, **channels})


def cut(recording, rows):
    return Recording(
        recording.time[rows], {name: values[rows] for name, values in recording.channels.items()}
    )


def assert_at(fault, position):
    """Within the interval once more widened: at 95 %, one seeded case in twenty would miss it."""
    low, high = fault.interval
    assert abs(fault.position - position) <= high - low < 0.01 * FEEDER.length
