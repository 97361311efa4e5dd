"""One way in for every kind of recording."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from symgeo.errors import InputError, InputWarning
from symgeo.recordings.arrays import read_arrays
from symgeo.recordings.files import read_file
from symgeo.recordings.folder import recording_files
from symgeo.recordings.merging import file_names, merge_event
from symgeo.recordings.options import Options
from symgeo.recordings.recording import Recording
from symgeo.recordings.tables import EVERY_TABLE

__all__ = ["read_recording"]

_PART = str | os.PathLike | Recording


def read_recording(
    source: Any,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    names: Sequence[str] | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    rate: float | None = None,
    date_order: str | None = None,
    run: int | None = None,
    table: str | int | None = None,
    align: str | None = None,
) -> Recording:
    """Read a recording, in seconds and SI units.

    The keywords are needed only for what a file leaves open. A message then names the one to give,
    spelt as on the command line: ``--time-unit ms`` is ``time_unit="ms"``.

    Parameters
    ----------
    source : path, list of paths, array, mapping, data frame or Recording
        A file may be a text table, an Excel workbook, or a COMTRADE, SPICE raw, MATLAB, TDMS, LVM or PSCAD
        file, and may be in gzip or zip. A list of paths or recordings is one event from several recorders,
        which are put on one time axis. An array has one row for each sample, with the time first.
        The limits are 4 GiB, 4,096 channels and 400 million values.
    encoding : str, optional
        Of a file that is not Unicode. The default for those is cp1252.
    separator : str, optional
        What separates the columns of a text table: one character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark. The other may then group thousands.
    names : sequence of str, optional
        Names for all columns, or for all but the first, in place of a header. They may hold units.
    time_column : str or int, optional
        The column that holds the time: its name, or its number from 1.
    time_unit : str, optional
        The unit of that column, such as ``"ms"``. The default is what the file states, or else seconds.
        It is ignored, with a warning, for a format that fixes the unit.
    rate : float, optional
        Samples per second, in place of the file's own times.
    date_order : {"dmy", "mdy"}, optional
        Whether dates start with the day or the month.
    run : int, optional
        Which run to read, from 1, where time starts again, as in a stepped simulation.
    table : str or int, optional
        Which sheet, MATLAB variable, TDMS group or file of a zip archive to read: its name, or its number
        from 1. Several names with commas between them, or ``"all"``, are read as one event.
    align : {"stamps", "trigger", "start"}, optional
        What lines up the files of one event: their dates and times (the default), their triggers, or
        their first samples.

    Returns
    -------
    Recording

    Raises
    ------
    InputError
        If the source is damaged, ambiguous, over a limit, or not a recording in time, or if the files
        of an event do not overlap in time.

    Warns
    -----
    InputWarning
        For each doubt about what was read. They are also kept in `Recording.warnings`.

    Examples
    --------
    >>> recording = read_recording({"time (ms)": [0, 1, 2], "v1 (kV)": [0.38, 0.38, 0.25]})
    >>> recording.time.tolist(), recording.channels["v1"].tolist()
    ([0.0, 0.001, 0.002], [380.0, 380.0, 250.0])
    """
    options = Options(
        encoding,
        separator,
        decimal,
        names,
        time_column,
        time_unit,
        rate,
        date_order,
        run,
        None if table is None else str(table),
        align,
    )
    if isinstance(source, Recording):
        return source
    is_event = isinstance(source, list | tuple) and source and all(isinstance(each, _PART) for each in source)
    # What overflows in a damaged file becomes a missing value, and is reported as one.
    with np.errstate(all="ignore"):
        try:
            if is_event:
                recording = _read_event(source, options)
            elif isinstance(source, str | os.PathLike):
                recording = read_file(Path(source), options)
            else:
                recording = read_arrays(source, options)
        except MemoryError:
            name = source if isinstance(source, str | os.PathLike) else "the recording"
            raise InputError(
                f"{name}: there is not enough memory to read it. Export only the time around the event"
            ) from None
    told = (
        {text for each in source if isinstance(each, Recording) for text in each.warnings} if is_event else ()
    )
    for message in recording.warnings:
        if message not in told:
            warnings.warn(message, InputWarning, stacklevel=2)
    return recording


def _read_event(sources: Sequence[Any], options: Options) -> Recording:
    parts: dict[object, Recording] = {}
    for source in sources:
        if isinstance(source, Recording):
            parts[source] = source
        elif (key := recording_files(Path(source))[0].resolve()) not in parts:  # a .cfg and its .dat are one
            whole_archive = Path(source).suffix.lower() == ".zip" and options.table is None
            parts[key] = read_file(
                Path(source), replace(options, table=EVERY_TABLE) if whole_archive else options
            )
    names = [part.source for part in parts.values()]
    by_name = dict(zip(file_names(names), parts.values(), strict=True))
    return merge_event(by_name, options.align, " + ".join(names))
