"""Beyond the paper: the pieces of `derivations.networks.chain` do solve the line.

The transfer matrix and the Green's function are put back into the line equations, the end conditions and
the jump at the source, and held against their textbook forms. Y is written as gamma**2 / Z throughout.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from mpmath import mp
from sympy import Derivative, Eq, Expr, Function, Matrix, Rational, cosh, exp, eye, sinh, symbols

from derivations import printed
from derivations.line.equations import I_x, U_x, V_x, as_start, line_equations, temporal_equations
from derivations.networks import chain as network
from derivations.networks.chain import J_l, J_r, V_l, V_r, d, gamma
from derivations.symbols import L, Y, Z, s_t, t, x, x_f
from derivations.witnesses import line as circuit
from symgeo.symbolic import Claim, Equal, Witness, statement

Z_left, Z_right = symbols("Z_left Z_right")
_POINT = {gamma: Rational(3, 100), Z: Rational(1, 20), d: 30, L: 100, x_f: 35, x: 20, Z_left: 1, Z_right: 2}


def _in_gamma(formula: Any) -> Any:
    return formula.subs(Y, gamma**2 / Z)


def _transfer(length: Expr) -> Matrix:
    """The derived matrix, with each exponential as its even and its odd part."""
    hyperbolic = _in_gamma(network.transfer_matrix()).replace(exp, lambda angle: cosh(angle) + sinh(angle))
    return hyperbolic.expand().subs(d, length)


def _slopes(state: Matrix) -> tuple[Expr, Expr]:
    """What the line equations ask of (dV/dx, dI/dx), for this (V, I)."""
    return tuple(_in_gamma(Matrix([-Z * state[1], -Y * state[0]])))


def _walked(end: Matrix, length: Expr) -> Matrix:
    """An end's state at a distance from it, against the current that flows towards it."""
    return _transfer(-length) * end


@cache
def green(in_series: bool) -> tuple[Matrix, Matrix]:
    """(V, I) left and right of a unit source at x_f, between sources of impedance Z_left and Z_right."""
    left, right = _walked(Matrix([Z_left, 1]), x), _walked(Matrix([Z_right, 1]), L - x)
    at_source = dict(zip((V_l, J_l, V_r, J_r), Matrix([left, right]).subs(x, x_f), strict=True))
    amplitudes = network.series_source_amplitudes() if in_series else network.shunt_source_amplitudes()
    of_left, of_right = (amplitude.subs(at_source) for amplitude in amplitudes)
    return of_left * Matrix([left[0], -left[1]]), of_right * right


def _exponential(gamma: Any, Z: Any, d: Any) -> Any:
    return mp.expm(mp.matrix([[0, -Z], [-(gamma**2) / Z, 0]]) * d)


def _shot(jump: tuple[int, int], read: Callable[..., Any]) -> Witness:
    """Shoot from the left end by the matrix exponential. `read` gets the states at 0, x < x_f and L."""

    def shoot(gamma: Any, Z: Any, Z_left: Any, Z_right: Any, L: Any, x_f: Any, x: Any) -> Any:
        start, miss = mp.matrix([Z_left, -1]), mp.matrix([[1, -Z_right]])
        of_start, of_jump = (
            _exponential(gamma, Z, L) * start,
            _exponential(gamma, Z, L - x_f) * mp.matrix(jump),
        )
        scale = -(miss * of_jump)[0] / (miss * of_start)[0]
        return read(scale * start, scale * _exponential(gamma, Z, x) * start, scale * of_start + of_jump)

    return Witness("shooting", shoot)


