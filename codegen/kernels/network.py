"""The pieces of a finite line's Green's function: sections, converters, ends and point sources."""

from collections.abc import Iterator

import sympy as sp

from codegen.kernel import Kernel
from derivations.line import equations as line
from derivations.networks import chain as network
from derivations.networks.chain import J_l, J_r, V_l, V_r, d, gamma
from derivations.symbols import V, Y, Z, c, g, l, r, s_t

FREQUENCY = (1 - 1e4j, 50 + 1e4j)
POSITIVE = (0.5 + 0.1j, 2 + 0.4j)


def kernels() -> Iterator[Kernel]:
    yield from _sections()
    yield from _lumped_elements()
    yield from _point_sources()


def _sections() -> Iterator[Kernel]:
    yield Kernel(
        "branches",
        (s_t, r, l, c, g),
        (Z, Y, sp.sqrt(network.branch_product())),
        "Z and Y per metre, and the propagation constant gamma, whose real part is not negative.",
        steps={Z: line.impedance(), Y: line.admittance()},
        ordinary={s_t: FREQUENCY, r: (0.01, 0.1), l: (1e-6, 1e-4), c: (1e-9, 1e-3), g: (0.0, 0.05)},
    )
    scaled = network.scaled_transfer_matrix()
    yield Kernel(
        "section",
        (Z, Y, gamma, d),
        (scaled[0, 0], scaled[0, 1], scaled[1, 0]),
        "The diagonal, series and shunt entries of the transfer matrix of a length d, over exp(gamma d).",
        ordinary={Z: POSITIVE, Y: POSITIVE, gamma: (0.01 - 0.1j, 0.1 + 0.1j), d: (1.0, 100.0)},
        hard={"gamma L near 0": {d: 1e-12}, "gamma L in the thousands": {d: 1e5}},
    )
    through, series, shunt, J = sp.symbols("through series shunt J")
    state = sp.Matrix([V, J])
    yield Kernel(
        "walk",
        (through, series, shunt, V, J),
        tuple(sp.Matrix([[through, series], [shunt, through]]) * state),
        "The state at the far end of a section with these entries.",
        ordinary=dict.fromkeys((through, series, shunt, V, J), POSITIVE),
    )
    yield Kernel(
        "pass_shunt",
        (Y, V, J),
        network.pass_shunt(state)[1],
        "The current beyond a lumped admittance Y.",
        ordinary=dict.fromkeys((Y, V, J), POSITIVE),
    )


def _lumped_elements() -> Iterator[Kernel]:
    yield Kernel(
        "converter_admittance",
        (s_t, network.droop, network.capacitance),
        network.converter_admittance(),
        "The current that a converter withdraws per volt of change.",
        ordinary={s_t: FREQUENCY, network.droop: (0.0, 2.0), network.capacitance: (0.0, 1e-2)},
    )
    yield Kernel(
        "converter_current",
        (network.voltage, network.nominal, network.current, network.droop),
        network.converter_injection(network.voltage),
        "What a converter injects under a steady voltage.",
        ordinary={
            network.voltage: (46.0, 47.0),
            network.nominal: 48.0,
            network.current: (1.0, 5.0),
            network.droop: (0.0, 2.0),
        },
    )
    yield Kernel(
        "source_impedance",
        (s_t, network.resistance, network.inductance),
        network.source_impedance(),
        "The voltage at a source end per ampere that flows into the source.",
        ordinary={s_t: FREQUENCY, network.resistance: (0.0, 1.0), network.inductance: (0.0, 1e-3)},
    )


def _point_sources() -> Iterator[Kernel]:
    states = (V_l, J_l, V_r, J_r)
    formulas = {
        "wronskian": (network.wronskian(), "The determinant of the left and the right state."),
        "shunt_source": (
            network.shunt_source_amplitudes(),
            "The amplitudes of the left and the right state for one ampere injected.",
        ),
        "series_source": (
            network.series_source_amplitudes(),
            "The amplitudes of the left and the right state for one volt inserted.",
        ),
    }
    for name, (outputs, doc) in formulas.items():
        yield Kernel(name, states, outputs, doc, ordinary=dict.fromkeys(states, POSITIVE))
