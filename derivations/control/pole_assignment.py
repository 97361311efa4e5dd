"""Statements 5.8 to 5.10: the gains of `modal_control` do place the poles of a mode."""

from collections.abc import Iterator

from mpmath import mp
from sympy import Eq, Poly

from derivations import glossary
from derivations.algebra.formulas import squared_norm
from derivations.control.modal_control import (
    closed_modal_coefficients,
    closed_modal_denominator,
    effective_shunt,
    pole_gains,
    target_degeneracy,
    target_polynomial,
    temporal_controller,
)
from derivations.line.equations import impedance
from derivations.printed import POINT
from derivations.symbols import (
    K,
    alpha,
    beta,
    c,
    g,
    k_0,
    k_n,
    k_t,
    l,
    r,
    s_t,
)
from derivations.witnesses import line as circuit
from derivations.witnesses.line import Number
from symgeo.symbolic import (
    Bt,
    Claim,
    Equal,
    Greater,
    Witness,
    Wording,
    not_checkable,
    statement,
)
from symgeo.symbolic.proofs.argument import Let, Proof, Step

TARGET = {**POINT, alpha: 300, beta: 400}


def _searched_gains(
    r: Number, l: Number, g: Number, c: Number, k_n: Number, alpha: Number, beta: Number
) -> Number:
    def miss(k_0: Number, k_t: Number) -> tuple[Number, Number]:
        state = circuit.state_matrix(r, l, g + k_0, c + k_t, k_n)
        value = (c + k_t) * mp.det(mp.mpc(-alpha, beta) * mp.eye(2) - state)
        return value.real, value.imag

    return mp.findroot(miss, (0, 0))


def _placed_denominator(
    r: Number, l: Number, g: Number, c: Number, k_n: Number, alpha: Number, beta: Number, s_t: Number
) -> Number:
    k_0, k_t = _searched_gains(r, l, g, c, k_n, alpha, beta)
    return circuit.denominator(r, l, g + k_0, c + k_t, k_n, s_t)


def _searched_shunt(r: Number, l: Number, k_n: Number, alpha: Number, beta: Number) -> tuple[Number, Number]:
    """The capacitance that gives the target poles, and the conductance for each unit of it."""
    conductance, beyond_one = _searched_gains(r, l, 0, 1, k_n, alpha, beta)
    return 1 + beyond_one, conductance / (1 + beyond_one)


