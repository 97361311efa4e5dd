"""Statement 2.10: the exponential, from its series."""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr

from derivations import glossary
from derivations.algebra.formulas import exponential, product, z
from symgeo.symbolic import Claim, Equal, Witness, statement
from symgeo.symbolic.proofs.argument import Let, Proof, Step

theta, delta, tau = sp.symbols("theta delta tau", real=True)
TAYLOR = "the convergence of the Taylor series of exp, sin and cos"


def by_series(exponent: Expr) -> Witness:
    return Witness("the exponential series in Cl(4,0)", sp.exp(exponent))


@statement(
    "2.10", "Exponentials of the generators", label="prop:exp", kind="proposition", equations=range(18, 22)
)
def exponentials() -> Iterator[Claim]:
    """Bt and Bx generate rotations, Btx a boost, and any exponential is that of its two components."""
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            glossary.IDEMPOTENTS,
            *glossary.COMPONENTS,
            Let("theta, delta, tau", "real numbers", real=True),
            Let("n", "a power, from zero on", integer=True, nonnegative=True),
            Let("exp(z)", "the sum of the series with the terms $z^n$ over $n$ factorial", sp.exp),
            Let(
                "E_1(tau) = e^(alpha_1*tau)*(cos(beta_1*tau) + Bt*sin(beta_1*tau)),"
                " E_2(tau) = e^(alpha_2*tau)*(cos(beta_2*tau) + Bt*sin(beta_2*tau))",
                "the complex exponentials of $zeta_1*tau$ and $zeta_2*tau$, written with real functions",
            ),
            Let("E(tau) = E_1*e_1 + E_2*e_2", "the element with these components"),
        ],
        statement=[
            "The exponential of a generator is a rotation, or for $Btx$ a hyperbolic one:",
            Step("exp(Bt*theta) = cos(theta) + Bt*sin(theta)", equation=18),
            Step("exp(Bx*theta) = cos(theta) + Bx*sin(theta)", equation=19),
            Step("exp(Btx*delta) = cosh(delta) + Btx*sinh(delta)", equation=20),
            "The exponential of any element is taken component by component:",
            Step("exp(z) = E(1) = e^zeta_1*e_1 + e^zeta_2*e_2", equation=21, by=[TAYLOR]),
        ],
        argument=[
            "The function $E$ is built from real exponentials, sines and cosines alone. Differentiating it "
            "has the same effect as multiplying it by $z$, and it starts at one:",
            Step("D(E, tau) = zeta_1*E_1*e_1 + zeta_2*E_2*e_2 = z*E"),
            Step("E(0) = e_1 + e_2 = 1", witness=by_series(sp.S.Zero)),
            "Its $n$-th derivative at zero is therefore $z^n$, and its Taylor series is the series of "
            "$exp(z*tau)$. That series converges to $E$, as it does for each of the real functions in it. "
            "Setting $tau = 1$ gives the general formula.",
            "The same argument proves the three special cases, whose right sides also start at one:",
            Step("D(cos(theta) + Bt*sin(theta), theta) = Bt*(cos(theta) + Bt*sin(theta))"),
            Step("D(cos(theta) + Bx*sin(theta), theta) = Bx*(cos(theta) + Bx*sin(theta))"),
            Step("D(cosh(delta) + Btx*sinh(delta), delta) = Btx*(cosh(delta) + Btx*sinh(delta))"),
        ],
    )
    along = exponential(tau * z)
    yield Equal(
        (along.diff(tau), along.subs(tau, 0)),
        (product(z, along), 1),
        "the exponential in real coordinates, which the generated code uses, has that derivative and that "
        "start under the product of Cl(4,0), so it is the sum of the series too",
        witness=Witness("the exponential series in Cl(4,0)", [z * sp.exp(tau * z), 1]),
    )
