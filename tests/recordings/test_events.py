"""One event from several files."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline

from symgeo import InputError, InputWarning, diagnose, examples, read_line, read_recording
from symgeo.recordings import Recording, list_recordings, sensor_channels
from tests.paper import shared
from tests.recordings.comtrade_files import analog, combined, config, data
from tests.recordings.event_files import START, by_bus, write_event
from tests.recordings.lab_files import zipped

NOON = np.datetime64("2025-03-01T12:00:00", "ns")


def wave(time):
    return 380 + np.sin(2 * np.pi * 1000 * time)


def part(name, time, late=0.0, shape=wave, origin=NOON):
    """A recorder whose time zero is `late`."""
    stamp = None if origin is None else origin + np.timedelta64(round(late * 1e9), "ns")
    return Recording(time, {name: shape(time + late)}, source=f"{name}.csv", origin=stamp)


def clock(rate, duration=0.02):
    return np.arange(round(rate * duration)) / rate


def test_formats_rates_and_start_stamps_come_together(tmp_path):
    time = clock(20_000)
    whole = Recording(time, {f"v{n}": wave(time) for n in range(4)})
    paths = write_event(tmp_path, whole, {f"bus{n}": [f"v{n}"] for n in range(4)})
    assert list_recordings(tmp_path) == paths
    event = read_recording([*paths, paths[1].with_suffix(".dat")])
    assert event.rates == {"v0": 20_000, "v1": 25_000, "v2": 40_000, "v3": 20_000}
    assert event.files == {f"v{n}": f"bus{n}" for n in range(4)}
    assert abs(event.origin - START) < np.timedelta64(2, "ns")
    # A delay of a hundredth of a sample would be an error of 3e-3.
    for values in event.channels.values():
        assert_allclose(values[30:-30], wave(event.time[30:-30]), atol=2e-4, rtol=0)
    (tmp_path / "all.zip").write_bytes(zipped({path.name: path.read_bytes() for path in tmp_path.iterdir()}))
    assert_array_equal(read_recording([tmp_path / "all.zip"]).channels["v1"], event.channels["v1"])


@pytest.mark.parametrize(("rate", "error"), [(10_000, 1e-5), (4000, 3e-3)])
def test_interpolation_neither_damps_nor_delays(rate, error):
    event = read_recording([part("fast", clock(47_000)), part("slow", clock(rate), 3.3e-5)])
    inner = (event.time > 0.004) & (event.time < 0.016)
    assert_allclose(event.channels["slow"][inner], wave(event.time[inner]), atol=error, rtol=0)


def test_times_with_few_digits_and_dropped_rows_are_put_back_on_their_grid():
    time = np.delete(clock(12_800), 100)
    rounded = replace(part("slow", time), time=time.round(5))
    event = read_recording([part("fast", clock(50_000)), rounded])
    slow = event.channels["slow"]
    assert_allclose(event.time[np.isnan(slow)], 100 / 12_800, atol=3.6 / 12_800)
    assert 0 < np.nanmax(np.abs(slow - wave(event.time))[50:-50]) < 0.02


def test_uneven_steps_are_interpolated_and_a_pause_is_not():
    time = np.cumsum(np.random.default_rng(0).uniform(1e-5, 4e-5, 800))
    time = time[(time < 0.01) | (time > 0.012)]
    event = read_recording([part("fast", clock(50_000)), part("spice", time)])
    paused = np.isnan(event.channels["spice"])
    assert_allclose(event.time[paused][[0, -1]], [0.01, 0.012], atol=5e-5)
    assert_allclose(event.channels["spice"][~paused], wave(event.time[~paused]), atol=0.02, rtol=0)


def test_a_clipped_channel_still_shows_its_rail():
    clipped = part("slow", clock(20_000), 1e-5, lambda time: np.minimum(wave(time), 380.5))
    values = read_recording([part("fast", clock(50_000)), clipped]).channels["slow"]
    assert values.max() == 380.5
    assert np.mean(values == 380.5) > 0.25


def test_files_that_do_not_overlap_are_refused_with_their_spans():
    parts = [part("a", clock(1000)), part("b", clock(1000), 3600)]
    spans = r"a\.csv runs from 2025-03-01 12:00:00\.000000 to .*12:00:00\.019000; b\.csv runs from .*13:00:00"
    with pytest.raises(InputError, match=f"do not overlap in time: {spans}.*--align"):
        read_recording(parts)
    assert read_recording(parts, align="start").time.size == 20


def test_a_file_without_a_stamp_is_not_lined_up_by_guess():
    parts = [replace(part("a", clock(1000)), trigger=0.005), part("b", clock(1000) - 0.002, origin=None)]
    with pytest.raises(InputError, match=r"none in 'b\.csv'.*--align"):
        read_recording(parts)
    assert_allclose(read_recording(parts, align="trigger").time[[0, -1]], [-0.002, 0.014])


def test_zones_times_of_day_and_unix_times_share_one_clock(tmp_path):
    record = config([analog("a", gain=1, offset=0)], 9, revision=2013).replace("0,0\r\n0,0", "+5h30,x\r\n0,0")
    files = {"a.cff": combined(record, data([(n,) for n in range(9)]), "ASCII").decode()}
    for name, start in {
        "b": "2025-03-01T05:30:00.00{}+01:00",
        "c": "04:30:00.00{}",
        "d": "1740803400.00{}",
    }.items():
        files[f"{name}.csv"] = f"time,{name}\n" + "".join(f"{start.format(n)},{n}.0\n" for n in range(2, 9))
    for name, text in files.items():
        (tmp_path / name).write_text(text, newline="")
    event = read_recording(list_recordings(tmp_path))
    assert_allclose(list(event.channels.values()), [1000 * event.time] * 4, atol=1e-3)


def test_an_event_outside_the_shared_time_is_reported():
    stepping = part("long", clock(5000, 0.1), shape=lambda time: wave(time) - 100 * (time > 0.05))
    with pytest.warns(InputWarning, match="'long' changes most outside it"):
        read_recording([stepping, part("short", clock(5000))])


def sensor(name, kind="voltage", **fields):
    return SimpleNamespace(name=name, kind=kind, **{"column": None, "scale": 1} | fields)


@pytest.mark.parametrize(
    ("wanted", "value"),
    [
        (sensor("x", column="0301_bus12/Udc"), 12),
        (sensor("x", column="bus1.csv:udc"), 1),
        (sensor("x", column="*12/Udc"), 12),
        (sensor("x", column="Udc", clock="bus12"), 12),
        (sensor("x", bus="bus1"), 1),
        (sensor("x", "converter", converter="bus12"), -12),
        (sensor("i_pv_roof", "current"), -5),
        (sensor("x", column="bare/2"), 7),
    ],
)
def test_sensors_are_matched_by_file(wanted, value):
    levels = {"0301_bus1": 1, "0301_bus12": 12, "pv": 4, "pv_roof": 5}
    parts = [
        Recording([0, 1], {"Udc": [x, x], "Idc": [-x, -x]}, source=f"{file}.csv")
        for file, x in levels.items()
    ]
    event = read_recording([*parts, Recording([0, 1], {"column 2": [7, 7]}, source="bare.csv", named=False)])
    assert sensor_channels(event, [wanted])[wanted.name][0] == value
    with pytest.raises(InputError, match=r"fits '0301_bus1/Udc', '0301_bus12/Udc'"):
        sensor_channels(event, [sensor("x", column="Udc")])
    with pytest.raises(InputError, match="FILE/CHANNEL"):
        sensor_channels(event, [sensor("x", bus="bus2")])


def test_a_line_with_a_recorder_for_each_sensor_gives_the_same_position(tmp_path):
    line, whole = read_line(examples.LINE), read_recording(examples.RECORDING)
    groups = {name: [name] for name in whole.channels}
    paths = write_event(tmp_path, whole, groups, [(20, 0), (20, 47), (20, 113)], alike=True)
    (expected,), (found,) = (diagnose(line, each).faults for each in (whole, read_recording(paths)))
    assert found.kind == expected.kind
    assert expected.interval[0] < found.position < expected.interval[1]


@pytest.mark.parametrize("case", ["campus_unsynced_008", "chain_metered_007", "ring_sparse_005"])
def test_every_sensor_of_a_network_finds_its_samples_in_the_file_of_its_bus(tmp_path, case):
    network = read_line(shared(f"networks/{case[:-4]}.toml"))
    whole = read_recording(shared(f"networks/{case}.csv"))
    event = read_recording(write_event(tmp_path, whole, by_bus(network), alike=True))
    for name, values in sensor_channels(event, network.sensors).items():
        original = whole.channels[name]
        back = CubicSpline(event.time, values)(whole.time[20:-20])
        assert np.std(back - original[20:-20]) < 0.5 * np.std(np.diff(original)), name
        assert np.mean(back) == pytest.approx(np.mean(original[20:-20]), abs=0.01), name
