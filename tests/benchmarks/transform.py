"""The figures and the plot of docs/transform.md: python -m tests.benchmarks.transform [PLOT.png]"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np

from symgeo.network import simulate
from symgeo.symbolic import laplace
from tests.spice import run_spice
from tests.symbolic import long_line, transform_pairs
from tests.symbolic.transform_pairs import t, x


def timed(job, *arguments):
    start = time.process_time()
    return job(*arguments), time.process_time() - start


def pairs():
    rows = [timed(way, *pair) for way, pair in transform_pairs.everything()]
    outcomes, seconds = zip(*rows, strict=True)
    print({outcome: outcomes.count(outcome) for outcome in sorted(set(outcomes))})
    print(f"seconds for a pair: median {np.median(seconds):.2f}, longest {max(seconds):.2f}")
    print(f"seconds for (t + x + 1)**25: {timed(laplace, (t + x + 1) ** 25, t, x)[1]:.2f}")
    assert "wrong" not in outcomes


def step_response(plot):
    case = long_line.line(), long_line.EVENTS
    recordings = {
        "symgeo simulate": simulate(*case, rate=long_line.RATE, duration=long_line.DURATION),
        "ngspice": run_spice(*case, long_line.RATE, long_line.DURATION),
    }
    for drive in (long_line.SIMULATORS_STEP, long_line.IDEAL_STEP):
        voltage, seconds = timed(long_line.generated_voltage, drive)
        for name, recording in recordings.items():
            gap = long_line.worst_gap(voltage, recording, on_the_edge=drive is long_line.SIMULATORS_STEP)
            print(f"{type(drive.args[-1]).__name__} ({seconds:.1f} s) against {name}: {100 * gap:.2g} %")
    if plot:
        draw(voltage, recordings).savefig(plot, dpi=110)


def draw(voltage, recordings):
    figure, axes = plt.subplots(figsize=(8, 4.2), layout="constrained")
    fine = np.linspace(0, long_line.DURATION, 1500)
    for colour, (name, place) in zip(("C0", "C1", "C2"), long_line.PLACES.items(), strict=True):
        axes.plot(1e3 * fine, voltage(fine, place), colour, label=f"solve_pde, at {place / 1e3:.0f} km")
        for first, marker, recording in zip((0, 6), "ox", recordings.values(), strict=True):
            change = recording.channels[name] - recording.channels[name][0]
            shown = slice(first, None, 12)
            axes.plot(1e3 * recording.time[shown], change[shown], marker, color=colour, mfc="none", ms=4)
        echo = long_line.ONSET + (2 * long_line.LENGTH - place) * long_line.SLOWNESS
        axes.axvline(1e3 * echo, color=colour, ls=":", lw=1)
    for marker, name in zip("ox", recordings, strict=True):
        axes.plot([], [], marker, color="0.3", mfc="none", ms=4, label=name)
    axes.plot([], [], ":", color="0.3", lw=1, label="first echo")
    axes.set(xlabel="time (ms)", ylabel="rise in voltage (V)", title="A step of 10 A into a 100 km cable")
    figure.legend(loc="outside right center", frameon=False)
    return figure


if __name__ == "__main__":
    pairs()
    step_response(sys.argv[1] if sys.argv[1:] else None)
