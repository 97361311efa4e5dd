"""How the recording in `symgeo.examples.NETWORK_RECORDING` is made.

`python -m tests.field.example` writes it again.
"""

from dataclasses import asdict

import numpy as np

from symgeo import examples, read_line
from tests.field.networks import Incident
from tests.field.recorder import record

SEED, DURATION = 0, 0.015


def record_example():
    network, fault = read_line(examples.NETWORK), examples.NETWORK_FAULT
    tables = {
        "voltage": network.voltage,
        "tolerance": asdict(network.tolerance),
        "cable": [asdict(cable) | {"from": cable.start, "to": cable.end} for cable in network.cables],
        "source": [asdict(source) for source in network.sources],
        "converter": [
            asdict(unit) | {"current": unit.current + unit.power / network.voltage}
            for unit in network.converters
        ],
        "sensor": [asdict(sensor) for sensor in network.sensors],
    }
    short = Incident("short", fault.onset, fault.cable, fault.position, size=fault.resistance)
    return record(np.random.default_rng(SEED), tables, short, DURATION)


if __name__ == "__main__":
    recording = record_example()
    np.savetxt(
        examples.NETWORK_RECORDING,
        np.column_stack([recording.time, *recording.channels.values()]),
        fmt=["%.5f"] + ["%.1f"] * len(recording.channels),
        delimiter=",",
        header=",".join(["time", *recording.channels]),
        comments="",
    )
