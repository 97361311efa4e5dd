"""A user's network: its file, its response, its poles and its simulation."""

from symgeo.network.conversion import as_network
from symgeo.network.description import Converter, End, Line, Section, Sensor, Tolerance
from symgeo.network.events import Event
from symgeo.network.graph import BusConverter, Cable, Network, NetworkSensor, Source
from symgeo.network.poles import is_stable, true_poles
from symgeo.network.reader import read_line
from symgeo.network.simulation import simulate
from symgeo.network.validation import check_line

__all__ = [
    "BusConverter",
    "Cable",
    "Converter",
    "End",
    "Event",
    "Line",
    "Network",
    "NetworkSensor",
    "Section",
    "Sensor",
    "Source",
    "Tolerance",
    "as_network",
    "check_line",
    "is_stable",
    "read_line",
    "simulate",
    "true_poles",
]
