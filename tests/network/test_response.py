"""The numeric Green's function, and what the simulator builds on it. test_against_spice.py has the rest."""

from dataclasses import replace

import numpy as np
import pytest

from symgeo import InputError
from symgeo.line import Converter, Event, Line, Section, Sensor, simulate
from symgeo.network.response import OperatingPoint, SensedLine
from symgeo.network.sources import Source, settled
from symgeo.network.transient import DampedGrid
from symgeo.recordings import sensor_channels
from tests import paper
from tests.diagnosis.cases import FEEDER, LEAK, event

S = np.array([30 + 0j, 5 + 800j, 200 - 3000j])


def test_its_sine_series_is_the_papers_modal_model():
    line = Line(48.0, (paper.SECTION,), sensors=(Sensor("v", "voltage", 20.0),))
    n = np.arange(1, 200_001)[:, None]
    z, y = paper.r + paper.l * S, paper.g + paper.c * S
    modes = (
        2 / 100 * np.sin(n * np.pi * 0.2) * np.sin(n * np.pi * 0.35) * z / ((n * np.pi / 100) ** 2 + z * y)
    )
    assert SensedLine(line, S).readings([Source("injection_loss", 35.0)])[0, 0] == pytest.approx(
        modes.sum(0), rel=1e-6
    )


def test_nothing_overflows_on_a_long_line_with_many_converters():
    plants = tuple(Converter(f"c{i}", 1000.0 * i, 1.0, 1.0, 10.0) for i in range(1, 400))
    sensors = (Sensor("near", "voltage", 200_510.0), Sensor("far", "voltage", 100.0))
    line = Line(48.0, (Section(4e5, 0.02, 50e-6, 200e-6),), converters=plants, sensors=sensors)
    near, far = SensedLine(line, S).readings([Source("injection_loss", 200_500.0)])[0]
    z, y = 0.02 + 50e-6 * S, 200e-6 * S
    assert near == pytest.approx(np.sqrt(z / y) / 2 * np.exp(-10 * np.sqrt(z * y)), rel=1e-3)
    assert np.abs(far).max() < 1e-300


def test_the_damped_fft_inverts_a_transform():
    grid = DampedGrid(1e-3, 500)
    time = np.arange(500) * 1e-3
    expected = time**3 / 6 * np.exp(-20 * time)
    assert grid.samples((grid.s + 20) ** -4) == pytest.approx(expected, abs=1e-5 * expected.max())


@pytest.mark.parametrize(
    ("change", "source"),
    [
        (LEAK, Source("shunt_resistive", 604.0, 0.05)),
        (event("series_resistive", 0.4, 750.0), Source("series_resistive", 750.0, 0.4)),
        (event("injection_loss", converter="wind"), Source("trip", 690.0, converter="wind")),
    ],
)
def test_a_long_transient_ends_at_the_steady_state_of_the_changed_line(change, source):
    final = [values[-1] for values in simulate(FEEDER, [change], rate=16e3, duration=3).channels.values()]
    assert final == pytest.approx(OperatingPoint(settled(FEEDER, source)).sensor_levels(), abs=5e-3)


def test_a_simulation_reads_back_through_columns_and_scales():
    probed = replace(FEEDER, sensors=(replace(FEEDER.sensors[0], column="CH1", scale=-10.0),))
    recording = simulate(probed, rate=1e3, duration=0.01)
    assert list(recording.channels) == ["CH1"]
    assert sensor_channels(recording, probed.sensors)["feed"] == pytest.approx(
        OperatingPoint(FEEDER).sensor_levels()[0]
    )


@pytest.mark.parametrize(
    ("events", "settings", "message"),
    [
        ([Event("shunt_resistiv", 0.01)], {}, "did you mean 'shunt_resistive'"),
        ([event("shunt_resistive", 1.0, 901.0)], {}, "from 0 to 900 m"),
        ([event("shunt_inductive", 0.0, 5.0)], {}, "above 0 H"),
        ([event("dispatch", 1.0, converter="wnd")], {}, "did you mean 'wind'"),
        ([event("sensor_fault", 1.0, sensor="feed")], {}, "needs a shape"),
        ([], {"rate": 1e12}, "samples"),
        ([], {"noise": [1, 2]}, "one for each sensor"),
    ],
)
def test_bad_input(events, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(FEEDER, events, **{"rate": 1e3, "duration": 0.1} | settings)
