"""Statements 2.5 to 2.9: two idempotents split the algebra into two complex planes."""

from collections.abc import Iterator

import sympy as sp
from sympy import Eq, Expr, Matrix

from derivations.algebra.formulas import (
    a,
    alpha_1,
    alpha_2,
    b,
    beta_1,
    beta_2,
    c,
    conjugate,
    d,
    from_idempotent,
    inverse,
    multiplication_matrix,
    product,
    squared_moduli,
    w,
    z,
    zetas,
)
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
    Unequal,
    Witness,
    components,
    statement,
)

# As the paper prints them.
e_1, e_2 = (1 + Btx) / 2, (1 - Btx) / 2
zeta_1, zeta_2 = (a + d) + (b - c) * Bt, (a - d) + (b + c) * Bt

# The two cones: zeta_1 = 0 and zeta_2 = 0.
CONES = {"zeta_1": [Eq(d, -a), Eq(c, b)], "zeta_2": [Eq(d, a), Eq(c, -b)]}


def determinant(value: Expr = z) -> Expr:
    return sp.expand(multiplication_matrix(value).det(method="berkowitz"))


@statement(
    "2.5", "Idempotent diagonalization", label="prop:idempotente", kind="proposition", equations=range(12, 16)
)
def diagonalisation() -> Iterator[Claim]:
    """Each element is zeta_1 e_1 + zeta_2 e_2 in one way only, and products act on each zeta by itself.

    The inverse and the exponential follow in 2.6 and 2.10.
    """
    yield Equal(
        (product(e_1, e_1), product(e_2, e_2)),
        (e_1, e_2),
        "e_1 and e_2 are idempotent",
        start=[((e_1**2, e_2**2), "multiplied out in Cl(4,0)")],
        witness=in_clifford([e_1**2, e_2**2]),
    )
    yield Equal(
        (product(e_1, e_2), product(e_2, e_1)),
        (0, 0),
        "they are orthogonal",
        start=[(e_1 * e_2, "multiplied out in Cl(4,0), in both orders")],
        witness=in_clifford([e_1 * e_2, e_2 * e_1]),
    )
    yield Equal(from_idempotent(1, 0, 1, 0), 1, "they add up to 1", witness=in_clifford(e_1 + e_2))
    system = Matrix(components(from_idempotent())).jacobian([alpha_1, beta_1, alpha_2, beta_2])
    yield Unequal(system.det(), 0, "the linear system for the components is regular, so they are unique")
    yield Equal(
        zetas(z),
        (zeta_1, zeta_2),
        "its solution",
        start=[(Eq(from_idempotent(), z, evaluate=False), "solved for alpha and beta")],
        witness=reading(numbers.component_values, z),
    )
    yield Equal(z, zeta_1 * e_1 + zeta_2 * e_2, "the decomposition")
    eta_1, eta_2 = zetas(w)
    yield Equal(
        product(z, w),
        zeta_1 * eta_1 * e_1 + zeta_2 * eta_2 * e_2,
        "the product is taken component by component",
        witness=in_clifford(z * w),
    )


@statement("2.6", "Characterization of the inverse", label="prop:inverso", kind="proposition", equations=[16])
def inverse_by_components() -> Iterator[Claim]:
    """An element has an inverse exactly when neither component vanishes; it inverts each component."""
    printed = e_1 / zeta_1 + e_2 / zeta_2
    yield Iff(
        "z is invertible if and only if zeta_1 and zeta_2 are both nonzero",
        forward=[
            Unequal(
                product(z, w), 1, f"if {name} = 0, no w gives z w = 1", witness=in_clifford(z * w), given=cone
            )
            for name, cone in CONES.items()
        ],
        backward=Equal(z * printed, 1, "if neither vanishes, the stated element is an inverse"),
    )
    yield Equal(
        inverse(z),
        printed,
        "it is the solution of z w = 1 by Cramer's rule",
        witness=Witness("a linear solve in Cl(4,0)", 1 / z),
    )


@statement("2.7", "Zero divisors", label="obs:divisores", kind="remark")
def zero_divisors() -> Iterator[Claim]:
    """The algebra is no field. Its zero divisors fill the two cones zeta_1 = 0 and zeta_2 = 0."""
    yield Unequal(e_1, 0, "e_1 is not zero")
    yield Unequal(e_2, 0, "nor is e_2")
    yield Equal(
        product(e_1, e_2),
        0,
        "yet their product is",
        start=[(e_1 * e_2, "multiplied out in Cl(4,0)")],
        witness=in_clifford(e_1 * e_2),
    )
    yield Iff(
        "z w = 0 for some nonzero w if and only if z lies on a cone",
        forward=Equal(
            inverse(z) * product(z, w), w, "off the cones w is a multiple of z w, so z w = 0 gives w = 0"
        ),
        backward=[
            Equal(
                product(z, unit),
                0,
                f"if {name} = 0, z annihilates that idempotent",
                witness=in_clifford(z * unit),
                given=cone,
            )
            for (name, cone), unit in zip(CONES.items(), (e_1, e_2), strict=True)
        ],
    )


@statement("2.8", "Multiplication matrix", label="prop:matriz", kind="proposition", equations=[17])
def matrix_of_multiplication() -> Iterator[Claim]:
    """Multiplication by z is a real 4 by 4 matrix M(z). It keeps products, and gives the inverse."""
    printed = Matrix([[a, -b, -c, d], [b, a, -d, -c], [c, -d, a, -b], [d, c, b, a]])
    columns = reading(numbers.matrix, z)
    yield Equal(multiplication_matrix(z), printed, "the columns are z times the basis", witness=columns)
    yield Equal(
        multiplication_matrix(product(z, w)),
        printed * multiplication_matrix(w),
        "M(z w) = M(z) M(w)",
        witness=reading(numbers.matrix, z * w),
    )
    bar = a - b * Bt - c * Bx + d * Btx
    yield Equal(
        conjugate(z),
        bar,
        "the conjugate negates Bt and Bx",
        witness=reading(lambda value: e1 * e3 * value * e3 * e1, z),
    )
    yield Equal(
        multiplication_matrix(bar),
        printed.T,
        "its matrix is the transpose",
        witness=reading(numbers.matrix, bar),
    )
    yield Iff(
        "z is invertible if and only if det M(z) is not zero",
        forward=Equal(
            multiplication_matrix(sp.S.One).det(),
            1,
            "z w = 1 gives det M(z) det M(w) = det M(1), which is not zero",
            witness=reading(numbers.volume, 1),
            by=["the product rule for determinants"],
        ),
        backward=[
            Equal(
                printed * printed.adjugate()[:, 0].expand(),
                determinant() * Matrix([1, 0, 0, 0]),
                "the adjugate's first column, over det M(z), solves M(z) w = (1, 0, 0, 0)",
                witness=reading(lambda value: [numbers.volume(value), 0, 0, 0], z),
            ),
            Equal(
                product(z, inverse(z)),
                1,
                "and that solution is the inverse",
                witness=in_clifford(z * inverse(z)),
            ),
        ],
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
