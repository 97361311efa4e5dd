"""A random network with an event on it, as symgeo reads it and as ngspice records it."""

import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from symgeo import read_line
from symgeo.network import Network
from symgeo.recordings import Recording
from tests.field.networks import Incident, as_toml, random_incident, random_network
from tests.field.recorder import record


class Case(NamedTuple):
    network: Network
    incident: Incident
    recording: Recording

    @property
    def length(self):
        return next(cable.length for cable in self.network.cables if cable.name == self.incident.cable)


def read(tables):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.toml")
        path.write_text(as_toml(tables))
        return read_line(path)


@cache
def case(seed, shape, grade, kind, buses=None):
    rng = np.random.default_rng(seed)
    tables = random_network(rng, shape, grade, buses)
    incident = random_incident(rng, tables, kind)
    return Case(read(tables), incident, record(rng, tables, incident))
