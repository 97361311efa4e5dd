"""Statement 2.10: the exponential, from its series."""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr

from derivations.algebra.formulas import exponential, from_idempotent, product, z
from derivations.algebra.idempotents import e_1, e_2, zeta_1, zeta_2
from symgeo.symbolic import Bt, Btx, Bx, Claim, Equal, Witness, statement

theta, delta = sp.symbols("theta delta", real=True)
m = sp.Symbol("m", integer=True, nonnegative=True)

REARRANGING = "an absolutely convergent series may be rearranged"


def series(unit: Expr, angle: Expr) -> Expr:
    """The series of exp(unit angle), in its even and odd terms. The square of a generator is a scalar."""
    square = product(unit, unit)
    even, odd = (
        sp.Sum(square**m * angle**power / sp.factorial(power), (m, 0, sp.oo)) for power in (2 * m, 2 * m + 1)
    )
    return even + unit * odd


def by_series(exponent: Expr) -> Witness:
    return Witness("the exponential series in Cl(4,0)", sp.exp(exponent))


@statement(
    "2.10", "Exponentials of the generators", label="prop:exp", kind="proposition", equations=range(18, 22)
)
def exponentials() -> Iterator[Claim]:
    """Bt and Bx generate rotations, Btx a boost, and any exponential is that of its two components."""
    for unit, angle, printed in (
        (Bt, theta, sp.cos(theta) + Bt * sp.sin(theta)),
        (Bx, theta, sp.cos(theta) + Bx * sp.sin(theta)),
        (Btx, delta, sp.cosh(delta) + Btx * sp.sinh(delta)),
    ):
        yield Equal(
            series(unit, angle),
            printed,
            f"the series of exp({unit} {angle})",
            by=[REARRANGING],
            witness=by_series(unit * angle),
        )

    u_1, v_1, u_2, v_2 = sp.symbols("u_1 v_1 u_2 v_2", real=True)
    yield Equal(
        product(z, from_idempotent(u_1, v_1, u_2, v_2)),
        zeta_1 * (u_1 + Bt * v_1) * e_1 + zeta_2 * (u_2 + Bt * v_2) * e_2,
        "one more factor z multiplies each component by its zeta, so z^m = zeta_1^m e_1 + zeta_2^m e_2",
        by=["induction on m, from e_1 + e_2 = 1"],
    )
    first, second = sp.symbols("zeta_1 zeta_2")
    first_sum, second_sum = (sp.Sum(zeta**m / sp.factorial(m), (m, 0, sp.oo)) for zeta in (first, second))
    yield Equal(
        first_sum * e_1 + second_sum * e_2,
        sp.exp(first) * e_1 + sp.exp(second) * e_2,
        "so the series of exp(z) is two complex series",
        by=[REARRANGING],
        witness=by_series(first * e_1 + second * e_2),
    )
    yield Equal(
        exponential(z),
        sp.exp(zeta_1) * e_1 + sp.exp(zeta_2) * e_2,
        "the same in real coordinates",
        witness=by_series(z),
    )
