"""Whether a line file and a recording belong together, and can support a diagnosis at all."""

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.channels import Channels, Inconclusive
from symgeo.diagnosis.detection import SHORTEST_QUIET, Alarm, first_alarm, overshoot, wander
from symgeo.diagnosis.noise import jitter
from symgeo.errors import InputError
from symgeo.network.description import Line
from symgeo.network.poles import is_stable
from symgeo.network.response import OperatingPoint, response_time

# Samples per response time of the line, and response times after an event.
_SLOWEST, _SLOW = 3, 12
_SHORTEST, _SHORT = 0.5, 2
# Of the line's voltage: a level this far off is no operating point of this line.
_FOREIGN_LEVEL = 0.2
# Wander, in jitters, that is worth a warning and that is an event under way.
_RESTLESS, _MOVING = 4, 20
HEAD = 2**14  # samples within which the start of a recording is examined


def check_stable(line: Line) -> None:
    if not is_stable(line):
        raise Inconclusive(
            "the line model is unstable, so it has no steady state to leave; check g, the droops and "
            "virtual_conductance in the line file, or run `symgeo poles`"
        )


def check_sensors(channels: Channels) -> None:
    if len(channels.sensors) < 2:
        causes = "".join(f"{warning}; " for warning in channels.warnings)
        raise Inconclusive(
            f"{causes}fewer than two sensors are usable, and one alone cannot identify a position or be "
            "told from a faulty sensor; add sensors"
        )


def check_rate(line: Line, channels: Channels) -> None:
    scale = response_time(line)
    facts = f"{1 / channels.step:.4g} samples a second, where the line responds within {scale:.2g} s"
    mend = f"record at {4 * _SLOW / scale:.2g} samples a second or more, and check the unit of time"
    if scale < _SLOWEST * channels.step:
        raise Inconclusive(f"the recording is too slow for this line: {facts}; {mend}")
    if scale < _SLOW * channels.step:
        channels.warnings.append(f"the recording is slow for this line: {facts}; {mend}")


def check_length(line: Line, channels: Channels, event: int | None) -> None:
    """Of what follows the event, or of a recording without one."""
    scale, samples = response_time(line), channels.values.shape[1] - (event or 0)
    span = samples * channels.step
    facts = (
        f"it {'lasts' if event is None else 'goes on after the event for'} {span:.2g} s ({samples} samples)"
    )
    mend = f"the line responds within {scale:.2g} s; record for {2 * _SHORT * scale:.2g} s or more"
    if span < _SHORTEST * scale or samples < 12:
        raise Inconclusive(f"the recording is too short: {facts}, and {mend}")
    if span < _SHORT * scale:
        channels.warnings.append(f"the recording is short: {facts}, and {mend}")


def check_quiet_start(line: Line, channels: Channels, alarm: Alarm | None, source: str) -> None:
    """What precedes the alarm must look quiet from its end as well: the event may lie before it."""
    quiet = channels.values[:, : min(alarm.arrival if alarm else HEAD, HEAD)]
    if quiet.shape[1] >= SHORTEST_QUIET:
        stray = wander(quiet)
        moving = _starts_apart(quiet) and (stray > _MOVING or first_alarm(quiet[:, ::-1], 1e-5) is not None)
        if not moving or (alarm and _dwarfed(quiet, channels.values[:, alarm.arrival :][:, :HEAD])):
            if moving or stray > _RESTLESS:
                channels.warnings.append("the signals wander before any event, which can hide a slow fault")
            return
    if response_time(line) < _SLOW * channels.step:
        raise Inconclusive(f"{channels.warnings[-1]}; it holds too few quiet samples before the event")
    raise no_quiet_stretch(channels, source)


def no_quiet_stretch(channels: Channels, source: str) -> InputError:
    return InputError(
        f"{source}: there is no quiet stretch before the event, as the signals already move at the start "
        f"({channels.start:.6g} s); record {SHORTEST_QUIET} samples or more, better 200, before the event"
    )


def _starts_apart(quiet: NDArray) -> bool:
    """Whether the first half goes where the second never does, which a steady ripple would not."""
    return bool(np.any(overshoot(quiet, quiet.shape[1] // 2) > 0.5))


def _dwarfed(quiet: NDArray, event: NDArray) -> bool:
    usual = jitter(quiet)
    return bool(np.max(np.ptp(quiet, axis=1) / usual) < 0.15 * np.max(np.ptp(event, axis=1) / usual))


def check_levels(line: Line, channels: Channels, quiet: NDArray) -> None:
    """Hold the levels before any event against the line's steady state, and set dead sensors aside."""
    rows = [line.sensors.index(sensor) for sensor in channels.sensors]
    expected = OperatingPoint(line).sensor_levels()[rows]
    level, noise = quiet.mean(axis=1), quiet.std(axis=1)
    voltage = np.array([sensor.kind == "voltage" for sensor in channels.sensors])

    def reading(row: int) -> str:
        unit = "V" if voltage[row] else "A"
        return (
            f"sensor {channels.sensors[row].name!r} reads {level[row]:.4g} {unit} before any event, where "
            f"the line file gives {expected[row]:.4g} {unit}"
        )

    error = np.abs(level - expected)
    foreign = voltage & (error > _FOREIGN_LEVEL * abs(line.voltage) + 3 * noise)
    if foreign.any() and 2 * foreign.sum() >= voltage.sum():
        raise Inconclusive(
            f"{reading(int(np.argmax(foreign)))}; the recording may be from another line, or in other units"
        )
    load = max((abs(converter.current) for converter in line.converters), default=0.0)
    sag = np.abs(expected - line.voltage * voltage)
    allowed = (
        np.where(voltage, (0.01 + line.tolerance.gain) * abs(line.voltage), 0.15 * load)
        + 0.25 * sag
        + 10 * noise
    )
    odd = ~foreign & (error > allowed)
    if odd.any():
        channels.warnings.append(
            f"{reading(int(np.argmax(odd * error / (allowed + 1e-300))))}; check that the recording is from "
            "this line, the converters' currents and the sensors' offsets"
        )
    for row in np.flatnonzero(foreign):
        channels.warnings.append(f"{reading(int(row))}; left out as dead or wrongly scaled")
    channels.drop({channels.sensors[row].name for row in np.flatnonzero(foreign)})
