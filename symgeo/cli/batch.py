"""From paths on the command line to a finding for each file."""

import threading
import warnings
from codecs import BOM_UTF8
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from symgeo.diagnosis import diagnose
from symgeo.errors import InputError, InputWarning
from symgeo.network import Line
from symgeo.recordings import list_recordings, read_recording
from symgeo.report.findings import SUMMARY_COLUMNS, Finding

# Catching warnings changes the state of the whole process, and a Dask worker has several threads.
_CATCHING = threading.Lock()


@dataclass(frozen=True)
class Examination:
    """Diagnoses one file, in this process or another. It never raises, so that a batch goes on.

    Relative paths start from `folder`, because a worker may have a working folder of its own.
    """

    line: Line
    folder: Path
    reading: dict[str, Any]
    false_alarm_rate: float
    keep_evidence: bool

    def __call__(self, path: Path) -> Finding:
        def as_given(message: str) -> str:
            return message.replace(str(self.folder / path), str(path))

        try:
            with _CATCHING, warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                recording = read_recording(self.folder / path, **self.reading)
                diagnosis = diagnose(self.line, recording, false_alarm_rate=self.false_alarm_rate)
        except InputError as error:
            return Finding(str(path), error=naming(str(path), as_given(str(error))))
        except Exception as error:
            return Finding(str(path), error=f"{path}: symgeo failed on this file, with {error!r}")
        issued = [str(warning.message) for warning in caught if issubclass(warning.category, InputWarning)]
        remarks = tuple(dict.fromkeys(map(as_given, [*issued, *diagnosis.warnings])))
        evidence = diagnosis.evidence if self.keep_evidence else None
        return Finding(str(path), replace(diagnosis, warnings=remarks, evidence=evidence))


def naming(file: str, message: str) -> str:
    """The message, made to start with the file that it is about."""
    return message if message.startswith(file) else f"{file}: {message}"


def expand(paths: Iterable[Path]) -> list[Path]:
    """The paths, with each folder replaced by its recordings. An earlier run's summary is none."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
        elif recordings := [file for file in list_recordings(path) if not _is_summary(file)]:
            files += recordings
        else:
            raise InputError(f"{path}: holds only summaries; name a folder of recordings")
    return files


def _is_summary(path: Path) -> bool:
    header = BOM_UTF8 + ",".join(SUMMARY_COLUMNS).encode()
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(header)) == header
    except OSError:
        return False  # reading it as a recording will name the cause
