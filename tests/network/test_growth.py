import tomllib

import numpy as np
import pytest

from symgeo.examples.buck import buck
from symgeo.network import read_line, sweep, true_poles
from tests.ladder import feeder, write
from tests.network.growth_in_spice import growth_rate


@pytest.mark.parametrize(
    ("key", "values", "shares"), [("capacitance", (1e-4, 2e-3), (0.95, 1.05)), ("kp_v", (2, 20), (1.1, 0.9))]
)
def test_ngspice_grows_and_decays_as_predicted_on_each_side_of_a_boundary(key, values, shares, tmp_path):
    """First for the capacitor of a constant-power load, then for a gain of the buck converter."""
    (entry,) = tomllib.loads(buck.linearise(750).as_toml("ev2", "ev2"))["converter"]

    def case(value):
        if key == "capacitance":
            return feeder({key: value}), None
        circuit = {symbol.name: float(number) for symbol, number in buck.values.items()}
        return feeder(entry | {"parameters": entry["parameters"] | {key: value}}), circuit | {key: value}

    def network(value):
        return read_line(write(case(value)[0], tmp_path / "feeder.toml"))

    (boundary,) = sweep(network(values[0]), f"ev2.{key}", values).boundaries
    for value, sign in zip(np.multiply(shares, boundary.value).tolist(), (1, -1), strict=True):
        predicted = true_poles(network(value), 2e4).real.max()
        simulated = growth_rate(*case(value), tmp_path)
        print(f"{key} = {value:.4g}: predicted {predicted:.3f}/s, ngspice {simulated:.3f}/s")
        assert (np.sign(predicted), simulated) == (sign, pytest.approx(predicted, rel=0.01))
