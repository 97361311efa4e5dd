"""Processor time of poles, impedance, a sweep and a verdict.

Run as `python -m tests.benchmarks.stability_speed`.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from symgeo.network import bus_impedance, read_line, stability, sweep, true_poles
from tests.ladder import feeder, random_network, write


def timed(label, work):
    start = time.process_time()
    outcome = work()
    print(f"{time.process_time() - start:7.3f} s  {label}: {outcome}", flush=True)


def main():
    with tempfile.TemporaryDirectory() as folder:

        def read(tables, skin=False):
            tables["cable"] = [cable | {"skin": skin} for cable in tables["cable"]]
            return read_line(write(tables, Path(folder, "network.toml")))

        example, s = read(feeder()), 2j * np.pi * np.geomspace(1, 1e5, 1000)
        stability(example)  # loads the modules
        timed("verdict on the feeder", lambda: stability(example).verdict)
        timed("poles of the feeder", lambda: len(true_poles(example)))
        values = np.geomspace(100e-6, 2e-3, 100)
        timed("sweep of 100 values of it", lambda: sweep(example, "ev2.capacitance", values).boundaries)
        for seed, skin in ((1, False), (2, False), (3, True), (4, True)):
            print(f"seed {seed}, {'with' if skin else 'without'} skin effect")
            mesh, large = read(random_network(seed, 50, 15), skin), read(random_network(seed, 200, 50), skin)
            timed("poles of a 50-bus mesh", lambda mesh=mesh: len(true_poles(mesh)))
            timed("verdict on it", lambda mesh=mesh: stability(mesh).verdict)
            timed("impedances of a 200-bus mesh", lambda large=large: len(bus_impedance(large, "b199", s)))
            timed("verdict on it", lambda large=large: stability(large).verdict)


if __name__ == "__main__":
    main()
