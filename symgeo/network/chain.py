"""The exact response of a line to point sources, at many complex frequencies at once.

One sweep from each end gives the state that satisfies that end's condition, at every node. States are
kept at unit size with their logarithms apart, so no length and no number of converters overflows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symgeo.generated.numpy import network as kernels
from symgeo.network.description import End, Line

# Stands in for gamma = 0, where the transfer matrix has a removable singularity.
_TINY_GAMMA = 1e-150


class State(NamedTuple):
    """A voltage and the current towards one end, each times exp(`log`). Axes: point, frequency."""

    voltage: NDArray
    current: NDArray
    log: NDArray


class Points(NamedTuple):
    """The two states at some points. A point lies left of a source if its `order` is not greater."""

    order: NDArray
    left: State
    right: State


class Taps(NamedTuple):
    """What is read at some points, in each of the two states."""

    points: Points
    left: NDArray
    right: NDArray


def taps(points: Points, reads_current: ArrayLike) -> Taps:
    """Read the line current at the points so marked, and the voltage at the others."""
    current = np.asarray(reads_current, dtype=bool)[:, None]
    return Taps(
        points,
        np.where(current, -points.left.current, points.left.voltage),
        np.where(current, points.right.current, points.right.voltage),
    )


def green(sources: Points, in_series: ArrayLike, readings: Taps) -> NDArray:
    """The readings per ampere injected, or per volt inserted in series. Axes: source, tap, frequency."""
    states = (*sources.left[:2], *sources.right[:2])
    left, right = kernels.shunt_source(*states)
    series = np.asarray(in_series, dtype=bool)
    if series.any():
        left[series], right[series] = kernels.series_source(*(part[series] for part in states))
    at = readings.points
    table = np.empty((len(sources.order), *readings.left.shape), dtype=complex)
    for index, position in enumerate(sources.order):
        on_left = at.order <= position
        for side, amplitude, reading, there, here in (
            (on_left, left, readings.left, at.left, sources.left),
            (~on_left, right, readings.right, at.right, sources.right),
        ):
            table[index, side] = amplitude[index] * reading[side] * np.exp(there.log[side] - here.log[index])
    return table


class Network:
    """A line solved at the frequencies `s`. Its nodes are the ends, joints, converters and sensors."""

    def __init__(self, line: Line, s: NDArray) -> None:
        joints = np.cumsum([section.length for section in line.sections])
        positions = [
            0.0,
            *joints,
            *(c.position for c in line.converters),
            *(s.position for s in line.sensors),
        ]
        self.nodes = np.unique(np.clip(positions, 0, joints[-1]))
        self._section_of = np.searchsorted(joints, (self.nodes[:-1] + self.nodes[1:]) / 2)

        r, l, c, g = np.array([(p.r, p.l, p.c, p.g) for p in line.sections], dtype=float).T[:, :, None]
        self._branches = kernels.branches(s, r, l, c, g + line.virtual_conductance)
        self._branches[2][self._branches[2] == 0] = _TINY_GAMMA

        shunts = np.zeros((len(self.nodes), len(s)), dtype=complex)
        for converter in line.converters:
            admittance = kernels.converter_admittance(s, converter.droop, converter.capacitance)
            shunts[self._node_at(converter.position)] += admittance
        self._sweep(np.stack([_end_state(line.left, s), _end_state(line.right, s)], axis=1), shunts)

    def log_characteristic(self) -> NDArray:
        """The logarithm of an entire function of s whose zeros are the poles of the line."""
        _, left, right = self.at_nodes([0.0])
        with np.errstate(divide="ignore"):
            return (np.log(kernels.wronskian(*left[:2], *right[:2])) + left.log + right.log)[0]

    def at(self, positions: ArrayLike) -> Points:
        """The states anywhere on the line; at a node, on the right of its converters."""
        x = np.clip(np.asarray(positions, dtype=float), 0, self.nodes[-1])
        last = len(self.nodes) - 1
        segment = np.minimum(np.searchsorted(self.nodes, x, side="right"), last) - 1
        z, y, gamma = (branch[self._section_of[segment]] for branch in self._branches)
        states = []
        for side, node, distance in (
            (0, segment, x - self.nodes[segment]),
            (1, last - segment - 1, self.nodes[segment + 1] - x),
        ):
            entries = kernels.section(z, y, gamma, distance[:, None])
            voltage, current = kernels.walk(*entries, self._voltage[node, side], self._leaving[node, side])
            states.append(State(voltage, current, self._log[node, side] + gamma * distance[:, None]))
        return Points(x, *states)

    def at_nodes(self, positions: ArrayLike) -> Points:
        """The states at nodes: on the left of their converters, but on the right at the right end."""
        node = self._node_at(positions)
        last = len(self.nodes) - 1
        at_end = (node == last)[:, None]
        mirror = last - node
        left = np.where(at_end, self._leaving[node, 0], self._arriving[node, 0])
        right = np.where(at_end, self._arriving[mirror, 1], self._leaving[mirror, 1])
        return Points(
            np.where(node == last, np.inf, self.nodes[node]),
            State(self._voltage[node, 0], left, self._log[node, 0]),
            State(self._voltage[mirror, 1], right, self._log[mirror, 1]),
        )

    def _node_at(self, positions: ArrayLike) -> NDArray:
        return np.searchsorted(self.nodes, np.minimum(positions, self.nodes[-1]))

    def _sweep(self, ends: NDArray, shunts: NDArray) -> None:
        """Walk in from both ends at once. Axes: node counted from the end, end, frequency."""
        # Evenly spaced converters repeat one segment, and its exponential is most of the work.
        distinct, which = np.unique(self._section_of + 1j * np.diff(self.nodes), return_inverse=True)
        z, y, gamma = (branch[distinct.real.astype(int)] for branch in self._branches)
        lengths = distinct.imag[:, None]
        entries = np.stack([*kernels.section(z, y, gamma, lengths), gamma * lengths])

        shape = (len(self.nodes), *ends.shape[1:])
        self._voltage, self._arriving, self._leaving, self._log = np.zeros((4, *shape), dtype=complex)
        voltage, current = ends
        for node in range(len(self.nodes)):
            if node:
                through, series, shunt, growth = entries[:, [which[node - 1], which[-node]]]
                voltage, current = kernels.walk(through, series, shunt, voltage, self._leaving[node - 1])
                size = np.abs(voltage) + np.abs(current)
                voltage, current = voltage * (1 / size), current * (1 / size)
                self._log[node] = self._log[node - 1] + growth + np.log(size)
            self._voltage[node], self._arriving[node] = voltage, current
            self._leaving[node] = kernels.pass_shunt(shunts[[node, -1 - node]], voltage, current)


def _end_state(end: End, s: NDArray) -> NDArray:
    """A voltage, and the current into the end, that satisfy its condition."""
    ones = np.ones(len(s), dtype=complex)
    if end.kind == "open":
        return np.stack([ones, 0 * ones])
    return np.stack([kernels.source_impedance(s, end.resistance, end.inductance) * ones, ones])
