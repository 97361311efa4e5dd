"""Which reader a file goes to. Its content decides, not its name."""

from dataclasses import dataclass
from pathlib import Path

from symgeo.errors import InputError
from symgeo.recordings.archives import is_gzip, read_gzip, read_zip
from symgeo.recordings.assembly import Findings
from symgeo.recordings.comtrade import is_combined, read_combined, read_pair
from symgeo.recordings.comtrade_config import is_config
from symgeo.recordings.excel import is_workbook, read_workbook
from symgeo.recordings.folder import PSCAD_PART, plain_name, recording_files
from symgeo.recordings.foreign import FOREIGN_SUFFIXES, is_binary, refuse_foreign
from symgeo.recordings.limits import MOST_BYTES, SHORTEN, Allowance
from symgeo.recordings.lvm import is_lvm, read_lvm
from symgeo.recordings.matlab import read_matlab
from symgeo.recordings.options import Options
from symgeo.recordings.pscad import is_description, read_pscad
from symgeo.recordings.recording import Recording
from symgeo.recordings.rows import BLOCK
from symgeo.recordings.spice import is_spice, read_spice
from symgeo.recordings.table import read_table
from symgeo.recordings.tdms import read_tdms
from symgeo.textfile import check_file, decode, detect_encoding, reading

__all__: list[str] = []

_MOST_LAYERS = 2  # such as .csv.gz files in a zip file


def read_file(path: Path, options: Options) -> Recording:
    check_file(path, MOST_BYTES, SHORTEN)
    with reading(path):
        packed = sum(file.stat().st_size for file in recording_files(path))
    return _Reader(Allowance(str(path), packed))(path, options)


@dataclass(frozen=True)
class _Reader:
    """Reads a file that is inside so many `layers` of archives, which all draw on one allowance."""

    allowance: Allowance
    layers: int = 0

    def __call__(self, path: Path, options: Options) -> Recording:
        check_file(path, MOST_BYTES, SHORTEN)
        with reading(path):
            files = [file for file in recording_files(path) if file.is_file()]
            if any(map(is_gzip, files)):
                return read_gzip(path, files, options, self._inner(path), self.allowance)
            start = _start(path)
            if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                if is_workbook(path):
                    return read_workbook(path, options, self.allowance)
                if path.suffix.lower() not in FOREIGN_SUFFIXES:
                    return read_zip(path, options, self._inner(path), self.allowance)
            if _is_matlab(path, start):
                return read_matlab(path, start, options, self.allowance)
            if start.startswith(b"TDSm"):
                return read_tdms(path, options)
            return _read_one_table(path, files, start, options)

    def _inner(self, path: Path) -> "_Reader":
        if self.layers == _MOST_LAYERS:
            raise InputError(f"{path}: this archive is inside {_MOST_LAYERS} others. Unpack them first")
        return _Reader(self.allowance, self.layers + 1)


def _is_matlab(path: Path, start: bytes) -> bool:
    """Version 4 has no signature."""
    signed = start.startswith(b"MATLAB ") and start[126:128] in (b"IM", b"MI")
    return signed or (
        path.suffix.lower() == ".mat" and (start.startswith(b"MATLAB ") or is_binary(decode(start[:4096])))
    )


def _read_one_table(path: Path, files: list[Path], start: bytes, options: Options) -> Recording:
    if files[0] != path and is_config(decode(_start(files[0]))):
        return read_pair(files, options)
    if files[0].suffix.lower() == ".inf" and is_description(decode(_start(files[0]))):
        return read_pscad(path, files[0], files[1:], options)
    if is_spice(start):
        return read_spice(path, options)
    encoding = _encoding(start, options)
    head = decode(start, encoding)
    if is_combined(head):
        return read_combined(path, options)
    if is_config(head) or path.suffix.lower() == ".cfg":
        return read_pair(files if files[0] == path else [path], options)
    refuse_foreign(path, start, head)
    findings = Findings(str(path), options, encoding)
    if (
        (part := PSCAD_PART.fullmatch(plain_name(path)))
        and not head.split("\n")[0].strip()
        and not options.names
    ):
        findings.notes.append(
            f"this looks like PSCAD's output, but {path.name[: part.end('case')]}.inf with the names and "
            "units "
            "is missing, so kV and kA are not converted. Put that file beside it"
        )
    with path.open(encoding=encoding, errors="replace") as file:
        if is_lvm(head):
            return read_lvm(file, head, findings)
        return read_table(file, head, findings, options.separator, path)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(BLOCK)


def _encoding(start: bytes, options: Options) -> str:
    """A file that marks itself as Unicode is believed, so that one option can serve a mixed folder."""
    found = detect_encoding(start)
    marked = found.startswith(("utf-8-sig", "utf-16", "utf-32"))
    return found if marked else options.encoding or found
