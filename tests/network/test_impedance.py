from dataclasses import replace

import numpy as np
import pytest

from symgeo import InputError
from symgeo.network import BusConverter, Network, Source, bus_impedance, minor_loop, read_line, to_control
from tests.ladder import feeder, write

S = 2j * np.pi * np.geomspace(200, 2e3, 500)


@pytest.fixture
def network(tmp_path):
    return read_line(write(feeder({"capacitance": 400e-6}), tmp_path / "feeder.toml"))


@pytest.mark.parametrize("side", ["device", "network"])
def test_the_two_sides_in_parallel_are_the_bus(network, side):
    loop = minor_loop(network, "ev1", capacitor=side)
    parallel = 1 / (1 / loop.network_impedance(S) + loop.device_admittance(S))
    assert parallel == pytest.approx(bus_impedance(network, "ev1", S), rel=1e-10)


def test_any_shape_of_s_comes_back(network):
    assert [np.shape(bus_impedance(network, "ev2", s)) for s in (0, [], np.ones((2, 3)))] == [
        (),
        (0,),
        (2, 3),
    ]


def test_the_margins_are_those_of_python_control(network):
    control = pytest.importorskip("control")
    loop = minor_loop(network, "ev2")
    gain, phase, _, _, crossover, _ = control.stability_margins(to_control(loop.ratio(S), S))
    assert loop.phase_margin == pytest.approx((abs(phase), crossover / (2 * np.pi)), rel=1e-3)
    loop = minor_loop(network, "ev2", capacitor="network")
    gain = control.stability_margins(to_control(loop.ratio(S), S))[0]
    assert loop.gain_margin.value == pytest.approx(20 * np.log10(gain), rel=1e-3)


def test_a_device_can_stabilise_a_network_that_grows_without_it():
    load = BusConverter("load", "bus", power=-1e5, capacitance=2e-4)
    devices = (load, BusConverter("battery", "bus", droop=1.0))
    loop = minor_loop(Network(750, (), (Source("grid", "bus", 0.02, 2e-4),), devices), "battery")
    assert (loop.devices, loop.open_loop_growing, loop.encirclements) == (("battery",), 2, -2)
    assert (loop.stability.verdict, loop.gain_margin.value > 0) == ("stable", True)


def test_a_delayed_droop_is_not_passive_for_every_other_half_period(network):
    battery = replace(network.converters[0], delay=1e-3)
    loop = minor_loop(replace(network, converters=(battery,)), "battery", band=2 * np.pi * 2000)
    assert loop.not_passive["battery"] == [pytest.approx((250, 750)), pytest.approx((1250, 1750))]


def test_bad_input(network):
    with pytest.raises(InputError, match="did you mean 'ev2'"):
        bus_impedance(network, "ev22", S)
    with pytest.raises(InputError, match="NaN"):
        bus_impedance(network, "ev2", [np.nan])
    with pytest.raises(InputError, match="fixed voltage"):
        minor_loop(replace(network, sources=(Source("grid", "grid"),)), "grid")
    with pytest.raises(InputError, match="imaginary axis"):
        to_control([1, 2], [1, 2])
