"""Seeded random networks and events, as the tables of a network file."""

import json
from dataclasses import dataclass
from itertools import combinations

import numpy as np

SHAPES = ("chain", "tree", "ring", "mesh")
GRADES = ("metered", "unsynced", "sparse")
CABLE_FAULTS = ("leak", "short", "arc", "intermittent", "series_arc")
EVENTS = (*CABLE_FAULTS, "trip", "load_step", "quiet")
TOLERANCE = {"r": 0.1, "l": 0.05, "c": 0.1, "capacitance": 0.15, "gain": 0.01}
CLOCK = 200e-6


@dataclass(frozen=True)
class Incident:
    """What happens. `size` is a resistance in ohms, or the fraction by which a load changes."""

    kind: str
    onset: float = 0.0
    cable: str | None = None
    position: float | None = None
    converter: str | None = None
    size: float = 0.0
    arc_voltage: float = 0.0


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_network(rng, shape, grade, buses=None):
    """A low-voltage DC network. Bus b0 has a source; a tree's fork may be a bare junction."""
    count = buses or int(rng.integers(5, 10))
    voltage = float(rng.choice([380, 750, 1500]))
    links = _links(rng, shape, count)
    degree = np.bincount(np.ravel(links))
    feeds = [0] if shape in ("chain", "tree") else [0, count // 2]
    feeds += list(range(12, count, 12))
    feeds = sorted(set(feeds))
    junctions = [bus for bus in range(1, count) if shape == "tree" and degree[bus] > 2][:1]
    network = {
        "format": 2,
        "voltage": voltage,
        "tolerance": TOLERANCE | ({"clock": CLOCK} if grade == "unsynced" else {}),
        "cable": [_cable(rng, *link) for link in links],
        "source": [
            {
                "name": f"feed{bus}",
                "bus": f"b{bus}",
                "resistance": rng.uniform(0.04, 0.1),
                "inductance": rng.uniform(80e-6, 250e-6),
            }
            for bus in feeds
        ],
        "converter": [_converter(rng, bus, voltage) for bus in range(count) if bus not in feeds + junctions],
    }
    return network | {"sensor": list(_sensors(network, grade))}


def _links(rng, shape, count):
    if shape == "tree":
        return [(int(rng.integers(max(min(1, bus - 1), bus - 4), bus)), bus) for bus in range(1, count)]
    links = [(bus - 1, bus) for bus in range(1, count)]
    if shape == "chain":
        return links
    chords = [(a, b) for a, b in combinations(range(count), 2) if 1 < b - a < min(count - 1, 15)]
    chosen = rng.permutation(len(chords))[: max(2, count // 4) if shape == "mesh" else 0]
    return [*links, (count - 1, 0), *(chords[index] for index in chosen)]


def _cable(rng, start, end):
    return {
        "name": f"b{start}-b{end}",
        "from": f"b{start}",
        "to": f"b{end}",
        "length": round(log_uniform(rng, 50, 400)),
        "r": log_uniform(rng, 0.35e-3, 2e-3),
        "l": rng.uniform(0.5e-6, 0.65e-6),
        "c": rng.uniform(120e-12, 230e-12),
        "skin": True,
    }


def _converter(rng, bus, voltage):
    load = bus % 2 == 1
    current = -rng.uniform(20, 60) if load else rng.uniform(12, 35)
    return {
        "name": f"c{bus}",
        "bus": f"b{bus}",
        "current": current,
        "droop": current / voltage if load else log_uniform(rng, 0.3, 2) * 380 / voltage,
        "capacitance": log_uniform(rng, 1e-3, 4.7e-3),
    }


def _sensors(network, grade):
    for kind in ("source", "converter"):
        for device in network[kind]:
            common = {"bandwidth": 10e3} | ({"clock": device["bus"]} if grade == "unsynced" else {})
            yield {"name": f"v_{device['name']}", "kind": "voltage", "bus": device["bus"]} | common
            if kind == "source" or grade != "sparse":
                yield {"name": f"i_{device['name']}", "kind": kind, kind: device["name"]} | common


def random_incident(rng, network, kind):
    onset = rng.uniform(7e-3, 10e-3)
    if kind == "quiet":
        return Incident(kind)
    if kind in ("trip", "load_step"):
        able = [c for c in network["converter"] if kind == "trip" or c["current"] < 0]
        change = rng.choice([-1, 1]) * rng.uniform(0.25, 0.45)
        return Incident(kind, onset, converter=able[rng.integers(len(able))]["name"], size=change)
    cable = network["cable"][rng.integers(len(network["cable"]))]
    if kind == "series_arc":  # an arc burns only where a current flows
        currents = np.abs(_cable_currents(network))
        cable = network["cable"][rng.choice(np.flatnonzero(currents >= min(10, currents.max())))]
    ohms = {"leak": (5, 50), "short": (0.01, 0.5), "arc": (0.1, 1), "intermittent": (1.5, 12)}
    size = log_uniform(rng, *ohms[kind]) if kind in ohms else 0.0
    position = rng.uniform(0.04, 0.96) * cable["length"]
    return Incident(kind, onset, cable["name"], position, size=size, arc_voltage=rng.uniform(22, 45))


def _cable_currents(network):
    cables = network["cable"]
    ends = np.array([[int(cable[end][1:]) for end in ("from", "to")] for cable in cables])
    incidence = np.diff(np.eye(ends.max() + 1)[ends], axis=1)[:, 0]
    conductance = np.array([1 / (cable["r"] * cable["length"]) for cable in cables])
    matrix, injected = incidence.T * conductance @ incidence, np.zeros(ends.max() + 1)
    for device in network["source"] + network["converter"]:
        bus = int(device["bus"][1:])
        matrix[bus, bus] += device["droop"] if "droop" in device else 1 / device["resistance"]
        injected[bus] += device.get("current", 0)
    return conductance * (incidence @ np.linalg.solve(matrix, injected))


def as_toml(network):
    def keys(table):
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())

    text = keys({key: network[key] for key in ("format", "voltage")})
    text += "[tolerance]\n" + keys(network["tolerance"])
    for name in ("cable", "source", "converter", "sensor"):
        text += "".join(f"[[{name}]]\n{keys(table)}" for table in network[name])
    return text
