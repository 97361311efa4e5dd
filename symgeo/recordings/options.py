"""What a user can say to settle an ambiguous file."""

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass

from symgeo.errors import InputError
from symgeo.recordings.units import parse_unit

__all__: list[str] = []

SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_recording`, which describes them. None means: find out."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    names: Sequence[str] | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    rate: float | None = None
    date_order: str | None = None
    run: int | None = None
    table: str | None = None
    align: str | None = None

    def __post_init__(self) -> None:
        spelt_out = {name: mark for mark, name in SEPARATOR_NAMES.items()} | {"\\t": "\t"}
        object.__setattr__(self, "separator", spelt_out.get(self.separator or "", self.separator))
        if isinstance(self.names, str):
            object.__setattr__(self, "names", [name.strip() for name in self.names.split(",")])
        unit = parse_unit(self.time_unit or "s")
        for name, valid, expected in (
            ("encoding", _is_text_encoding(self.encoding or "utf-8"), "one such as utf-8, cp1251 or gbk"),
            ("separator", _is_separator(self.separator or ","), "one such as ';', tab or space"),
            ("decimal", self.decimal in (None, ".", ","), "'.' or ','"),
            ("time_unit", unit and unit.symbol == "s", "s, ms, us, ns, min, h or days"),
            ("rate", self.rate is None or 0 < self.rate < math.inf, "a positive number of samples a second"),
            ("date_order", self.date_order in (None, "dmy", "mdy"), "dmy or mdy"),
            ("run", self.run is None or self.run >= 1, "the number of a run, counted from 1"),
            ("align", self.align in (None, "stamps", "trigger", "start"), "stamps, trigger or start"),
        ):
            if not valid:
                raise InputError(
                    f"{name.replace('_', ' ')} {getattr(self, name)!r} is not valid; give {expected}"
                )


def _is_text_encoding(name: str) -> bool:
    try:
        return isinstance(codecs.decode(b"", name), str)
    except (LookupError, TypeError, ValueError):
        return False


def _is_separator(mark: str) -> bool:
    return len(mark) == 1 and not mark.isalnum() and mark not in '"\n\r.+-#'
