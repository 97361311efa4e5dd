"""The readers against 10,000 damaged files. Run: pytest tests/benchmarks/test_fuzzing.py -s"""

from tests.recordings.test_limits import fuzz


def test_many_damaged_files_are_read_or_refused():
    print(fuzz(1000, 1000))
