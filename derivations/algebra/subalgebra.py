"""Statements 2.1 to 2.4: four blades of Cl(4,0) span a commutative algebra, the bicomplex numbers."""

from collections.abc import Iterator

import sympy as sp
from mpmath import mp
from sympy import Expr, Matrix

from derivations import glossary
from derivations.algebra.formulas import a, b, c, d, p, product, q, r, s, w, z
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from symgeo.symbolic import (
    BASIS,
    Bt,
    Btx,
    Bx,
    Claim,
    Equal,
    Multivector,
    Unequal,
    Witness,
    Wording,
    components,
    element,
    embed,
    statement,
)
from symgeo.symbolic.numeric import coordinates, from_coordinates
from symgeo.symbolic.proofs.argument import Proof, Step

e1, e2, e3, e4 = map(Multivector.vector, (1, 2, 3, 4))
SOME_PAIR = dict(zip((a, b, c, d, p, q, r, s), (2, 3, -5, 7, 11, -13, 17, 19), strict=True))


def as_bicomplex(value: Expr) -> Matrix:
    """A bicomplex number with no Clifford algebra in it: i is the scalar I, and j a quarter turn of C^2."""
    one, j = sp.eye(2), Matrix([[0, -1], [1, 0]])
    units = (one, sp.I * one, j, sp.I * j)
    return sum((weight * unit for weight, unit in zip(components(value), units, strict=True)), sp.zeros(2))


def _as_matrix(value: Multivector) -> mp.matrix:
    first, second = numbers.as_complex(value), mp.mpc(*coordinates(value)[2:])
    return mp.matrix([[first, -second], [second, first]])


def btx_has_grade_four(note: str) -> Wording:
    (grade,) = embed(Btx).grades
    # A blade of even grade anticommutes with its own vectors, and with no others.
    counted = reading(lambda blade: sum(e * blade == -blade * e for e in (e1, e2, e3, e4)), Btx)
    return Wording(note, Equal(grade, 4, "Btx is the product of four orthogonal vectors", witness=counted))


def _rank(*values: Multivector) -> int:
    singular_values = mp.svd(mp.matrix([value.coordinates for value in values]), compute_uv=False)
    return sum(value > mp.sqrt(mp.eps) for value in singular_values)


@statement(
    "2.1", "Commutative bivector subalgebra", label="def:subalgebra", kind="definition", equations=range(5, 8)
)
def generators() -> Iterator[Claim]:
    """Bt = e1 e2, Bx = e3 e4 and Btx = Bt Bx obey the stated rules, and coordinates along them are unique."""
    bt, bx, btx = e1 * e2, e3 * e4, e1 * e2 * e3 * e4
    yield Equal(product(Bt, Bt), -1, "Bt^2 = e1 e2 e1 e2", witness=Witness("Cl(4,0)", lambda: bt * bt))
    yield Equal(product(Bx, Bx), -1, "Bx^2 = e3 e4 e3 e4", witness=Witness("Cl(4,0)", lambda: bx * bx))
    yield Equal(
        (product(Bt, Bx), product(Bx, Bt)),
        (Btx, Btx),
        "Bt Bx and Bx Bt are both e1 e2 e3 e4",
        witness=Witness("Cl(4,0)", lambda: [bt * bx, bx * bt]),
    )
    yield Equal(product(Btx, Btx), 1, "Btx^2", witness=Witness("Cl(4,0)", lambda: btx * btx))
    blades = Matrix([embed(unit).coordinates for unit in BASIS])
    yield Equal(
        blades.rank(),
        4,
        "1, Bt, Bx and Btx are independent, so coordinates are unique",
        witness=reading(_rank, *BASIS),
    )
    yield btx_has_grade_four("Btx is listed among the bivectors, but it is the pseudoscalar.")


