"""Ordinary changes of a recorded converter current, in any waveform: ramps, staircases, a varying load."""

import numpy as np

from symgeo.diagnosis.candidate import Candidate
from symgeo.diagnosis.proposals import Proposals
from symgeo.network.sources import Source

_NOISE_MARGIN = 1.5
_SWITCHED_OFF = 0.1  # of its current before the event


def redispatched(proposals: Proposals, best: Candidate) -> list[str]:
    """The converters whose own recorded currents account for an event that no single step fits.

    It is empty if there are none such. A converter that ends up switched off may have tripped, so it
    never counts.
    """
    episode, scan, spectrum = best.episode, proposals.scan, proposals.spectrum
    dispatch_alone = all(source.law == "dispatch" for source in best.sources)
    if best.misfit.clean or (best.misfit.tolerable(len(best.sources)) and not dispatch_alone):
        return []
    final = episode.levels + episode.data[:, -8:].mean(axis=1)
    running = np.abs(final) > _SWITCHED_OFF * np.abs(episode.levels)
    unused = [
        Source("dispatch", sensor.position, converter=sensor.converter)
        for row, sensor in enumerate(episode.line.sensors)
        if sensor.converter and running[row]
    ]
    frequencies, sensors = spectrum.values.shape
    chosen: tuple[Source, ...] = ()
    while unused and 2 * len(chosen) + 2 <= sensors:
        costs = [scan.left_over(spectrum, (*chosen, site)) for site in unused]
        chosen = (*chosen, unused.pop(int(np.argmin(costs))))
        if min(costs) < _NOISE_MARGIN * frequencies * (sensors - len(chosen)):
            return [str(site.converter) for site in chosen]
    return []
