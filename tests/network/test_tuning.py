import numpy as np
import pytest

from symgeo import InputError
from symgeo.network import BusConverter, Network, Source, read_line, sweep, tune
from tests.ladder import Ladder, feeder, write

R, L, G = 0.02, 200e-6, 0.1
BUS = Network(
    750, (), (Source("grid", "bus", R, L),), (BusConverter("load", "bus", droop=-G, capacitance=2e-4),)
)


@pytest.fixture
def network(tmp_path):
    return read_line(write(feeder(), tmp_path / "feeder.toml"))


def slowest(tables):
    poles = Ladder(tables).poles()
    return poles[np.abs(poles) < 2e4].real.max()


def test_a_boundary_is_where_the_losses_balance():
    result = sweep(BUS, "load.capacitance", np.geomspace(1e-4, 1e-2, 5))
    frequency = np.sqrt((1 - R * G) * R / (L * L * G)) / (2 * np.pi)
    assert result.boundaries == (
        (pytest.approx(L * G / R), "unstable", "stable", pytest.approx(frequency, rel=1e-5)),
    )
    assert [poles[0].real for poles in result.poles] == pytest.approx((G / result.values - R / L) / 2)


def test_a_swept_power_moves_the_operating_point(network):
    (boundary,) = sweep(network, "ev2.power", [-2e5, -1e4]).boundaries
    assert slowest(feeder({"power": boundary.value})) == pytest.approx(0, abs=0.01)


def test_a_sweep_finds_where_the_voltage_collapses():
    network = Network(
        750, (), (Source("grid", "bus", 1.0),), (BusConverter("load", "bus", capacitance=1e-3),)
    )
    (boundary,) = sweep(network, "load.power", [-1.41e5, -1.4e5]).boundaries
    assert boundary == (pytest.approx(-(750**2) / 4, rel=1e-5), "collapse", "stable", None)


def test_one_value_changes_just_enough():
    (change,) = tune(BUS, ["load.capacitance"], decay=30).changes.values()
    assert change == pytest.approx((2e-4, G / (R / L - 2 * 30)), rel=1e-3)


def test_two_values_share_the_change_better_than_any_point_of_a_grid():
    changes = tune(BUS, ["load.capacitance", "grid.resistance"], decay=30).changes
    resistances = R * np.geomspace(1, 100, 2000)
    grid = np.log(resistances / R) ** 2 + np.log(G / (resistances / L - 60) / 2e-4) ** 2
    assert sum(np.log(new / old) ** 2 for old, new in changes.values()) == pytest.approx(grid.min(), rel=3e-3)


def test_a_design_has_its_decay_on_the_ladder(network):
    result = tune(network, {"ev*.capacitance": (2e-4, 4e-4)}, decay=80, band=2e4)
    ev1, ev2 = (result.changes[f"{name}.capacitance"][1] for name in ("ev1", "ev2"))
    assert result.met
    assert slowest(feeder({"capacitance": ev2}, capacitance=ev1)) == pytest.approx(-80, abs=0.2)
    assert tune(result.network, ["capacitance"], decay=80, band=2e4).changes == {}


def test_a_gain_margin_of_two_takes_twice_the_capacitor_of_the_boundary():
    result = tune(BUS, ["load.capacitance"], gain_margin=20 * np.log10(2), bus="bus", capacitor="network")
    assert result.changes["load.capacitance"][1] == pytest.approx(2 * L * G / R, rel=2e-3)


@pytest.mark.parametrize(
    ("allow", "decay", "culprit"),
    [([], 200, ("converter", "ev2", True)), (["ev2.capacitance"], 1e4, ("converter", "ev1", True))],
)
def test_the_culprit_is_named(network, allow, decay, culprit):
    result = tune(network, allow, decay=decay, band=2e4)
    assert (result.met, result.culprit) == (False, culprit)


@pytest.mark.parametrize(
    ("allow", "targets", "message"),
    [
        ([], {}, "no target"),
        ([], {"gain_margin": 6}, "at a bus"),
        ([], {"decay": -1}, "must be positive"),
        (["lod.droop"], {"decay": 1}, "did you mean 'load'"),
        (["load.capacitor"], {"decay": 1}, "did you mean 'capacitance'"),
        (["load.esr"], {"decay": 1}, "give it a range"),
        (["load.bandwidth"], {"decay": 1}, "no bandwidth"),
        ({"load.capacitance": (-1, 1)}, {"decay": 1}, "cannot be -1"),
        ({"load.capacitance": (1, 2)}, {"decay": 1}, "widen the range"),
    ],
)
def test_bad_input(allow, targets, message):
    with pytest.raises(InputError, match=message):
        tune(BUS, allow, **targets)
