"""Damages sample files, and checks that each is read or refused, in linear time and bounded memory.

Run as ``python -m tests.recordings.fuzzing SEED ROUNDS``. It prints each failure, and exits with 1 if there
was one. It is a process of its own so that its memory can be capped, and so that a crash is only a failure.
"""

import gzip
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from symgeo import InputError, InputWarning, read_recording
from tests.recordings import test_lab_formats as lab
from tests.recordings import test_spice, test_table
from tests.recordings.comtrade_files import analog, combined, config, data
from tests.recordings.lab_files import matlab, unzipped, zipped

MEMORY = 2**30  # bytes, beyond what the imports have taken
SECONDS, SECONDS_PER_BYTE = 0.5, 2e-5  # of processor time; a quadratic parser exceeds this many times over
LONGEST_REPEAT = 60_000
FRAGMENTS = [
    *(bytes([byte]) for byte in b",;.\n\r\t\"'-:09e ([{/_=#\x00\xff"),
    *(
        b"1e308",
        b"-1",
        b"nan",
        b"99999999999",
        b"\xff\xff\xff\x7f",
        b"time",
        b"10:00:00",
        b" (",
        b"1,",
        b",a",
    ),
]
OPTIONS = [{}] * 8 + [{"rate": 1e3}, {"run": 2}, {"time_unit": "ms"}, {"table": "all"}, {"time_column": 2}]


def samples():
    """By format, recordings as their files by name. The first file is the one to read."""
    records = [
        (config([analog(skew=5)], 3, kind, 2013), data([(1,), (2,), (3,)], kind), kind)
        for kind in ("ASCII", "BINARY", "FLOAT32")
    ]
    own_times = "t1,u,t2,i\n" + "".join(f"{n},1.5,{n / 2},2.5\n" for n in range(9))
    return {
        "text": [{"a.csv": text} for text in [*test_table.SAME.values(), own_times]],
        "spice": [{"a.raw": content} for content in test_spice.SAME.values()],
        "cff": [{"a.cff": combined(*record)} for record in records],
        "comtrade": [{"a.cfg": text, "a.dat": content} for text, content, _ in records],
        "lvm": [{"a.lvm": text} for text in lab.LVM.values()],
        "pscad": [lab.PSCAD],
        "matlab": [{"a.mat": matlab(each, version)} for each in lab.VARIABLES.values() for version in "67"]
        + [{"a.mat": matlab(lab.VARIABLES["vectors"], "4")}] * 4,
        "tdms": [{"a.tdms": lab.tdms(**groups)} for groups in lab.GROUPS.values()],
        "sheet": [{"a.xlsx": lab.workbook(data=rows)} for rows in lab.SHEETS.values()],
        "archive": [{"a.gz": gzip.compress(lab.CSV.encode(), mtime=0)}, {"a.zip": zipped(lab.PSCAD)}],
    }


def damaged(content, chance):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(chance.randint(1, 3)):
        at, fragment = chance.randrange(len(content) + 1), chance.choice(FRAGMENTS)
        match chance.randrange(7):
            case 0:
                content[at : at + chance.randrange(6)] = fragment
            case 1:
                content[at : at + len(fragment)] = fragment
            case 2:
                content[at : at + 1] = chance.randbytes(1)
            case 3:
                del content[at : at + chance.choice([1, 10, len(content)])]
            case 4 if numbers := list(re.finditer(rb"\d+", content)):
                start, end = chance.choice(numbers).span()
                content[start:end] = str(chance.choice([0, 1, 10 ** chance.randrange(20)])).encode()
            case _:  # long repeats are what makes a parser backtrack
                piece = chance.choice(
                    [fragment, content[at : at + chance.choice([2, 5, 20, 200])] or fragment]
                )
                content[at:at] = piece * (chance.choice([90, 1000, LONGEST_REPEAT]) // len(piece))
    return bytes(content)


def damaged_files(files, chance):
    files = {
        name: content.encode() if isinstance(content, str) else content for name, content in files.items()
    }
    name = chance.choice(list(files))
    if name.endswith(".xlsx"):  # its checksums would stop nearly all damage before the sheet is read
        parts, sheet = unzipped(files[name]), "xl/worksheets/sheet1.xml"
        return {name: zipped(parts | {sheet: damaged(parts[sheet], chance)})}
    return files | {name: damaged(files[name], chance)}


class TooSlow(BaseException):
    """No reader's handler of exceptions may take this for a damaged file."""


def failure(files, options):
    """What went wrong, or None."""
    size = sum(
        len(b"".join(unzipped(each).values()) if ".xlsx" in name else each) for name, each in files.items()
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", InputWarning)
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        signal.setitimer(signal.ITIMER_PROF, SECONDS + SECONDS_PER_BYTE * size)
        try:
            read_recording(Path(folder, next(iter(files))), **options)
        except InputError as error:
            return str(error) if "not enough memory" in str(error) or "\n" in str(error) else None
        except (Exception, TooSlow):
            return traceback.format_exc(limit=-4)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def _too_slow(*_):
    raise TooSlow


def main(seed, rounds):
    import scipy.interpolate
    import scipy.ndimage  # noqa: F401 (loading these must not count as a reader's time)

    formats, failures = samples(), 0
    taken = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (taken + MEMORY, resource.RLIM_INFINITY))
    signal.signal(signal.SIGPROF, _too_slow)
    for number in range(seed, seed + rounds):
        for kind, originals in formats.items():
            chance = random.Random(f"{kind} {number}")
            files = damaged_files(chance.choice(originals), chance)
            if found := failure(files, chance.choice(OPTIONS)):
                failures += 1
                print(f"{kind}, seed {number}: {found}", flush=True)
    print(f"{failures} failures in {rounds * len(formats):,} files, {time.process_time():.0f} s")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
