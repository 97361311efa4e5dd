"""COMTRADE records, as a .cfg with its .dat or as one .cff, in primary SI values."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from symgeo.errors import InputError
from symgeo.recordings.assembly import Findings
from symgeo.recordings.columns import with_fixed_time
from symgeo.recordings.comtrade_config import VALUE_TYPES, Analog, Config, read_config
from symgeo.recordings.labels import Column
from symgeo.recordings.limits import MOST_BYTES, MOST_HEADER_BYTES, SHORTEN, check_size
from symgeo.recordings.options import Options
from symgeo.recordings.recording import Recording, Samples
from symgeo.recordings.rows import BLOCK, RowReader
from symgeo.textfile import check_file, decode, detect_encoding, reading

__all__: list[str] = []

_PART = r"--- {{0,9}}file type: *+{}---[ \t]*+\r?\n?"
_ANY_PART = re.compile(_PART.format(r"\w[^\n]{0,60}?"), re.IGNORECASE)
_DATA_PART = re.compile(_PART.format(r"DAT *+\w*+ *+(?:: *+(\d{1,18}) *+)?").encode(), re.IGNORECASE)
_NO_STAMP = 0xFFFFFFFF
_AGAIN = "Copy or export the record again"


class _Data(NamedTuple):
    """The samples are the bytes of a file from `start` on. Nothing is read until their number is checked."""

    path: Path
    source: str
    start: int = 0
    encoding: str | None = None


def is_combined(text: str) -> bool:
    return bool(_ANY_PART.match(text[:200].lstrip()))


def read_pair(files: list[Path], options: Options) -> Recording:
    """Read a configuration and its data file."""
    path = files[0]
    check_file(path, MOST_HEADER_BYTES, "check that it is the configuration of a COMTRADE record")
    config, findings = _configured(path.read_bytes(), path, options)
    if len(files) < 2:
        raise InputError(f"{path}: its data file {path.stem}.dat is missing. Put the two in one folder")
    check_file(files[1], MOST_BYTES, SHORTEN)
    with reading(files[1]):
        return _recording(config, _Data(files[1], str(files[1])), findings)


def read_combined(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        content = file.read(MOST_HEADER_BYTES)
    encoding = detect_encoding(content[:4096])
    if wide := encoding.startswith(("utf-16", "utf-32")):
        if not encoding.endswith(("le", "be")):  # the data are read from behind the byte-order mark
            encoding += "-le" if content.startswith(b"\xff") else "-be"
        content = content.decode(encoding, errors="replace").encode()
    found = _DATA_PART.search(content)
    if not found:
        raise InputError(f"{path}: the file is truncated before its DAT part. {_AGAIN}")
    config, findings = _configured(content[: found.start()], path, options)
    start = len(content[: found.end()].decode().encode(encoding)) if wide else found.end()
    return _recording(config, _Data(path, f"{path} (DAT part)", start, encoding if wide else None), findings)


def _configured(content: bytes, path: Path, options: Options) -> tuple[Config, Findings]:
    encoding = options.encoding or detect_encoding(content)
    # The parts of a .cff that follow its configuration are dropped, and the line numbers kept.
    parts = _ANY_PART.split(decode(content, encoding), maxsplit=2)
    config = read_config(parts[0] if len(parts) == 1 else parts[0] + "\n" + parts[1], str(path))
    details = {
        "format": f"COMTRADE {config.revision}, {config.file_type}",
        "station": config.station,
        "started": config.started,
        "triggered": config.triggered,
    }
    if config.status_count:
        details["left out"] = f"{config.status_count} status channels"
    findings = Findings(str(path), options, encoding, details)
    findings.origin, findings.trigger = config.start_and_trigger(options.date_order)
    return config, findings


def _recording(config: Config, data: _Data, findings: Findings) -> Recording:
    read = _read_ascii if config.file_type == "ASCII" else _read_binary
    numbers, stamps, *stored = read(config, data)
    _check_count(config, numbers.size, data.source, findings)
    time, origin = _time(config, numbers, stamps, findings)
    columns = []
    for number, (analog, values) in enumerate(zip(config.analogs, stored, strict=True), 1):
        values = np.where(_is_marker(values, analog, config), np.nan, values)
        primary = analog.ratio * (analog.gain * values + analog.offset)
        columns.append(
            Column(
                number,
                analog.name,
                analog.unit,
                _without_skew(time, primary, analog.skew),
                fixed=bool(analog.unit),
            )
        )
    if secondary := sum(analog.ratio != 1 for analog in config.analogs):
        findings.details["secondary"] = f"{secondary} channels converted to primary values"
    if skewed := sum(analog.skew != 0 for analog in config.analogs):
        findings.details["skew"] = f"{skewed} channels interpolated to the common times"
    if not columns:
        raise InputError(f"{findings.source}: there is no analog channel. Export the sensors as well")
    return with_fixed_time([time] * len(columns), columns, origin, findings)


def _read_ascii(config: Config, data: _Data) -> list[Samples]:
    """Sample numbers, stamps and the analog values."""
    with data.path.open("rb") as file:
        file.seek(data.start)
        encoding = detect_encoding(file.read(4096))
        file.seek(data.start)
        with io.TextIOWrapper(file, data.encoding or encoding, "replace") as text:
            return _ascii_columns(config, text, data.source)


def _ascii_columns(config: Config, file: io.TextIOWrapper, source: str) -> list[Samples]:
    wanted = list(range(2 + len(config.analogs)))
    start = file.tell()
    text = file.read(BLOCK).rstrip("\x1a\x00")
    file.seek(start)
    if "\x00" in text:
        raise InputError(f"{source}: the file is binary, but its configuration says ASCII. {_AGAIN}")
    width = len(wanted) + config.status_count
    # A last row that stops short of the first has been cut, perhaps within a number.
    reach = min(width, text.lstrip().partition("\n")[0].rstrip(", ").count(",") + 1)
    reader = RowReader(source, ",", ".", wanted, {}, sorted({*wanted, reach - 1}), width)
    columns = list(reader.read(file, 1).values())
    if reader.notes and not columns[0].size:
        raise InputError(f"{source}: its rows do not have the {width} fields that are configured. {_AGAIN}")
    return columns


def _read_binary(config: Config, data: _Data) -> list[Samples]:
    record = np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", VALUE_TYPES[config.file_type], (len(config.analogs),)),
            ("status", "<u2", (-(-config.status_count // 16),)),
        ]
    )
    size, source = data.path.stat().st_size - data.start, data.source
    count, declared = size // record.itemsize, config.samples
    with data.path.open("rb") as file:
        file.seek(data.start + declared * record.itemsize)
        beyond = file.read(BLOCK)
    if padded := 0 < declared <= count and not beyond.strip(b"\x1a\x00\r\n"):
        count = declared
    check_size(source, len(config.analogs) + 1, count)
    table = np.fromfile(data.path, record, count, offset=data.start)
    numbers = table["number"].astype(np.float64)
    if count > 2 and not padded and np.mean(np.diff(numbers) == 1) < 0.5:
        raise InputError(
            f"{source}: the file does not fit its configuration, which gives {declared:,} records of "
            f"{record.itemsize} bytes. Check that the two belong together"
        )
    stamps = np.where(table["stamp"] == _NO_STAMP, np.nan, table["stamp"])
    with np.errstate(invalid="ignore"):
        return [numbers, stamps, *table["analog"].T.astype(np.float64, order="C")]


def _check_count(config: Config, count: int, data_source: str, findings: Findings) -> None:
    if count < config.samples or count == 0:
        raise InputError(
            f"{data_source}: the file is truncated, with {count:,} of its {config.samples:,} samples. "
            f"{_AGAIN}"
        )
    if count > config.samples:
        findings.notes.append(
            f"the record declares {config.samples:,} samples, but its data hold {count:,}. "
            "All of them are read"
        )


def _time(config: Config, numbers: Samples, stamps: Samples, findings: Findings) -> tuple[Samples, str]:
    """Seconds from the first sample, and where they come from. The standard puts the rate first."""
    wraps = np.cumsum(np.diff(stamps, prepend=stamps[0]) < -(2**31))
    stamped = (stamps + 2.0**32 * wraps) * config.tick
    usable = bool(np.isfinite(stamped).all() and (stamped.size == 1 or np.ptp(stamped) > 0))
    if not all(rate for rate, _ in config.rates):
        if not usable and not findings.options.rate:
            raise InputError(
                f"{findings.source}: the record has neither a sampling rate nor time stamps. Give --rate"
            )
        return stamped - stamped[0], "the time stamps"
    time = _time_from_rates(config.rates, stamps.size)
    rates = list(dict.fromkeys(rate for rate, _ in config.rates))
    origin = f"the declared rate of {' and '.join(f'{rate:g}' for rate in rates)} Hz"
    gap = np.abs(stamped - stamped[0] - time)
    apart = gap > 1 / min(rates) + 2 * config.tick + 1e-3 * time
    skips = np.diff(numbers) > 1
    if usable and apart.any():
        at = int(np.argmax(apart))
        findings.notes.append(
            f"its time stamps disagree with the declared rate: sample {at + 1} is stamped "
            f"{stamped[at] - stamped[0]:.6g} s, not {time[at]:.6g} s. The rate is used, so check that the "
            "record is in one piece, or set its number of rates to 0 to use the stamps"
        )
    elif skips.any():
        findings.notes.append(
            f"its sample numbers skip after sample {np.argmax(skips) + 1}, so later times may be early. "
            f"{_AGAIN}"
        )
    elif usable and len(rates) > 1:  # recorders differ on the length of the step between two rates
        return stamped - stamped[0], "the time stamps, which agree with the declared rates"
    return time, origin


def _time_from_rates(rates: list[tuple[float, int]], count: int) -> Samples:
    time = np.zeros(count)
    done = 1
    for rate, last in [*rates[:-1], (rates[-1][0], count)]:
        if (last := min(last, count)) > done:
            time[done:last] = time[done - 1] + np.arange(1, last - done + 1) / rate
            done = last
    return time


def _is_marker(values: Samples, analog: Analog, config: Config) -> np.ndarray:
    """Where a stored value stands for a missing one. Recorders also use those of other revisions."""
    oldest = config.revision == 1991
    if config.file_type == "ASCII":
        markers = [999_999] if oldest or analog.highest < 999_999 else []
        if analog.highest < 99_999 or (analog.highest == 99_999 and not oldest):
            markers.append(99_999)
        return np.isin(values, markers)
    if config.file_type == "FLOAT32":
        return ~(np.abs(values) < 3.4e38)
    if config.file_type == "BINARY32":
        return values == -(2**31)
    return (values == -(2**15)) | (oldest and _is_stray_minus_one(values))


def _is_stray_minus_one(values: Samples) -> np.ndarray:
    """The marker of 1991, 0xFFFF, is also the reading -1. It is a marker where the signal is far from it."""
    marked = values == -1
    if marked.all() or not marked.any():
        return marked
    rows, others = np.arange(values.size), values[~marked]
    usual_step = np.median(np.abs(np.diff(others))) if others.size > 1 else 0
    return marked & (np.abs(np.interp(rows, rows[~marked], others) + 1) > 8 * (usual_step + 1))


def _without_skew(time: Samples, values: Samples, skew: float) -> Samples:
    """A channel that was sampled `skew` late, at the common times. The interpolant does not overshoot."""
    if skew == 0:
        return values
    known = np.isfinite(values) & np.isfinite(time)
    taken, first = np.unique(time[known] + skew, return_index=True)
    if taken.size < 2:
        return values
    try:
        curve = scipy.interpolate.PchipInterpolator(taken, values[known][first])
    except ValueError:  # slopes overflow only in a damaged record
        return np.full(values.size, np.nan)
    return np.where(known, curve(np.clip(time, taken[0], taken[-1])), np.nan)
