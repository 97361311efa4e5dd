"""One network's results against those of its lumped ladder."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from symgeo.network import bus_impedance, minor_loop, operating_point, read_line, stability, true_poles
from tests.ladder import MU_0, Ladder, write

BAND = 2e4  # rad/s: well below the ladder's cut-off, and within the reach of its Padé approximants
TOLERANCE = 1e-4


@dataclass
class Agreement:
    voltages: float
    poles: float
    impedances: float
    compared: int
    verdict: str
    ladder_grows: bool
    nyquist_agrees: bool

    @property
    def holds(self):
        close = all(error < TOLERANCE for error in (self.voltages, self.poles, self.impedances))
        return close and self.nyquist_agrees and self.ladder_grows == (self.verdict == "unstable")


def compare(tables, path):
    network, ladder = read_line(write(tables, path)), Ladder(tables)
    eigenvalues = ladder.poles()
    voltages, verdict = operating_point(network).voltages, stability(network)
    # With the skin effect the real axis holds an endless row of poles, which no ladder has.
    skin_pole = min(
        (14.68 * np.pi * c["r"] / (2 * MU_0) for c in tables["cable"] if c.get("skin")), default=np.inf
    )
    ours, theirs = (
        poles[
            (np.abs(poles) < BAND)
            & ((poles.real > -0.8 * skin_pole) | (np.abs(poles.imag) > 0.3 * skin_pole))
        ]
        for poles in (true_poles(network, BAND), eigenvalues)
    )
    errors = np.abs(ours[:, None] / theirs - 1)
    s = 1j * np.geomspace(1, BAND, 7)
    bus = next((each["bus"] for each in tables["converter"] if each["bus"] not in ladder.stiff), None)
    impedances, nyquist_agrees = 0.0, True
    if bus:
        # The ladder's error falls with the square of its cells, and a resonance magnifies it.
        extrapolated = (4 * Ladder(tables, cells=6).impedance(bus, s) - ladder.impedance(bus, s)) / 3
        impedances = np.abs(bus_impedance(network, bus, s) / extrapolated - 1).max()
        loop = minor_loop(network, bus)
        growing = (true_poles(network, max(verdict.band, loop.band), slower_than=1.0).real > 0).sum()
        nyquist_agrees = loop.encirclements + loop.open_loop_growing == growing
    return Agreement(
        max(abs(voltages[bus] / volts - 1) for bus, volts in ladder.voltages.items()),
        errors[linear_sum_assignment(errors)].max(initial=0) if len(ours) == len(theirs) else np.inf,
        impedances,
        len(theirs),
        verdict.verdict,
        bool((eigenvalues.real > 0).any()),
        bool(nyquist_agrees),
    )
