"""A line and its events as an ngspice netlist.

The cable becomes a ladder of short pi cells, and ngspice integrates it from the DC operating point. No
formula of the line model is used, so the two can check each other.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from math import ceil, floor, inf, pi, sqrt

from symgeo.errors import InputError, InputWarning
from symgeo.network.description import Converter, End, Line, Section, Sensor
from symgeo.network.events import Event, check_event

__all__ = ["netlist"]

CELL_LOSS = 0.15  # the most that losses add to |gamma h| in a cell of length h
MAX_CELLS = 100_000
CELL_STEPS = 5e6  # cells times time steps that ngspice gets through in a few seconds
SAME_PLACE = 1e-9  # positions nearer than this fraction of the length share a node
LEAST_DECAY = 1e-4  # r / l, per second; without any, a cable between two sources has no DC solution


def netlist(
    line: Line,
    events: Sequence[Event],
    rate: float,
    duration: float,
    *,
    output: str = "recording.txt",
    steps: int | None = None,
) -> str:
    """The text of a circuit which, run by `ngspice -b`, records the line's sensors.

    Parameters
    ----------
    line, events
        Sensor faults are no part of a circuit, and are left out with a warning. An event with a `rise`
        shorter than half a sample gets that long.
    rate, duration
        Samples per second, and seconds from 0.
    output
        The table that ngspice writes into its working folder, for `read_recording`. Here and in the
        names of channels, all but letters, digits, dots and dashes become underscores.
    steps
        Time steps to a sample: by default 16 to 128, as many as ngspice can take in a few seconds.
        The cells shrink with the step, so its run time grows with up to the square of this.
    """
    if not (rate > 0 and (steps is None or steps > 0) and 2 <= rate * duration < inf):
        raise InputError("a netlist needs a positive rate and number of steps, and two samples or more")
    physical = [event for event in events if event.kind != "sensor_fault"]
    if len(physical) < len(events):
        warnings.warn("sensor faults are left out of the netlist", InputWarning, stacklevel=2)
    circuit = _Circuit(line, physical)
    step = 1 / (rate * (steps or _affordable_steps(line, physical, rate, duration)))
    cards = [
        f"DC line of {line.length:g} m at {line.voltage:g} V, written by symgeo",
        f"* ngspice -b <this file> writes {harmless(output)}",
        f"Vnominal nominal 0 {line.voltage:.15g}",
        *circuit.switches(shortest_rise=0.5 / rate),
        *circuit.ends(),
        *circuit.converters(),
        *circuit.shunts(),
        *circuit.links(),
        *circuit.cable(step),
        *_analysis(circuit, rate, round(rate * duration), step, harmless(output)),
        ".end",
    ]
    return "\n".join(cards) + "\n"


def _affordable_steps(line: Line, events: Sequence[Event], rate: float, duration: float) -> int:
    """Short steps follow ringing far above the sampling rate, and cost little in a small circuit."""
    for steps in (128, 64, 32):
        cells = sum(_cells(section, section.length, 1 / (rate * steps)) for section in line.sections)
        if (cells + 4 * len(line.converters)) * steps * rate * duration <= CELL_STEPS:
            return steps
    # A capacitor's current has corners, which need the finer step whatever it costs.
    return 32 if any(event.kind == "shunt_capacitive" for event in events) else 16


def harmless(name: str) -> str:
    """A user's name with nothing left in it that ngspice would act on."""
    return re.sub(r"[^\w.-]|^[.-]", "_", name) or "_"


