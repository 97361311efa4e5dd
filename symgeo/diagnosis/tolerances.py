"""The values of a network that are fitted with a fault, each in units of its own standard deviation."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.network.elements import skin_time
from symgeo.network.graph import Network

UNIFORM = 3**-0.5  # the deviation of an error that is spread evenly within a tolerance
MOST_GROUPS = 24  # beyond this many cables or converters, neighbours in the file share their errors
# Tolerances for what a file has none for.
SKIN_TIME, BANDWIDTH, PARASITIC = 0.4, 0.05, 0.5
CAPACITOR_TIME, CAPACITOR_ESL = 50e-6, 100e-9  # ESR times capacitance, and ESL, where the file gives none
LIMITING = 0.1  # a converter may be wholly at its current limit once the voltage has moved by this share
NEGLIGIBLE = 1e-3  # cables with less than this share of the network's capacitance keep their c
# The keys whose tolerances a file states, and those that stand for what real equipment does beyond any file.
STATED = ("r", "l", "c", "g", "capacitance", "droop", "resistance", "inductance", "gain", "clock")
UNSTATED = ("loop", "limit", "esr", "esl", "skin", "bandwidth")


class Family(NamedTuple):
    """One key of the file. `spread` takes the fitted numbers in `span` to each part's change."""

    parts: Sequence[str]
    nominal: NDArray
    span: slice
    spread: NDArray


class Tolerances:
    def __init__(self, network: Network, excursion: float = 0.0) -> None:
        self.families: dict[str, Family] = {}
        self.size = 0
        for key, parts, nominal, reach, groups in _keys(network, excursion):
            doubtful = dict.fromkeys(group for group, each in zip(groups, reach, strict=True) if each)
            count = (
                len(doubtful) if key in ("gain", "bandwidth", "clock") else min(len(doubtful), MOST_GROUPS)
            )
            column = {group: index * count // len(doubtful) for index, group in enumerate(doubtful)}
            spread = np.zeros((len(parts), count))
            for row in np.flatnonzero(reach).tolist():
                spread[row, column[groups[row]]] = UNIFORM * reach[row]
            self.families[key] = Family(parts, nominal, slice(self.size, self.size + count), spread)
            self.size += count

    def numbers(self, keys: Iterable[str]) -> NDArray:
        return np.concatenate([np.arange(self.size)[self.families[key].span] for key in keys])

    def change(self, key: str, values: NDArray) -> NDArray:
        family = self.families[key]
        return family.spread @ values[family.span]

    def value(self, key: str, values: NDArray) -> NDArray:
        return self.families[key].nominal + self.change(key, values)

    def furthest(self, values: NDArray) -> tuple[float, str]:
        """The largest departure from the file's own tolerances, as a multiple of them and in words."""
        found = [(0.0, "")]
        for key, family in self.families.items():
            if key not in STATED or not family.spread.size:
                continue
            row = int(np.argmax(np.abs(family.spread != 0) @ np.abs(values[family.span])))
            multiple = UNIFORM * float(np.abs(values[family.span]).max())
            change, nominal = self.change(key, values)[row], family.nominal[row]
            amount = f"{100 * change / nominal:+.3g} %" if nominal else f"{change:+.3g} s"
            found.append((multiple, f"{key} of {family.parts[row]!r} by {amount}"))
        return max(found)


def _keys(
    network: Network, excursion: float
) -> Iterator[tuple[str, Sequence[str], NDArray, NDArray, Sequence[Hashable]]]:
    """Each key with its parts, their values, how far those may be off, and which parts share an error."""
    tolerance, sensors = network.tolerance, network.sensors

    def values(parts: Sequence[object], key: str) -> NDArray:
        return np.array([getattr(part, key) or 0.0 for part in parts], float)

    cables = [cable.name for cable in network.cables]
    shared = [cable.name if cable.section is None else cable.section for cable in network.cables]
    capacitance = values(network.converters, "capacitance")
    stored = values(network.cables, "c") @ values(network.cables, "length")
    for key in ("r", "l", "c", "g"):
        nominal, matters = values(network.cables, key), key != "c" or stored > NEGLIGIBLE * capacitance.sum()
        yield key, cables, nominal, matters * getattr(tolerance, key) * nominal, shared
    skin = np.array([skin_time(cable) for cable in network.cables])
    yield "skin", cables, skin, SKIN_TIME * skin, shared

    converters = [each.name for each in network.converters]
    modelled = ~np.isin(converters, [sensor.converter or "" for sensor in sensors])
    for key in ("capacitance", "droop"):
        nominal = values(network.converters, key)
        yield key, converters, nominal, modelled * getattr(tolerance, key) * nominal, converters
    # The shares by which a control loop that the file does not state, and a current limit, take effect.
    unstated = np.array([each.bandwidth is None and not each.admittance for each in network.converters], bool)
    yield "loop", converters, 0.0 * modelled, modelled * unstated * 1.0 / UNIFORM, converters
    yield "limit", converters, 0.0 * modelled, modelled * min(excursion / LIMITING, 1) / UNIFORM, converters
    has_capacitor = capacitance > 0
    for key, usual in (
        ("esr", CAPACITOR_TIME / np.where(has_capacitor, capacitance, 1)),
        ("esl", CAPACITOR_ESL),
    ):
        nominal = values(network.converters, key)
        reach = np.where(nominal, PARASITIC * nominal, usual)
        yield key, converters, nominal, modelled * has_capacitor * reach, converters

    sources = [each.name for each in network.sources]
    for key, share in (("resistance", tolerance.r), ("inductance", tolerance.l)):
        yield key, sources, values(network.sources, key), share * values(network.sources, key), sources

    names, ones = [sensor.name for sensor in sensors], np.ones(len(sensors))
    yield "gain", names, ones, tolerance.gain * ones, names
    yield "bandwidth", names, values(sensors, "bandwidth"), BANDWIDTH * values(sensors, "bandwidth"), names
    clocks = [sensor.clock for sensor in sensors]
    yield "clock", names, 0 * ones, tolerance.clock * np.array([bool(each) for each in clocks]), clocks
