"""A fitted hypothesis with the score by which it is held against others."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.detection import SHORTEST_QUIET, first_alarm, overshoot
from symgeo.diagnosis.episode import MOST_SMOOTHING, Episode
from symgeo.diagnosis.fitting import Fit, Hypothesis
from symgeo.diagnosis.misfit import Misfit, is_rapid, judge
from symgeo.diagnosis.posterior import posterior
from symgeo.diagnosis.scan import Site
from symgeo.diagnosis.sensors import SensorFault, explain_sensor
from symgeo.network.description import Line
from symgeo.network.sources import Source

# Minus twice the logarithm of prior odds, on the scale of chi-square.
_PER_SOURCE = 30.0
_PER_SENSOR = 25.0
_FREE_POSITION = 12.0  # the freedom to sit anywhere, where a converter's position is known
_LOOSE_LINE = 30.0
_AT_A_CONVERTER = {"trip": 0.0, "dispatch": 4.0, "controller_fault": 4.0}
_NOT_DISPATCH = 16.0  # an ordinary change must not be taken for a controller's fault by chance
_LOSS_WITHOUT_A_PLANT = 6.0

_FOREIGN = 7  # tolerances
_FURTHER_FAULT_RATE = 1e-3
_ON_TOP = 0.015  # of the length
_FAINT = 0.02  # of the other source's size


@dataclass(frozen=True, eq=False)
class Candidate:
    episode: Episode
    fit: Fit

    @property
    def hypothesis(self) -> Hypothesis:
        return self.fit.hypothesis

    @property
    def sources(self) -> list[Source]:
        return [term.source for term in self.hypothesis.terms]

    @property
    def sites(self) -> tuple[Site, ...]:
        return (*self.sources, *sorted(self.hypothesis.ignored))

    @property
    def loose(self) -> bool:
        return self.hypothesis.deviations.line.tolerance != self.episode.line.tolerance

    @property
    def foreign(self) -> bool:
        """Whether the fit needs a line so far from its file that it is another line."""
        multiple, _ = self.hypothesis.deviations.furthest(self.hypothesis.deviation)
        return multiple > (_FOREIGN / 2 if self.loose else _FOREIGN)

    def share(self, index: int) -> NDArray:
        """What one source adds to the rows."""
        assert self.fit.prediction is not None
        return self.episode.rows(self.fit.prediction.shares[index])

    def draw(self, index: int) -> float:
        """The current that a source takes as it comes on; 0 for one that is no step."""
        assert self.fit.prediction is not None
        draw = self.fit.prediction.response.draw[index]
        return 0.0 if np.ndim(draw) else float(draw)

    @property
    def wants_smoothing(self) -> bool:
        """Whether what is left over lies at the highest frequencies, where the model is least true."""
        if not self.sources or self.misfit.clean or self.episode.smoothing >= MOST_SMOOTHING:
            return False
        pulse = any(source.law == "shunt_capacitive" for source in self.sources)
        return is_rapid(self.episode, self.fit.fitted, self.hypothesis.ignored, pulse)

    @cached_property
    def has_echo(self) -> bool:
        """Whether a source only patches the edge of another: at the same time, and on top of it or faint."""
        if len(self.sources) < 2:
            return False
        step, length = self.episode.grid.step, self.episode.line.length
        sizes = [np.linalg.norm(self.share(i) * self.episode.weights) for i in range(len(self.sources))]
        for (one, size), (other, other_size) in permutations(zip(self.sources, sizes, strict=True), 2):
            together = abs(one.midpoint - other.midpoint) < 1.5 * other.rise + 3 * step
            on_top = (
                one.in_series == other.in_series and abs(one.position - other.position) < _ON_TOP * length
            )
            if together and size <= other_size and (on_top or size < _FAINT * other_size):
                return True
        return False

    @cached_property
    def metered(self) -> set[str | None]:
        """The converters whose own current is recorded and believed."""
        sensors = enumerate(self.episode.line.sensors)
        return {s.converter for row, s in sensors if s.converter and row not in self.hypothesis.ignored}

    @cached_property
    def misfit(self) -> Misfit:
        episode = self.episode
        misfit = judge(episode, self.fit.residual, self.hypothesis.ignored)
        if misfit.clean or not self.sites or not episode.coloured or episode.lead < SHORTEST_QUIET:
            return misfit
        # Coloured noise is known too roughly to whiten well, so what is left must also raise an alarm.
        left = np.delete(episode.data - self.fit.fitted, sorted(self.hypothesis.ignored), axis=0)
        if (
            first_alarm(left, _FURTHER_FAULT_RATE) is None
            and overshoot(left[:, ::-1], left.shape[1] - episode.lead).max() < 1
        ):
            return misfit._replace(excess=0.0, fraction=0.0)
        return misfit

    @cached_property
    def sensor_faults(self) -> dict[int, SensorFault]:
        return {
            row: explain_sensor(self.episode, row, self.fit.fitted) for row in sorted(self.hypothesis.ignored)
        }

    @cached_property
    def evidence(self) -> float:
        """What the data say against this explanation, with the price of its freedom."""
        sensors = sum(fault.cost + _PER_SENSOR for fault in self.sensor_faults.values())
        sources = sum(_PER_SOURCE + _FREE_POSITION * (source.converter is None) for source in self.sources)
        return posterior(self.fit).cost + sensors + sources + _LOOSE_LINE * self.loose

    @cached_property
    def score(self) -> float:
        """The evidence, and how unusual such faults are. Lower is better."""
        return self.evidence + sum(
            _rarity(self.episode.line, source, self.metered) for source in self.sources
        )


def _rarity(line: Line, source: Source, metered: set[str | None]) -> float:
    if source.converter is None:
        return _LOSS_WITHOUT_A_PLANT * (source.law == "injection_loss" and bool(line.converters))
    if source.converter in metered and source.law not in ("trip", "dispatch"):
        return _NOT_DISPATCH
    return _AT_A_CONVERTER.get(source.law, _NOT_DISPATCH)
