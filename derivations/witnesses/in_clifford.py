"""Witnesses that work with numbers in all 16 dimensions of Cl(4,0), and use no formula of section 2."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mpmath import mp
from sympy import Expr

from derivations.witnesses.line import Number
from symgeo.symbolic import Multivector, Witness, evaluate
from symgeo.symbolic.numeric import UNITS, coordinates
from symgeo.symbolic.proofs.witness import flattened

ROUTE = "the 16-dimensional Clifford product"


def in_clifford(expr: Any) -> Witness:
    """The witness that works out an expression, or a list of them."""
    return Witness(ROUTE, expr)


@dataclass(frozen=True)
class _Reading(Witness):
    elements: tuple[Expr, ...]

    def values(self, point: Mapping[Expr, Expr]) -> list[Any]:
        return flattened(self.compute(*(Multivector.of(evaluate(each, point)) for each in self.elements)))


def reading(read: Callable[..., Any], *elements: Any) -> Witness:
    """The witness that works out some elements, and hands them to a function such as those below."""
    return _Reading(ROUTE, read, elements)


def length(value: Multivector) -> Number:
    return mp.norm(value.coordinates)


def energy(value: Multivector) -> Number:
    return length(value) ** 2


def matrix(value: Multivector) -> Number:
    """The matrix of multiplication by an element."""
    return mp.matrix([coordinates(value * unit) for unit in UNITS]).T


def volume(value: Multivector) -> Number:
    """Its determinant."""
    return mp.det(matrix(value))


def component_energies(value: Multivector) -> list[Number]:
    """By how much an element scales the squared length of 1 + Btx, and of 1 - Btx."""
    return [energy(value * (UNITS[3] * sign + 1)) / 2 for sign in (1, -1)]


def component_values(value: Multivector) -> list[Multivector]:
    """The elements of the plane {1, Bt} that act on 1 + Btx, and on 1 - Btx, as this one does."""
    images = (coordinates(value * (UNITS[3] * sign + 1)) for sign in (1, -1))
    return [UNITS[1] * along_bt + along_one for along_one, along_bt, _, _ in images]


def as_complex(value: Multivector, plane: int = 1) -> Number:
    """The projection on {1, Bt}, or on {1, Bx} for plane 2."""
    return mp.mpc(coordinates(value)[0], coordinates(value)[plane])


def bearing(value: Multivector, plane: int = 2) -> list[Number]:
    """The cosine and sine of the angle of that projection."""
    return list(mp.cos_sin(mp.arg(as_complex(value, plane))))
