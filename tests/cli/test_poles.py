import json

import pytest
from click.testing import CliRunner

from symgeo.cli import main
from tests.paper import SITES


def line_file(folder, g=-0.05, droop=0.5, sites=SITES):
    cable = f"[[section]]\nlength = 100\nr = 0.02\nl = 50e-6\nc = 200e-6\ng = {g}\n"
    ends = '[left]\nkind = "source"\n[right]\nkind = "source"\n'
    plants = (f'[[converter]]\nname = "p{x}"\nposition = {x}\ncurrent = 0\ndroop = {droop}\n' for x in sites)
    path = folder / "line.toml"
    path.write_text(f"voltage = 48\n{cable}{ends}{''.join(plants)}")
    return path


def symgeo(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_lists_and_plots_both_loops(tmp_path):
    result = symgeo("poles", line_file(tmp_path), "--band", 700, "--plot", tmp_path / "poles.svg")
    assert (result.exit_code, result.stderr) == (0, "")
    opened, closed = result.stdout.split("Closed loop")
    assert opened.startswith("Stable. The least damped mode is")
    assert "+8.240" in opened
    assert "-173.815 ± 219.212j" in closed
    assert "is stable" in closed
    assert "closed loop" in (tmp_path / "poles.svg").read_text()


def test_warns_of_an_unstable_dead_mode_even_outside_the_band(tmp_path):
    result = symgeo("poles", line_file(tmp_path, g=-0.1, droop=1.125), "--band", 700, "--json")
    answer = json.loads(result.stdout)
    assert "mode 16 is an unstable dead mode, at +50.000 ± 5006.365j" in result.stderr
    assert (answer["stable"], answer["unstable_dead_modes"]) == (False, [16, 32])
    assert max(pole["real"] for pole in answer["closed_loop"]) < 0


def test_designs_the_droop_for_a_decay_rate(tmp_path):
    result = symgeo("design", line_file(tmp_path), "--decay", 150, "--band", 700, "--json")
    (droop,) = {converter["droop"] for converter in json.loads(result.stdout)["converters"]}
    check = json.loads(symgeo("poles", line_file(tmp_path, droop=droop), "--band", 700, "--json").stdout)
    assert max(pole["real"] for pole in check["closed_loop"]) == pytest.approx(-150)


def test_designs_the_gains_for_a_pole(tmp_path):
    result = symgeo(
        "design", line_file(tmp_path, sites=()), "--pole", "-300 ± 400i", "--plot", tmp_path / "p.png"
    )
    assert result.exit_code == 0
    assert "-300.000 ± 400.000j" in result.stdout
    assert (tmp_path / "p.png").exists()


@pytest.mark.parametrize(
    ("sites", "arguments", "verdict"),
    [
        ([50], ("--decay", 100), "Mode 2, at -75.000 ± 537.735j, has a node at every converter"),
        (SITES, ("--pole", "-250+300j"), "negative capacitance"),
    ],
)
def test_a_target_out_of_reach_fails(tmp_path, sites, arguments, verdict):
    result = symgeo("design", line_file(tmp_path, sites=sites), *arguments, "--band", 700)
    assert result.exit_code == 1
    assert verdict in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("design",), "give either --decay"),
        (("design", "--decay", 5, "--mode", 2), "give either --decay"),
        (("design", "--pole", "left"), "not a complex number"),
        (("design", "--pole", "nan"), "is NaN"),
        (("design", "--pole", -400), "series impedance vanishes"),
        (("poles", "--band", -1), "band: must be positive"),
        (("poles", "--band", 300, "--plot", "poles.doc"), "no known kind of picture"),
    ],
)
def test_bad_input(tmp_path, arguments, message):
    result = symgeo(*arguments, line_file(tmp_path))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
