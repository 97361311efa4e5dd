"""Seeded random networks."""

import numpy as np

from symgeo.network import BusConverter, Cable, Network, NetworkSensor, Source, as_network


def random_network(seed, buses=6, loops=2, skin=False, delay=False):
    """A tree with some further cables, two sources of which one may be stiff, and every kind of sensor."""
    rng = np.random.default_rng(seed)
    names = [f"b{number}" for number in range(buses)]
    ends = [(rng.integers(max(0, bus - 12), bus), bus) for bus in range(1, buses)]
    ends += [rng.choice(buses, 2, replace=False) for _ in range(loops)]
    cables = [
        Cable(
            f"c{number}",
            names[a],
            names[b],
            rng.uniform(30, 300),
            rng.uniform(2e-4, 1e-3),
            rng.uniform(4e-7, 7e-7),
            rng.uniform(1e-10, 4e-10),
            skin=skin,
        )
        for number, (a, b) in enumerate(ends)
    ]
    sources = [
        Source("grid", names[0], *[(0.03, 1e-4), (0, 0)][seed % 2]),
        Source("spare", names[-1], 0.2, 3e-4),
    ]
    converters = [
        BusConverter(
            f"k{bus}",
            names[bus],
            current=rng.uniform(-10, 10),
            power=-rng.uniform(0, 6e4 / buses),
            droop=rng.uniform(0.2, 1.5),
            bandwidth=rng.uniform(300, 2000),
            delay=rng.uniform(2e-5, 1e-4) * delay,
            capacitance=rng.uniform(5e-4, 3e-3),
            esr=rng.uniform(0.005, 0.03),
            esl=rng.uniform(1e-8, 1e-7),
        )
        for bus in range(buses)
        if bus % 3 != 2
    ]
    sensors = [
        NetworkSensor("v1", "voltage", bus=names[1]),
        NetworkSensor("v2", "voltage", bus=names[2], bandwidth=5e3),
        NetworkSensor("i_grid", "source", source="grid"),
        NetworkSensor("i_spare", "source", source="spare"),
        NetworkSensor("i_k1", "converter", converter="k1"),
        NetworkSensor("i_start", "current", cable="c1", position=0.0),
        NetworkSensor("i_inside", "current", cable="c1", position=0.6 * cables[1].length),
        NetworkSensor("i_end", "current", cable="c0", position=cables[0].length),
    ]
    return as_network(Network(750.0, cables, sources, converters, sensors))
