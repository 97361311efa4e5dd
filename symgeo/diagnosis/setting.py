"""What all explanations of one window share: the zone, its values on both grids, and the doubt about them."""

from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.channels import Inconclusive
from symgeo.diagnosis.sites import Site
from symgeo.diagnosis.tolerances import Tolerances
from symgeo.diagnosis.window import Window
from symgeo.diagnosis.zones import Zone
from symgeo.generated.numpy import cables, devices
from symgeo.network import elements

VOLTAGE_DOUBT, CURRENT_DOUBT = 0.005, 0.15  # of the operating point that the file gives
# An evaluation costs its rows times its numbers, and a fixed part. The limit is a few seconds of work.
EFFORT_OF_ANY, MOST_EFFORT = 300, 300_000
EXACT = 0.03  # the share of its tolerance that is left to a value which the data show to be exact
USUAL_SAG = 0.02  # of the voltage, at which a droop gives its rated current
USUAL_BANDWIDTH = 800.0  # Hz, of a converter's control loop where the file gives none


class Exhausted(Inconclusive):
    """The search has used up its effort."""


class Nominal:
    """The file's values on one grid of frequencies. z is linear in r and l, and nearly so in skin time."""

    def __init__(self, zone: Zone, tolerances: Tolerances, s: NDArray) -> None:
        self.s, column, network = s, s[:, None], zone.network
        r, l, c, g, skin = (tolerances.families[key].nominal for key in ("r", "l", "c", "g", "skin"))
        self.z = elements.series_impedance(column, r, l, skin)
        self.y = elements.shunt_admittance(column, c, g)
        slopes = (*elements.series_impedance_slopes(column, r, skin), *cables.shunt_admittance_slopes(column))
        shaped = (np.broadcast_to(slope, self.z.shape) for slope in slopes)
        self.slopes = dict(zip(("r", "l", "skin", "c", "g"), shaped, strict=True))
        self.control = np.zeros((len(s), len(network.converters)), complex)
        self.per_droop = np.zeros_like(self.control)
        for index, each in enumerate(network.converters):
            self.control[:, index] = elements.control_admittance(each, s, zone.voltages[each.bus])
            self.per_droop[:, index] = elements.control_response(each, s)
        lagging = devices.control_response(column, devices.lag(USUAL_BANDWIDTH), 0.0)
        self.control_slopes = {
            "droop": self.per_droop,
            "loop": self.control * (lagging - 1),
            "limit": -self.control,
        }


class Setting:
    def __init__(self, zone: Zone, window: Window) -> None:
        self.zone, self.window = zone, window
        self.tolerances = Tolerances(zone.network, self.excursion)
        self.firmness, self._effort = np.ones(self.tolerances.size), [0]
        self.damped, self.plain = (Nominal(zone, self.tolerances, s) for s in (window.s, window.axis))

    def spend(self, effort: int) -> None:
        """Count an evaluation, for all copies of this setting, and end a search that leads nowhere."""
        self._effort[0] += effort + EFFORT_OF_ANY
        if self._effort[0] > MOST_EFFORT:
            raise Exhausted(
                f"no simple explanation fits the event at {self.window.onset:.4g} s; check that the "
                "recording is from this line or network, and the sensors' places and signs"
            )

    def afresh(self) -> "Setting":
        fresh = copy(self)
        fresh._effort = [0]
        return fresh

    def trusting(self, numbers: NDArray) -> "Setting":
        """With these numbers all but fixed at the file's values."""
        firm = copy(self)
        firm.firmness = self.firmness.copy()
        firm.firmness[numbers] = EXACT**-2
        return firm

    def is_exact(self, key: str) -> bool:
        return bool(np.all(self.firmness[self.tolerances.families[key].span] > 1))

    def below(self, omega: float) -> "Setting":
        narrow = copy(self)
        narrow.window = self.window.below(omega)
        narrow.plain = Nominal(self.zone, self.tolerances, narrow.window.axis)
        return narrow

    @cached_property
    def ratings(self) -> NDArray:
        """A current in amperes that is typical of each converter."""
        voltage = abs(self.zone.network.voltage)
        converters = self.zone.network.converters
        return np.array(
            [abs(c.current) + abs(c.power) / voltage + USUAL_SAG * voltage * abs(c.droop) for c in converters]
        )

    def level(self, site: Site) -> float:
        """Before the event: the current through a series fault, or else the voltage at a site."""
        network, point = self.zone.network, self.zone.point
        if site.kind == "converter":
            return point.voltages[network.converters[site.part].bus]
        if site.kind == "sensor":
            return float(self.window.levels[site.part])
        cable = network.cables[site.part]
        ends = (
            point.cables[cable.name]
            if site.kind == "series"
            else [point.voltages[cable.start], point.voltages[cable.end]]
        )
        return float(np.interp(site.position, [0, cable.length], ends))

    def level_doubt(self, site: Site) -> float:
        network = self.zone.network
        if site.kind != "series":
            return VOLTAGE_DOUBT * abs(network.voltage)
        return CURRENT_DOUBT * max(abs(self.level(site)), *map(abs, self.zone.point.converters.values()), 0)

    @cached_property
    def excursion(self) -> float:
        """The largest change of a voltage as a share of the nominal one, or failing that of a current."""
        network, change = self.zone.network, np.abs(self.window.samples(self.window.data)).max(axis=1)
        is_voltage = np.array([sensor.kind == "voltage" for sensor in network.sensors])
        if is_voltage.any():
            return float(np.median(change[is_voltage]) / abs(network.voltage))
        return float(min(np.max(change / (np.abs(self.window.levels) + change + 1e-300)), 1))
