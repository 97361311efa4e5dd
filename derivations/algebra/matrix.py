"""Statements 2.8 and 2.9: multiplication by an element as a real matrix."""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr, Matrix

from derivations import glossary
from derivations.algebra.formulas import (
    a,
    b,
    c,
    conjugate,
    d,
    inverse,
    multiplication_matrix,
    product,
    squared_moduli,
    w,
    z,
)
from derivations.algebra.idempotents import CONES
from derivations.algebra.subalgebra import e1, e3
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from symgeo.symbolic import (
    Bt,
    Btx,
    Bx,
    Claim,
    Equal,
    Greater,
    Iff,
    components,
    statement,
)
from symgeo.symbolic.numeric import coordinates
from symgeo.symbolic.proofs.argument import Let, Proof, Step


def determinant(value: Expr = z) -> Expr:
    return sp.expand(multiplication_matrix(value).det(method="berkowitz"))


@statement("2.8", "Multiplication matrix", label="prop:matriz", kind="proposition", equations=[17])
def matrix_of_multiplication() -> Iterator[Claim]:
    """Multiplication by z is a real 4 by 4 matrix M(z). It keeps products, and gives the inverse."""
    bar = a - b * Bt - c * Bx + d * Btx
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            *glossary.ELEMENT,
            Let("zbar = a - b*Bt - c*Bx + d*Btx", "its conjugate"),
            *glossary.SECOND_ELEMENT,
            Let("v(z)", "the column of an element's four coordinates", lambda z: Matrix(components(z))),
            Let("M(z)", "the real matrix of multiplication by an element", multiplication_matrix),
        ],
        statement=[
            "In the basis $(1, Bt, Bx, Btx)$, multiplication by $z$ has the matrix",
            Step(
                "M(z) = [[a, -b, -c, d], [b, a, -d, -c], [c, -d, a, -b], [d, c, b, a]]",
                equation=17,
                witness=reading(numbers.matrix, z),
            ),
            "Products of elements become products of matrices, and conjugation becomes transposition:",
            Step("M(z*w) = M(z)*M(w)", witness=reading(numbers.matrix, z * w)),
            Step("M(zbar) = transpose(M(z))", witness=reading(numbers.matrix, bar)),
            "The element $z$ has an inverse if and only if $det(M(z)) != 0$. The inverse is then the "
            "solution $w$ of the linear system $M(z)*v(w) = v(1)$.",
        ],
        argument=[
            "The columns of $M(z)$ are the coordinates of $z$, $z*Bt$, $z*Bx$ and $z*Btx$, which the proof "
            "of 2.3 lists. A product is linear in its second factor, so",
            Step("v(z*w) = M(z)*v(w)", witness=reading(coordinates, z * w)),
            "Multiplying by $w$ and then by $z$ is multiplying by $z*w$, which is the product rule. The "
            "entries $b$ and $c$ change sign across the diagonal while $a$ and $d$ do not, which is the "
            "rule for the transpose.",
            "If $det(M(z)) != 0$, the linear system has a solution, and it says that $z*w = 1$. Conversely, "
            "if $z*w = 1$, then the product of $det(M(z))$ and $det(M(w))$ is",
            Step(
                "det(M(1)) = 1", witness=reading(numbers.volume, 1), by=["the product rule for determinants"]
            ),
            "so neither factor is zero.",
        ],
    )
    yield Equal(
        conjugate(z),
        bar,
        "the conjugate negates Bt and Bx",
        witness=reading(lambda value: e1 * e3 * value * e3 * e1, z),
    )
    yield Equal(
        product(z, inverse(z)),
        1,
        "the solution of the linear system by Cramer's rule is the inverse",
        witness=in_clifford(z * inverse(z)),
    )


@statement("2.9", "det M(z)=|zeta1|^2 |zeta2|^2", label="obs:det-M", kind="remark")
def determinant_by_components() -> Iterator[Claim]:
    """The determinant is the product of the squared moduli, so both tests of invertibility agree."""
    by_volume = reading(numbers.volume, z)
    yield Equal(
        determinant(),
        ((a + d) ** 2 + (b - c) ** 2) * ((a - d) ** 2 + (b + c) ** 2),
        "det M(z) = |zeta_1|^2 |zeta_2|^2",
        witness=by_volume,
    )
    first, second = squared_moduli(z)
    yield Iff(
        "det M(z) = 0 if and only if zeta_1 = 0 or zeta_2 = 0",
        forward=Greater(
            determinant(),
            0,
            "if neither vanishes, it is positive",
            given=[first > 0, second > 0],
            certificate=first * second,
            witness=by_volume,
        ),
        backward=[
            Equal(determinant(), 0, f"if {name} = 0, it vanishes", witness=by_volume, given=cone)
            for name, cone in CONES.items()
        ],
    )
