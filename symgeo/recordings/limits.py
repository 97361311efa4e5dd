"""How large a recording may be. Each limit is checked before the memory is spent."""

from dataclasses import dataclass

from symgeo.errors import InputError

__all__: list[str] = []

MOST_BYTES = 4 * 2**30
MOST_CHANNELS = 4096
MOST_VALUES = 400_000_000  # samples times channels, which is 3.2 GB as float64
MOST_HEADER_BYTES = 16 * 2**20  # of a file or a part of one that only describes the channels
MOST_MEMBERS = 10_000  # files in an archive, or variables in a MATLAB file
MOST_EXPANSION = 200  # measured samples shrink 2 to 20 times when they are compressed
ALWAYS_UNPACKED = 32 * 2**20  # bytes, however small the compressed file is
SHORTEN = "export only the time around the event"


def check_size(source: str, channels: int, samples: int = 0) -> None:
    if channels > MOST_CHANNELS:
        raise InputError(
            f"{source}: {channels:,} channels are over the limit of {MOST_CHANNELS:,}. "
            "Export only the sensors' channels, with one column for each"
        )
    if channels * samples > MOST_VALUES:
        raise InputError(
            f"{source}: {samples:,} samples of {channels:,} channels are over the limit of "
            f"{MOST_VALUES:,} values. Export only the time around the event"
        )


def check_members(source: str, count: int) -> None:
    if count > MOST_MEMBERS:
        raise InputError(
            f"{source}: the file holds more than the limit of {MOST_MEMBERS:,} entries. "
            "Save the recording in a file of its own"
        )


@dataclass
class Allowance:
    """How many bytes a compressed file of `packed` bytes may unpack to, and how many it has so far."""

    source: str
    packed: int
    spent: int = 0

    def spend(self, count: int) -> None:
        self.spent += count
        most = min(MOST_BYTES, max(ALWAYS_UNPACKED, MOST_EXPANSION * self.packed))
        if self.spent > most:
            raise InputError(
                f"{self.source}: its content is over the limit of {most:,} bytes for a compressed file of "
                "this size. Save it without compression, or export only the time around the event"
            )
