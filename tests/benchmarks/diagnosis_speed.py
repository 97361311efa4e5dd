"""Time and memory of a diagnosis, in a warm process on one thread.

python -m tests.benchmarks.diagnosis_speed [FOLDER]

FOLDER holds network files, and recordings whose names begin with those of their networks.
"""

import sys
import time
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from symgeo import diagnose, read_line, read_recording
from symgeo.network import Event, simulate
from symgeo.recordings import Recording
from tests.field.cases import case, read
from tests.field.networks import random_network

RATE = 50e3


def timed(network, recording):
    before = time.process_time()
    answer = diagnose(network, recording)
    return time.process_time() - before, answer


def peak_bytes(network, recording):
    tracemalloc.start()
    diagnose(network, recording)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def folder(path):
    networks = {file.stem: read_line(file) for file in path.glob("*.toml")}
    pairs = [(network, file) for name, network in networks.items() for file in path.glob(f"{name}*.csv")]
    seconds = [timed(network, read_recording(file))[0] for network, file in pairs]
    print(f"{len(pairs)} recordings: median {np.median(seconds):.2f} s, longest {max(seconds):.1f} s")


def nothing_fits():
    seconds = []
    for seed, grade in enumerate(("metered", "unsynced", "sparse")):
        network, _, recording = case(seed, "mesh", grade, "leak", 8)
        for kind in ("v_", "i_"):
            names = [name for name in recording.channels if name.startswith(kind)]
            swapped = {a: recording.channels[b] for a, b in zip(names, np.roll(names, 1), strict=True)}
            taken, answer = timed(network, replace(recording, channels=recording.channels | swapped))
            seconds.append(taken)
            kinds = [fault.kind for fault in answer.faults]
            print(f"    {grade}, {kind}* swapped: {answer.status} {kinds}, {taken:.1f} s")
    print(f"with swapped sensors: longest {max(seconds):.1f} s")


def large(grade, buses=200):
    network = read(random_network(np.random.default_rng(1), "mesh", grade, buses))
    cable = network.cables[buses // 2]
    leak = Event("shunt_resistive", 0.008, 0.2, position=0.3 * cable.length, cable=cable.name, rise=1e-4)
    recording = simulate(network, [leak], rate=RATE, duration=0.024, noise=0.1)
    (seconds, answer), peak = timed(network, recording), peak_bytes(network, recording) / 1e6
    print(
        f"{buses} buses, {grade}: {seconds:.1f} s, peak {peak:.0f} MB; {leak.position:.1f} m on {cable.name}"
    )
    print("   ", [(fault.cable, fault.position) for fault in answer.faults], answer.reason or "")


def quiet(duration):
    """Noise, and a wander of the loads whose response is taken from the simulator."""
    rng, network = (
        np.random.default_rng(2),
        read(random_network(np.random.default_rng(2), "ring", "metered", 7)),
    )
    count, step = round(duration * RATE), Event("dispatch", 0.0, 1.0, converter=network.converters[0].name)
    wander = scipy.signal.lfilter(
        [0.002**1.5 * 2], np.poly([0.998, 0.998]), rng.standard_normal(count + 5000)
    )
    response = simulate(network, [replace(step, onset=0.001, rise=1e-3)], rate=RATE, duration=0.1).channels
    channels = {
        name: each[0]
        + scipy.signal.fftconvolve(wander, np.diff(each))[5000 : 5000 + count]
        + rng.normal(0, 0.1, count)
        for name, each in response.items()
    }
    recording = Recording(np.arange(count) / RATE, channels)
    seconds, answer = min((timed(network, recording) for _ in range(3)), key=lambda run: run[0])
    peak = peak_bytes(network, recording) / (8 * count * len(channels))
    print(
        f"{duration:g} s of {len(channels)} quiet channels: {answer.status} in {seconds:.2f} s, "
        f"{duration / seconds:.0f} times faster than recorded, peak memory {peak:.1f} times the samples"
    )


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        warm = case(0, "mesh", "metered", "leak", 8)
        diagnose(warm.network, warm.recording)
        for name in sys.argv[1:]:
            folder(Path(name))
        nothing_fits()
        large("metered")
        large("sparse")
        quiet(10)
        quiet(40)
