"""What some sources would show at the sensors, as a function of a parameter vector, with its Jacobian."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.deviations import Deviations, SolvedLine
from symgeo.generated.numpy import fault_sources
from symgeo.network.response import Response
from symgeo.network.sources import Source
from symgeo.network.transient import DampedGrid

# Passive elements: their strength is positive, and is fitted by its logarithm.
PASSIVE = ("shunt_resistive", "shunt_capacitive", "shunt_inductive", "series_resistive")
POSITION, STRENGTH, LAG, ONSET, RISE = range(5)
EDGE_ORDERS = np.arange(3, 11)
PER_SOURCE = 5 + len(EDGE_ORDERS)
_NUDGE, _LINE_NUDGE = 1e-6, 1e-3


@dataclass(frozen=True)
class Term:
    """A source, and how its switching departs from a raised cosine, since that is never known.

    The departure is a sum of Hermite functions about the time `edge[0]`, of width `edge[1]`. They start
    at the third, as the first two would only shift and stretch the switch.
    """

    source: Source
    edge: tuple[float, float] | None = None
    departure: NDArray = field(default_factory=lambda: np.zeros(len(EDGE_ORDERS)))

    def with_edge(self, grid: DampedGrid) -> "Term":
        centre = self.source.midpoint
        # A tail before time 0 would wrap round the period of the FFT.
        width = min(max(self.source.rise / 4, 0.6 * grid.step), (centre + 40 * grid.step) / 8)
        return Term(self.source, (centre, width))

    def edge_basis(self, s: NDArray) -> NDArray:
        if self.edge is None:
            return np.zeros((0, len(s)))
        centre, width = self.edge
        lowest = np.exp((s * width) ** 2 / 2 - s * centre) * (s * width) ** (EDGE_ORDERS[0] - 1) / s
        powers = lowest * np.cumprod(np.broadcast_to(s * width, (len(EDGE_ORDERS), len(s))), axis=0)
        return powers * ((math.e / EDGE_ORDERS) ** (EDGE_ORDERS / 2))[:, None]


class _Placement(NamedTuple):
    """A solved line, and what it gives at the sources' positions: the costly part of a prediction."""

    line: SolvedLine
    table: NDArray
    levels: NDArray


class Prediction(NamedTuple):
    """The sensors' transform before their gains, each source's share of it, and what it was made from."""

    transform: NDArray
    shares: list[NDArray]
    sources: list[Source]
    switches: list[NDArray]
    placement: _Placement
    response: Response


class Model:
    """The vector holds `PER_SOURCE` numbers for each term, and then the line's deviations."""

    def __init__(self, grid: DampedGrid, deviations: Deviations, terms: tuple[Term, ...]) -> None:
        self.grid, self.deviations, self._terms = grid, deviations, terms
        self._bases = [term.edge_basis(grid.s) for term in terms]
        self.first_deviation = PER_SOURCE * len(terms)

    def pack(self, deviation: NDArray) -> NDArray:
        rows = []
        for term in self._terms:
            source = term.source
            strength = math.log(source.strength) if source.law in PASSIVE else source.strength
            rows.append(
                [source.position, strength, source.lag, source.onset, math.log(source.rise), *term.departure]
            )
        return np.concatenate([*rows, deviation])

    def terms(self, vector: NDArray) -> tuple[Term, ...]:
        terms = []
        for term, row in zip(
            self._terms, vector[: self.first_deviation].reshape(-1, PER_SOURCE), strict=True
        ):
            source = replace(
                term.source,
                position=float(row[POSITION]),
                strength=math.exp(row[STRENGTH]) if term.source.law in PASSIVE else float(row[STRENGTH]),
                lag=float(row[LAG]),
                onset=float(row[ONSET]),
                rise=math.exp(row[RISE]),
            )
            terms.append(Term(source, term.edge, row[RISE + 1 :]))
        return tuple(terms)

    def predict(self, vector: NDArray) -> Prediction:
        terms = self.terms(vector)
        switches = [
            fault_sources.switch(self.grid.s, term.source.onset, term.source.rise)
            + term.departure[: len(basis)] @ basis
            for term, basis in zip(terms, self._bases, strict=True)
        ]
        sources = [term.source for term in terms]
        line = self.deviations.solved(vector[self.first_deviation :], self.grid.s)
        return self._driven(_placed(line, sources), sources, switches)

    def source_slopes(self, at: Prediction, index: int) -> NDArray:
        """The transform's derivatives by one term's parameters. Axes: parameter, sensor, frequency.

        It is linear in the switch, so those come from generated derivatives. The others take
        one difference each, which reuses the solved line.
        """
        source = at.sources[index]
        by_onset, by_rise = fault_sources.switch_slopes(self.grid.s, source.onset, source.rise)
        of_switch = np.vstack([by_onset, source.rise * by_rise, self._bases[index]])

        def swapped(other: Source) -> list[Source]:
            return [*at.sources[:index], other, *at.sources[index + 1 :]]

        by_position = np.zeros_like(at.transform)
        if source.converter is None:
            length = self.deviations.line.length
            shift = _NUDGE * (length if source.position < length / 2 else -length)
            moved = swapped(replace(source, position=source.position + shift))
            by_position = self._change(at, _placed(at.placement.line, moved), moved) / shift
        nudge = _NUDGE * (source.strength if source.law in PASSIVE else 1.0)
        stronger = swapped(replace(source, strength=source.strength + nudge))
        by_strength = self._change(at, at.placement, stronger) / _NUDGE
        by_lag = np.zeros_like(at.transform)
        if source.law == "shunt_capacitive":
            slower = swapped(replace(source, lag=source.lag + _NUDGE * self.grid.step))
            by_lag = self._change(at, at.placement, slower) / (_NUDGE * self.grid.step)
        return np.concatenate([[by_position, by_strength, by_lag], at.response.spread(index, of_switch)])

    def line_slopes(self, at: Prediction, deviation: NDArray) -> NDArray:
        """The transform's derivatives by the line's own deviations."""
        slopes = np.empty((self.deviations.of_line, *at.transform.shape), dtype=complex)
        for index, nudge in enumerate(_LINE_NUDGE * np.eye(self.deviations.of_line, len(deviation))):
            line = SolvedLine.of(self.deviations.real_line(deviation + nudge), self.grid.s)
            slopes[index] = self._change(at, _placed(line, at.sources), at.sources) / _LINE_NUDGE
        return slopes

    def _change(self, at: Prediction, placement: _Placement, sources: list[Source]) -> NDArray:
        return self._driven(placement, sources, at.switches).transform - at.transform

    def _driven(self, placement: _Placement, sources: list[Source], switches: list[NDArray]) -> Prediction:
        response = Response(placement.line.sensed.line, self.grid, sources, placement.table, placement.levels)
        shares = [response.spread(index, switch) for index, switch in enumerate(switches)]
        return Prediction(sum(shares[1:], shares[0]), shares, sources, switches, placement, response)


def _placed(line: SolvedLine, sources: list[Source]) -> _Placement:
    return _Placement(line, line.sensed.readings(sources, ports=True), line.rest.levels(sources))
