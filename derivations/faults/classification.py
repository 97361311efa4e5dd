"""Section 6.6: the temporal signature of each kind of fault."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Derivative, Expr, Heaviside, Integral, Rational, Symbol, exp, laplace_transform, oo, solve

from derivations.control.feedback import control_law
from derivations.printed import BASE, POINT
from derivations.symbols import I_0, V_0, C_f, F, G_f, I, K, L_f, V, V_f, Y_f, kappa_p, omega, s_t, t, t_f
from derivations.transform.separable import in_plane
from derivations.witnesses import line as circuit
from derivations.witnesses.line import Number
from symgeo.symbolic import Bt, Claim, Computed, Equal, Erratum, Witness, Wording, statement


@cache
def injection_loss_signature() -> Expr:
    """F(s_t) when a current I_0 is lost from t_f on."""
    return laplace_transform(-I_0 * Heaviside(t - t_f), t, s_t, noconds=True)


def shunt_signature() -> Expr:
    """F(s_t) of an admittance Y_f under the voltage V_f: the current that it draws from the line."""
    return -Y_f * V_f


@cache
def estimated_admittance() -> Expr:
    """Y_f from the signature F and the local voltage V_f."""
    return solve(shunt_signature() - F, Y_f)[0]


@cache
def shunt_admittances() -> dict[str, Expr]:
    """Y_f(s_t) of a resistive, a capacitive and an inductive shunt, from the law of each element."""
    voltage, current = V * exp(s_t * t), I * exp(s_t * t)
    laws = {
        "resistive": current - G_f * voltage,
        "capacitive": current - C_f * voltage.diff(t),
        "inductive": voltage - L_f * current.diff(t),
    }
    return {kind: solve(law, I)[0] / V for kind, law in laws.items()}


@statement(
    "eq:fallo-apertura",
    "Signature of an injection loss",
    section=6,
    printed_as="eq 148",
    equations=range(147, 149),
)
def injection_loss() -> Iterator[Claim]:
    """A constant current that is lost at t_f leaves a delayed step."""

    def lost(I_0: Number, s_t: Number, t_f: Number) -> Number:
        return -I_0 * mp.quad(lambda t: mp.exp(-s_t * t), [t_f, mp.inf])

    somewhere = {I_0: 2, s_t: 3, t_f: Rational(1, 10)}
    yield Equal(
        injection_loss_signature(),
        -I_0 / s_t * exp(-s_t * t_f),
        "the transform of -I_0 H(t - t_f)",
        start=[(-I_0 * Heaviside(t - t_f), "in time")],
        assuming=["the real part of s_t is positive"],
        witness=Witness("quadrature", lost),
        at=somewhere,
    )
    rho = Symbol("rho", positive=True)
    yield Equal(
        Integral(-I_0 * exp(-(rho + Bt * omega) * t), (t, t_f, oo)),
        injection_loss_signature().subs(s_t, rho + Bt * omega),
        "that is the integral which defines the transform",
        witness=Witness(
            "quadrature", lambda I_0, rho, omega, t_f: in_plane(Bt, lost(I_0, mp.mpc(rho, omega), t_f))
        ),
        at={**somewhere, rho: 3, omega: 1},
    )
    yield Equal(
        s_t * injection_loss_signature() * exp(s_t * t_f),
        -I_0,
        "so this test is constant in s_t",
        witness=Witness("quadrature", lambda I_0, s_t, t_f: s_t * lost(I_0, s_t, t_f) * mp.exp(s_t * t_f)),
        at=somewhere,
    )


@statement(
    "eq:fallo-shunt", "Signature of a shunt", section=6, printed_as="eq 150", equations=range(149, 155)
)
def shunt() -> Iterator[Claim]:
    """A shunt draws its admittance times the local voltage, and the admittance tells its kind."""
    yield Equal(
        estimated_admittance(),
        -F / V_f,
        "the admittance from the signature and the local voltage",
        witness=Witness("root finding", lambda F, V_f: mp.findroot(lambda Y_f: F + Y_f * V_f, (0, 1))),
    )

    def with_a_pulse(G_f: Number, C_f: Number, L_f: Number, s_t: Number) -> tuple[Number, ...]:
        rate = circuit.derivative_factor(s_t)
        return G_f, C_f * rate, 1 / (L_f * rate)

    yield Equal(
        tuple(shunt_admittances().values()),
        (G_f, C_f * s_t, 1 / (L_f * s_t)),
        "the admittances of a resistor, a capacitor and an inductor",
        witness=Witness("quadrature of a pulse", with_a_pulse),
        at=POINT,
    )
    yield _operating_voltage()


def _spread_of_a_leak(
    r: Number, l: Number, g: Number, c: Number, k_v: Number, L: Number, x_f: Number
) -> Number:
    """The relative dispersion of s_t F for a leak of 5 mS, at the frequencies of section 7.5."""
    impedances = (circuit.held_line(r + l * s, g + k_v + c * s, L, x_f)(x_f)[0] for s in (0.5, 1, 2, 5, 10))
    steps = [mp.re(1 / (1 + impedance / 200)) for impedance in impedances]
    mean = mp.fsum(steps) / len(steps)
    return mp.sqrt(mp.fsum((step / mean - 1) ** 2 for step in steps) / len(steps))


def _operating_voltage() -> Claim:
    # The leak appears at t_f, across the operating voltage V_0 and the deviation v, whose transform is V_f.
    switched_on = injection_loss_signature().subs(I_0, -V_0)
    leak = shunt_signature().subs({Y_f: G_f, V_f: switched_on + V_f})
    somewhere = {G_f: Rational("0.005"), V_0: 400, s_t: 1, t_f: Rational(1, 10), V_f: -1}
    drawn = Witness("quadrature", -G_f * (Integral(V_0 * exp(-s_t * t), (t, t_f, oo)) + V_f))
    return Erratum(
        13,
        "missing hypothesis",
        "The model's v is the deviation from the operating point. The formula holds if V_f is the whole "
        "voltage across the shunt from the moment that it appears. That is mostly a step, so a resistive "
        "leak looks like an injection loss, and only the small term in v, or the place, tells them apart.",
        printed=Equal(
            leak,
            -G_f * V_f,
            "a new leak draws its conductance times the deviation",
            witness=drawn,
            at=somewhere,
        ),
        corrected=[
            Equal(
                leak,
                -G_f * V_0 / s_t * exp(-s_t * t_f) - G_f * V_f,
                "it draws that, and an injection loss of G_f V_0",
                witness=drawn,
                at=somewhere,
                assuming=["the line is at its operating point until t_f"],
            ),
            Computed(
                "9.4e-6",
                "for 5 mS at 35 m of the base case, the test for an injection loss varies by only this",
                witness=Witness("shooting", _spread_of_a_leak),
                at=BASE,
            ),
        ],
    )


@statement(
    "eq:controlador-Yf",
    "Signature of a controller fault",
    section=6,
    printed_as="eq 160",
    equations=range(159, 161),
)
def controller_fault() -> Iterator[Claim]:
    """A gain that changes by Delta_K at one site has the signature of a shunt of that admittance."""
    change = Symbol("Delta_K")
    injected = control_law().subs({K: kappa_p + change, V: V_f})
    signature = injected - injected.subs(change, 0)
    yield Equal(signature, -change * V_f, "what the converter injects beyond its nominal law")
    yield Wording(
        "The line's signals cannot tell a controller fault from a shunt, as section 6.6(d) and remark 6.16 "
        "say. The abstract lists both among the kinds that are classified, and for that the converter's own "
        "current must be measured too.",
        Equal(
            -Derivative(injected, V_f) - kappa_p,
            change,
            "its own current against its voltage gives the change of gain, which a shunt leaves at zero",
        ),
        number=15,
    )
