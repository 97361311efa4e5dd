"""A 100 kW buck converter that feeds a resistor at 400 V, under a current loop inside a voltage loop."""

import sympy as sp

from symgeo.symbolic.converters import ConverterModel

# The bus voltage, the inductor current, the output voltage, and the integrators of the two PI controllers.
v, i, u, x_i, x_v = sp.symbols("v i u x_i x_v", real=True)
L, C, R, U, kp_i, ki_i, kp_v, ki_v = sp.symbols("L C R U kp_i ki_i kp_v ki_v", positive=True)

reference = kp_v * (U - u) + x_v
duty = kp_i * (reference - i) + x_i

buck = ConverterModel(
    states={
        i: (duty * v - u) / L,
        u: (i - u / R) / C,
        x_i: ki_i * (reference - i),
        x_v: ki_v * (U - u),
    },
    current=duty * i,
    voltage=v,
    values={L: 150e-6, C: 1e-3, R: 1.6, U: 400, kp_i: 0.0018, ki_i: 2, kp_v: 2, ki_v: 1500},
    limits=[duty > 0, duty < 1],
)
