"""Random networks, and their voltages, poles and impedances from a lumped ladder.

The ladder is built from plain tables and shares no code with symgeo: each cable is a row of pi cells, the
skin effect a row of parallel R-L pairs, and a delay its Padé approximant.
"""

import json
from itertools import pairwise
from math import factorial

import numpy as np
from scipy import optimize, signal, special

MU_0 = 4e-7 * np.pi
SKIN_PAIRS = 16
PADE_ORDER = 7


def feeder(ev2=None, **ev1):
    """A 750 V feeder whose two constant-power loads make it unstable, at +17.14 +- 3636.36j."""
    cable = {"r": 0.386e-3, "l": 0.52e-6, "c": 0.45e-9}
    stretches = [("grid", "battery", 250.0), ("battery", "ev1", 300.0), ("ev1", "ev2", 250.0)]
    return {
        "voltage": 750.0,
        "cable": [{"name": f"{a}-{b}", "from": a, "to": b, "length": d, **cable} for a, b, d in stretches],
        "source": [{"name": "grid", "bus": "grid", "resistance": 0.02, "inductance": 200e-6}],
        "converter": [
            {"name": "battery", "bus": "battery", "current": 20.0, "droop": 2.0, "capacitance": 4.7e-3},
            {"name": "ev1", "bus": "ev1", "power": -50e3, "capacitance": 200e-6, **ev1},
            {"name": "ev2", "bus": "ev2", "power": -100e3, "capacitance": 200e-6, **(ev2 or {})},
        ],
    }


