"""Formats that we recognise but do not read, and how to get their data out."""

import re
from pathlib import Path
from typing import NamedTuple

from symgeo.errors import InputError

__all__: list[str] = []


class Foreign(NamedTuple):
    description: str
    advice: str
    signatures: tuple[bytes, ...]
    suffixes: tuple[str, ...]


_LOAD = "Export it as CSV, or load it in Python and pass the array or data frame"
_SCOPE = "Save the waveform as CSV on the oscilloscope or in its software"
_FORMATS = (
    Foreign(
        "a workbook in an old, binary or encrypted format",
        "Save it as .xlsx without a password, or save the sheet as CSV",
        (b"\xd0\xcf\x11\xe0",),
        (".xlsb", ".xls", ".ods"),
    ),
    Foreign("an HDF5 file", _LOAD, (b"\x89HDF",), (".h5", ".hdf5")),
    Foreign("the index of a TDMS file", "Name the .tdms file itself", (b"TDSh",), ()),
    Foreign("a Parquet or Arrow file", _LOAD, (b"PAR1", b"ARROW1"), (".parquet", ".feather")),
    Foreign(
        "a NumPy file", "Pass what numpy.load returns to read_recording", (b"\x93NUMPY",), (".npy", ".npz")
    ),
    Foreign("an MDF measurement file", _LOAD, (b"MDF     ",), (".mf4", ".mdf")),
    Foreign("an ATP plot file", "Export it as COMTRADE or CSV", (), (".pl4",)),
    Foreign("PSCAD's binary output", "Save the channels in the legacy format, .out", (), (".psout",)),
    Foreign("an oscilloscope's own format", _SCOPE, (b":WFMP",), (".wfm", ".isf", ".trc", ".psdata")),
    Foreign("a sound file", _LOAD, (b"RIFF",), (".wav",)),
    Foreign(
        "an archive other than gzip or zip",
        "Unpack it first",
        (b"\xfd7zXZ", b"7z\xbc", b"BZh9", b"Rar!", b"\x28\xb5\x2f\xfd"),
        (".tar",),
    ),
    Foreign("a picture or a document", _SCOPE, (b"\x89PNG", b"\xff\xd8\xff", b"%PDF"), ()),
)
FOREIGN_SUFFIXES = tuple(suffix for known in _FORMATS for suffix in known.suffixes)
_FOREIGN_TEXTS = (
    (r"\A\s*<[?!A-Za-z]", "XML or HTML", "Export the samples as CSV"),
    (r'\A\s*(\{\s*"|\[\s*[\[{](?!section|cable|sensor|source|converter))', "JSON", _LOAD),
    (
        r"(?m)^[ \t]*+\[\[(section|cable)\]\]",
        "a line or network file",
        "Give that file first, and then the recordings",
    ),
    (r"\Aversion https://git-lfs", "a Git LFS pointer", "Fetch the file itself with `git lfs pull`"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def is_binary(text: str) -> bool:
    return len(_CONTROL.findall(text[:4096])) > len(text[:4096]) / 100


def refuse_foreign(path: Path, start: bytes, text: str) -> None:
    """Refuse a file whose first bytes, `start`, or their decoded `text`, are not those of a table."""
    binary = is_binary(text)
    signed = [known for known in _FORMATS if start.startswith(known.signatures)]
    # An ending alone proves nothing: many loggers write plain text into an .xls file.
    named = [known for known in _FORMATS if path.suffix.lower() in known.suffixes and (binary or signed)]
    found = [(known.description, known.advice) for known in named + signed]
    found += [(what, advice) for pattern, what, advice in _FOREIGN_TEXTS if re.search(pattern, text[:4096])]
    if binary and path.suffix.lower() == ".dat":
        found.append(("binary data", f"If it is COMTRADE, put {path.stem}.cfg beside it, or else export CSV"))
    if binary:
        found.append(("in an unknown binary format", "Export it as CSV or COMTRADE"))
    if found:
        raise InputError(
            f"{path}: the file is {found[0][0]}, which symgeo does not read as a recording. {found[0][1]}"
        )
