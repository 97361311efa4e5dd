"""Which of the files of an event belongs to a sensor."""

import re
import unicodedata
from fnmatch import fnmatchcase

from symgeo.recordings.recording import Recording

__all__: list[str] = []

_PLACES = ("bus", "converter", "source", "clock")  # what a sensor may name, the most telling first


def own_name(recording: Recording, channel: str) -> str:
    """What a channel is called in its own file."""
    return channel.removeprefix(f"{recording.files[channel]}/") if channel in recording.files else channel


def files_called(pattern: str, files: list[str]) -> list[str]:
    """Those with this name, whatever the case and the ending, or else those that hold it as whole words."""
    stem = re.sub(r"(\.[A-Za-z]{3,4})+$", "", pattern)
    if "*" in pattern or "?" in pattern:
        return [file for file in files if fnmatchcase(file.casefold(), stem.casefold())]
    same = [file for file in files if _words(file) in (_words(pattern), _words(stem))]
    return same or [file for file in files if _words(stem) in _words(file)]


def files_of_sensor(sensor: object, name: str, files: list[str]) -> list[str]:
    """Those that are named after the sensor's bus, device or clock, or after a part of its `name`."""
    for place in filter(None, (getattr(sensor, key, None) for key in _PLACES)):
        if found := files_called(str(place), files):
            return found
    # Of the files pv and pv_roof, the sensor v_pv_roof belongs to the longer.
    within = [file for file in files if _words(file) in _words(name)]
    longest = max(map(len, within), default=0)
    return [file for file in within if len(file) == longest]


def _words(name: str) -> str:
    """With a space on each side of every word, so that "bus 1" is not found in "bus 12"."""
    words = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
    return f" {' '.join(words)} "
