"""Statements 2.5 to 2.7: two idempotents split the algebra into two complex planes."""

from collections.abc import Iterator

from sympy import Eq, Matrix

from derivations import glossary
from derivations.algebra.formulas import (
    a,
    alpha_1,
    alpha_2,
    b,
    beta_1,
    beta_2,
    c,
    d,
    from_idempotent,
    inverse,
    product,
    w,
    z,
    zetas,
)
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from symgeo.symbolic import (
    Bt,
    Btx,
    Claim,
    Equal,
    Iff,
    Unequal,
    Witness,
    components,
    statement,
)
from symgeo.symbolic.proofs.argument import Let, Proof, Step

# As the paper prints them.
e_1, e_2 = (1 + Btx) / 2, (1 - Btx) / 2
zeta_1, zeta_2 = (a + d) + (b - c) * Bt, (a - d) + (b + c) * Bt

# The two cones: zeta_1 = 0 and zeta_2 = 0.
CONES = {"zeta_1": [Eq(d, -a), Eq(c, b)], "zeta_2": [Eq(d, a), Eq(c, -b)]}


@statement(
    "2.5", "Idempotent diagonalization", label="prop:idempotente", kind="proposition", equations=range(12, 16)
)
def diagonalisation() -> Iterator[Claim]:
    """Each element is zeta_1 e_1 + zeta_2 e_2 in one way only, and products act on each zeta by itself.

    The inverse and the exponential follow in 2.6 and 2.10.
    """
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            glossary.IDEMPOTENTS,
            *glossary.ELEMENT,
            Let(
                "zeta_1 = (a + d) + (b - c)*Bt, zeta_2 = (a - d) + (b + c)*Bt",
                "its components, which are complex numbers with the imaginary unit $Bt$",
            ),
            Let("eta_1, eta_2", "the components of a second element"),
            Let("w = eta_1*e_1 + eta_2*e_2", "that element"),
            Let("alpha, beta", "real numbers", real=True),
        ],
        statement=[
            "The idempotents split the algebra into two copies of the complex numbers. They satisfy",
            Step("e_1^2 = e_1, e_2^2 = e_2, e_1*e_2 = 0, e_1 + e_2 = 1", equation=13),
            "Every element has exactly one pair of complex components,",
            Step("z = zeta_1*e_1 + zeta_2*e_2", equation=14),
            "and elements multiply component by component:",
            Step("z*w = zeta_1*eta_1*e_1 + zeta_2*eta_2*e_2", equation=15),
        ],
        argument=[
            "Since $Btx^2 = 1$, the generator $Btx$ acts as $1$ on the first idempotent and as $-1$ on the "
            "second. That gives the four rules, and it also turns $Bx$ into a multiple of $Bt$:",
            Step("Btx*e_1 = e_1, Btx*e_2 = -e_2, Bx*e_1 = -Bt*e_1, Bx*e_2 = Bt*e_2"),
            "Therefore any element acts on each idempotent as a complex number does,",
            Step("z*e_1 = zeta_1*e_1, z*e_2 = zeta_2*e_2"),
            "and the sum of these two equations is the decomposition. If there were a second one, their "
            "difference times an idempotent would make one of these vanish:",
            Step("(alpha + beta*Bt)*e_1 = (alpha + beta*Bt - beta*Bx + alpha*Btx)/2"),
            Step("(alpha + beta*Bt)*e_2 = (alpha + beta*Bt + beta*Bx - alpha*Btx)/2"),
            "That takes $alpha = beta = 0$, so the components are unique. In the product $z*w$ the mixed "
            "terms hold the factor $e_1*e_2$ and drop out.",
        ],
    )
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
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            glossary.IDEMPOTENTS,
            Let("zeta_1, zeta_2, eta_1, eta_2", "complex numbers, with the imaginary unit $Bt$"),
            Let("z = zeta_1*e_1 + zeta_2*e_2", "any element, written by its components (2.5)"),
            Let("w = eta_1*e_1 + eta_2*e_2", "a candidate for its inverse"),
        ],
        statement=[
            "The element $z$ has an inverse if and only if neither $zeta_1$ nor $zeta_2$ is zero. Then",
            Step("z^-1 = zeta_1^-1*e_1 + zeta_2^-1*e_2", equation=16),
        ],
        argument=[
            "Elements multiply component by component (2.5). If neither component is zero, invert each:",
            Step("z*w = e_1 + e_2 = 1", given="eta_1 = 1/zeta_1, eta_2 = 1/zeta_2"),
            "Conversely, $z*w = 1$ would give $z*w*e_1 = e_1$ and $z*w*e_2 = e_2$. A zero component rules "
            "out one of these, whatever $w$ is:",
            Step("z*w*e_1 = zeta_1*eta_1*e_1 = 0 != e_1", given="zeta_1 = 0"),
            Step("z*w*e_2 = zeta_2*eta_2*e_2 = 0 != e_2", given="zeta_2 = 0"),
        ],
    )
    yield Equal(
        inverse(z),
        e_1 / zeta_1 + e_2 / zeta_2,
        "in real coordinates, the inverse is the solution of z w = 1 by Cramer's rule",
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
