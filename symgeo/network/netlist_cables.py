"""A cable in SPICE: a ladder of short pi cells, with the skin effect as a ladder of shells in each."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, floor, pi, sqrt

from symgeo.network.graph import Cable

__all__: list[str] = []

CELL_LOSS = 0.15  # the most that losses add to |gamma h| in a cell of length h
LEAST_DECAY = 1e-4  # r / l, per second; without any, a cable between two sources has no DC solution
INTERNAL_INDUCTANCE = 1e-7  # H/m at DC inside two round conductors, whatever their size
_MOST_SHELLS = 12


def cell_count(cable: Cable, step: float) -> int:
    """How many cells a cable needs: a wave crosses each in about one time step, and loses little in it."""
    r, l, c, g = cable.r, _external_inductance(cable), cable.c, abs(cable.g)
    omega = _nyquist(step)
    if cable.skin:
        r += sqrt(omega * INTERNAL_INDUCTANCE * r)
    loss = sqrt(r * g + omega * (r * c + l * g))
    return max(1, floor(cable.length * sqrt(l * c) / step), ceil(cable.length * loss / CELL_LOSS))


def shell_count(cable: Cable, step: float) -> int:
    """The shells of a cell reach a skin depth that shrinks as the square of their number."""
    if not cable.skin:
        return 0
    radius_over_depth = sqrt(8 * _nyquist(step) * INTERNAL_INDUCTANCE / cable.r)
    return min(1 + ceil(sqrt(radius_over_depth)), _MOST_SHELLS)


def _nyquist(step: float) -> float:
    """In rad/s, at the usual 16 steps to a sample."""
    return pi / (16 * step)


def _external_inductance(cable: Cable) -> float:
    return cable.l - INTERNAL_INDUCTANCE * cable.skin


def ladder(number: int, nodes: Sequence[str], cable: Cable, step: float) -> Iterator[str]:
    size, l = cable.length / (len(nodes) - 1), _external_inductance(cable)
    # Finite cells and the trapezoidal rule both slow fast waves down. Bridging each cell by a negative
    # part of its shunt cancels both to second order, and keeps the ladder stable while under a quarter.
    courant_squared = step**2 / (size**2 * l * cable.c)
    bridge = -(1 / 12 + min(courant_squared, 0.98) / 6) * size
    for cell, node in enumerate(nodes):
        share = size if 0 < cell < len(nodes) - 1 else size / 2
        yield f"C{number}_{cell} {node} 0 {cable.c * share:.12g}"
        if cable.g:
            yield f"Rleak{number}_{cell} {node} nominal {1 / (cable.g * share):.12g}"
    for cell, (near, far) in enumerate(pairwise(nodes)):
        name = f"{number}_{cell}"
        core = f"k{name}_0" if cable.skin else far
        yield from series(name, near, core, cable.r * size, l * size)
        yield from _shells(name, far, shell_count(cable, step), cable.r * size, INTERNAL_INDUCTANCE * size)
        yield f"Cbridge{name} {near} {far} {cable.c * bridge:.12g}"
        if cable.g:
            yield f"Rbridge{name} {near} {far} {1 / (cable.g * bridge):.12g}"


def _shells(name: str, far: str, count: int, resistance: float, inductance: float) -> Iterator[str]:
    """The Cauer ladder of a round wire: inductances L, L/2, L/3, ... between resistances 3 R, 5 R, ..."""
    for shell in range(count):
        node, inner = f"k{name}_{shell}", f"k{name}_{shell + 1}" if shell + 1 < count else far
        yield f"Lskin{name}_{shell} {node} {far} {inductance / (shell + 1):.12g}"
        yield f"Rskin{name}_{shell} {node} {inner} {resistance * (2 * shell + 3):.12g}"


def series(name: str, near: str, far: str, resistance: float, inductance: float) -> Iterator[str]:
    """A resistor and an inductor in series, either of which may be zero."""
    middle = f"m{name}" if inductance else far
    if resistance:
        yield f"R{name} {near} {middle} {resistance:.12g}"
    else:
        # As a resistor, so small a resistance would drown the circuit's equations in rounding error.
        yield f"Vsense{name} {near} s{name} 0"
        yield f"H{name} s{name} {middle} Vsense{name} {LEAST_DECAY * inductance:.12g}"
    if inductance:
        yield f"L{name} {middle} {far} {inductance:.12g}"
