"""The line file: TOML in, a checked `Line` out, and errors that name the line of the file."""

import os
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from symgeo.errors import InputError, InputWarning, suggest
from symgeo.network.description import Converter, End, Line, Section, Sensor, Tolerance
from symgeo.network.validation import UNITS, Flaw, Place, check_count, validated
from symgeo.textfile import LEGACY_ENCODING, check_file, decode, detect_encoding, reading

__all__ = ["read_line"]

FORMAT = 1
MOST_BYTES = 4 * 2**20

Table = dict[str, Any]

_SPEED_OF_LIGHT = 299_792_458.0
_TABLES = ("section", "left", "right", "converter", "sensor", "tolerance")
_TOP_KEYS = ("format", "voltage", "virtual_conductance")
_TEXT_KEYS = ("name", "kind", "converter", "column")
_CABLE_TOLERANCES = ("r", "l", "c", "capacitance")
# Words for a key that are right in meaning, but too far from it in spelling to be suggested.
_SYNONYMS = {
    "resistance": "r",
    "inductance": "l",
    "capacitance": "c",
    "conductance": "g",
    "r": "resistance",
    "l": "inductance",
    "c": "capacitance",
    "type": "kind",
    "x": "position",
    "channel": "column",
    "gain": "scale",
}
_SYNTAX_MENDS = (
    (r"=\s*[-+]?\d+,\d", "write numbers with a decimal point, not a comma"),
    (r"=\s*[-+]?(\.\d|\d+\.(\D|$))", "write a digit on both sides of the decimal point"),
    (r"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*[^\W\deE]", "write the number alone, in SI units, such as 50e-6"),
    ("[\u2018\u2019\u201c\u201d\u201e]", 'use straight quotes (")'),
    (r'".*\\', "save the file as UTF-8, and write a backslash in a name twice"),
    (r"=\s*[^\W\d]", "put text in double quotes"),
    (r"^\s*\[(section|converter|sensor)\]", "use double brackets, such as [[sensor]], for each of several"),
    (r"^[^=#\[]*,.*,", "if this is a recording, give the line file first"),
)


def read_line(path: str | os.PathLike[str]) -> Line:
    """Read a line file.

    Parameters
    ----------
    path : str or path
        A TOML file in SI units, of at most 4 MiB, 1,000 sections, 2,000 converters and 2,000 sensors.
        `symgeo init` writes one to start from.

    Returns
    -------
    Line

    Raises
    ------
    InputError
        For a missing file, an unknown or missing key, a value that is not physical, or a position off
        the line. The message names the file, the place and the mend.
    """
    path = Path(path)
    check_file(path, MOST_BYTES, "if this is a recording, give the line file first")
    with reading(path):
        content = path.read_bytes()
    text = _as_typed(decode(content))
    try:
        line = validated(_build_line(_parse(text, path)))
    except Flaw as flaw:
        raise InputError(f"{_where(path, _line_number(text, flaw))}: {flaw}") from None
    _warn_of_fast_waves(line, path)
    if detect_encoding(content) == LEGACY_ENCODING:
        _warn_of_guessed_names(line, path)
    return line


def _warn_of_fast_waves(line: Line, path: Path) -> None:
    speeds = [(section.l * section.c) ** -0.5 for section in line.sections]
    if max(speeds) > 1.05 * _SPEED_OF_LIGHT:  # the margin is for an air line with rounded constants
        warnings.warn(
            f"{path}: section {speeds.index(max(speeds)) + 1}: l and c give waves of {max(speeds):.3g} m/s, "
            "faster than light; check that they are in H/m and F/m",
            InputWarning,
            stacklevel=3,
        )


def _warn_of_guessed_names(line: Line, path: Path) -> None:
    names = [converter.name for converter in line.converters]
    names += [name for sensor in line.sensors for name in (sensor.name, sensor.column or "")]
    if doubtful := next((name for name in names if not name.isascii()), None):
        message = f"{path}: is not Unicode, and is read as {LEGACY_ENCODING}"
        warnings.warn(f"{message}; if {doubtful!r} is garbled, save it as UTF-8", InputWarning, stacklevel=3)


def _where(path: Path, line_number: int | None) -> str:
    return f"{path}, line {line_number}" if line_number else str(path)


