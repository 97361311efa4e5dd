"""A user's network: its file, its response, its poles and its simulation."""

from symgeo.network.description import Converter, End, Line, Section, Sensor, Tolerance
from symgeo.network.events import Event
from symgeo.network.poles import is_stable, true_poles
from symgeo.network.reader import read_line
from symgeo.network.simulation import simulate
from symgeo.network.validation import check_line

__all__ = [
    "Converter",
    "End",
    "Event",
    "Line",
    "Section",
    "Sensor",
    "Tolerance",
    "check_line",
    "is_stable",
    "read_line",
    "simulate",
    "true_poles",
]
