import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from symgeo import examples
from symgeo.cli import main

SHORT = "--rate 5e3 --duration 0.012"


@pytest.fixture(autouse=True)
def feeder_without_its_far_sensor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = examples.LINE.read_text().split("\n\n")
    Path("line.toml").write_text("\n\n".join(table for table in tables if "v_pv_field" not in table))


def coverage(words):
    return CliRunner().invoke(main, ["coverage", "line.toml", *words.split()], catch_exceptions=False)


def test_the_table_and_the_plot_show_the_blind_stretch():
    result = coverage(f"{SHORT} --plot coverage.svg")
    rows = [row.strip() for row in result.stdout.splitlines() if row[:1].isdigit()]
    assert [row.endswith("blind") for row in rows] == [False] * 7 + [True] * 3
    assert "The sensors are blind from 456 to 600 m." in result.stdout
    assert "helps most at 600 m" in result.stdout
    assert ">blind<" in Path("coverage.svg").read_text()


def test_a_network_is_blind_on_the_branch_that_has_no_sensor():
    tables = examples.NETWORK.read_text().split("\n\n")
    Path("line.toml").write_text("\n\n".join(table for table in tables if 'clock = "roof"' not in table))
    words = "--rate 10kHz --duration 6ms --fault-current 0.2kA"
    result = coverage(f"{words} --plot coverage.svg")
    assert [row.split()[0] for row in result.stdout.splitlines() if row.strip().endswith("blind")] == [
        "roof_link"
    ]
    assert "draws 200 A" in result.stdout
    assert "blind on cable roof_link from 0 to 90 m." in result.stdout
    assert "helps most at bus roof" in result.stdout
    assert ">best new sensor<" in Path("coverage.svg").read_text()
    answer = json.loads(coverage(f"{words} --json").stdout)
    assert (answer["blind_cables"], answer["best_bus"]) == (["roof_link"], "roof")


def test_the_bound_in_json_follows_noise_over_fault_current():
    """With this little noise, what is assumed beforehand of the fault's size and rise no longer counts."""
    first = json.loads(coverage(f"{SHORT} --json --noise 1mV --current-noise 2mA --fault-current 1").stdout)
    second = json.loads(coverage(f"{SHORT} --json --noise 6mV --current-noise 12mA --fault-current 2").stdout)
    assert (first["format"], first["voltage_noise"], first["rate"]) == (1, 0.001, 5e3)
    assert np.median(np.divide(second["error"], first["error"])) == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--noise 0", "without noise"),
        ("--fault-current -1", "above 0"),
        ("--duration 1e-4", "samples"),
        ("--plot coverage.doc", "end its name in .png"),
    ],
)
def test_bad_input_gets_one_line(words, message):
    result = coverage(words)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
