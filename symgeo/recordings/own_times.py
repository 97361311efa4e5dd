"""Tables with several columns of times, where each channel belongs to the one beside it."""

import re

import numpy as np

from symgeo.recordings.assembly import Findings
from symgeo.recordings.labels import Column, advances, is_own_time_label, time_unit_in_name
from symgeo.recordings.recording import Samples
from symgeo.recordings.stamps import seconds_between
from symgeo.recordings.units import in_seconds, stated_unit

__all__: list[str] = []


def with_own_times(columns: list[Column], clock: Column, time: Samples, findings: Findings) -> list[Column]:
    """The channels among the columns. Those whose times are not the clock's, `time`, get their own."""
    ordered = columns[::-1] if _times_follow(columns, clock) else columns
    channels: list[Column] = []
    beside = clock
    seconds = {clock: time}
    for before, column, following in zip([None, *ordered], ordered, [*ordered[1:], None], strict=False):
        if column is clock:
            beside = clock
        elif before not in seconds and following not in (None, clock) and _is_time(column, clock):
            beside = column
            seconds[column] = _seconds(column, clock, findings)
            if np.array_equal(seconds[column], time, equal_nan=True):
                seconds[column] = time
        elif not column.stamped and not _is_copy(column, clock, len(columns)):
            column.time = column.time if seconds[beside] is time else seconds[beside]
            channels.append(column)
    others = [column for column in seconds if seconds[column] is not time]
    if others and findings.options.time_column is not None:
        findings.notes.append(
            f"{others[0]} holds other times than {clock}, but --time-column puts every channel on the "
            "latter. "
            "Leave the option out to give each channel the times beside it"
        )
        for channel in channels:
            channel.time = None
    elif others:
        findings.notes.append(
            f"{clock} and {others[0]} hold different times. Each channel is given the times beside it, "
            "and all "
            "are interpolated onto one time axis where they overlap"
        )
    return channels[::-1] if ordered is not columns else channels


def _times_follow(columns: list[Column], clock: Column) -> bool:
    """Whether the layout is value, time, value, time."""
    last = columns[-1]
    return (
        columns[0] is not clock
        and not _is_time(columns[0], clock)
        and last is not clock
        and _is_time(last, clock)
    )


def _is_time(column: Column, clock: Column) -> bool:
    if column.stamped or clock.stamped:
        return column.stamped and clock.stamped
    if (
        column.fixed
        or clock.fixed
        or not column.name
        or stated_unit(column.unit).symbol not in ("s", "", clock.unit)
    ):
        return False
    like_clock = _stem(column.name) == _stem(clock.name) and (
        column.name == clock.name or bool(_stem(clock.name))
    )
    in_time = stated_unit(column.unit).symbol == "s"
    return (
        like_clock or is_own_time_label(column.name) or (in_time and _stem(column.name) in "tTxX")
    ) and advances(column.values)


def _stem(name: str) -> str:
    return re.sub(r"[\W_\d]", "", name)


def _is_copy(column: Column, clock: Column, count: int) -> bool:
    same_label = (column.name, column.unit) == (clock.name, clock.unit)
    return count > 2 and same_label and np.array_equal(column.values, clock.values, equal_nan=True)


def _seconds(column: Column, clock: Column, findings: Findings) -> Samples:
    if column.origin is not None and clock.origin is not None:
        return column.values + seconds_between(clock.origin, column.origin)
    if column.stamped:
        return column.values
    own_unit = column.unit or time_unit_in_name(column.name)
    return in_seconds(column.values, stated_unit(findings.options.time_unit or own_unit or clock.unit))
