"""What an instrument writes above or beside a table: start, increment, rate and the units of its axes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from symgeo.recordings.cells import LONGEST_CELL, Kind, cell_at, kind_of, to_number, unit_in
from symgeo.recordings.columns import TimeBase
from symgeo.recordings.units import parse_unit, split_label

__all__: list[str] = []

# Keys in lower case, without their spaces and punctuation.
_KEYS = {
    "start": re.compile(r"(x|t|time)?(start|origin|zero)(time)?|[tx]0|hoffset"),
    "step": re.compile(
        r"(x|time)?(increment|incr?)|tinc|tinterval|ts|dt|delta[tx]|timestep|hresolution"
        r"|(sampl(e|ing)|time)(interval|period)|interval"
    ),
    "rate": re.compile(r"(sampl(e|ing)|scan)(rate|frequency)|fs"),
    "time unit": re.compile(r"(horizontal|horz|h|x|time)units?"),
    "value unit": re.compile(r"(vertical|vert|v|y)units?"),
    "first stamp": re.compile(r"(recording|acquisition|measurement)?start(ed)?(at|date)?(time|timestamp)?"),
    "trigger stamp": re.compile(r"trigger(ed)?(at|date)?(time|timestamp)"),
}


@dataclass(frozen=True)
class Settings:
    """The units are for the columns that state none. The stamp is that of the start or the trigger."""

    time_base: TimeBase | None
    time_unit: str
    value_unit: str
    stamp: str
    stamp_is_of_first_sample: bool


def read_settings(rows: list[list[str]], decimal: str) -> Settings:
    numbers: dict[str, float] = {}
    units: dict[str, str] = {}
    stamps: dict[str, str] = {}
    for setting, text, unit in _candidates(rows):
        if (
            setting in ("start", "first stamp", "trigger stamp")
            and kind_of(text) is Kind.STAMP
            and ":" in text
        ):
            stamps.setdefault("trigger stamp" if setting == "trigger stamp" else "first stamp", text)
        elif setting.endswith("unit"):
            if (found := parse_unit(text)) and (found.symbol == "s") == (setting == "time unit"):
                units.setdefault(setting, text)
        elif math.isfinite(number := _value(text, unit, decimal)):
            numbers.setdefault(setting, number)
    step = numbers.get("step") or (1 / numbers["rate"] if numbers.get("rate") else 0.0)
    time_base = TimeBase(numbers.get("start", 0.0), step) if 0 < step < math.inf else None
    stamp = stamps.get("first stamp") or stamps.get("trigger stamp", "")
    return Settings(
        time_base, units.get("time unit", ""), units.get("value unit", ""), stamp, "first stamp" in stamps
    )


def setting_named(cell: str) -> str | None:
    """Which setting a cell names, alone or as in ``Increment (ms) = 0.2``."""
    word = re.sub(r"[\W_]", "", split_label(_key_and_value(cell)[0])[0].lower())
    return next((setting for setting, pattern in _KEYS.items() if pattern.fullmatch(word)), None)


def _key_and_value(cell: str) -> tuple[str, str]:
    key, *value = re.split("[:=]", cell[:LONGEST_CELL], maxsplit=1)
    return key.strip(), "".join(value).strip()


def _candidates(rows: list[list[str]]) -> Iterator[tuple[str, str, str]]:
    """A setting, a text that may be its value, and that value's unit: from its cell, the next, or below."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for at, cell in enumerate(row):
            if not cell or not (setting := setting_named(cell)):
                continue
            key, value = _key_and_value(cell)
            unit, rest = split_label(key)[1], [*row[at + 1 : at + 6], "", ""]
            if not value:
                value = rest.pop(0)
            while value[-1:].isdecimal() and re.fullmatch(r"000\D*", rest[0]):
                value += rest.pop(0)  # 5,000 Hz was split at its comma
            if kind_of(value) is kind_of(rest[0]) is Kind.STAMP:
                value += f" {rest[0]}"  # a date and its time of day
            yield setting, value, unit or rest[0]
            yield setting, cell_at(below, at), unit


def _value(text: str, unit_text: str, decimal: str) -> float:
    unit = parse_unit(unit_text)
    if unit_in(text) not in ("", "s", "Hz"):
        return math.nan
    for mark in (decimal, *".,"):  # a preamble does not always follow its table
        try:
            return to_number(text, mark, unit.factor if unit else 1.0)
        except ValueError:
            continue
    return math.nan
