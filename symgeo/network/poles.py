"""The true poles of a line: the zeros of its characteristic function, with no truncation to modes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from symgeo.checks import positive
from symgeo.errors import InputError, NotIdentifiableError
from symgeo.generated.numpy.modes import phase_velocity
from symgeo.network.chain import Network
from symgeo.network.description import Line
from symgeo.network.contour import Analytic, count_zeros
from symgeo.network.roots import find_zeros

__all__ = ["default_band", "is_stable", "true_poles"]

MOST_MODES = 2000
BATCH = 100_000  # nodes times frequencies that are held at once
# A search rectangle grows by these factors until no pole lies on its edge.
MARGINS = (1.013, 1.047, 1.119)


def true_poles(line: Line, band: float | None = None, *, slower_than: float | None = None) -> NDArray:
    """Every pole of the line, with its converters and ends, up to the frequency `band` in rad/s.

    They are counted by the argument principle, so none is missed, and a multiple one is repeated. Real
    poles come first, from the right, then conjugate pairs by rising frequency. Between two stiff sources
    one pole is -r / l, that of a current which circulates through both and moves no voltage.

    A droop without a capacitor, or an end resistor, can put poles arbitrarily far from the imaginary
    axis. Those that die out faster than `band`, and than 20 nepers per transit of the shortest stretch
    between converters, are not searched. `slower_than` sets that limit instead, in 1/s, which is quicker.

    Examples
    --------
    >>> from symgeo.network import Section
    >>> line = Line(48, (Section(100, 0.02, 50e-6, 200e-6, -0.05),), virtual_conductance=0.04)
    >>> true_poles(line, band=300).round(3)
    array([-400.  +0.j   , -175.+219.251j, -175.-219.251j])
    """
    band = default_band(line) if band is None else positive("band", band)
    function, rates, spacing = _characteristic(line), _decay_rates(line), _mode_spacing(line)
    if band > MOST_MODES * spacing:
        raise InputError(
            f"band: {band:g} rad/s holds about {band / spacing:.0f} modes of this line, and the limit is "
            f"{MOST_MODES}; ask for at most {MOST_MODES * spacing:.3g} rad/s"
        )
    far = max(band, rates.far)
    left = -max(rates.fastest, far if rates.resistors else 0)
    if slower_than is not None:
        left = -positive("slower_than", slower_than)
    right = max(-rates.slowest, far if rates.sources else 0, 0)
    for margin in MARGINS:
        pad = margin * function.floor
        zeros = find_zeros(function, margin * left - pad * (1 + 1j), margin * complex(right, band) + pad)
        if zeros is not None:
            zeros = zeros if slower_than is None else zeros[zeros.real >= left]
            real = np.abs(zeros.imag) < 1e-6 * function.size(zeros)
            upper = zeros[~real & (zeros.imag > 0) & (zeros.imag <= band)]
            return by_frequency(np.r_[zeros[real].real, upper, upper.conj()])
    raise NotIdentifiableError(
        f"band: the poles up to {band:g} rad/s are lost in rounding; ask for a narrower one"
    )


def is_stable(line: Line) -> bool:
    """Whether no pole lies in the right half-plane.

    The balance of energy often rules out a growing oscillation at any frequency. Where it does not,
    poles are counted up to twice the `default_band`.
    """
    rates = _decay_rates(line)
    if rates.slowest >= 0 and not rates.sources:
        return True
    function, band = _characteristic(line), 2 * default_band(line)
    right = max(-rates.slowest, max(band, rates.far) if rates.sources else 0)
    height = band if rates.sources or rates.slowest_ringing < 0 else min(right, function.step)
    for margin in MARGINS:
        # Just right of the axis, so that a pole on it, which neither grows nor decays, does not count.
        edge = 1e-6 * margin**20 * min(right, function.step)
        count = count_zeros(function, complex(edge, -margin * height), margin * complex(right, height))
        if count is not None:
            return count == 0
    return False


def default_band(line: Line) -> float:
    """A frequency in rad/s above mode 8, and above mode 2P, the first that P converters can all miss."""
    return (max(8, 2 * len(line.converters)) + 0.5) * _mode_spacing(line)


def by_frequency(poles: NDArray) -> NDArray:
    """Real poles first, from the right, then conjugate pairs by rising frequency, the upper one first."""
    return poles[np.lexsort((-poles.imag, -poles.real, np.abs(poles.imag)))]


@dataclass(frozen=True)
class _Rates:
    """Bounds in 1/s on how fast a pole decays, from the loss rates of the elements that store energy.

    A pole's rate is a mean of those, weighted by energy; if it rings, half of the energy is magnetic.
    `resistors` and `sources` say that some loss or gain has no store of its own and escapes the bounds.
    `far` is then how far the search goes.
    """

    slowest: float
    slowest_ringing: float
    fastest: float
    resistors: bool
    sources: bool
    far: float


def _decay_rates(line: Line) -> _Rates:
    ends = [end for end in (line.left, line.right) if end.kind == "source"]
    series = [(s.r, s.l) for s in line.sections] + [(end.resistance, end.inductance) for end in ends]
    shunt = [(s.g + line.virtual_conductance, s.c) for s in line.sections]
    shunt += [(converter.droop, converter.capacitance) for converter in line.converters]
    magnetic, electric = ([loss / store for loss, store in part if store > 0] for part in (series, shunt))
    unbounded = [loss for loss, store in series + shunt if store == 0]
    inverted = any(store < 0 for _, store in shunt)
    return _Rates(
        slowest=min(magnetic + electric),
        slowest_ringing=(min(magnetic) + min(electric)) / 2,
        fastest=max(*magnetic, *electric, 0),
        resistors=inverted or any(loss > 0 for loss in unbounded),
        sources=inverted or any(loss < 0 for loss in unbounded),
        far=_farthest_rate(line),
    )


def _farthest_rate(line: Line) -> float:
    """Beyond this rate no echo survives the shortest stretch, and each capacitor has passed its own pole."""
    borders = np.cumsum([0.0, *(section.length for section in line.sections)])
    stretches = np.diff(np.sort(np.r_[borders, [converter.position for converter in line.converters]]))
    shortest = stretches[stretches > 1e-6 * line.length].min()
    surge = max(np.sqrt(section.c / section.l) for section in line.sections)
    ends = sum(1 / end.resistance for end in (line.left, line.right) if end.resistance)
    lumped = [
        (abs(c.droop) + 2 * surge + ends) / abs(c.capacitance) for c in line.converters if c.capacitance
    ]
    return 2 * max([10 * max(phase_velocity(s.l, s.c) for s in line.sections) / shortest, *lumped])


def _mode_spacing(line: Line) -> float:
    """pi over the time that a wave takes from end to end."""
    return np.pi / sum(section.length / phase_velocity(section.l, section.c) for section in line.sections)


def _characteristic(line: Line) -> Analytic:
    spacing = _mode_spacing(line)
    # Capacitors bring the first resonance far below that of the bare cable.
    loading = 1 + sum(abs(c.capacitance) for c in line.converters) / sum(
        s.c * s.length for s in line.sections
    )
    unobserved = replace(line, sensors=())

    def logarithm(s: NDArray) -> NDArray:
        batches = np.array_split(s.ravel(), 1 + s.size * (len(line.converters) + len(line.sections)) // BATCH)
        return np.concatenate([Network(unobserved, part).log_characteristic() for part in batches]).reshape(
            s.shape
        )

    return Analytic(logarithm, spacing / 4, 0.01 * spacing / np.sqrt(loading))
