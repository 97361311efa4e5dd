"""Whatever is written comes back."""

import csv
import io

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from symgeo import read_recording
from symgeo.recordings import Recording, write_recording
from tests.recordings import test_spice
from tests.recordings.comtrade_files import analog, combined, config, data

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=80,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
shapes = st.tuples(st.integers(2, 12), st.integers(1, 4))
tables = arrays(np.float64, shapes, elements=st.floats(-1e6, 1e6, width=32, allow_subnormal=False))
starts, steps = st.floats(-1, 1), st.floats(1e-7, 0.1)


def as_table(recording):
    return np.column_stack(list(recording.channels.values()))


@seeded
@given(
    table=tables,
    start=starts,
    step=steps,
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    preamble=st.sampled_from([[], [["Bench 3"], []], [["Model", "XY"], ["Points", "12"]]]),
    unit=st.sampled_from([("V", 1), ("kV", 1e3), ("mA", 1e-3), ("µA", 1e-6)]),
    units_row=st.booleans(),
)
def test_text_tables(
    read, table, start, step, separator, decimal, quoting, line_end, encoding, preamble, unit, units_row
):
    time = start + step * np.arange(len(table))
    names = ["time", *(f"ch{number}" for number in range(table.shape[1]))]
    units = ["ms", *[unit[0]] * table.shape[1]]
    heading = [names, units] if units_row else [[f"{a} ({b})" for a, b in zip(names, units, strict=True)]]
    stored = np.column_stack([time * 1e3, table / unit[1]])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end)
    writer.writerows(
        preamble + heading + [[f"{x:.16e}".replace(".", decimal) for x in row] for row in stored]
    )
    recording = read(text.getvalue().encode(encoding))
    assert list(recording.channels) == names[1:]
    assert_allclose(recording.time, time, rtol=1e-14, atol=1e-300)
    assert_allclose(as_table(recording), table, rtol=1e-14)


@seeded
@given(table=tables, start=starts, step=steps)
def test_our_own_csv(tmp_path, table, start, step):
    time = start + step * np.arange(len(table))
    write_recording(
        Recording(time, {f"v{n}": column for n, column in enumerate(table.T)}), tmp_path / "a.csv"
    )
    recording = read_recording(tmp_path / "a.csv")
    assert_allclose(recording.time, time, rtol=1e-14)
    assert_allclose(as_table(recording), table, rtol=1e-11)


@seeded
@given(
    stored=arrays(np.int64, shapes, elements=st.integers(-32767, 32767)),
    kind=st.sampled_from(["ASCII", "BINARY", "BINARY32", "FLOAT32"]),
    gain=st.floats(1e-6, 10),
    offset=st.floats(-100, 100),
    status=st.integers(0, 40),
)
def test_comtrade(read, stored, kind, gain, offset, status):
    analogs = [analog(f"v{n}", "kV", gain, offset, ratio="600,5,S") for n in range(stored.shape[1])]
    configuration = config(analogs, len(stored), kind, 2013, status=status)
    recording = read(combined(configuration, data(stored.tolist(), kind, status=status), kind), "a.cff")
    assert_allclose(recording.time, np.arange(len(stored)) / 1000)
    assert_allclose(as_table(recording), 120e3 * (gain * stored + offset), atol=1e-300)


@seeded
@given(
    values=arrays(np.float32, (8, 2), elements=st.floats(-1e6, 1e6, width=32)),
    step=steps,
    ltspice=st.booleans(),
)
def test_spice_raw(read, values, step, ltspice):
    points = np.column_stack([step * np.arange(8), values])
    heading = test_spice.header(points=8).encode("utf-16-le" if ltspice else "ascii")
    recording = read(heading + test_spice.packed("<dff" if ltspice else "<ddd", points), "a.raw")
    assert_array_equal(np.column_stack([recording.time, as_table(recording)]), points)
