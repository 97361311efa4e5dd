"""A current step into the open end of a long lossy line, by `solve_pde` and by the two simulators."""

import tempfile
from pathlib import Path

import numpy as np
import sympy as sp

from codegen import lambdify
from symgeo import read_line
from symgeo.network import Event
from symgeo.symbolic import solve_pde

LENGTH, R, L, C, G = 100e3, 0.4e-3, 0.5e-6, 0.2e-9, 10e-9
PLACES = {"v0": 0.0, "v20": 20e3, "v60": 60e3}
STEP, ONSET, RISE = 10.0, 100e-6, 40e-6
RATE, DURATION = 200e3, 2.4e-3
SLOWNESS = (L * C) ** 0.5
JUMP = STEP * (L / C) ** 0.5  # in volts, at the driven end

LINE = f"""voltage = 20e3
section = [{{length = {LENGTH}, r = {R}, l = {L}, c = {C}, g = {G}}}]
left = {{kind = "open"}}
right = {{kind = "source"}}
converter = [{{name = "feed", position = 0.0, current = 0.0, droop = 0.0}}]
""" + "".join(
    f'[[sensor]]\nname = "{name}"\nkind = "voltage"\nposition = {x}\n' for name, x in PLACES.items()
)
EVENTS = [Event("injection_loss", onset=ONSET, position=0.0, severity=-STEP, rise=RISE)]

t, x = sp.symbols("t x", real=True)
IDEAL_STEP = STEP * sp.Heaviside(t - ONSET - RISE / 2)
SIMULATORS_STEP = STEP * sp.Piecewise(
    (0, t < ONSET), ((1 - sp.cos(sp.pi * (t - ONSET) / RISE)) / 2, t < ONSET + RISE), (1, True)
)


def line():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.toml")
        path.write_text(LINE)
        return read_line(path)


def generated_voltage(drive):
    v, i = sp.Function("v")(t, x), sp.Function("i")(t, x)
    equations = [v.diff(x) + L * i.diff(t) + R * i, i.diff(x) + C * v.diff(t) + G * v]
    solution = solve_pde(equations, [v, i], initial={v: 0, i: 0}, boundary={i: drive})
    return lambdify([t, x], solution[v])


def worst_gap(voltage, recording, on_the_edge):
    """Until the echo from the far end arrives, as a share of the jump."""
    gaps = []
    for name, place in PLACES.items():
        since = recording.time - ONSET - place * SLOWNESS
        kept = since < 2 * (LENGTH - place) * SLOWNESS
        if not on_the_edge:
            kept &= abs(since - RISE / 2) > RISE / 2
        change = recording.channels[name] - recording.channels[name][0]
        gaps.append(np.max(abs(voltage(recording.time[kept], place) - change[kept])))
    return max(gaps) / JUMP
