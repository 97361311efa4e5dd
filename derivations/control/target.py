"""Statements 5.6 and 5.7: the controller that gives the closed loop a chosen determinant."""

from collections.abc import Iterator

from mpmath import mp
from sympy import Eq

from derivations import glossary, printed
from derivations.control.feedback import closed_determinant, controller_for_target
from derivations.printed import POINT
from derivations.symbols import (
    Delta_d,
)
from derivations.witnesses import searches
from derivations.witnesses.line import Number
from symgeo.symbolic import Claim, Equal, Witness, not_checkable, statement
from symgeo.symbolic.proofs.argument import Let, Proof, Step


@statement(
    "5.6",
    "Controller by target denominator",
    label="prop:control-design",
    kind="proposition",
    equations=range(85, 87),
)
def target_denominator() -> Iterator[Claim]:
    """Where Z is invertible, exactly one controller gives the closed loop a chosen determinant."""
    stated = (printed.Delta - Delta_d) / printed.Z

    def search(
        r: Number, l: Number, g: Number, c: Number, s_t: Number, s_x: Number, Delta_d: Number
    ) -> Number:
        return mp.findroot(lambda K: searches.determinant(r, l, g, c, s_t, s_x, K) - Delta_d, (0, 1))

    def with_the_found_controller(
        r: Number, l: Number, g: Number, c: Number, s_t: Number, s_x: Number, Delta_d: Number
    ) -> Number:
        return searches.determinant(r, l, g, c, s_t, s_x, search(r, l, g, c, s_t, s_x, Delta_d))

    modulus = Witness("complex modulus", lambda r, l, rho, omega: abs(r + l * mp.mpc(rho, omega)) ** 2)
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            *glossary.LINE,
            Let("Delta = s_x^2 - Z*Y", "the determinant in open loop"),
            Let("K", "the value of a controller, which subtracts $K$ times the voltage from the injection"),
            Let("Delta_c(K) = s_x^2 - Z*(Y + K)", "the determinant in closed loop (equation 77)"),
            Let("Delta_d", "the determinant that the designer wants"),
            Let("K_d = (Delta - Delta_d)/Z", "the controller of equation 86"),
            Let("rho, omega", "the real damping rate and frequency in $s_t$", real=True),
            Let("norm(Z)", "the Euclidean length of the four coordinates (2.11)", glossary.length),
        ],
        statement=[
            "Where $Z$ has an inverse, which is everywhere but at $s_t = -r/l$, the controller $K_d$ reaches "
            "the target, and no other does:",
            Step(
                "Delta_c(K_d) = Delta_d",
                witness=Witness("LU factors", with_the_found_controller),
                at={**POINT, Delta_d: 2},
            ),
        ],
        argument=[
            "The determinant is linear in the controller, so any controller misses the target by",
            Step("Delta_c(K) - Delta_d = Delta - Z*K - Delta_d = Z*(K_d - K)"),
            "If $Z$ has an inverse, this is zero exactly when $K = K_d$. For $s_t = rho + Bt*omega$ the "
            "impedance is a complex number with the unit $Bt$, so it has an inverse unless its modulus is "
            "zero:",
            Step("norm(r + l*(rho + Bt*omega))^2 = (r + l*rho)^2 + (l*omega)^2", witness=modulus),
            "That happens only for $rho = -r/l$ and $omega = 0$.",
        ],
    )
    yield Equal(
        controller_for_target(),
        stated,
        "solving Delta_c = Delta_d for K",
        start=[(Eq(closed_determinant(), Delta_d), "the aim")],
        assuming=["Z is invertible"],
        witness=Witness("root finding", search),
        at={**POINT, Delta_d: 2},
    )


implementability = not_checkable(
    "5.7",
    "Implementability",
    "It lists practical constraints, and states no formula of its own.",
    label="obs:control-implement",
    kind="remark",
)
