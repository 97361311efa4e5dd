from dataclasses import replace

import numpy as np
import pytest

from symgeo import InputError
from symgeo.line import Converter, End, Line, Section, is_stable, true_poles
from symgeo.line.converters import grid
from symgeo.line.poles import dead_modes, open_loop
from tests.paper import K_V, SECTION, L, c, droop_line, g, l, r


def ladder_poles(line, cells=200):
    """The eigenvalues of a ladder with a voltage at each node and a current in each link."""
    step, borders = line.length / cells, np.cumsum([section.length for section in line.sections])
    links = [line.sections[i] for i in np.searchsorted(borders, (np.arange(cells) + 0.5) * step)]
    capacitance, conductance, inductance, resistance = (
        step * np.array([getattr(link, name) for link in links]) for name in "cglr"
    )
    capacitance, conductance = (np.convolve(part, [0.5, 0.5]) for part in (capacitance, conductance))
    for converter in line.converters:
        capacitance[round(converter.position / step)] += converter.capacitance
        conductance[round(converter.position / step)] += converter.droop
    incidence = np.diff(np.eye(cells + 1), axis=0)
    for end, node in ((line.left, 0), (line.right, cells)):
        if end.inductance:
            incidence = np.vstack([incidence, np.eye(cells + 1)[node]])
            inductance, resistance = np.r_[inductance, end.inductance], np.r_[resistance, end.resistance]
        elif end.kind == "source":
            conductance[node] += 1 / end.resistance
    system = np.block([[-np.diag(conductance), incidence.T], [-incidence, -np.diag(resistance)]])
    return np.linalg.eigvals(system / np.r_[capacitance, inductance][:, None])


def test_a_uniform_line_has_its_modal_poles_and_the_circulating_current():
    k_n = np.arange(1, 9) * np.pi / L
    modal = [np.roots([l * c, r * c + l * g, r * g + k**2]) for k in k_n]
    poles = true_poles(Line(48.0, (SECTION,)))
    assert np.sort_complex(poles.round(6)) == pytest.approx(
        np.sort_complex(np.append(modal, -r / l).round(6))
    )


MIXED = (Section(60.0, 0.02, 50e-6, 200e-6, -0.02), Section(40.0, 0.05, 80e-6, 100e-6, 0.01))
PLANTS = (
    Converter("a", 20.0, 0, 1.5, 2e-3),
    Converter("b", 45.0, 0, -0.4, 1e-3),
    Converter("c", 80.0, 0, 0.7),
)


@pytest.mark.parametrize(
    "line",
    [
        Line(48.0, MIXED, End("source", 0.1, 1e-3), End("open"), PLANTS),
        Line(48.0, MIXED, End("source", 0.2), End("source", 2.0), PLANTS),
        Line(48.0, MIXED, End("open"), End("open"), (Converter("load", 30.0, 0, -2.5),)),
    ],
    ids=["inductive source", "resistive sources", "unstable load"],
)
def test_any_line_has_the_poles_of_a_fine_ladder_and_no_others(line):
    poles, ladder = true_poles(line, band=1200), ladder_poles(line)
    ladder = ladder[(np.abs(ladder.imag) <= 1200) & (np.abs(ladder.real) < 1e4)]
    assert len(poles) == len(ladder) >= 7
    assert (np.abs(poles[:, None] / ladder - 1).min(axis=0) < 2e-3).all()
    assert is_stable(line) == (ladder.real.max() < 0)


def test_midpoint_droops_miss_the_continuous_poles():
    assert true_poles(droop_line())[1] == pytest.approx(-173.815 + 219.212j, abs=1e-3)


def test_a_dead_mode_keeps_its_unstable_pole():
    line = droop_line(0.09 * L / 8, conductance=-0.1)
    poles = true_poles(line)
    assert poles[poles.real > 0] == pytest.approx([50 + 5006.365j, 50 - 5006.365j], abs=1e-3)
    assert dead_modes(line).tolist() == [16, 32]
    assert not is_stable(line)


def test_a_critically_damped_mode_is_listed_twice():
    critical = r * c / l - g + 2 * np.pi / L * np.sqrt(c / l)
    poles = true_poles(Line(48.0, (SECTION,), virtual_conductance=critical), band=100)
    assert poles == pytest.approx([-400, -714.159, -714.159], abs=1e-2)


def test_poles_on_the_axis_are_found_and_are_not_unstable():
    lossless = Line(48.0, (Section(L, 0.0, l, c),))
    assert true_poles(lossless, 700) == pytest.approx(100j * np.pi * np.array([0, 1, -1, 2, -2]), abs=1e-7)
    assert is_stable(lossless)


def test_stability_changes_where_the_first_mode_crosses_the_axis():
    threshold = -g - (np.pi / L) ** 2 / r
    assert is_stable(Line(48.0, (SECTION,), virtual_conductance=threshold + 1e-6))
    assert not is_stable(Line(48.0, (SECTION,), virtual_conductance=threshold - 1e-6))


def test_a_hundred_converters_approach_the_continuum():
    plants = tuple(Converter(str(x), x, 0.0, K_V) for x in grid(100, L))
    line = Line(48.0, (SECTION,), converters=plants)
    assert true_poles(line, band=300)[1] == pytest.approx(-175 + 219.251j, abs=0.02)
    assert is_stable(line)


def test_the_open_loop_keeps_the_loads():
    line = open_loop(replace(Line(48.0, MIXED, converters=PLANTS), virtual_conductance=1.0))
    assert ([p.droop for p in line.converters], line.virtual_conductance) == ([0, -0.4, 0], 0)


@pytest.mark.parametrize("band", [0, -1, np.nan, np.inf, 1e12])
def test_a_bad_band_is_refused(band):
    with pytest.raises(InputError, match="band"):
        true_poles(droop_line(), band)
