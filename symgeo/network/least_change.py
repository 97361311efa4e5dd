"""The search behind `tune`: scan for a design that works, shrink its change, and round it to few digits."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from symgeo.errors import InputError
from symgeo.network.description import Line
from symgeo.network.graph import Network
from symgeo.network.linearised import Linearised
from symgeo.network.settings import Setting, relinearised, with_values
from symgeo.network.targets import SPARE, WATCHED_POLES, Shortfall, Target
from symgeo.network.verdict import assess

__all__: list[str] = []

RAY_POINTS = 12
MOST_SCANNED = 5  # knobs that are scanned on their own: those that move the worst constraint most
STARTS = 3  # designs from which the refinement starts
MOST_ITERATIONS = 25
NUDGE = 1e-5
SAFETY = 1e-4  # by which the refinement overshoots the target, so that its result meets it
NEGLIGIBLE = 0.01  # of the largest change: a smaller one is dropped if the target allows
DIGITS = 4
HOPELESS = Shortfall(np.full(WATCHED_POLES + 2, 30.0), np.zeros(0, complex))


@dataclass(frozen=True)
class Knob:
    """A setting that may move from `start` to between `low` and `high`.

    Its change is the logarithm of its factor if it keeps its sign, and else its step in multiples of `unit`.
    """

    setting: Setting
    start: float
    low: float
    high: float
    unit: float

    def value(self, change: float) -> float:
        if self.low * self.high > 0:
            value = self.start * np.exp(change * np.sign(self.start))
        else:
            value = self.start + self.unit * np.sinh(change)
        return float(np.clip(value, self.low, self.high))

    def change(self, value: float) -> float:
        if self.low * self.high > 0:
            return float(np.log(value / self.start) * np.sign(self.start))
        return float(np.arcsinh((value - self.start) / self.unit))


def least_change(
    described: Line | Network, system: Linearised, knobs: Sequence[Knob], target: Target
) -> tuple[list[float], bool]:
    """The new values, and whether they meet the target. If none do, they are those that come nearest."""
    search = _Search(described, system, knobs, target)
    unchanged = np.zeros(len(knobs))
    if (already := search.meets(unchanged)) or not knobs:
        return search.values(unchanged), already
    scanned = sorted(search.scan(), key=search.rank)
    for start in scanned[:STARTS]:
        start = start if search.at(start).worst <= 0 else search.approach(start)
        if search.at(start).worst <= 0:
            search.shrink(search.first_along(start))
    for change in search.best_first():
        if search.at(change).worst > 0:
            break
        if search.meets(change):
            return search.values(search.tidied(change)), True
    return search.values(search.rounded(search.nearest_miss())), False


class _Search:
    """Works on a vector with the change of each knob, and remembers each design that it tries."""

    def __init__(
        self, described: Line | Network, base: Linearised, knobs: Sequence[Knob], target: Target
    ) -> None:
        self._described, self._base, self._knobs, self._target = described, base, knobs, target
        self._settings = [knob.setting for knob in knobs]
        self._bounds = np.array([(k.change(k.low), k.change(k.high)) for k in knobs]).reshape(-1, 2)
        self._tried: dict[tuple[float, ...], Shortfall] = {}
        self._near: NDArray | None = None

    def values(self, change: NDArray) -> list[float]:
        pairs = zip(self._knobs, change, strict=True)
        return [float(f"{knob.value(step):.12g}") if step else knob.start for knob, step in pairs]

    def _system(self, change: NDArray) -> Linearised:
        changed = with_values(self._described, self._settings, self.values(change))
        return relinearised(self._base, changed, self._settings)

    def at(self, change: NDArray) -> Shortfall:
        if (key := tuple(change)) not in self._tried:
            self._tried[key] = HOPELESS
            with suppress(InputError):  # the voltage collapses, or the poles are beyond the search
                self._tried[key] = self._target.shortfall(self._system(change), self._near)
                self._near = self._tried[key].poles
        return self._tried[key]

    def meets(self, change: NDArray) -> bool:
        return self.at(change).worst <= 0 and assess(self._system(change)).verdict == "stable"

    def rank(self, change: NDArray) -> tuple[float, float]:
        return max(self.at(change).worst, 0), float(change @ change)

    def best_first(self) -> list[NDArray]:
        return sorted(map(np.array, self._tried), key=self.rank)

    def nearest_miss(self) -> NDArray:
        """The least change of those that come about as near to the target as any."""
        tried = self.best_first()
        near = [each for each in tried if self.at(each).worst <= self.at(tried[0]).worst + 10 * SAFETY]
        return min(near, key=np.linalg.norm)

    def slopes(self, change: NDArray) -> NDArray:
        """Of each constraint by each knob."""
        here, columns = self.at(change), np.zeros((len(change), len(HOPELESS.values)))
        for knob, unit in enumerate(np.eye(len(change)) if here is not HOPELESS else ()):
            step = NUDGE if change[knob] + NUDGE <= self._bounds[knob, 1] else -NUDGE
            with suppress(InputError):
                nudged = self._target.nudged(self._system(change + step * unit), here)
                columns[knob] = np.where(here.values > SPARE, (nudged.values - here.values) / step, 0)
        return columns.T

    def scan(self) -> Iterator[NDArray]:
        """The best design on each ray: along each knob both ways, along all at once, and downhill."""
        origin = np.zeros(len(self._knobs))
        downhill = -self.slopes(origin)[self.at(origin).values.argmax()]
        strongest = np.eye(len(origin))[np.argsort(-np.abs(downhill))[:MOST_SCANNED]]
        rays = [*strongest, *-strongest]
        if len(origin) > 1:
            rays += [np.ones(len(origin)), np.sign(downhill), downhill / (np.abs(downhill).max() or 1)]
        for ray in np.unique(rays, axis=0):
            farthest = np.abs(np.where(ray > 0, self._bounds[:, 1], self._bounds[:, 0]) * (ray != 0)).max()
            along = []
            for share in np.linspace(0, 1, RAY_POINTS + 1)[1:] ** 1.5 if farthest else ():
                along.append(np.clip(share * farthest * ray, *self._bounds.T))
                if self.at(along[-1]).worst <= 0:
                    break
            yield min(along, key=self.rank, default=origin)

    def approach(self, start: NDArray) -> NDArray:
        """Lower the worst shortfall. The last variable is a ceiling on all of them."""
        last = np.r_[np.zeros(len(start)), 1.0]

        def room(x: NDArray) -> NDArray:
            return x[-1] - self.at(x[:-1]).values

        def room_slopes(x: NDArray) -> NDArray:
            return last - np.pad(self.slopes(x[:-1]), ((0, 0), (0, 1)))

        found = self._minimise(
            (lambda x: x[-1], lambda x: last),
            np.r_[start, self.at(start).worst],
            [*self._bounds, (-100 * SAFETY, None)],
            (room, room_slopes),
        )
        return min(start, found[:-1], key=self.rank)

    def shrink(self, start: NDArray) -> None:
        if len(start) > 1:
            found = self._minimise(
                (lambda x: x @ x / 2, lambda x: x),
                start,
                list(self._bounds),
                (lambda x: -SAFETY - self.at(x).values, lambda x: -self.slopes(x)),
            )
            self.at(found)

    def _minimise(self, cost: tuple, start: NDArray, bounds: list, constraint: tuple) -> NDArray:
        return scipy.optimize.minimize(
            cost[0],
            start,
            jac=cost[1],
            method="SLSQP",
            bounds=bounds,
            constraints={"type": "ineq", "fun": constraint[0], "jac": constraint[1]},
            options={"maxiter": MOST_ITERATIONS, "ftol": SAFETY / 10},
        ).x

    def first_along(self, end: NDArray) -> NDArray:
        """Where the straight way to a design that works just reaches the target."""
        aim = max(self.at(end).worst / 2, -SAFETY)
        if self.at(0 * end).worst <= aim:
            return end
        share = scipy.optimize.brentq(lambda share: self.at(share * end).worst - aim, 0, 1, xtol=SAFETY / 100)
        return min(end, share * end, key=self.rank)

    def rounded(self, change: NDArray, digits: int = DIGITS, outwards: int = 0) -> NDArray:
        """The change to values of a few digits, which lie `outwards` last digits farther from the start."""
        steps = []
        for knob, step, value in zip(self._knobs, change, self.values(change), strict=True):
            last = 10.0 ** (np.floor(np.log10(abs(value) or knob.unit)) + 1 - digits)
            short = np.clip((round(value / last) + outwards * np.sign(step)) * last, knob.low, knob.high)
            steps.append(knob.change(short) if step else 0.0)
        return np.array(steps)

    def tidied(self, change: NDArray) -> NDArray:
        """A design beside this one that still works, without tiny changes and needless digits."""
        pruned = np.where(np.abs(change) < NEGLIGIBLE * np.abs(change).max(), 0, change)
        options = (
            self.rounded(each * stretch, digits, outwards)
            for digits in (DIGITS, DIGITS + 2)
            for each, stretch in ((pruned, 1), (pruned, 1 + NEGLIGIBLE / 4), (change, 1))
            for outwards in (0, 1)
        )
        return next(filter(self.meets, options), change)
