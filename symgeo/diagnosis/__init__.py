"""From a network and a recording to faults."""

from symgeo.diagnosis.observability import Coverage, coverage
from symgeo.diagnosis.pipeline import diagnose
from symgeo.diagnosis.result import Diagnosis, Fault

__all__ = ["Coverage", "Diagnosis", "Fault", "coverage", "diagnose"]