class _Circuit:
    """The cards of the circuit. A station is a position that needs a node of its own.

    Converters, shunts and voltage sensors of station k hang on node `nk`. Where the line's current is
    measured or passes a joint, a link leads to `nk` from `ak` on its left; at the right end, from `nk`
    on to `ak`. The ends are always linked.
    """

    def __init__(self, line: Line, events: Sequence[Event]) -> None:
        self.line = line
        self.events = dict(enumerate(events, start=1))
        for event in events:
            check_event(line, event)
        self.joins = list(accumulate(section.length for section in line.sections))
        parts: list[Converter | Sensor | Event] = [*line.converters, *line.sensors, *events]
        self.stations = [0.0]
        for position in sorted([*self.joins, *(part.position or 0.0 for part in parts)]):
            if position - self.stations[-1] > SAME_PLACE * line.length:
                self.stations.append(position)
        self.last = len(self.stations) - 1
        self.linked = {0, self.last}
        self.linked |= {self.station(sensor) for sensor in line.sensors if sensor.kind == "current"}
        self.linked |= {self.station(event) for event in events if event.kind == "series_resistive"}

    def station(self, part: Converter | Sensor | Event) -> int:
        position = part.position or 0.0
        return min(range(len(self.stations)), key=lambda k: abs(self.stations[k] - position))

    def probe(self, sensor: Sensor) -> str:
        """The vector that holds what a sensor measures."""
        if sensor.kind == "converter":
            names = [converter.name for converter in self.line.converters]
            return f"i(Vconverter{names.index(sensor.converter or '') + 1})"
        return (
            f"v(n{self.station(sensor)})" if sensor.kind == "voltage" else f"i(Vlink{self.station(sensor)})"
        )

    def switches(self, shortest_rise: float) -> Iterator[str]:
        for number, event in self.events.items():
            rise = max(event.rise, shortest_rise)
            progress = f"min(max((t - {event.onset:.15g})/{rise:.15g}, 0), 1)"
            yield f"\n* Event {number}, {event.kind}, comes on as w{number} rises from 0 to 1"
            yield f".func w{number}(t) {{(1 - cos(pi*{progress}))/2}}"
            if event.kind == "shunt_capacitive":
                yield f".func slope{number}(t) {{pi*sin(pi*{progress})/{2 * rise:.15g}}}"

    def ends(self) -> Iterator[str]:
        yield from _end("left", self.line.left, "a0")
        yield from _end("right", self.line.right, f"a{self.last}")

    def converters(self) -> Iterator[str]:
        for index, converter in enumerate(self.line.converters, start=1):
            current, droop, running = f"{converter.current:.15g}", f"{converter.droop:.15g}", ""
            for number, event in self.events.items():
                if event.converter != converter.name:
                    continue
                if event.kind == "dispatch":
                    current += f" + ({event.severity:.15g})*w{number}(time)"
                elif event.kind == "controller_fault":
                    droop += f" + ({event.severity:.15g})*w{number}(time)"
                else:
                    running += f"(1 - w{number}(time))*"
            yield f"\n* Converter {harmless(converter.name)} at {converter.position:g} m"
            yield f"Vconverter{index} c{index} n{self.station(converter)} 0"
            yield f"Bconverter{index} 0 c{index} I = {running}({current} - ({droop})*v(c{index}, nominal))"
            if converter.capacitance:
                yield f"Cconverter{index} c{index} 0 {converter.capacitance:.15g}"

    def shunts(self) -> Iterator[str]:
        for number, event in self.events.items():
            if event.converter is None and event.kind != "series_resistive":
                yield f"\n* Event {number} at {event.position:g} m"
                yield from _shunt(number, event, f"n{self.station(event)}")

    def links(self) -> Iterator[str]:
        for k in sorted(self.linked):
            start, end = (f"n{k}", f"a{k}") if k == self.last else (f"a{k}", f"n{k}")
            joints = " + ".join(
                f"{event.severity:.15g}*w{number}(time)"
                for number, event in self.events.items()
                if event.kind == "series_resistive" and self.station(event) == k
            )
            yield f"\n* Line current at {self.stations[k]:g} m"
            yield f"Vlink{k} {start} {f'j{k}' if joints else end} 0"
            if joints:
                yield f"Bjoint{k} j{k} {end} V = ({joints})*i(Vlink{k})"

    def cable(self, step: float) -> Iterator[str]:
        total = 0
        for k, (start, end) in enumerate(pairwise(self.stations)):
            section = self.line.sections[sum(join < (start + end) / 2 for join in self.joins)]
            section = replace(section, g=section.g + self.line.virtual_conductance)
            cells = _cells(section, end - start, step)
            total += cells
            if total > MAX_CELLS:
                raise InputError(f"the netlist would need over {MAX_CELLS} cells; choose a lower rate")
            far = f"a{k + 1}" if k + 1 in self.linked - {self.last} else f"n{k + 1}"
            nodes = [f"n{k}", *(f"n{k}_{cell}" for cell in range(1, cells)), far]
            yield f"\n* Cable from {start:g} m to {end:g} m"
            yield from _ladder(k, nodes, section, (end - start) / cells, step)


def _end(side: str, end: End, node: str) -> Iterator[str]:
    yield f"\n* The {side} end: {end.kind}"
    if end.kind == "open":
        return
    yield from _series(side, node, side, end.resistance, end.inductance)
    yield f"V{side} {side} nominal 0"


def _series(name: str, near: str, far: str, resistance: float, inductance: float) -> Iterator[str]:
    middle = f"m{name}" if inductance else far
    if resistance:
        yield f"R{name} {near} {middle} {resistance:.12g}"
    else:
        # As a resistor, so small a resistance would drown the circuit's equations in rounding error.
        yield f"Vsense{name} {near} s{name} 0"
        yield f"H{name} s{name} {middle} Vsense{name} {LEAST_DECAY * inductance:.12g}"
    if inductance:
        yield f"L{name} {middle} {far} {inductance:.12g}"


