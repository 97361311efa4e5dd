"""Writes a recording again as the files of several recorders, each with its own format, rate and start."""

import gzip
from itertools import cycle

import numpy as np
from scipy.signal import resample_poly

from tests.recordings.comtrade_files import analog, config, data
from tests.recordings.lab_files import tdms

START = np.datetime64("2025-03-01T23:59:59.990000")
_FINER = 20
# Sample steps and starts, in twentieths of the original step: the same rate, 1.25 times it and twice it.
TIMINGS = [(20, 0), (16, 47), (10, 113), (20, 71)]


def by_bus(network):
    """The names of the sensors at each bus, for `write_event`."""
    buses = {device.name: device.bus for device in (*network.sources, *network.converters)}
    groups = {}
    for sensor in network.sensors:
        bus = sensor.bus or buses.get(sensor.converter or sensor.source) or sensor.cable
        groups.setdefault(bus, []).append(sensor.name)
    return groups


def write_event(folder, recording, groups, timings=TIMINGS, alike=False):
    """Write a file for each group of channels, and return the paths.

    With `alike`, every recorder calls its channels Udc and Idc. The values between the samples come from
    a windowed sinc filter, so that they owe nothing to the splines that read them back.
    """
    step = np.diff(recording.time).mean() / _FINER
    paths = []
    for (file, names), (stride, first), write in zip(groups.items(), cycle(timings), cycle(_WRITERS)):
        channels = {}
        for name in names:
            unit = "V" if name.startswith("v") else "A"
            fine = resample_poly(recording.channels[name], _FINER, 1, window=_sinc(), padtype="edge")
            channels[{"V": "Udc", "A": "Idc"}[unit] if alike else name] = unit, fine[first:-_FINER:stride]
        start = START + np.timedelta64(round(first * step * 1e9), "ns")
        paths.append(write(folder / file, start, stride * step, channels))
    return paths


def _sinc():
    """Each of its phases passes a constant unchanged."""
    taps = np.sinc(np.arange(-12 * _FINER, 12 * _FINER + 1) / _FINER) * np.kaiser(24 * _FINER + 1, 9)
    for phase in range(_FINER):
        taps[phase::_FINER] /= taps[phase::_FINER].sum() * _FINER
    return taps


def _table(channels):
    return np.column_stack([values for _, values in channels.values()])


def _stamped_csv(stem, start, step, channels):
    lines = [",".join(["stamp", *(f"{name} ({unit})" for name, (unit, _) in channels.items())])]
    for number, row in enumerate(_table(channels)):
        stamp = start + np.timedelta64(round(number * step * 1e9), "ns")
        lines.append(",".join([str(stamp), *(f"{value:.6f}" for value in row)]))
    stem.with_suffix(".csv").write_text("\n".join(lines) + "\n")
    return stem.with_suffix(".csv")


def _comtrade(stem, start, step, channels):
    table = _table(channels)
    analogs = [analog(name, unit, 1, 0) for name, (unit, _) in channels.items()]
    day, clock = str(start).split("T")
    text = config(analogs, len(table), "FLOAT32", 2013, [(1 / step, len(table))])
    stamp = "/".join(day.split("-")[::-1]) + f",{clock}"
    stem.with_suffix(".cfg").write_text(text.replace("01/03/2025,10:00:00.000000", stamp), newline="")
    stem.with_suffix(".dat").write_bytes(data(table.tolist(), "FLOAT32", [0] * len(table)))
    return stem.with_suffix(".cfg")


def _tdms(stem, start, step, channels):
    timing = {
        "wf_increment": step,
        "wf_start_offset": (start - START) / np.timedelta64(1, "s"),
        "wf_start_time": START,
    }
    group = {name: (values, timing | {"unit_string": unit}) for name, (unit, values) in channels.items()}
    stem.with_suffix(".tdms").write_bytes(tdms(bus=group))
    return stem.with_suffix(".tdms")


def _oscilloscope(stem, start, step, channels):
    lines = [f"Start time,{start}", f"Sample interval,{step}", ",".join(channels)]
    lines += [",".join(unit for unit, _ in channels.values())]
    lines += [",".join(f"{value:.6f}" for value in row) for row in _table(channels)]
    stem.with_suffix(".csv.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    return stem.with_suffix(".csv.gz")


_WRITERS = (_stamped_csv, _comtrade, _tdms, _oscilloscope)
