import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from symgeo import InputError, InputWarning, read_recording
from tests.recordings.comtrade_files import analog, combined, config, data

ROWS = [(100,), (102,), (104,), (106,)]
VALUES = [51, 52, 53, 54]
TIME = [0, 0.001, 0.002, 0.003]
KINDS = [
    ("ASCII", 1991),
    ("BINARY", 1991),
    ("ASCII", 1999),
    ("BINARY", 1999),
    ("BINARY32", 2013),
    ("FLOAT32", 2013),
]


@pytest.fixture
def read_pair(read, tmp_path):
    def read_both(configuration, content, **options):
        (tmp_path / "rec.dat").write_bytes(content)
        return read(configuration, "rec.cfg", **options)

    return read_both


@pytest.mark.parametrize(("kind", "revision"), KINDS)
@pytest.mark.parametrize("status", [0, 17])
def test_each_revision_and_type(read, read_pair, kind, revision, status):
    channel = analog(ratio="" if revision == 1991 else "1,1,P")
    configuration, content = (
        config([channel], 4, kind, revision, status=status),
        data(ROWS, kind, status=status),
    )
    for recording in (
        read_pair(configuration, content),
        read(combined(configuration, content, kind), "rec.cff"),
    ):
        assert_array_equal(recording.time, TIME)
        assert list(recording.channels) == ["v1"]
        assert_array_equal(recording.channels["v1"], VALUES)


def test_either_file_of_a_pair_is_found_whatever_its_case(tmp_path):
    (tmp_path / "Rec.cfg").write_text(config([analog()], 4, "BINARY"), encoding="utf-16")
    (tmp_path / "REC.DAT").write_bytes(data(ROWS, "BINARY"))
    for name in ("Rec.cfg", "REC.DAT"):
        assert_array_equal(read_recording(tmp_path / name).channels["v1"], VALUES)


def test_values_are_primary_and_si(read_pair):
    analogs = [analog("a", "kV", ratio="400,100,s"), analog("b", "mA", ratio="400,100,P")]
    recording = read_pair(config(analogs, 1), data([(2, 2)]))
    assert recording.units == {"a": "V", "b": "A"}
    assert_allclose(list(recording.channels.values()), [[8000], [0.002]])


@pytest.mark.parametrize(
    ("kind", "revision", "marker"),
    [
        ("ASCII", 1991, 999999),
        ("ASCII", 1999, 99999),
        ("ASCII", 1999, 999999),
        ("ASCII", 2013, ""),
        ("BINARY", 1991, -1),
        ("BINARY", 1999, -(2**15)),
        ("BINARY32", 2013, -(2**31)),
        ("FLOAT32", 2013, -3.4028234e38),
    ],
)
def test_markers_are_missing_values(read_pair, kind, revision, marker):
    with pytest.warns(InputWarning, match="missing in 'v1'"):
        recording = read_pair(config([analog()], 4, kind, revision), data([(marker,), *ROWS[1:]], kind))
    assert_array_equal(recording.channels["v1"], [np.nan, *VALUES[1:]])


@pytest.mark.parametrize(("kind", "revision", "value"), [("BINARY", 1991, -1), ("ASCII", 2013, 99999)])
def test_readings_that_look_like_markers_are_kept(read_pair, kind, revision, value):
    rows = [(value + step,) for step in (-2, 0, 3, 1)]
    recording = read_pair(config([analog(highest=10**6)], 4, kind, revision), data(rows, kind))
    assert recording.channels["v1"][1] == 0.5 * value + 1


def test_skew_is_taken_out(read_pair):
    values = read_pair(config([analog(skew=250)], 4), data(ROWS)).channels["v1"]
    assert_allclose(values, [51, 51.75, 52.75, 53.75])


@pytest.mark.parametrize(("digits", "multiplier", "tick"), [(6, 1, 1e-6), (6, 0.25, 0.25e-6), (9, 2, 2e-9)])
def test_time_comes_from_stamps_without_a_rate(read_pair, digits, multiplier, tick):
    stamps = [0, 10, 25, 2**32 - 2]
    configuration = config([analog()], 4, "BINARY", 2013, [], multiplier=multiplier, digits=digits)
    assert_allclose(
        read_pair(configuration, data(ROWS, "BINARY", stamps)).time, tick * np.array(stamps), 1e-15
    )


def test_several_rates(read_pair):
    configuration = config([analog()], 4, rates=[(1000, 2), (100, 4)])
    assert_allclose(read_pair(configuration, data(ROWS, stamps=[""] * 4)).time, [0, 0.001, 0.011, 0.021])


def test_an_empty_line_frequency_is_allowed(read_pair):
    configuration = config([analog()], 4).replace("\r\n0\r\n", "\r\n\r\n")
    assert_array_equal(read_pair(configuration, data(ROWS)).time, TIME)


@pytest.mark.parametrize(
    ("declared", "stamps", "message"),
    [
        (3, None, "declares 3 samples, but its data hold 4"),
        (4, [0, 1000, 9000, 10000], "sample 3 is stamped"),
    ],
)
def test_inconsistency_is_reported(read_pair, declared, stamps, message):
    with pytest.warns(InputWarning, match=message):
        assert_array_equal(read_pair(config([analog()], declared), data(ROWS, stamps=stamps)).time, TIME)


@pytest.mark.parametrize(
    ("configuration", "content", "message"),
    [
        (
            config([analog()], 4, "BINARY"),
            data(ROWS, "BINARY")[:-3],
            r"rec\.dat: the file is truncated, with 3 of its 4",
        ),
        (config([analog()], 5), data(ROWS), "truncated, with 4 of its 5"),
        (config([analog()], 4), data(ROWS)[:-8], "truncated, with 3 of its 4"),
        (config([analog()], 4), data(ROWS, "BINARY"), "is binary, but"),
        (config([analog()], 4, "BINARY"), data(ROWS, "BINARY32"), "does not fit its configuration"),
        (config([analog()], 4), data([(1, 2)] * 4), "do not have the 5 fields"),
        (config([analog()], 4, "BINARY64"), b"1", "line 11: the data type"),
        (config([analog(gain="x")], 4), b"1", "line 3: the multiplier is 'x'"),
        (config([analog(gain="0,5")], 4), b"1", "line 3: .*decimal comma"),
        (config([analog(ratio="100,0,S")], 4), b"1", "ratio is 100:0"),
        (config([analog()], 4)[:75], b"1", "truncated before"),
        (config([analog()], 4, rates=[]), data(ROWS, stamps=[0] * 4), "--rate"),
        (config([analog()], 10**12), b"1", "over the limit"),
        ("a,b,1999\n900000,900000A,0D\n", b"1", "900,000 channels are over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_damage_is_refused(read_pair, configuration, content, message):
    with pytest.raises(InputError, match=message):
        read_pair(configuration, content)


def test_half_a_pair_names_the_other_half(read):
    with pytest.raises(InputError, match=r"a\.dat is missing"):
        read(config([analog()], 4), "a.cfg")
    with pytest.raises(InputError, match=r"put b\.cfg beside it"):
        read(data(ROWS, "BINARY"), "b.dat")