@statement(
    "5.8",
    "Gains for modal pole assignment",
    label="prop:control-poles",
    kind="proposition",
    equations=range(91, 101),
)
def pole_assignment() -> Iterator[Claim]:
    """Unless Lambda = 0, one pair of gains puts the poles of mode n at -alpha +- Bt beta."""
    degeneracy = (alpha**2 + beta**2) * l**2 - 2 * alpha * r * l + r**2
    c_t = k_n**2 * l / degeneracy
    g_k = c_t * (2 * alpha * l - r) / l
    monic = s_t**2 + 2 * alpha * s_t + alpha**2 + beta**2
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            *glossary.LINE[:2],
            Let("s_t", "the Laplace variable of time"),
            Let("Z = r + l*s_t", "the series impedance per metre"),
            glossary.WAVENUMBER,
            Let("k_0, k_t", "the gains of the mode's controller $k_0 + k_t*s_t$", real=True),
            Let("c_t = c + k_t, g_k = g + k_0", "the capacitance and the conductance in closed loop"),
            Let("D_c = k_n^2 + Z*(g_k + c_t*s_t)", "the mode's denominator in closed loop (equation 90)"),
            Let("alpha, beta", "the decay rate and the frequency that the designer wants", real=True),
            Let(
                "Q = (s_t + alpha - Bt*beta)*(s_t + alpha + Bt*beta)", "the polynomial with the wanted poles"
            ),
            Let(
                "Lambda = (alpha^2 + beta^2)*l^2 - 2*alpha*r*l + r^2",
                "the squared modulus of $Z$ at those poles",
            ),
        ],
        statement=[
            "If $Lambda != 0$, exactly one pair of gains gives the mode the poles $-alpha + Bt*beta$ and "
            "$-alpha - Bt*beta$. It is the pair with $c_t = k_n^2*l/Lambda$ and "
            "$g_k = c_t*(2*alpha*l - r)/l$:",
            Step(
                "D_c = l*c_t*Q",
                given="k_t = k_n^2*l/Lambda - c, k_0 = c_t*(2*alpha*l - r)/l - g",
                equation=94,
            ),
            "The result is a physical capacitance and conductance only if $c_t > 0$ and $g_k > 0$.",
        ],
        argument=[
            "The wanted polynomial has real coefficients, because $Bt^2 = -1$:",
            Step("Q = s_t^2 + 2*alpha*s_t + alpha^2 + beta^2", equation=92),
            "The denominator has the leading coefficient $l*c_t$, so it has the wanted poles exactly when it "
            "equals $l*c_t*Q$. Dividing $l^2*Q$ by $Z$ leaves the remainder $Lambda$:",
            Step("l^2*Q = Z*(l*s_t + 2*alpha*l - r) + Lambda"),
            "The denominator is already written as a multiple of $Z$ and a remainder, so the difference is",
            Step("D_c - l*c_t*Q = (k_n^2 - c_t*Lambda/l) + Z*(g_k - c_t*(2*alpha*l - r)/l)"),
            "This is zero for every $s_t$ exactly when both brackets are. The first gives $c_t$, and then "
            "the second gives $g_k$. No gains exist if the wanted pole is the zero of $Z$, since then",
            Step("Lambda = (r - alpha*l)^2 + (beta*l)^2 = 0", given="alpha = r/l, beta = 0"),
        ],
    )
    leading, *others = closed_modal_coefficients()
    _, *wanted = Poly(target_polynomial(), s_t).all_coeffs()
    yield Equal(
        pole_gains(),
        (g_k - g, c_t - c),
        "matching coefficients is a linear problem, with this one solution for (k_0, k_t)",
        start=[
            (closed_modal_denominator().subs(K, temporal_controller()), "the mode's denominator"),
            (Eq(others[0], leading * wanted[0]), "its coefficient of s_t"),
            (Eq(others[1], leading * wanted[1]), "its constant term"),
        ],
        assuming=["Lambda is not zero"],
        witness=Witness("root finding on the state matrix", _searched_gains),
        at=TARGET,
    )
    gains = dict(zip((k_0, k_t), pole_gains(), strict=True))
    yield Equal(
        closed_modal_denominator().subs(K, temporal_controller().subs(gains)),
        l * c_t * monic,
        "with those gains the mode has the target poles",
        witness=Witness("root finding and eigenvalues", _placed_denominator),
        at=TARGET,
    )
    yield _realisability()


def _realisability() -> Claim:
    capacitance, conductance = effective_shunt()
    regular = [target_degeneracy() > 0]
    return Wording(
        "Of the conditions c_t > 0 and g_k > 0, the first always holds. The second is alpha > r / (2 l).",
        [
            Greater(
                capacitance,
                0,
                "c_t is positive",
                witness=Witness(
                    "root finding", lambda r, l, k_n, alpha, beta: _searched_shunt(r, l, k_n, alpha, beta)[0]
                ),
                at=TARGET,
                given=regular,
                certificate=capacitance,
            ),
            Equal(
                conductance / capacitance,
                2 * (alpha - r / (2 * l)),
                "so g_k has the sign of this",
                witness=Witness(
                    "root finding", lambda r, l, k_n, alpha, beta: _searched_shunt(r, l, k_n, alpha, beta)[1]
                ),
                at=TARGET,
            ),
        ],
    )


@statement("5.9", "Lambda equals |Z|^2 at the target pole", kind="remark")
def degeneracy_is_impedance() -> Iterator[Claim]:
    """The pole assignment fails exactly where the target is the zero of Z."""
    yield Equal(
        squared_norm(impedance().subs(s_t, -alpha + Bt * beta)),
        (alpha**2 + beta**2) * l**2 - 2 * alpha * r * l + r**2,
        "the squared norm of Z at the target pole is Lambda",
        steps=[(target_degeneracy(), "a sum of two squares, which is zero only at alpha = r / l, beta = 0")],
        witness=Witness("complex modulus", lambda r, l, alpha, beta: abs(r + l * mp.mpc(-alpha, beta)) ** 2),
    )


implementation = not_checkable(
    "5.10",
    "Relation to the implementation",
    "It names routines of the authors' code.",
    label="obs:control-code",
    kind="remark",
)
