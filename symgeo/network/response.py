"""What a line's sensors read at rest, and when sources act on it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from symgeo.generated.numpy import fault_sources, network
from symgeo.network.chain import Network, Taps, green, taps
from symgeo.network.description import End, Line, Sensor
from symgeo.network.sources import Source, draw_and_feedback, reconfigured
from symgeo.network.transient import DampedGrid

# The steady state is the response at a frequency far below any line's slowest pole.
_STEADY = np.array([1e-9 + 0j])


class SensedLine:
    """A line with its sensors, solved at the frequencies `s`."""

    def __init__(self, line: Line, s: NDArray) -> None:
        self.line, self.s = line, s
        self.network = Network(line, s)
        points = self.network.at_nodes([sensor.position for sensor in line.sensors])
        self._sensors = taps(points, [sensor.kind == "current" for sensor in line.sensors])
        converters = {converter.name: converter for converter in line.converters}
        for row, sensor in enumerate(line.sensors):
            if sensor.converter is not None:
                host = converters[sensor.converter]
                admittance = network.converter_admittance(s, host.droop, host.capacitance)
                self._sensors.left[row] *= -admittance
                self._sensors.right[row] *= -admittance

    def readings(self, sources: Sequence[Source], ports: bool = False) -> NDArray:
        """The response to a unit of each source. Axes: source, sensor, frequency.

        With `ports`, the sensors are followed by each source's own local quantity.
        """
        points = self.network.at([source.position for source in sources])
        in_series = [source.in_series for source in sources]
        table = green(points, in_series, self._sensors)
        for row, sensor in enumerate(self.line.sensors):
            if sensor.converter is not None:
                table[[source.converter == sensor.converter for source in sources], row] += 1
        if not ports:
            return table
        return np.concatenate([table, green(points, in_series, taps(points, in_series))], axis=1)


class OperatingPoint:
    """The steady state that the converters' currents hold."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._currents = np.array([converter.current for converter in line.converters], dtype=float)
        self._converters = [Source("dispatch", c.position, converter=c.name) for c in line.converters]

    def levels(self, sources: Sequence[Source]) -> NDArray:
        """The voltage at each shunt source, and the line current at each series source."""
        in_series = np.array([source.in_series for source in sources], dtype=bool)
        nominal = np.where(in_series, 0.0, self._line.voltage)
        if not self._currents.any():
            return nominal
        points = self._solved.network.at([source.position for source in sources])
        # By reciprocity one source read at every converter serves for every converter read at the source.
        reciprocal = green(points, in_series, self._at_converters)[..., 0].real
        return nominal + np.where(in_series, -1, 1) * (reciprocal @ self._currents)

    def sensor_levels(self) -> NDArray:
        nominal = np.array([self._line.voltage * (s.kind == "voltage") for s in self._line.sensors])
        if not self._currents.any():
            return nominal
        return nominal + self._currents @ self._solved.readings(self._converters)[..., 0].real

    @cached_property
    def _solved(self) -> SensedLine:
        return SensedLine(self._line, _STEADY)

    @cached_property
    def _at_converters(self) -> Taps:
        positions = [source.position for source in self._converters]
        return taps(self._solved.network.at_nodes(positions), [False] * len(positions))


class Response:
    """The line with `sources` closed on it one after the other, in the order of their onsets.

    A later source must not feed back before its onset. So each is driven by what the earlier ones have
    left at its port, gated by its own switch, and acts through a line that holds it and the earlier ones.
    `table` is `SensedLine.readings` with ports, and `levels` is `OperatingPoint.levels`.
    """

    def __init__(
        self, line: Line, grid: DampedGrid, sources: Sequence[Source], table: NDArray, levels: NDArray
    ) -> None:
        self._grid, self._sources = grid, sources
        self._sensor_count = len(line.sensors)
        self.order = sorted(range(len(sources)), key=lambda index: sources[index].onset)
        self.draw: dict[int, NDArray] = {}
        self.feedback: dict[int, NDArray] = {}
        self.transfer: dict[int, NDArray] = {}
        rows = dict(enumerate(table))
        for index in self.order:
            draw, feedback = draw_and_feedback(line, sources[index], grid.s, levels[index])
            own = rows.pop(index)
            transfer = own * fault_sources.closed_source(1.0, feedback, own[self.port(index)])
            rows = {later: row + transfer * (feedback * row[self.port(index)]) for later, row in rows.items()}
            self.draw[index], self.feedback[index], self.transfer[index] = draw, feedback, transfer
            line = reconfigured(line, sources[index])

    def port(self, index: int) -> int:
        return self._sensor_count + index

    def gate(self, index: int) -> NDArray:
        source = self._sources[index]
        return fault_sources.switch_in_time(self._grid.fine_time, source.onset, source.rise)

    def reaction(self, index: int, field: NDArray) -> NDArray:
        """The push with which a source answers the `field` of the earlier ones."""
        seen = self._grid.damped(field[..., self.port(index), :])
        return self.feedback[index] * self._grid.transform(self.gate(index) * seen)

    def spread(self, index: int, switch: NDArray) -> NDArray:
        """The sensors' share of one source under `switch`, with the reactions of the later sources."""
        field = self.transfer[index] * (self.draw[index] * switch)[..., None, :]
        for later in self.order[self.order.index(index) + 1 :]:
            field += self.transfer[later] * self.reaction(later, field)[..., None, :]
        return field[..., : self._sensor_count, :]


def sensed_span(line: Line, sensors: Sequence[Sensor]) -> tuple[float, float]:
    """From the first sensor to the last, less those that read only what an end holds fixed."""
    fixed = {End("source"): "voltage", End("open"): "current"}
    idle = {(0.0, fixed.get(line.left)), (line.length, fixed.get(line.right))}
    places = [sensor.position for sensor in sensors if (sensor.position, sensor.kind) not in idle]
    return min(places, default=0.0), max(places, default=0.0)


def travel_time(line: Line) -> float:
    """How long a wave takes from end to end, with the converters' capacitors spread along the way."""
    inductance = sum(p.l * p.length for p in line.sections) + line.left.inductance + line.right.inductance
    return float(np.sqrt(inductance * _capacitance(line)))


def response_time(line: Line) -> float:
    """The time scale of the line's transients: one passage of a wave, and diffusion along the line."""
    resistance = sum(p.r * p.length for p in line.sections) + line.left.resistance + line.right.resistance
    return travel_time(line) + resistance * _capacitance(line) / np.pi**2


def _capacitance(line: Line) -> float:
    return sum(p.c * p.length for p in line.sections) + sum(c.capacitance for c in line.converters)