@statement("2.2", "Closure and commutativity", label="obs:cierre", kind="remark")
def closure() -> Iterator[Claim]:
    """The span is a subalgebra: closed, associative, unital and commutative, which Cl(4,0) is not."""
    v = element(*sp.symbols("v_0:4", real=True))
    outside = embed(z) * embed(w) - embed(product(z, w))
    yield Equal(
        sum(weight**2 for weight in outside.coordinates),
        0,
        "z w has no part outside the span",
        witness=reading(lambda both: numbers.energy(both - from_coordinates(coordinates(both))), z * w),
        at=SOME_PAIR,
    )
    yield Equal(product(1, z), z, "1 is the unit", witness=in_clifford(z))
    yield Equal(product(z, w), product(w, z), "z w = w z", witness=in_clifford(z * w))
    yield Equal(
        product(product(z, w), v),
        product(z, product(w, v)),
        "(z w) v = z (w v)",
        witness=in_clifford(z * w * v),
    )
    yield Unequal((e1 * e2)[1, 2], (e2 * e1)[1, 2], "e1 e2 and e2 e1 differ along e1 e2")


@statement("2.3", "Product formula", label="prop:producto", kind="proposition", equations=range(8, 12))
def product_formula() -> Iterator[Claim]:
    """The coordinates of the product of z = a + b Bt + c Bx + d Btx and w = p + q Bt + r Bx + s Btx."""
    yield Proof(
        symbols=[glossary.GENERATORS, *glossary.ELEMENT, *glossary.SECOND_ELEMENT],
        statement=[
            "The product of two elements is",
            Step(
                "z*w = (a*p - b*q - c*r + d*s) + (a*q + b*p - c*s - d*r)*Bt"
                " + (a*r - b*s + c*p - d*q)*Bx + (a*s + b*r + c*q + d*p)*Btx",
                equation="8\N{EN DASH}11",
            ),
            "and it does not depend on the order of the factors.",
        ],
        argument=[
            "The rules of the generators fix the three products that they do not name:",
            Step("Bt*Btx = Bt^2*Bx = -Bx, Bx*Btx = Bt*Bx^2 = -Bt, Btx^2 = Bt^2*Bx^2 = 1"),
            "So a generator only exchanges the coordinates of $z$, and changes some of their signs:",
            Step("z*Bt = -b + a*Bt - d*Bx + c*Btx"),
            Step("z*Bx = -c - d*Bt + a*Bx + b*Btx"),
            Step("z*Btx = d - c*Bt - b*Bx + a*Btx"),
            "Add these three lines with the weights $q$, $r$ and $s$ to $p*z$, and the formula follows. Each "
            "of its four brackets stays the same when $(a, b, c, d)$ and $(p, q, r, s)$ change places, so "
            "$z*w = w*z$.",
        ],
    )
    table = Matrix([[1, Bt, Bx, Btx], [Bt, -1, Btx, -Bx], [Bx, Btx, -1, -Bt], [Btx, -Bx, -Bt, 1]])
    yield Equal(
        Matrix(4, 4, lambda row, column: product(BASIS[row], BASIS[column])),
        table,
        "the table of the basis",
        witness=Witness("Cl(4,0)", lambda: [embed(left) * embed(right) for left in BASIS for right in BASIS]),
    )
    printed = element(
        a * p - b * q - c * r + d * s,
        a * q + b * p - c * s - d * r,
        a * r - b * s + c * p - d * q,
        a * s + b * r + c * q + d * p,
    )
    yield Equal(
        product(z, w),
        printed,
        "the product z w",
        start=[(z * w, "multiplied out in Cl(4,0)")],
        witness=in_clifford(z * w),
    )
    yield Equal(product(w, z), printed, "w z is the same", witness=in_clifford(w * z))


@statement("2.4", "Bicomplex isomorphism", label="obs:bicomplejo", kind="remark")
def bicomplex() -> Iterator[Claim]:
    """Sending Bt to i and Bx to j is an isomorphism onto the bicomplex numbers."""
    yield Equal(
        as_bicomplex(product(z, w)),
        as_bicomplex(z) * as_bicomplex(w),
        "the map keeps products",
        witness=reading(_as_matrix, z * w),
    )
    parts = Matrix([part for entry in as_bicomplex(z)[:, 0] for part in entry.as_real_imag()])
    yield Unequal(parts.jacobian([a, b, c, d]).det(), 0, "it is linear and regular, so one to one and onto")
    yield btx_has_grade_four("Bt and Bx are bivectors of orthogonal planes; Btx is not a bivector.")
