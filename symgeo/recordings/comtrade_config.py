"""The configuration of a COMTRADE record (IEEE C37.111 of 1991, 1999 and 2013)."""

import math
import re
from dataclasses import dataclass

import numpy as np

from symgeo.errors import InputError
from symgeo.recordings.limits import check_size
from symgeo.recordings.stamps import after, instant_of, seconds_between

__all__: list[str] = []

VALUE_TYPES = {"ASCII": None, "BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
MOST_STATUS_CHANNELS = 65_536


@dataclass(frozen=True)
class Analog:
    """A stored x is `ratio (gain x + offset)` on the primary side, sampled `skew` seconds late."""

    name: str
    unit: str
    gain: float
    offset: float
    skew: float
    lowest: float
    highest: float
    ratio: float


@dataclass(frozen=True)
class Config:
    """`rates` pairs each rate with the number of its last sample. `tick` is a stamp's unit in seconds.

    `zone` is the number of seconds by which the recorder's clock is ahead of UTC, or 0 if that is not stated.
    """

    station: str
    revision: int
    analogs: list[Analog]
    status_count: int
    rates: list[tuple[float, int]]
    started: str
    triggered: str
    file_type: str
    tick: float
    zone: int

    @property
    def samples(self) -> int:
        return max(last for _, last in self.rates)

    def start_and_trigger(self, date_order: str | None) -> tuple[np.datetime64 | None, float]:
        """The date and time of the first sample, and how many seconds later the trigger came."""
        order = date_order or ("mdy" if self.revision == 1991 else "dmy")
        start, trigger = (instant_of(stamp, order) for stamp in (self.started, self.triggered))
        if start is None:
            return None, 0.0
        return after(start, -self.zone), 0.0 if trigger is None else seconds_between(start, trigger)


class _Lines:
    """The lines of a configuration, taken in turn, so that an error can name the one it is in."""

    def __init__(self, text: str, source: str) -> None:
        self._lines = [
            (number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t\x1a")
        ][::-1]
        self._source, self._number = source, 0

    def __bool__(self) -> bool:
        return bool(self._lines)

    def peek(self, ahead: int = 0) -> str:
        return self._lines[-1 - ahead][1] if ahead < len(self._lines) else ""

    def take(self, what: str, at_least: int = 1) -> list[str]:
        if not self._lines:
            raise InputError(
                f"{self._source}: the file is truncated before {what}. Copy or export the record again"
            )
        self._number, line = self._lines.pop()
        fields = [field.strip(" \t\x1a\u00a0") for field in line.split(",")]
        if len(fields) < at_least:
            raise self.error(f"expected {what}, in {at_least} fields or more, but found {line[:50]!r}")
        return fields

    def number(self, text: str, what: str, default: float | None = None) -> float:
        if not text and default is not None:
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{what} is {text[:30]!r}, not a number")
        return value

    def count(self, text: str, what: str) -> int:
        value = self.number(text, what)
        if value < 0 or not value.is_integer():
            raise self.error(f"{what} is {text[:30]!r}, not a count")
        return int(value)

    def error(self, cause: str) -> InputError:
        return InputError(
            f"{self._source}, line {self._number}: {cause}. Correct it, or export the record again"
        )


def is_config(text: str) -> bool:
    return bool(
        re.match(
            r"(?:[ \t]*+\n)*+(?:.*+\n)??\s*+\d++\s*+,\s*+\d++\s*+A\s*+,\s*+\d++\s*+D",
            text[:1000],
            re.IGNORECASE,
        )
    )


def read_config(text: str, source: str) -> Config:
    lines = _Lines(text, source)
    station = lines.take("the station's name")
    revision = int(station[-1]) if len(station) > 2 and re.fullmatch("[0-9]{4}", station[-1]) else 1991
    analog_count, status_count = _channel_counts(lines, source)
    analogs = [_analog(lines, f"analog channel {number + 1}") for number in range(analog_count)]
    for number in range(status_count):
        lines.take(f"status channel {number + 1}", 2)
    if "," not in lines.peek(1):  # the line frequency may be left empty, as is natural for a DC line
        lines.take("the line frequency")
    rates = _rates(lines)
    check_size(source, analog_count, max(last for _, last in rates))
    started, triggered = (" ".join(lines.take(f"the time of the {what}")) for what in ("start", "trigger"))
    file_type = lines.take("the type of the data file")[0].upper()
    if file_type not in VALUE_TYPES:
        raise lines.error(f"the data type {file_type[:30]!r} is not one of {', '.join(VALUE_TYPES)}")
    has_multiplier = bool(lines) and "," not in lines.peek()
    multiplier = (
        lines.number(lines.take("the time multiplier")[0], "the time multiplier") if has_multiplier else 1
    )
    # Stamps are in nanoseconds if the start is written to the nanosecond.
    tick = (multiplier or 1) * (1e-9 if re.search(r"\.\d{7,}$", started) else 1e-6)
    return Config(
        station[0],
        revision,
        analogs,
        status_count,
        rates,
        started,
        triggered,
        file_type,
        tick,
        _zone(lines.peek()),
    )


def _zone(line: str) -> int:
    """From the time code of 2013, such as -5 or +5h30."""
    code = re.match(r"\s*([-+]?)(\d\d?)(?:h(\d\d)?)?\s*,", line, re.IGNORECASE)
    return int(code[1] + "1") * (3600 * int(code[2]) + 60 * int(code[3] or 0)) if code else 0


def _channel_counts(lines: _Lines, source: str) -> tuple[int, int]:
    _, analog, status = lines.take("the numbers of channels, such as 8,4A,4D", 3)[:3]
    analog_count = lines.count(analog.rstrip("Aa"), "the number of analog channels")
    status_count = lines.count(status.rstrip("Dd"), "the number of status channels")
    check_size(source, analog_count)
    if status_count > MOST_STATUS_CHANNELS:
        raise lines.error(f"{status_count:,} status channels are over the limit of {MOST_STATUS_CHANNELS:,}")
    return analog_count, status_count


def _analog(lines: _Lines, what: str) -> Analog:
    fields = lines.take(what, 7)
    if len(fields) > 13 and any(fields[13:]):
        raise lines.error(
            f"{what} has {len(fields)} fields, not 13, as if from a decimal comma or one in a name"
        )
    _, name, _, _, unit, gain, offset, skew, lowest, highest, primary, secondary, side = (fields + [""] * 6)[
        :13
    ]
    ratio = 1.0
    if side.upper() == "S":
        turns = lines.number(primary, "the primary rating"), lines.number(secondary, "the secondary rating")
        if 0 in turns:
            raise lines.error(f"{name!r} is stored as secondary, but its ratio is {primary}:{secondary}")
        ratio = turns[0] / turns[1]
    elif side.upper() not in ("P", ""):
        raise lines.error(f"{name!r} is marked {side[:30]!r}, not P for primary or S for secondary")
    return Analog(
        name,
        unit,
        lines.number(gain, "the multiplier"),
        lines.number(offset, "the offset", 0.0),
        lines.number(skew, "the skew", 0.0) * 1e-6,
        lines.number(lowest, "the least value", -99_999.0),
        lines.number(highest, "the greatest value", 99_998.0),
        ratio,
    )


def _rates(lines: _Lines) -> list[tuple[float, int]]:
    """Where there is no fixed rate, one line still follows, with 0 and the number of samples."""
    declared = lines.count(lines.take("the number of rates")[0], "the number of rates")
    rates = []
    for _ in range(max(declared, 1)):
        rate, last = lines.take("a sampling rate and its last sample", 2)[:2]
        rates.append(
            (lines.number(rate, "the rate") if declared else 0.0, lines.count(last, "the last sample"))
        )
        if rates[-1][0] < 0:
            raise lines.error(f"the rate {rate} is negative")
    return rates