def _shunt(number: int, event: Event, node: str) -> Iterator[str]:
    switch, severity, inner = f"w{number}(time)", f"{event.severity:.15g}", f"e{number}"
    if event.kind == "injection_loss":
        yield f"Bevent{number} {node} 0 I = {severity}*{switch}"
    elif event.kind == "shunt_resistive":
        yield f"Bevent{number} {node} 0 I = {severity}*{switch}*v({node})"
    elif event.kind == "shunt_capacitive":
        # Differentiating w v as a whole would make the trapezoidal rule ring at the switch's corners.
        yield "* d(C w v)/dt = w C dv/dt + C v dw/dt, with C dv/dt from a capacitor on a copy of v"
        yield f"Eevent{number} {inner} 0 {node} 0 1"
        yield f"Cevent{number} {inner} 0 {severity}"
        charging = f"{severity}*v({node})*slope{number}(time)"
        yield f"Bevent{number} {node} 0 I = {charging} - {switch}*i(Eevent{number})"
    else:
        yield f"* v({inner}) is the inductor's flux, the integral of w v"
        yield f"Bevent{number} 0 {inner} I = {switch}*v({node})"
        yield f"Cevent{number} {inner} 0 1"
        yield f"Revent{number} {inner} 0 1e9"
        yield f"Gevent{number} {node} 0 {inner} 0 {1 / event.severity:.15g}"


def _cells(section: Section, length: float, step: float) -> int:
    """How many cells a stretch needs: a wave crosses each in about one time step, and loses little in it."""
    r, l, c, g = section.r, section.l, section.c, abs(section.g)
    omega = pi / (16 * step)  # the Nyquist frequency, at the usual step
    loss = sqrt(r * g + omega * (r * c + l * g))
    return max(1, floor(length * sqrt(l * c) / step), ceil(length * loss / CELL_LOSS))


def _ladder(k: int, nodes: Sequence[str], section: Section, size: float, step: float) -> Iterator[str]:
    # Finite cells and the trapezoidal rule both slow fast waves down. Bridging each cell by a negative
    # part of its shunt cancels both to second order, and keeps the ladder stable while under a quarter.
    courant_squared = step**2 / (size**2 * section.l * section.c)
    bridge = -(1 / 12 + min(courant_squared, 0.98) / 6) * size
    for cell, node in enumerate(nodes):
        share = size if 0 < cell < len(nodes) - 1 else size / 2
        yield f"C{k}_{cell} {node} 0 {section.c * share:.12g}"
        if section.g:
            yield f"Rleak{k}_{cell} {node} nominal {1 / (section.g * share):.12g}"
    for cell, (near, far) in enumerate(pairwise(nodes)):
        yield from _series(f"{k}_{cell}", near, far, section.r * size, section.l * size)
        yield f"Cbridge{k}_{cell} {near} {far} {section.c * bridge:.12g}"
        if section.g:
            yield f"Rbridge{k}_{cell} {near} {far} {1 / (section.g * bridge):.12g}"


def _analysis(circuit: _Circuit, rate: float, samples: int, step: float, output: str) -> Iterator[str]:
    sensors = circuit.line.sensors
    if not sensors:
        raise InputError("the line has no sensor, so there is nothing to record; add a [[sensor]]")
    probes = " ".join(dict.fromkeys(map(circuit.probe, sensors)))
    header = ["time"]
    for sensor in sensors:
        name = harmless(sensor.column or sensor.name)
        header.append(name if name not in header else f"{name}_{len(header)}")
    yield "\n* The cells are cut for one time step, which the large trtol keeps ngspice from shortening"
    yield "* The circuit is linear and each solve exact, so tight tolerances would only trip on rounding"
    yield ".options noinit noacct trtol=1e9 abstol=1 vntol=1"
    yield f".tran {1 / rate:.15g} {(samples - 1) / rate:.15g} 0 {step:.15g}"
    yield from (".control", f"save {probes}", "run", f"linearize {probes}")
    for index, sensor in enumerate(sensors, start=1):
        yield f"let sensor{index} = {circuit.probe(sensor)} / ({sensor.scale:.15g})"
    yield from ("set wr_singlescale", "set appendwrite", "set numdgt=12")
    yield f"echo {' '.join(header)} > {output}"
    yield f"wrdata {output} " + " ".join(f"sensor{index}" for index in range(1, len(sensors) + 1))
    yield from ("quit", ".endc")
