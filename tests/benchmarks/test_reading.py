"""A million rows of CSV against `numpy.loadtxt`. Run: pytest tests/benchmarks/test_reading.py -s"""

import time
import tracemalloc

import numpy as np
import pytest

from symgeo import read_recording

ROWS, ROUNDS = 1_000_000, 5


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("channels", [1, 10])
def test_clean_csv_loads_within_a_fifth_more_than_loadtxt(tmp_path, channels):
    path = tmp_path / "long.csv"
    values = 48 + np.random.default_rng(0).normal(0, 0.02, (ROWS, channels))
    header = ",".join(["time", *(f"v{number}" for number in range(channels))])
    table = np.column_stack([2e-4 * np.arange(ROWS), values])
    np.savetxt(path, table, ["%.5f"] + ["%.3f"] * channels, ",", header=header, comments="")
    readers = (lambda: read_recording(path), lambda: np.loadtxt(path, delimiter=",", skiprows=1))
    ours, theirs = np.min([[cpu_seconds(reader) for reader in readers] for _ in range(ROUNDS)], axis=0)
    memory = peak_bytes(readers[0]) / table.nbytes
    print(
        f"\n{channels} channels: {ours:.3f} s against {theirs:.3f} s, ratio {ours / theirs:.2f}; "
        f"peak memory {memory:.2f} times the samples"
    )
    assert ours <= 1.2 * theirs
