"""The least change of some values of a network that reaches a decay rate or a margin."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symgeo.checks import number, positive
from symgeo.errors import InputError
from symgeo.network.conversion import as_network
from symgeo.network.description import Line
from symgeo.network.graph import Network
from symgeo.network.least_change import Knob, least_change
from symgeo.network.linearised import Linearised
from symgeo.network.nyquist import Margin, Side, minor_loop
from symgeo.network.participation import Culprit, culprit_of
from symgeo.network.poles import checked_band, find_poles
from symgeo.network.settings import Setting, find_settings, settings_of, with_values
from symgeo.network.targets import Target
from symgeo.network.validation import check_line
from symgeo.network.verdict import Stability, assess

__all__ = ["Tuning", "tune"]

Range = tuple[float, float] | None
DEFAULT_FACTOR = 100.0  # by which a value may grow or shrink if no range is given


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `tune` returns. If the target is not `met`, it describes the nearest design that was found.

    Attributes
    ----------
    network
        The network or line with the new values.
    changes
        The name of each value that changed, with its old and its new value. It is empty if the network
        already meets the target.
    met
        Whether the new network meets the target, on its true poles and at every frequency for stability.
    stability
        The verdict on the new network.
    poles, band
        Its poles up to this frequency in rad/s.
    gain_margin, phase_margin
        Its margins at the bus, if one was named.
    limiting_pole
        Its pole that lies farthest right.
    culprit
        If the target is not met, the `kind` and `name` of the converter that `feeds` that pole most, or else
        of the device or the cable that takes most part in it.
    """

    network: Line | Network
    changes: dict[str, tuple[float, float]]
    met: bool
    stability: Stability
    poles: NDArray
    band: float
    gain_margin: Margin | None
    phase_margin: Margin | None
    limiting_pole: complex | None
    culprit: Culprit | None


def tune(
    network: Line | Network,
    allow: Iterable[str] | Mapping[str, Range] = (),
    *,
    decay: float | None = None,
    gain_margin: float | None = None,
    phase_margin: float | None = None,
    bus: str | None = None,
    capacitor: Side = "device",
    band: float | None = None,
) -> Tuning:
    """Find the least change of the allowed values that reaches a decay rate or margins.

    The size of a change is the sum of the squared logarithms of the factors by which values change. The
    search scans each value over its range and then refines the best design, so it may miss a narrow range
    that would do better.

    Parameters
    ----------
    network
        A `Network` or a `Line`.
    allow
        The values that may change, named as for `sweep`. A dict gives each a (low, high) range, and the
        default range is a factor of 100 either way. Without any, the positive droops may change.
    decay
        The rate in 1/s at which every pole up to `band` must decay.
    gain_margin, phase_margin, bus, capacitor
        In dB and degrees, of the `minor_loop` at this bus.
    band
        In rad/s. The default is that of `true_poles` for the decay, and that of `minor_loop` for margins.

    Examples
    --------
    >>> from symgeo.network import BusConverter, Source
    >>> load = BusConverter("load", "bus", power=-50e3, capacitance=200e-6)
    >>> network = Network(750, (), (Source("grid", "bus", 0.02, 200e-6),), (load,))
    >>> tune(network, ["load.capacitance"], decay=25).changes
    {'load.capacitance': (0.0002, 0.001785)}
    """
    described = check_line(network)
    system = Linearised.of(as_network(described))
    wanted = {"decay": decay, "gain_margin": gain_margin, "phase_margin": phase_margin}
    levels = {name: positive(name, level) for name, level in wanted.items() if level is not None}
    if not levels:
        raise InputError("there is no target; give a decay rate, a gain margin or a phase margin")
    if (bus is None) != (set(levels) == {"decay"}):
        raise InputError("a margin is taken at a bus; give both a margin and the bus, or neither")
    if bus is not None and not minor_loop(described, bus, band, capacitor=capacitor).devices:
        raise InputError(f"the bus {bus!r} has no converter, and so no margins; choose a converter's bus")
    target = Target(checked_band(system, band), bus=bus, capacitor=capacitor, margin_band=band, **levels)
    knobs = _knobs(described, system, allow)
    values, met = least_change(described, system, knobs, target)
    tuned = with_values(described, [knob.setting for knob in knobs], values)
    changes = {k.setting.name: (k.start, new) for k, new in zip(knobs, values, strict=True) if new != k.start}
    system = Linearised.of(as_network(tuned))
    loop, pole = target.loop(system), target.worst_pole(system)
    return Tuning(
        network=tuned,
        changes=changes,
        met=met,
        stability=assess(system),
        poles=find_poles(system, min(target.band, system.widest_band)),
        band=target.band,
        gain_margin=loop.gain_margin if loop else None,
        phase_margin=loop.phase_margin if loop else None,
        limiting_pole=pole,
        culprit=None if met or pole is None else culprit_of(system, pole),
    )


def _knobs(
    described: Line | Network, system: Linearised, allow: Iterable[str] | Mapping[str, Range]
) -> list[Knob]:
    names = [allow] if isinstance(allow, str) else allow
    ranges = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
    chosen = {
        setting: within for name, within in ranges.items() for setting in find_settings(described, name)
    }
    if not ranges:
        gains = (each for each in settings_of(described) if each.key in ("droop", "virtual_conductance"))
        chosen = {setting: None for setting in gains if (setting.value(described) or 0) > 0}
    return [_knob(described, system, setting, within) for setting, within in chosen.items()]


def _knob(described: Line | Network, system: Linearised, setting: Setting, within: Range) -> Knob:
    name, start = setting.name, setting.value(described)
    if start is None:
        raise InputError(f"{name}: the converter has no bandwidth to start from; give it one in the file")
    if within is not None:
        if np.shape(within) != (2,):
            raise InputError(f"{name}: expected a range of two numbers, got {within!r}")
        low, high = sorted(number(name, end) for end in within)
        unit = abs(start) or max(abs(low), abs(high)) / 10 or 1.0
        if not low <= start <= high:
            raise InputError(
                f"{name} is {start:g} now, outside {low:g} to {high:g}; widen the range to hold it"
            )
    elif start:
        low, high = sorted((start / DEFAULT_FACTOR, start * DEFAULT_FACTOR))
        unit = abs(start)
    else:
        unit = _typical(system, setting)
        low, high = 0.0, DEFAULT_FACTOR * unit
    for end in (low, high):
        try:
            check_line(setting.applied(described, end))
        except InputError as error:
            raise InputError(f"{name} cannot be {end:g}: {error}") from None
    return Knob(setting, start, low, high, unit)


def _typical(system: Linearised, setting: Setting) -> float:
    """The size by which a droop or a capacitor that is now zero is measured: the largest in the network."""
    converters = system.network.converters
    sizes = {
        "droop": [abs(system.conductance(each)) for each in converters],
        "capacitance": [each.capacitance for each in converters],
    }
    if not (size := max(sizes.get(setting.key, []), default=0)):
        raise InputError(
            f"{setting.name} is zero, so nothing suggests its size; give it a range, as low:high"
        )
    return size