def random_network(seed, buses=None, loops=None):
    """A tree, ring or mesh of 750 V with every kind of device. Some are unstable."""
    rng = np.random.default_rng(seed)
    size = buses or int(rng.integers(2, 9))

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    links = [(int(rng.integers(max(bus - 6, 0), bus)), bus) for bus in range(1, size)]
    for _ in range(rng.integers(3) if loops is None else loops):
        links.append(tuple(rng.choice(size, 2, replace=False).tolist()))
    skin = bool(rng.random() < 0.3)
    types = [(between(1.5e-4, 8e-4), between(4e-7, 7e-7), between(1e-10, 5e-10)) for _ in range(3)]
    cables = [
        {"name": f"c{index}", "from": f"b{a}", "to": f"b{b}", "length": between(40, 400), "skin": skin}
        | dict(zip("rlc", types[rng.integers(3)], strict=True))
        for index, (a, b) in enumerate(links)
    ]
    sources = []
    for bus in [0, *rng.choice(range(1, size), int(rng.random() < 0.3) + size // 12, replace=False)]:
        behind = {"resistance": between(0.01, 0.1), "inductance": between(5e-5, 5e-4)}
        sources.append({"name": f"s{bus}", "bus": f"b{bus}"} | (behind if rng.random() < 0.8 else {}))
    converters = []
    for bus in [size - 1, *rng.integers(size, size=rng.integers(size // 2, size + 1))]:
        device = {"name": f"d{len(converters)}", "bus": f"b{bus}", "capacitance": between(2e-5, 6e-4)}
        if rng.random() < 0.7:
            device["power"] = -between(6e4, 4e5) / max(size, 4) ** 0.5 / 1.5
        else:
            device |= {"current": rng.uniform(-20, 40), "droop": between(0.2, 4)}
        if rng.random() < 0.5:
            device["bandwidth"] = between(200, 5000)
            if rng.random() < 0.5:
                device["delay"] = between(2e-5, 1.5e-4)
        if rng.random() < 0.4:
            device["esr"] = between(1e-3, 3e-2)
            if "bandwidth" in device and rng.random() < 0.5:
                device["esl"] = between(1e-8, 1e-7)
        converters.append(device)
    return {"voltage": 750.0, "cable": cables, "source": sources, "converter": converters}


def write(tables, path):
    def value(item):
        if isinstance(item, dict):
            return "{ " + ", ".join(f"{key} = {number}" for key, number in item.items()) + " }"
        return json.dumps(item)

    lines = ["format = 2", f"voltage = {tables['voltage']}"]
    for kind in ("cable", "source", "converter"):
        for row in tables[kind]:
            lines += ["", f"[[{kind}]]", *(f"{key} = {value(item)}" for key, item in row.items())]
    path.write_text("\n".join(lines) + "\n")
    return path


def skin_pairs(r):
    """Rows of R and L per metre, from (u/2) I0(u) / I1(u) = 1 + the sum of u^2 / (u^2 + j^2), with J1(j) = 0.

    The last pair stands for the rest of the sum, by Rayleigh's sums of 1 / j^2 and 1 / j^4.
    """
    inverse = special.jn_zeros(1, SKIN_PAIRS) ** -2.0
    second, fourth = 1 / 8 - inverse.sum(), 1 / 192 - (inverse**2).sum()
    return np.c_[
        r * np.r_[np.ones(SKIN_PAIRS), second**2 / fourth], 2 * MU_0 / np.pi * np.r_[inverse, second]
    ]


class Ladder:
    """The equations mass * dx/dt = system @ x of small changes around the power flow."""

    def __init__(self, tables, cells=3):
        self.tables = tables
        self.buses = sorted({cable[end] for cable in tables["cable"] for end in ("from", "to")})
        self.stiff = {s["bus"] for s in tables["source"] if not s.get("resistance")}
        self.voltages = self._power_flow()
        self._mass, self._entries = [0.0] * len(self.buses), []
        for cable in tables["cable"]:
            self._add_cable(cable, cells)
        for source in tables["source"]:
            if source["bus"] not in self.stiff:
                self._add_branch(
                    self.buses.index(source["bus"]), None, source["resistance"], source["inductance"]
                )
        for device in tables["converter"]:
            self._add_capacitor(device, self.buses.index(device["bus"]))
            self._add_control(device, self.buses.index(device["bus"]))
        system = np.zeros((len(self._mass),) * 2)
        for row, column, entry in self._entries:
            system[row, column] += entry
        self._kept = [
            k for k in range(len(system)) if k >= len(self.buses) or self.buses[k] not in self.stiff
        ]
        self.mass, self.system = np.array(self._mass)[self._kept], system[np.ix_(self._kept, self._kept)]

    def poles(self):
        scale = self.mass**-0.5
        return np.linalg.eigvals(scale[:, None] * self.system * scale)

    def impedance(self, bus, s):
        if bus in self.stiff:
            return np.zeros(len(s))
        row = self._kept.index(self.buses.index(bus))
        unit = np.eye(len(self.mass))[row]
        return np.array([np.linalg.solve(np.diag(point * self.mass) - self.system, unit)[row] for point in s])

    def _power_flow(self):
        nominal = self.tables["voltage"]

        def imbalance(volts):
            v, gain = dict(zip(self.buses, volts, strict=True)), dict.fromkeys(self.buses, 0.0)
            for cable in self.tables["cable"]:
                flow = (v[cable["from"]] - v[cable["to"]]) / (cable["r"] * cable["length"])
                gain[cable["from"]] -= flow
                gain[cable["to"]] += flow
            for s in self.tables["source"]:
                gain[s["bus"]] += (nominal - v[s["bus"]]) / s.get("resistance", np.inf)
            for d in self.tables["converter"]:
                at = v[d["bus"]]
                gain[d["bus"]] += (
                    d.get("current", 0) + d.get("power", 0) / at - d.get("droop", 0) * (at - nominal)
                )
            return [v[bus] - nominal if bus in self.stiff else gain[bus] for bus in self.buses]

        found = optimize.root(imbalance, np.full(len(self.buses), nominal), tol=1e-12)
        assert np.abs(found.fun).max() < 1e-6, "the power flow has no solution"
        return dict(zip(self.buses, found.x, strict=True))

    def _state(self, mass):
        self._mass.append(mass)
        return len(self._mass) - 1

    def _add_branch(self, start, end, resistance, inductance):
        """A current from the voltage `start` to the voltage `end`, or to ground."""
        current = self._state(inductance)
        self._entries += [(current, current, -resistance), (current, start, 1), (start, current, -1)]
        if end is not None:
            self._entries += [(current, end, -1), (end, current, 1)]
        return current

    def _add_cable(self, cable, cells):
        step, start, end = cable["length"] / cells, *(self.buses.index(cable[key]) for key in ("from", "to"))
        nodes = [start, *(self._state(0.0) for _ in range(cells - 1)), end]
        pairs = step * skin_pairs(cable["r"]) if cable.get("skin") else np.zeros((0, 2))
        for here, there in pairwise(nodes):
            self._mass[here] += cable["c"] * step / 2
            self._mass[there] += cable["c"] * step / 2
            current = self._add_branch(here, there, cable["r"] * step, cable["l"] * step - pairs[:, 1].sum())
            for resistance, inductance in pairs:
                inner = self._state(inductance)
                self._entries += [(current, current, -resistance), (current, inner, resistance)]
                self._entries += [(inner, inner, -resistance), (inner, current, resistance)]

    def _add_capacitor(self, device, bus):
        if "esl" in device:
            self._add_branch(bus, self._state(device["capacitance"]), device["esr"], device["esl"])
        elif "esr" in device:
            plate, g = self._state(device["capacitance"]), 1 / device["esr"]
            self._entries += [(bus, bus, -g), (bus, plate, g), (plate, plate, -g), (plate, bus, g)]
        else:
            self._mass[bus] += device.get("capacitance", 0)

    def _add_control(self, device, bus):
        signal_ = {bus: -device.get("droop", 0) - device.get("power", 0) / self.voltages[device["bus"]] ** 2}
        if "bandwidth" in device:
            lag = self._state(1 / (2 * np.pi * device["bandwidth"]))
            self._entries += [(lag, lag, -1), (lag, bus, signal_[bus])]
            signal_ = {lag: 1.0}
        if "delay" in device:
            n = PADE_ORDER
            below = np.array([factorial(n + k) / (factorial(k) * factorial(n - k)) for k in range(n + 1)])
            a, b, c, d = signal.tf2ss(below * (-1.0) ** np.arange(n, -1, -1), below)
            states, ((source, gain),) = [self._state(device["delay"]) for _ in range(n)], signal_.items()
            self._entries += [(states[i], states[j], a[i, j]) for i, j in zip(*np.nonzero(a), strict=True)]
            self._entries.append((states[0], source, b[0, 0] * gain))
            signal_ = {source: d[0, 0] * gain} | dict(zip(states, c[0], strict=True))
        self._entries += [(bus, state, weight) for state, weight in signal_.items()]