def _as_typed(text: str) -> str:
    """Undo what copying from a page adds: a code fence, no-break spaces, typeset minus signs."""
    text = re.sub(r"(?m)^```\w*$", "", unicodedata.normalize("NFC", text))
    plain = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u200b": ""}
    quoted_or_odd = r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|""" + "|".join(plain)
    return re.sub(quoted_or_odd, lambda found: plain.get(found[0], found[0]), text)


def _parse(text: str, path: Path) -> Table:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, position = str(error).partition(" (at ")
        lines = text.split("\n")
        found = re.match(r"line (\d+)", position)
        number = int(found[1]) if found else len(lines)
        culprit = lines[number - 1].strip()[:60]
        mends = (mend for pattern, mend in _SYNTAX_MENDS if re.search(pattern, culprit))
        mend = next(mends, "compare it with the file that `symgeo init` writes")
        if "overwrite a value" in cause:
            mend = "give each key once, and start each section, converter and sensor with its [[header]]"
        raise InputError(f"{_where(path, number)}: {culprit!r} is not TOML ({cause}); {mend}") from None


def _build_line(document: Table) -> Line:
    top = Place()
    _check_format(document.get("format", FORMAT))
    _check_keys(top, document, (*_TOP_KEYS, *_TABLES))
    return Line(
        sections=tuple(Section(**_values(*each, Section)) for each in _repeated(document, "section")),
        converters=tuple(Converter(**_values(*each, Converter)) for each in _repeated(document, "converter")),
        sensors=tuple(_build_sensor(*each) for each in _repeated(document, "sensor")),
        left=_build_end(document, "left"),
        right=_build_end(document, "right"),
        tolerance=_build_tolerance(document.get("tolerance", {})),
        voltage=_convert(top, "voltage", _required(top, document, "voltage")),
        virtual_conductance=_convert(top, "virtual_conductance", document.get("virtual_conductance", 0.0)),
    )


def _check_format(version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        complaint = f"format = {version} is from a later symgeo, this one reads {FORMAT}; upgrade symgeo"
        raise Flaw(Place(), "format", complaint)
    if version != FORMAT or isinstance(version, bool):
        raise Flaw(Place(), "format", f"format = {version!r} is unknown; write format = {FORMAT}")


def _repeated(document: Table, name: str) -> list[tuple[Place, Table]]:
    tables = document.get(name, [])
    if isinstance(tables, dict):
        tables = [tables]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise Flaw(Place(), name, f"{name} must be a table; start each with a line [[{name}]]")
    check_count(name, len(tables))
    return [(Place(name, number, table.get("name")), table) for number, table in enumerate(tables, 1)]


def _build_end(document: Table, side: str) -> End:
    table = document.get(side)
    if not isinstance(table, dict):
        cause = "is missing" if table is None else "must be one table"
        complaint = f'the {side} end {cause}; write [{side}], and below it kind = "source" or kind = "open"'
        raise Flaw(Place(), side, complaint)
    values = _values(Place(side), table, End)
    _required(Place(side), table, "kind")
    return End(**values)


def _build_sensor(place: Place, table: Table) -> Sensor:
    placed_by_name = "converter" in table
    return Sensor(**_values(place, table, Sensor, {"position": None} if placed_by_name else {}))


def _build_tolerance(stated: object) -> Tolerance:
    table = stated if isinstance(stated, dict) else dict.fromkeys(_CABLE_TOLERANCES, stated)
    return Tolerance(**_values(Place("tolerance"), table, Tolerance))


def _values(place: Place, table: Table, part: type, defaults: Table | None = None) -> Table:
    """The arguments of the dataclass `part`, from its table."""
    _check_keys(place, table, [field.name for field in fields(part)])
    values = (defaults or {}) | {key: _convert(place, key, value) for key, value in table.items()}
    for field in fields(part):
        if field.default is MISSING:
            _required(place, values, field.name)
    return values


def _check_keys(place: Place, table: Table, known: Collection[str]) -> None:
    for key in table:
        if key in known:
            continue
        word = key.strip().lower()
        if word not in known and _SYNONYMS.get(word) in known:
            word = _SYNONYMS[word]
        misplaced = place.table and key in (*_TOP_KEYS, "tolerance")
        mend = "move it above the first table" if misplaced else suggest(word, known)
        raise Flaw(place, key, f"unknown key {key!r}; {mend}")


def _required(place: Place, table: Table, key: str) -> Any:
    if key not in table:
        in_unit = f", in {UNITS[key]}" if key in UNITS else ""
        raise Flaw(place, None, f"the key {key!r} is missing; add it{in_unit}")
    return table[key]


def _convert(place: Place, key: str, value: Any) -> Any:
    """Text or a float, as the key wants. Any other type is left for validation to name."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if key in _TEXT_KEYS:
        text = str(value).strip()
        return text.lower() if key == "kind" else text
    try:
        return float(value)
    except (ValueError, OverflowError):
        unit = "as a fraction" if place.table == "tolerance" else f"in {UNITS.get(key, 'SI units')}"
        raise Flaw(place, key, f"{key} = {value!r} is not a number; write the number alone, {unit}") from None


def _line_number(text: str, flaw: Flaw) -> int | None:
    """Where the flawed key is written, or else its table's header. TOML parsers keep no positions."""
    wanted = (flaw.place.table, flaw.place.number or 1)
    current, header_line = ("", 1), None
    seen: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+\s*([^\]\s]+)\s*\]", line):
            seen[header[1]] = seen.get(header[1], 0) + 1
            current = (header[1], seen[header[1]])
            if current == wanted or (not flaw.place.table and header[1] == flaw.key and not header_line):
                header_line = number
        elif current == wanted and line.partition("=")[0].strip(" \t\"'") == flaw.key:
            return number
    return header_line
