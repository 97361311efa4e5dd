"""A line as its file describes it. SI units; x runs from the left end, and so does positive current."""

from dataclasses import dataclass, field
from typing import Literal

from symgeo.network.formula import AdmittanceFormula

SensorKind = Literal["voltage", "current", "converter"]


@dataclass(frozen=True)
class Section:
    """A stretch of uniform cable: its length, and r, l, c and g per metre.

    r and l are those of the loop, out and back, at DC. `skin` adds the skin effect of two round conductors.
    """

    length: float
    r: float
    l: float
    c: float
    g: float = 0.0
    skin: bool = False


@dataclass(frozen=True)
class End:
    """A source at the line's nominal voltage behind a series impedance, or an open end."""

    kind: Literal["source", "open"] = "source"
    resistance: float = 0.0
    inductance: float = 0.0


@dataclass(frozen=True)
class Converter:
    """A converter at a position on a line. `BusConverter` explains its law and the other fields."""

    name: str
    position: float
    current: float = 0.0
    droop: float = 0.0
    capacitance: float = 0.0
    power: float = 0.0
    bandwidth: float | None = None
    delay: float = 0.0
    esr: float = 0.0
    esl: float = 0.0
    admittance: AdmittanceFormula | None = None


@dataclass(frozen=True)
class Sensor:
    """Records the voltage, the line current, or all that the converter named `converter` injects.

    A current sensor that shares its position with a converter sits on the converter's left, except at
    the right end: at either end it measures what the end itself carries. `column` names the sensor's
    channel in a recording if `name` does not, and `scale` multiplies that channel. `bandwidth` and
    `clock` are as for a `NetworkSensor`.
    """

    name: str
    kind: SensorKind
    position: float
    converter: str | None = None
    column: str | None = None
    scale: float = 1.0
    bandwidth: float | None = None
    clock: str | None = None


@dataclass(frozen=True)
class Tolerance:
    """How far the real network may be from its file, as fractions: 0.03 is up to 3 % either way.

    `r` and `l` cover the sources too. `clock` is in seconds: how far each named clock may be off.
    """

    r: float = 0.03
    l: float = 0.03
    c: float = 0.03
    g: float = 0.0
    capacitance: float = 0.03
    droop: float = 0.0
    gain: float = 0.005
    clock: float = 0.0


@dataclass(frozen=True)
class Line:
    """A DC line. `g` and `virtual_conductance` (S/m) act on the deviation from `voltage`."""

    voltage: float
    sections: tuple[Section, ...]
    left: End = End()
    right: End = End()
    converters: tuple[Converter, ...] = ()
    sensors: tuple[Sensor, ...] = ()
    virtual_conductance: float = 0.0
    tolerance: Tolerance = field(default_factory=Tolerance)

    @property
    def length(self) -> float:
        return sum(section.length for section in self.sections)