@statement("transfer-matrix", "Transfer matrix of a section")
def transfer_of_a_section() -> Iterator[Claim]:
    """A uniform section takes (V, I) at one end to (V, I) at the other by a matrix of cosh and sinh."""
    equations = Matrix(temporal_equations()).subs(U_x, 0)
    yield Equal(
        equations,
        Matrix([V_x.diff(x) + Z * I_x, I_x.diff(x) + Y * V_x]),
        "transformed in time, the line equations are two of first order in x",
        start=as_start(line_equations(), "the line"),
        given=[Eq(Z, printed.Z), Eq(Y, printed.Y)],
    )
    yield Equal(
        network.branch_product(),
        Z * Y,
        "their matrix squares to gamma**2 = Z Y",
        start=[(network.system_matrix(), "their matrix")],
        witness=Witness(
            "eigenvalues", lambda Z, Y: mp.eig(mp.matrix([[0, -Z], [-Y, 0]]), right=False)[0] ** 2
        ),
    )
    transfer, angle = _transfer(d), gamma * d
    yield Equal(
        _in_gamma(network.transfer_matrix()),
        Matrix([[cosh(angle), -Z / gamma * sinh(angle)], [-gamma / Z * sinh(angle), cosh(angle)]]),
        "its exponential, by Sylvester's formula",
        witness=Witness("the matrix exponential", _exponential),
        at=_POINT,
    )
    yield Equal(
        transfer.applyfunc(lambda entry: Derivative(entry, d)),
        Matrix([_slopes(transfer[:, column]) for column in range(2)]).T,
        "both columns satisfy the line equations",
    )
    yield Equal(
        _transfer(0),
        eye(2),
        "and start from the identity",
        witness=Witness("the matrix exponential", lambda gamma, Z: _exponential(gamma, Z, 0)),
        at=_POINT,
    )
    yield Equal(
        _in_gamma(network.scaled_transfer_matrix()),
        exp(-angle) * _transfer(-d),
        "the scaled form, which cannot overflow, is a step back over exp(gamma d)",
        witness=Witness(
            "the matrix exponential",
            lambda gamma, Z, d: _exponential(gamma, Z, -d) / mp.exp(gamma * d),
        ),
        at=_POINT,
    )


def _solves_the_line(in_series: bool, jump: tuple[int, int]) -> Iterator[Claim]:
    left, right = green(in_series)
    for side, state in (("left", left), ("right", right)):
        yield Equal(
            tuple(Derivative(entry, x) for entry in state),
            _slopes(state),
            f"{side} of the source it satisfies the line equations",
        )
    start, end = left.subs(x, 0), right.subs(x, L)
    yield Equal(
        (start[0], end[0]),
        (-Z_left * start[1], Z_right * end[1]),
        "it meets both end conditions",
        witness=_shot(jump, lambda start, here, end: (start[0], end[0])),
        at=_POINT,
    )
    yield Equal(tuple((right - left).subs(x, x_f)), jump, "at the source, (V, I) has its unit jump")


def _textbook_state(impedance: Expr, length: Expr) -> tuple[Expr, Expr]:
    angle = gamma * length
    return impedance * cosh(angle) + Z / gamma * sinh(angle), cosh(angle) + impedance * gamma / Z * sinh(
        angle
    )


def _textbook_wronskian() -> Expr:
    voltage, current = _textbook_state(Z_left, L)
    return voltage + Z_right * current


@statement("green-shunt", "Green's function of a shunt source")
def shunt_source() -> Iterator[Claim]:
    """One ampere injected at x_f, on a line whose ends are sources behind any impedance.

    An open end is the limit of a large impedance. Further sections and converters multiply the states by
    their own matrices, and leave the amplitudes' formula as it is.
    """
    yield from _solves_the_line(in_series=False, jump=(0, 1))
    yield Equal(
        green(False)[0][0],
        _textbook_state(Z_left, x)[0] * _textbook_state(Z_right, L - x_f)[0] / _textbook_wronskian(),
        "the voltage left of the source, in closed form",
        witness=_shot((0, 1), lambda start, here, end: here[0]),
        at=_POINT,
    )


@statement("green-series", "Green's function of a series source")
def series_source() -> Iterator[Claim]:
    """One volt inserted at x_f. A bad joint is such a source, driven by the current through it."""
    yield from _solves_the_line(in_series=True, jump=(1, 0))
    yield Equal(
        green(True)[0][0],
        -_textbook_state(Z_left, x)[0] * _textbook_state(Z_right, L - x_f)[1] / _textbook_wronskian(),
        "the voltage left of the source, in closed form",
        witness=_shot((1, 0), lambda start, here, end: here[0]),
        at=_POINT,
    )


@statement("lumped-elements", "Converters and ends")
def lumped_elements() -> Iterator[Claim]:
    """A converter is an admittance to small changes, and a source end is an impedance."""

    def with_a_pulse(droop: Any, capacitance: Any, resistance: Any, inductance: Any, s_t: Any) -> Any:
        return circuit.branches(resistance, inductance, droop, capacitance, s_t)[::-1]

    yield Equal(
        (network.converter_admittance(), network.source_impedance()),
        (network.droop + network.capacitance * s_t, network.resistance + network.inductance * s_t),
        "from their laws in time",
        start=[(network.converter_injection(Function("v")(t)), "what a converter injects")],
        witness=Witness("quadrature of a pulse", with_a_pulse),
    )
