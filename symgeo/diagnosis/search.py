"""The simplest set of faults that explains an episode.

Faults are added one at a time until the residual is noise. Each proposal gets a rough fit on the line as
its file has it. The best are then fitted in full, and tried under every other law.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from symgeo.diagnosis.candidate import Candidate
from symgeo.diagnosis.dispatch import redispatched
from symgeo.diagnosis.episode import Episode
from symgeo.diagnosis.fitting import Hypothesis, fit
from symgeo.diagnosis.model import Term
from symgeo.diagnosis.proposals import Proposals
from symgeo.network.sources import Source

MOST_FAULTS = 5
_NEARLY_RIGHT = 0.08  # a misfit below this fraction of the event may be the line file's doing
_FAR_OFF = 0.3  # and above this, freeing the line would only bend it


class Explanation(NamedTuple):
    """The best candidate, and the others with as many faults that were fitted in full."""

    best: Candidate
    rivals: list[Candidate]


class Search:
    def __init__(self, episode: Episode, proposals: Proposals) -> None:
        self._episode, self._proposals = episode, proposals

    def explain(self) -> Explanation:
        levels = [Explanation(self._fitted(self._proposals.nothing), [])]
        for count in range(1, MOST_FAULTS + 1):
            simpler = levels[-1].best
            if simpler.misfit.clean:
                break
            if simpler.wants_smoothing or (count == 2 and len(redispatched(self._proposals, simpler)) == 1):
                return levels[-1]
            rough = self._rough_fits(simpler, count)
            richer = self._finished(rough) if rough else None
            if richer and not richer.best.has_echo:
                levels.append(richer)
            if count > 1 and not _on_the_way(levels[-1].best, simpler):
                break
        richest = min(levels, key=lambda level: level.best.score).best
        chosen = self._pruned(next(level for level in levels if not _justified(richest, level.best)))
        return self._unless_the_file_is_off(chosen, levels)

    def _unless_the_file_is_off(self, chosen: Explanation, levels: list[Explanation]) -> Explanation:
        """A line that is further off than its tolerance may stand for a fault, or for what is left over."""
        for best in (
            *(level.best for level in levels if len(level.best.sites) < len(chosen.best.sites)),
            chosen.best,
        ):
            if not best.sources or best.misfit.clean or best.misfit.fraction > _NEARLY_RIGHT:
                continue
            loose = self._fitted(
                self._proposals.on_a_looser_line(best), bar=best.fit.cost - best.misfit.excess / 4
            )
            if _justified(loose, best) and not (
                loose.foreign and best is chosen.best and best.misfit.tolerable(len(best.sources))
            ):
                found = _ranked(self._with_every_law(loose))
                if (
                    not _justified(chosen.best, found.best)
                    and found.best.misfit.excess <= 4 * chosen.best.misfit.excess
                ):
                    return found
        return chosen

    def _rough_fits(self, simpler: Candidate, count: int) -> list[Candidate]:
        rough = self._all_rough(self._proposals.afresh(count, simpler.sites))
        if count > 1:
            base = self._unbent(simpler)
            rough += self._all_rough(self._proposals.additions(base))
            if not any(candidate.misfit.fraction < simpler.misfit.fraction / 5 for candidate in rough):
                rough += self._all_rough([*self._proposals.splits(base), *self._proposals.hidden_trips(base)])
        return sorted(rough, key=lambda candidate: candidate.score)

    def _finished(self, rough: list[Candidate]) -> Explanation:
        finished = self._with_every_law(self._polished(rough[0]))
        for index, candidate in enumerate(rough[1 : 8 if len(rough[0].sites) == 1 else 3], start=1):
            leader = _ranked(finished).best
            reach = _NEARLY_RIGHT / 8 if leader.misfit.clean and len(leader.sites) > 1 else _NEARLY_RIGHT
            hopeless = candidate.misfit.fraction > 2 * rough[0].misfit.fraction + reach
            if not hopeless and not any(
                self._same_places(candidate, other) for other in finished + rough[:index]
            ):
                rival = self._polished(candidate, _bar(leader))
                near = rival.misfit.fraction < leader.misfit.fraction + _NEARLY_RIGHT / 2
                finished += self._with_every_law(rival) if near else [rival]
        best = _ranked(finished).best
        finished += map(self._fitted, self._proposals.past_converters(best))
        finished += map(
            self._fitted, filter(self._has_sensors_left, self._proposals.sensors_for_sources(best))
        )
        return _ranked(finished)

    def _polished(self, rough: Candidate, bar: float = math.inf) -> Candidate:
        """Free the line, and the manner of switching, which is laid about the timing found so far."""
        if rough.misfit.fraction > _NEARLY_RIGHT / 2 or len(rough.sources) > 1:
            for index in range(len(rough.sources)):
                rough = _ranked([rough, *self._all_rough(self._proposals.other_laws(rough, index))]).best
        if rough.misfit.fraction > _FAR_OFF:
            bar = min(bar, rough.fit.cost / 20)
        candidate = self._fitted(self._with_edges(rough.hypothesis), bar=bar)
        terms = candidate.hypothesis.terms
        drifted = any(term.edge and abs(term.source.midpoint - term.edge[0]) > term.edge[1] for term in terms)
        if drifted and candidate.misfit.fraction < _NEARLY_RIGHT:
            return _ranked([candidate, self._fitted(self._with_edges(candidate.hypothesis), bar=bar)]).best
        return candidate

    def _with_every_law(self, best: Candidate) -> list[Candidate]:
        """Try each source under the other laws, keeping the best as it goes."""
        tried = [best]
        for index in range(len(best.sources) if best.misfit.fraction < _NEARLY_RIGHT else 0):
            for start in self._proposals.other_laws(best, index):
                if start.terms[index].edge is None:
                    start = self._with_edges(self._fitted(start, rough=True, bar=_bar(best)).hypothesis)
                tried.append(self._fitted(start, bar=_bar(best)))
            best = _ranked(tried).best
        return tried

    def _pruned(self, chosen: Explanation) -> Explanation:
        """Drop a fault that an early, poor fit brought in and that the others have made needless."""
        if len(chosen.best.sites) < 2:
            return chosen
        simpler = _ranked(self._all_rough(self._proposals.removals(chosen.best)) or [chosen.best]).best
        if simpler is chosen.best or simpler.misfit.fraction > chosen.best.misfit.fraction + _NEARLY_RIGHT:
            return chosen
        fewer = _ranked(self._with_every_law(self._fitted(simpler.hypothesis)))
        return chosen if _justified(chosen.best, fewer.best) else self._pruned(fewer)

    def _unbent(self, simpler: Candidate) -> Candidate:
        """The same sources, without what the line and the switching took on to make up for a missing one."""
        base = simpler.hypothesis
        if simpler.misfit.fraction > _NEARLY_RIGHT / 8:
            base = replace(self._proposals.nothing, ignored=base.ignored)
        return self._fitted(replace(base, terms=tuple(map(Term, simpler.sources))), rough=True)

    def _with_edges(self, start: Hypothesis) -> Hypothesis:
        return replace(start, terms=tuple(term.with_edge(self._episode.grid) for term in start.terms))

    def _all_rough(self, starts: Iterable[Hypothesis]) -> list[Candidate]:
        fits = [self._fitted(start, rough=True) for start in starts if self._has_sensors_left(start)]
        return [candidate for candidate in fits if not candidate.has_echo]

    def _fitted(self, start: Hypothesis, rough: bool = False, bar: float = math.inf) -> Candidate:
        return Candidate(self._episode, fit(self._episode, start, rough=rough, bar=bar))

    def _has_sensors_left(self, start: Hypothesis) -> bool:
        """Sensors can be outvoted only by as many others, and a source among them needs three."""
        believed = len(self._episode.data) - len(start.ignored)
        return not start.ignored or (believed >= len(start.ignored) and believed > 2 * bool(start.terms))

    def _same_places(self, one: Candidate, other: Candidate) -> bool:
        def near(source: Source, known: Source) -> bool:
            apart = abs(source.position - known.position) / self._episode.line.length
            return apart < 0.01 and source.in_series == known.in_series

        return one.hypothesis.ignored == other.hypothesis.ignored and all(
            any(near(source, known) for known in other.sources) for source in one.sources
        )


def _justified(richer: Candidate, simpler: Candidate) -> bool:
    """Whether more freedom explains most of what is left, and does not merely chase the model's errors."""
    explains_most = richer.misfit.excess < simpler.misfit.excess / 4
    return explains_most and not simpler.misfit.clean and simpler.score - richer.score > 15


def _on_the_way(richer: Candidate, simpler: Candidate) -> bool:
    """Whether one more fault has helped enough to try yet another."""
    if simpler.misfit.tolerable(len(simpler.sources)):
        return richer.misfit.excess < 0.6 * simpler.misfit.excess
    return simpler.score - richer.score > 0.1 * simpler.misfit.excess


def _bar(leader: Candidate) -> float:
    """The cost above which a fit can neither beat the leader nor be listed beside it."""
    return leader.score + 50 + leader.misfit.excess / 2


def _ranked(candidates: list[Candidate]) -> Explanation:
    best, *rivals = sorted(candidates, key=lambda candidate: candidate.score)
    return Explanation(best, rivals)
