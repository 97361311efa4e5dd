"""The line as a circuit: quadrature for transforms, eigenvalues for poles, and marching along x."""

from collections.abc import Callable, Sequence
from typing import Any

from mpmath import mp

Number = Any  # mpmath's numbers have no static type


def area_under(rate: Number, power: int = 0) -> Number:
    """The integral of u**power exp(-rate u) over u >= 0, by quadrature as far as the digits reach."""
    reach = (mp.prec + 10 * power) * mp.ln2 / mp.re(rate)
    return mp.quad(lambda u: u**power * mp.exp(-rate * u), [0, reach])


def derivative_factor(s: Number) -> Number:
    """The transform of a pulse's slope over the transform of the pulse, both by quadrature."""
    pulse = mp.quad(lambda t: t * (1 - t) * mp.exp(-s * t), [0, 1], method="gauss-legendre")
    return mp.quad(lambda t: (1 - 2 * t) * mp.exp(-s * t), [0, 1], method="gauss-legendre") / pulse


def branches(r: Number, l: Number, g: Number, c: Number, s_t: Number) -> tuple[Number, Number]:
    """The series and shunt branch, measured with a pulse."""
    rate = derivative_factor(s_t)
    return r + l * rate, g + c * rate


def circuit(r: Number, l: Number, g: Number, c: Number, s_t: Number, s_x: Number, K: Number = 0) -> Number:
    """The matrix that acts on the transformed voltage and current."""
    return mp.matrix([[s_x, r + l * s_t], [g + K + c * s_t, s_x]])


def response(r: Number, l: Number, g: Number, c: Number, s_t: Number, s_x: Number, K: Number = 0) -> Number:
    """The voltage and current under a unit source, by elimination."""
    return mp.lu_solve(circuit(r, l, g, c, s_t, s_x, K), [0, 1])


def state_matrix(r: Number, l: Number, g: Number, c: Number, k_n: Number) -> Number:
    """How the amplitudes of v = sin(k_n x) and i = cos(k_n x) drive each other in time."""
    return mp.matrix([[-g / c, k_n / c], [-k_n / l, -r / l]])


def poles(r: Number, l: Number, g: Number, c: Number, k_n: Number) -> list[Number]:
    """A mode's poles as eigenvalues: the upper one first, or the slower if they are real."""
    eigenvalues = mp.eig(state_matrix(r, l, g, c, k_n), right=False)
    return sorted(eigenvalues, key=lambda pole: -mp.re(pole) - mp.im(pole))


def denominator(r: Number, l: Number, g: Number, c: Number, k_n: Number, s_t: Number) -> Number:
    """The polynomial with those poles, and with l c in the lead."""
    return l * c * mp.fprod(s_t - pole for pole in poles(r, l, g, c, k_n))


def march(series: Number, shunt: Number, length: Number) -> Number:
    """The matrix that carries (V, I) along a stretch of line with no source."""
    gamma = mp.sqrt(series * shunt)
    even, odd = mp.cosh(gamma * length), mp.sinh(gamma * length) / gamma
    return mp.matrix([[even, -series * odd], [-shunt * odd, even]])


def held_line(
    series: Number, shunt: Number, L: Number, x_f: Number, jump: Sequence[Number] = (0, 1)
) -> Callable[[Number], Number]:
    """(V, I) along a line with zero voltage at its ends, when they jump by `jump` at x_f. By shooting."""
    kick = mp.matrix(jump)
    start = mp.matrix([0, -(march(series, shunt, L - x_f) * kick)[0] / march(series, shunt, L)[0, 1]])
    beyond = march(series, shunt, x_f) * start + kick
    return lambda x: march(series, shunt, x) * start if x <= x_f else march(series, shunt, x - x_f) * beyond


def held_line_integral(
    kernel: Callable[[Number], Number],
    series: Number,
    shunt: Number,
    L: Number,
    x_f: Number,
    jump: Sequence[Number] = (0, 1),
) -> Number:
    """The integral of that voltage against a kernel, by quadrature on both sides of the source."""
    state = held_line(series, shunt, L, x_f, jump)
    return mp.quad(lambda x: state(x)[0] * kernel(x), [0, x_f, L], method="gauss-legendre")


def sine_coefficient(
    series: Number, shunt: Number, L: Number, x_f: Number, k_n: Number, jump: Sequence[Number] = (0, 1)
) -> Number:
    """The coefficient of sin(k_n x) in that voltage."""
    return 2 / L * held_line_integral(lambda x: mp.sin(k_n * x), series, shunt, L, x_f, jump)


def far_end_voltage(series: Number, shunt: Number, L: Number, P: int, droop: Number) -> Number:
    """March from a held left end past P midpoint droops. It is zero at a pole of the whole line."""
    half_cell = march(series, shunt, L / (2 * P))
    cell = half_cell * mp.matrix([[1, 0], [-droop, 1]]) * half_cell
    return (cell**P)[0, 1]


def true_pole(
    r: Number, l: Number, g: Number, c: Number, k_v: Number, L: Number, P: int, start: Number
) -> Number:
    """A pole of the untruncated line with P droops, searched for from `start`."""
    return mp.findroot(lambda s: far_end_voltage(r + l * s, g + c * s, L, P, k_v * L / P), (start, start + 1))


def droop_pole(r: Number, l: Number, g: Number, c: Number, k_v: Number, L: Number, P: int, n: int) -> Number:
    """The true pole beside that of mode n in the continuous loop."""
    return true_pole(r, l, g, c, k_v, L, P, poles(r, l, g + k_v, c, n * mp.pi / L)[0])
