"""A user's network: its file, its response, its poles and its simulation."""

from symgeo.network.conversion import as_network
from symgeo.network.description import Converter, End, Line, Section, Sensor, Tolerance
from symgeo.network.events import Event
from symgeo.network.formula import AdmittanceFormula
from symgeo.network.graph import BusConverter, Cable, Network, NetworkSensor, Source
from symgeo.network.impedance import bus_impedance, to_control
from symgeo.network.nyquist import Margin, MinorLoop, minor_loop
from symgeo.network.operating import OperatingPoint, VoltageCollapseError, operating_point
from symgeo.network.poles import true_poles
from symgeo.network.reader import read_line
from symgeo.network.simulation import simulate
from symgeo.network.sweeps import Boundary, Sweep, sweep
from symgeo.network.tuning import Tuning, tune
from symgeo.network.validation import check_line
from symgeo.network.verdict import Stability, is_stable, stability

__all__ = [
    "AdmittanceFormula",
    "Boundary",
    "BusConverter",
    "Cable",
    "Converter",
    "End",
    "Event",
    "Line",
    "Margin",
    "MinorLoop",
    "Network",
    "NetworkSensor",
    "OperatingPoint",
    "Section",
    "Sensor",
    "Source",
    "Stability",
    "Sweep",
    "Tolerance",
    "Tuning",
    "VoltageCollapseError",
    "as_network",
    "bus_impedance",
    "check_line",
    "is_stable",
    "minor_loop",
    "operating_point",
    "read_line",
    "simulate",
    "stability",
    "sweep",
    "to_control",
    "true_poles",
    "tune",
]
