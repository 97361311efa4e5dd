"""The growth rate of the feeder's oscillation in ngspice, with loads that obey their nonlinear equations.

The netlist is written here from the circuit, and shares nothing with symgeo's own.
"""

import numpy as np

from tests.spice import run_ngspice

CELLS = 2
STEP, DURATION, SETTLED = 3e-6, 0.08, 0.04  # s; by the last, only the slowest mode is left
BUCK = """
Vref ref 0 400
Bduty duty 0 V = {kp_i} * (v(aim) - i(Vcoil)) + v(xi)
Baim aim 0 V = {kp_v} * (v(ref) - v(out)) + v(xv)
Bswitch switched 0 V = v(duty) * v(ev2)
Bdraw ev2 0 I = v(duty) * i(Vcoil)
Vcoil switched coil 0
Lcoil coil out {L}
Cout out 0 {C}
Rout out 0 {R}
Bxi 0 xi I = {ki_i} * (v(aim) - i(Vcoil))
Cxi xi 0 1
Bxv 0 xv I = {ki_v} * (v(ref) - v(out))
Cxv xv 0 1
.nodeset v(xi)=0.58 v(xv)=250 v(out)=400
"""


def growth_rate(tables, buck, folder):
    """In 1/s, from the peaks of the last bus's voltage after a small pulse. `buck` replaces the last load."""
    (source,), nominal = tables["source"], tables["voltage"]
    lines = [
        "feeder",
        f"Vs emf 0 {nominal}",
        f"Rs emf mid {source['resistance']}",
        f"Ls mid grid {source['inductance']}",
    ]
    for number, cable in enumerate(tables["cable"]):
        nodes = [cable["from"], *(f"n{number}_{k}" for k in range(1, CELLS)), cable["to"]]
        r, l, c = (cable[key] * cable["length"] / CELLS for key in "rlc")
        for k in range(CELLS):
            cell, here, there = f"{number}_{k}", nodes[k], nodes[k + 1]
            lines += [f"R{cell} {here} m{cell} {r}", f"L{cell} m{cell} {there} {l}"]
            lines += [f"Ca{cell} {here} 0 {c / 2}", f"Cb{cell} {there} 0 {c / 2}"]
    for device in tables["converter"]:
        bus, law = device["bus"], {"current": 0, "power": 0, "droop": 0} | device
        lines += [f"C{bus} {bus} 0 {device['capacitance']}", f".nodeset v({bus})=700"]
        if not (buck and bus == "ev2"):
            droop = f"{law['droop']} * (v({bus}) - {nominal})"
            lines.append(f"B{bus} 0 {bus} I = {law['current']} + ({law['power']}) / v({bus}) - {droop}")
    lines += [BUCK.format(**buck) if buck else "", "Ikick 0 ev2 PULSE(0 0.2 1m 0.3m 0.3m 0.2m 1)"]
    lines += [".options reltol=1e-7 method=trap", f".tran {STEP} {DURATION} 0 {STEP}"]
    lines += [".control", "set numdgt=14", "run", "wrdata swing.txt v(ev2)", "quit", ".endc", ".end"]
    (folder / "feeder.cir").write_text("\n".join(lines) + "\n")
    run_ngspice(folder / "feeder.cir")
    time, volts = np.loadtxt(folder / "swing.txt").T
    swing = volts - volts[0]
    rises = np.flatnonzero((swing[:-1] < 0) & (swing[1:] >= 0) & (time[:-1] > SETTLED))
    peaks = np.maximum.reduceat(swing, rises)[:-1] - np.minimum.reduceat(swing, rises)[:-1]
    return np.polyfit(time[rises[:-1]], np.log(peaks), 1)[0]
