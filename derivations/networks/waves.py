"""Beyond the paper: what holds of a cable and a bus whatever the phase of the waves between them.

These bounds rule out growing poles among the infinitely many resonances of a cable.
"""

from collections.abc import Iterator
from functools import cache

from sympy import Expr, I, Matrix, Symbol, exp, sinh, solve, sqrt, symbols, tanh

from symgeo.symbolic import Claim, Equal, statement

loss = Symbol("loss", positive=True)  # Re(gamma d), in nepers
surge_real, surge_imag = Symbol("surge_real", positive=True), Symbol("surge_imag", real=True)
surge, total = symbols("surge total")
incoming, echo = symbols("incoming echo")


def input_ratio() -> Expr:
    """A cable's input admittance over its surge admittance, if a wave comes back `echo` times its size."""
    voltage, current = incoming + echo * incoming, incoming - echo * incoming
    return (current / voltage).cancel()


@cache
def circle() -> tuple[Expr, Expr]:
    """The centre and radius of the circle that `input_ratio` traces as an echo of size exp(-loss) turns."""
    far, near = (input_ratio().subs(echo, sign * exp(-loss)) for sign in (-1, 1))
    return (far + near) / 2, (far - near) / 2


def least_real_part() -> Expr:
    """The leftmost point of that circle, once it is multiplied by the surge admittance."""
    centre, radius = circle()
    return surge_real * centre - sqrt(surge_real**2 + surge_imag**2) * radius


def least_real_part_stable() -> Expr:
    """The same without the difference of two large numbers, which a cable of low loss makes of it."""
    size = sqrt(surge_real**2 + surge_imag**2)
    return surge_real * tanh(loss / 2) - surge_imag**2 / ((size + surge_real) * sinh(loss))


@cache
def scattering() -> tuple[Expr, Expr]:
    """The voltage wave that leaves a bus along the cable on which one arrived, and along any other.

    `surge` is that cable's surge admittance, and `total` the sum of all surge admittances and devices.
    """
    bus = Symbol("bus")
    reflected = bus - incoming
    (voltage,) = solve(surge * (incoming - reflected) - (total - surge) * bus, bus)
    return (reflected.subs(bus, voltage) / incoming).expand(), voltage / incoming


@statement("wave-bounds", "A cable and a bus, whatever the phase")
def wave_bounds() -> Iterator[Claim]:
    """As the phase of its echo turns, a cable's admittance stays on a circle, so it has a least loss."""
    turn = Symbol("turn", real=True)
    turned = exp(-loss) * (1 + I * turn) / (1 - I * turn)  # every phase, by the tangent of its half
    centre, radius = circle()
    offset = input_ratio().subs(echo, turned) - centre
    yield Equal(offset * offset.subs(turn, -turn), radius**2, "the admittance stays on the circle")
    yield Equal(least_real_part(), least_real_part_stable(), "its least real part, without cancellation")
    first, second, susceptance = symbols("Y_1 Y_2 B", positive=True)
    back, on = (part.subs(total, first + second + I * susceptance) for part in scattering())
    waves = Matrix([back, on]).subs(surge, first)
    power = waves.H * Matrix.diag(first, second) * waves
    yield Equal(power[0], first, "a bus without loss passes on all the power that arrives")
