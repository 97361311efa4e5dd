"""Beyond the paper: the exact response of a finite line, from its sections, converters and ends.

A state is a voltage and the current that flows towards one end. Walking away from that end, the state
that satisfies its end condition grows like exp(gamma d). The growth is kept apart, since cosh and sinh
overflow on a long line. The Green's function is the left state on the left of a source and the right
state on its right, each with the amplitude that gives the source's jump.
"""

from functools import cache

from sympy import Expr, Function, Matrix, Symbol, exp, eye, linear_eq_to_matrix, solve, symbols
from sympy.codegen.cfunctions import expm1

from derivations.line.equations import I_x, U_x, V_x, in_branches, temporal_equations
from derivations.symbols import V, Y, s_t, t, x

gamma = Symbol("gamma")
d = Symbol("d", nonnegative=True)
V_l, J_l, V_r, J_r = symbols("V_l J_l V_r J_r")
voltage, nominal, current, droop, capacitance = symbols(
    "voltage nominal current droop capacitance", real=True
)
resistance, inductance = symbols("resistance inductance", nonnegative=True)


@cache
def system_matrix() -> Matrix:
    """A in d/dx (V, I) = A (V, I), on a stretch without sources."""
    equations = [in_branches(equation.subs(U_x, 0), V_x, I_x) for equation in temporal_equations()]
    slopes = solve(equations, [V_x.diff(x), I_x.diff(x)])
    return Matrix([slopes[V_x.diff(x)], slopes[I_x.diff(x)]]).jacobian([V_x, I_x])


def _growing_part() -> Matrix:
    """The projector on the solution that grows with x. A squares to gamma squared, so it is linear in A."""
    return (eye(2) + system_matrix() / gamma) / 2


@cache
def transfer_matrix() -> Matrix:
    """exp(A d), which takes (V, I) at x to (V, I) at x + d, by Sylvester's formula."""
    growing = _growing_part()
    return exp(gamma * d) * growing + exp(-gamma * d) * (eye(2) - growing)


@cache
def scaled_transfer_matrix() -> Matrix:
    """exp(-A d) exp(-gamma d): a step away from the end that the current flows towards.

    It is bounded for Re(gamma) >= 0, and expm1 keeps its digits on a short section.
    """
    return eye(2) + expm1(-2 * gamma * d) * _growing_part()


def converter_injection(local_voltage: Expr) -> Expr:
    """The model of a converter: what it injects under a voltage that may depend on t."""
    return current - droop * (local_voltage - nominal) - capacitance * local_voltage.diff(t)


def _amplitude_of(law: Expr, signal: Expr) -> Expr:
    """The factor by which a linear law multiplies a small signal exp(s_t t)."""
    wave = exp(s_t * t)
    return (law.subs(signal, V * wave).doit().diff(V) / wave).expand()


@cache
def converter_admittance() -> Expr:
    signal = Function("v")(t)
    return -_amplitude_of(converter_injection(signal), signal)


@cache
def source_impedance() -> Expr:
    """The voltage at a source end per ampere that flows into the source."""
    signal = Function("i")(t)
    return _amplitude_of(resistance * signal + inductance * signal.diff(t), signal)


def _amplitudes(voltage_jump: int, current_jump: int) -> tuple[Expr, Expr]:
    left, right = symbols("left right")
    jumps = [right * V_r - left * V_l - voltage_jump, right * J_r + left * J_l - current_jump]
    matrix, source = linear_eq_to_matrix(jumps, [left, right])
    return tuple((entry / matrix.det()).cancel() for entry in matrix.adjugate() * source)


@cache
def shunt_source_amplitudes() -> tuple[Expr, Expr]:
    """Of the left and the right state, for one ampere injected: I jumps by one, and V does not."""
    return _amplitudes(voltage_jump=0, current_jump=1)


@cache
def series_source_amplitudes() -> tuple[Expr, Expr]:
    """Of the left and the right state, for one volt inserted: V jumps by one, and I does not."""
    return _amplitudes(voltage_jump=1, current_jump=0)


def pass_shunt(state: Matrix) -> Matrix:
    """The state beyond an admittance Y, which takes its share of the current."""
    return Matrix([state[0], state[1] + Y * state[0]])


def branch_product() -> Expr:
    """The square of gamma, which is the square of the system matrix."""
    return (system_matrix() ** 2)[0, 0]
