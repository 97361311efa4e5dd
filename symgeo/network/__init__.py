"""A user's network: its file, its response, its poles and its simulation."""

from symgeo.network.conversion import as_network
from symgeo.network.description import Converter, End, Line, Section, Sensor, Tolerance
from symgeo.network.events import Event
from symgeo.network.formula import AdmittanceFormula
from symgeo.network.graph import BusConverter, Cable, Network, NetworkSensor, Source
from symgeo.network.operating import OperatingPoint, VoltageCollapseError, operating_point
from symgeo.network.poles import is_stable, true_poles
from symgeo.network.reader import read_line
from symgeo.network.simulation import simulate
from symgeo.network.validation import check_line

__all__ = [
    "AdmittanceFormula",
    "BusConverter",
    "Cable",
    "Converter",
    "End",
    "Event",
    "Line",
    "Network",
    "NetworkSensor",
    "OperatingPoint",
    "Section",
    "Sensor",
    "Source",
    "Tolerance",
    "VoltageCollapseError",
    "as_network",
    "check_line",
    "is_stable",
    "operating_point",
    "read_line",
    "simulate",
    "true_poles",
]
