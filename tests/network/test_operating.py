import pickle
from dataclasses import replace

import numpy as np
import pytest

from symgeo import InputError
from symgeo.network import (
    BusConverter,
    Cable,
    Converter,
    End,
    Line,
    Network,
    Section,
    Source,
    VoltageCollapseError,
    operating_point,
)
from tests.meshes import random_network

CABLE = Cable("c", "grid", "far", 1000.0, 4e-4, 5e-7, 4e-10)


def feeder(*converters, sources=(Source("grid", "grid", 0.1),)):  # noqa: B008
    return Network(750.0, (CABLE,), sources, converters)


@pytest.mark.parametrize("seed", range(8))
def test_ohms_and_kirchhoffs_laws_hold(seed):
    network = random_network(seed, buses=15, loops=6, skin=True)
    point = operating_point(network)
    v, balance = point.voltages, dict.fromkeys(network.buses, 0.0)
    for cable in network.cables:
        current = (v[cable.start] - v[cable.end]) / (cable.r * cable.length)
        assert point.cables[cable.name] == pytest.approx((current, current), abs=1e-9)
        balance[cable.start] -= current
        balance[cable.end] += current
    for each in network.converters:
        law = each.current + each.power / v[each.bus] - each.droop * (v[each.bus] - 750)
        assert point.converters[each.name] == pytest.approx(law, abs=1e-9)
        balance[each.bus] += law
    for source in network.sources:
        assert v[source.bus] == pytest.approx(750 - source.resistance * point.sources[source.name])
        balance[source.bus] += point.sources[source.name]
    np.testing.assert_allclose(list(balance.values()), 0, atol=1e-8)


@pytest.mark.parametrize("share", [0.1, 0.9, 0.99999])
def test_a_constant_power_load_sits_on_the_upper_branch(share):
    most = 750**2 / (4 * 0.5)
    found = operating_point(feeder(BusConverter("load", "far", power=-share * most))).voltages["far"]
    assert found == pytest.approx(375 * (1 + np.sqrt(1 - share)), rel=1e-9)


@pytest.mark.parametrize("excess", [1.001, 1.6, 5, 3000])
def test_collapse_is_reported_with_its_loading(excess):
    with pytest.raises(VoltageCollapseError, match=r"voltage collapse.*% of its loads.*'far'") as caught:
        operating_point(feeder(BusConverter("load", "far", power=-excess * 750**2 / 2)))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.loading == pytest.approx(1 / excess, rel=1e-5)
    assert error.voltage == pytest.approx(375, rel=0.01)


def test_a_constant_current_load_collapses_at_zero_volts():
    with pytest.raises(VoltageCollapseError) as caught:
        operating_point(feeder(BusConverter("load", "far", current=-3000)))
    assert caught.value.loading == pytest.approx(0.5, rel=1e-5)


def test_a_droop_can_hold_the_voltage_but_nothing_else_can():
    load = BusConverter("load", "far", power=-7e3)
    point = operating_point(feeder(load, BusConverter("battery", "grid", droop=2), sources=()))
    assert point.converters["battery"] == pytest.approx(7e3 / point.voltages["far"])
    with pytest.raises(InputError, match="nothing holds the voltage"):
        operating_point(feeder(load, sources=()))
    assert operating_point(feeder(sources=())).voltages == {"grid": 750, "far": 750}


def test_lossless_paths_share_a_current_by_their_inductance():
    short = replace(CABLE, r=0.0)
    network = replace(
        feeder(BusConverter("load", "far", current=-40)),
        cables=(short, replace(short, name="long", length=3000.0)),
    )
    point = operating_point(network)
    assert (point.cables["c"][0], point.cables["long"][0]) == pytest.approx((30, 10), rel=1e-5)


def test_a_line_with_distributed_conductance():
    line = Line(
        48,
        (Section(100, 0.02, 5e-5, 2e-4, -0.05),),
        End(),
        End("open"),
        (Converter("k", 100, -2, 0),),
        virtual_conductance=0.06,
    )
    gamma = np.sqrt(0.02 * 0.01)
    assert operating_point(line).voltages["k"] == pytest.approx(48 - 2 * 0.02 / gamma * np.tanh(100 * gamma))
