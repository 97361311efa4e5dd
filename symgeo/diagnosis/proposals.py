"""Hypotheses worth a fit: where the scan and the seeder point, and what lies near a fit already made."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symgeo.diagnosis.candidate import Candidate
from symgeo.diagnosis.deviations import Deviations, loosened
from symgeo.diagnosis.episode import Episode
from symgeo.diagnosis.fitting import Hypothesis
from symgeo.diagnosis.model import PER_SOURCE, POSITION, Term
from symgeo.diagnosis.posterior import RINGING_REACH, posterior
from symgeo.diagnosis.scan import Scan, Site, Spectrum
from symgeo.diagnosis.seeding import Seed, Seeder
from symgeo.network.sources import Source, host_of

_MOST_PLACES, _MOST_TRIPS = 8, 4
_SPLITS = (0.03, 0.09)  # of the length, to either side


class Proposals:
    def __init__(self, episode: Episode) -> None:
        self._episode = episode
        self.scan = Scan(episode)
        self.spectrum = self.scan.spectrum(episode.data)
        self._seeder = Seeder(episode, self.scan)
        self._activity = np.linalg.norm(episode.white_data, axis=1)
        deviations = Deviations(episode.line, self._activity)
        self.nothing = Hypothesis((), deviations, np.zeros(deviations.size))

    def afresh(self, count: int, known: tuple[Site, ...]) -> Iterator[Hypothesis]:
        """`count` sites that explain the data with free waveforms."""
        if count == 1:
            layouts = self.scan.singles(self.spectrum, _MOST_PLACES)
        else:
            layouts = self.scan.layouts(self.spectrum, count, known)[:3]
        for layout in layouts:
            yield from self._seeded(self.nothing, self.spectrum, layout.sites, 0)

    def additions(self, simpler: Candidate) -> Iterator[Hypothesis]:
        """One more source, or one more faulty sensor, for what a candidate leaves over."""
        base = simpler.hypothesis
        left_over = self.scan.spectrum(self._episode.data - simpler.fit.fitted)
        for layout in self.scan.singles(left_over, 2, tuple(sorted(base.ignored))):
            yield from self._seeded(base, left_over, layout.sites, len(base.ignored))
        worst = int(np.argmax(np.vecdot(simpler.fit.residual, simpler.fit.residual)))
        yield replace(base, ignored=base.ignored | {worst})

    def splits(self, simpler: Candidate) -> Iterator[Hypothesis]:
        """One source as two halves. Between the same two sensors, free waveforms cannot tell those apart."""
        base, length = simpler.hypothesis, self._episode.line.length
        for index, source in enumerate(simpler.sources):
            for offset in _SPLITS if source.converter is None else ():
                places = np.clip(source.position + np.array([-offset, offset]) * length, 0, length)
                halves = [Term(replace(source, position=x, strength=source.strength / 2)) for x in places]
                yield _with_terms(base, index, *halves)

    def hidden_trips(self, simpler: Candidate) -> Iterator[Hypothesis]:
        """One step of current as a trip nearby and a remainder, with the same sum and the same centre."""
        line = self._episode.line
        for index, source in enumerate(simpler.sources):
            if source.law not in ("injection_loss", "shunt_resistive") or source.converter is not None:
                continue
            total = simpler.draw(index)
            for plant in sorted(line.converters, key=lambda c: abs(c.position - source.position))[
                :_MOST_TRIPS
            ]:
                rest = total - plant.current
                centre = (total * source.position - plant.current * plant.position) / rest if rest else -1
                if 0 < centre < line.length:
                    trip = replace(
                        source, law="trip", position=plant.position, strength=0.0, converter=plant.name
                    )
                    other = replace(source, law="injection_loss", position=centre, strength=rest)
                    yield _with_terms(simpler.hypothesis, index, Term(trip), Term(other))

    def other_laws(self, current: Candidate, index: int) -> Iterator[Hypothesis]:
        """One source under each other law that its waveform allows, here or in a converter nearby."""
        base, episode = current.hypothesis, self._episode
        term, own = base.terms[index], episode.data - current.fit.fitted + current.share(index)
        sites: tuple[Site, ...] = (term.source, *sorted(base.ignored))
        reach = 0.0
        if term.source.converter is None:
            spread = posterior(current.fit).deviations[:, PER_SOURCE * index + POSITION].max()
            reach = 4 * spread + min(current.misfit.fraction, 0.1) * episode.line.length
        seeds = self._seeder.seeds(self.scan.spectrum(own), sites, 0, reach)
        # The seeder misjudges a trip whose droop answers other faults too, so any that fits in size is tried.
        trips = [
            seed
            for seed in seeds
            if seed.source.law == "trip" and self._could_trip(seed.source, current.draw(index))
        ]
        for _, source in dict.fromkeys(_plausible(seeds) + trips):
            if (source.law, source.converter) == (term.source.law, term.source.converter):
                continue
            both_steps = not {source.law, term.source.law} & {"shunt_capacitive", "shunt_inductive"}
            if both_steps or abs(source.midpoint - term.source.midpoint) < term.source.rise / 2:
                timed = replace(source, onset=term.source.onset, rise=term.source.rise)
                yield _with_terms(base, index, replace(term, source=timed))
            else:
                yield _with_terms(base, index, Term(source))

    def past_converters(self, current: Candidate) -> Iterator[Hypothesis]:
        """A source moved onto a converter close by. A capacitor rings against it, which traps a descent."""
        line = self._episode.line
        for index, term in enumerate(current.hypothesis.terms):
            if term.source.law == "shunt_capacitive":
                for converter in line.converters:
                    if (
                        converter.capacitance
                        and abs(converter.position - term.source.position) < RINGING_REACH * line.length
                    ):
                        moved = replace(term.source, position=converter.position)
                        yield _with_terms(current.hypothesis, index, Term(moved, term.edge))

    def sensors_for_sources(self, current: Candidate) -> Iterator[Hypothesis]:
        """A source that moves one sensor alone may be that sensor's own fault."""
        for index in range(len(current.sources)):
            share = self._episode.whiten(current.share(index))
            energy = np.vecdot(share, share)
            if energy.max() > 0.95 * energy.sum():
                without = _with_terms(current.hypothesis, index)
                yield replace(without, ignored=without.ignored | {int(np.argmax(energy))})

    def removals(self, current: Candidate) -> Iterator[Hypothesis]:
        base = current.hypothesis
        yield from (_with_terms(base, index) for index in range(len(base.terms)))
        yield from (replace(base, ignored=base.ignored - {row}) for row in base.ignored)

    def on_a_looser_line(self, current: Candidate) -> Hypothesis:
        deviations = Deviations(loosened(self._episode.line), self._activity)
        return Hypothesis(
            current.hypothesis.terms, deviations, np.zeros(deviations.size), current.hypothesis.ignored
        )

    def _could_trip(self, trip: Source, draw: float) -> bool:
        host = host_of(self._episode.line, trip)
        return host is not None and abs(draw - host.current) < 0.6 * abs(host.current)

    def _seeded(
        self, base: Hypothesis, spectrum: Spectrum, sites: tuple[Site, ...], first_new: int
    ) -> Iterator[Hypothesis]:
        terms = list(base.terms)
        for index in range(first_new, len(sites)):
            if isinstance(sites[index], Source):
                seeds = self._seeder.seeds(spectrum, sites, index)
                if not seeds:
                    return
                # A converter's position is fixed, so a guess that is free to move goes first.
                seed = next((s for s in _plausible(seeds) if s.source.converter is None), seeds[0])
                terms.append(Term(seed.source))
        ignored = base.ignored | {site for site in sites if isinstance(site, int)}
        yield replace(base, terms=tuple(terms), ignored=ignored)


def _with_terms(base: Hypothesis, index: int, *terms: Term) -> Hypothesis:
    return replace(base, terms=(*base.terms[:index], *terms, *base.terms[index + 1 :]))


def _plausible(seeds: list[Seed]) -> list[Seed]:
    return [seed for seed in seeds if seed.cost < 3 * seeds[0].cost + 30]
