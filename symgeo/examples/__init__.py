"""Files to try symgeo on. Both recordings are simulated by ngspice, not measured.

`RECORDING` shows the leak `FAULT` on the line `LINE`. The line is an ideal RLGC ladder, and white noise was
added.

`NETWORK_RECORDING` shows the short circuit `NETWORK_FAULT` on the branched network `NETWORK`. The simulated
equipment does what the file does not describe: converters limit their current, switch off and conduct through
their diodes, and a breaker opens. Its cables, sensor gains and clocks are off by up to the file's tolerances.
"""

from pathlib import Path

from symgeo.network import Event

__all__ = ["FAULT", "LINE", "NETWORK", "NETWORK_FAULT", "NETWORK_RECORDING", "RECORDING"]

LINE = Path(__file__).with_name("feeder.toml")
RECORDING = Path(__file__).with_name("feeder_fault.csv")
FAULT = Event("shunt_resistive", onset=0.011586, severity=0.1175, position=513.85)

NETWORK = Path(__file__).with_name("harbour.toml")
NETWORK_RECORDING = Path(__file__).with_name("harbour_short.csv")
NETWORK_FAULT = Event("short", onset=0.006, cable="quay_feeder", position=112.0, resistance=0.15)
