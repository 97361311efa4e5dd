"""The paper's finite line solved in closed form, with no modes.

Its ends are held at zero voltage. Claims about modal sums and about the transform in x are tested against
this solution. It is written in Z and in gamma, where gamma**2 = Z (Y + K).
"""

from functools import cache

from sympy import Dummy, Expr, Symbol, sinh, solve

from derivations.line.equations import admittance, impedance
from derivations.symbols import F, K, L, Z, r, x, x_f

gamma = Symbol("gamma")


def between(start: Expr, end: Expr, length: Expr) -> Expr:
    """The voltage on a stretch [0, length] with no source, from the voltages at its two ends."""
    return (start * sinh(gamma * (length - x)) + end * sinh(gamma * x)) / sinh(gamma * length)


@cache
def voltages() -> tuple[Expr, Expr]:
    """The voltage left and right of a source F at x_f, where the line current steps up by F."""
    peak = Dummy()
    left = between(0, peak, x_f)
    right = between(peak, 0, L - x_f).subs(x, x - x_f)
    step = (current(right) - current(left)).subs(x, x_f)
    height = peak * F / step.factor()
    return left.subs(peak, height), right.subs(peak, height)


def current(voltage: Expr) -> Expr:
    """The line current that goes with a voltage."""
    return -voltage.diff(x) / Z


def integral(kernel: Expr) -> Expr:
    """The integral of the voltage against a kernel whose second derivative is a multiple of itself."""
    curvature = (kernel.diff(x, 2) / kernel).cancel()
    total = 0
    for voltage, (start, end) in zip(voltages(), [(0, x_f), (x_f, L)], strict=True):
        # By Green's identity, as the voltage's second derivative is gamma**2 times the voltage.
        antiderivative = (voltage.diff(x) * kernel - voltage * kernel.diff(x)) / (gamma**2 - curvature)
        total += antiderivative.subs(x, end) - antiderivative.subs(x, start)
    return total


def in_gamma(formula: Expr) -> Expr:
    """Write a closed-loop formula in Z and gamma, by choosing the r and K that give them."""
    (controller,) = solve(Z * (admittance() + K) - gamma**2, K)
    (resistance,) = solve(impedance() - Z, r)
    return formula.subs({K: controller, r: resistance})
