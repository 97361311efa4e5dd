"""A line file, and a recording of that line with one known fault.

The recording is simulated, not measured: ngspice integrated an RLGC ladder, and white noise was added.
"""

from pathlib import Path

from symgeo.network import Event

__all__ = ["FAULT", "LINE", "RECORDING"]

LINE = Path(__file__).with_name("feeder.toml")
RECORDING = Path(__file__).with_name("feeder_fault.csv")
FAULT = Event("shunt_resistive", onset=0.011586, severity=0.1175, position=513.85)
