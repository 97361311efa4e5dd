"""First guesses of a source's law, strength and timing, from the waveform that the scan leaves free.

With the source's current and its local voltage both known, each law is linear in its strength. So every
law, onset and rise is tried by regression, at the cost of a few matrix products.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.episode import Episode
from symgeo.diagnosis.model import PASSIVE
from symgeo.diagnosis.scan import RIDGE, Scan, Site, Spectrum
from symgeo.generated.numpy import fault_sources
from symgeo.network.sources import Source, draw_and_feedback

_RISES = np.array([1.0, 3.0, 6.0, 12.0, 30.0, 90.0, 270.0])  # samples
_MOST_ONSETS = 2048
_FREE_LAWS = ("shunt_resistive", "injection_loss", "shunt_capacitive", "shunt_inductive")
_CONVERTER_LAWS = ("trip", "dispatch", "controller_fault")


class Seed(NamedTuple):
    cost: float
    source: Source


class _Waveform(NamedTuple):
    """A source's transform, the change at its port, the weight of each frequency, and what is left over."""

    source: NDArray
    local: NDArray
    weight: NDArray
    unexplained: float


class _Timed(NamedTuple):
    """A transform as a part that the switch multiplies, and a part that it does not."""

    switched: NDArray
    fixed: NDArray


class Seeder:
    def __init__(self, episode: Episode, scan: Scan) -> None:
        self._episode, self._scan = episode, scan
        grid = episode.grid
        self._onsets = grid.step * np.arange(0, grid.count, 1 + grid.count // _MOST_ONSETS)
        self._delays = np.exp(-np.outer(self._onsets, scan.s))
        self._decay = np.abs(self._delays[:, :1]) ** 2
        self._rises = grid.step * _RISES
        self._switches = fault_sources.switch(scan.s[:, None], 0.0, self._rises)

    def seeds(
        self, spectrum: Spectrum, sites: tuple[Site, ...], index: int, reach: float = 0.0
    ) -> list[Seed]:
        """What could be at `sites[index]`, best first; converters within `reach` are tried as well."""
        site = sites[index]
        assert isinstance(site, Source)
        seeds = []
        for place, laws in self._places(site, max(reach, 0.03 * self._episode.line.length)):
            waveform = self._waveform(spectrum, [*sites[:index], *sites[index + 1 :], place])
            level = self._episode.rest.levels([place])[0]
            seeds += [self._regress(waveform, replace(place, law=law), level) for law in laws]
        return sorted((seed for seed in seeds if seed is not None), key=lambda seed: seed.cost)

    def _places(self, site: Source, reach: float) -> Iterator[tuple[Source, tuple[str, ...]]]:
        line = self._episode.line
        if site.in_series:
            yield site, ("series_resistive",)
            return
        yield replace(site, converter=None), _FREE_LAWS
        metered = {sensor.converter for sensor in line.sensors}
        for converter in sorted(line.converters, key=lambda c: abs(c.position - site.position))[:3]:
            if abs(converter.position - site.position) <= reach:
                # A leak inside a converter shows as such only in that converter's own current.
                laws = (*_CONVERTER_LAWS, "shunt_resistive") if converter.name in metered else _CONVERTER_LAWS
                yield Source("dispatch", converter.position, converter=converter.name), laws

    def _waveform(self, spectrum: Spectrum, sites: list[Site]) -> _Waveform:
        """Of the last site."""
        patterns, ports = self._scan.signatures(sites, ports=True)
        size = np.maximum(np.linalg.norm(patterns, axis=2), 1e-150)
        patterns = patterns / size[..., None]
        inverse = np.linalg.inv(
            patterns.conj() @ patterns.transpose(0, 2, 1)
            + RIDGE * (len(sites) > 1) * np.eye(len(sites))
            + 1e-12
        )
        amplitudes = inverse @ (patterns.conj() @ spectrum.values[..., None])
        left_over = spectrum.values - (patterns.transpose(0, 2, 1) @ amplitudes)[..., 0]
        scale = size * spectrum.weight[:, None]
        sources = (amplitudes[..., 0] / scale)[:, [isinstance(site, Source) for site in sites]]
        weight = scale[:, -1] ** 2 / inverse[:, -1, -1].real
        local = np.sum(ports[:, -1].T * sources, axis=1)
        return _Waveform(sources[:, -1], local, weight, float(np.sum(np.abs(left_over) ** 2)))

    def _regress(self, waveform: _Waveform, source: Source, level: float) -> Seed | None:
        s, line = self._scan.s, self._episode.line
        draw, feedback = draw_and_feedback(line, replace(source, strength=0.0), s, level)
        unit_draw, unit_feedback = draw_and_feedback(line, replace(source, strength=1.0), s, level)
        ones = np.ones_like(s)
        target = _Timed(-draw * ones, -waveform.source - feedback * waveform.local)
        column = _Timed((unit_draw - draw) * ones, (unit_feedback - feedback) * waveform.local)

        overlap = self._inner(column, target, waveform.weight)
        energy = np.maximum(self._inner(column, column, waveform.weight), 1e-300)
        strength = overlap / energy
        if source.law == "trip":  # the plant gave roughly what the line file says
            strength = np.clip(strength, -abs(draw) / 2, abs(draw) / 2)
        cost = self._inner(target, target, waveform.weight) - strength * (2 * overlap - strength * energy)
        if source.law in PASSIVE:
            cost[strength <= 0] = np.inf
        onset, rise = np.unravel_index(np.argmin(cost), cost.shape)
        if not np.isfinite(cost[onset, rise]):
            return None
        found = replace(
            source, strength=strength[onset, rise], onset=self._onsets[onset], rise=self._rises[rise]
        )
        return Seed(waveform.unexplained + cost[onset, rise], found)

    def _inner(self, one: _Timed, other: _Timed, weight: NDArray) -> NDArray:
        """The weighted real inner product. Axes: onset, rise."""
        both = (weight * one.switched * other.switched.conj()).real @ np.abs(self._switches) ** 2
        mixed = weight * (one.switched * other.fixed.conj() + other.switched * one.fixed.conj())
        neither = np.vdot(other.fixed, weight * one.fixed).real
        return self._decay * both + (self._delays @ (mixed[:, None] * self._switches)).real + neither
