"""Section 6.4: the position of a fault, read from how strongly it drives each mode.

Amplitudes are those of the unscaled shapes, A_n = F sin(k_n x_f), so that F is in amperes.
"""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Rational, Symbol, acos, cos, expand_trig, pi, sin, solve, symbols

from derivations import glossary, printed
from derivations.control.modal_control import closed_modal_transfer
from derivations.line.modes import mode_shape, orthonormal_shape, wavenumber
from derivations.line.sampling import modal_injection, sampling_entry
from derivations.printed import BASE, POINT
from derivations.symbols import F, I_p, L, V, j, k_n, n, x, x_f, x_p
from derivations.witnesses import searches, sums
from derivations.witnesses.line import Number
from symgeo.symbolic import Claim, Equal, Witness, statement
from symgeo.symbolic.proofs.argument import Let, Proof, Step

ratio = Symbol("ratio", real=True)

# Weighted sums over the observed modes: of phi_n**2, of phi_n A_n and of A_n**2.
pattern_energy, data_energy = symbols("pattern_energy data_energy", positive=True)
correlation = Symbol("correlation", real=True)
SOME_SUMS = {correlation: 3, pattern_energy: 5, data_energy: 7}


@cache
def modal_signature() -> Expr:
    """A_n of a source with the signature F at x_f."""
    return F * sampling_entry().subs(x_p, x_f)


@cache
def modal_voltage() -> Expr:
    """The sine coefficient V_n of the voltage that this source causes, under a modal controller K."""
    return closed_modal_transfer() * modal_injection().subs({I_p: F, x_p: x_f})


@cache
def modal_amplitude() -> Expr:
    """A_n from the sine coefficient V of the measured voltage, under a modal controller K."""
    return V * modal_signature() / modal_voltage()


@cache
def mode_slope() -> Expr:
    """The derivative of phi_n by position."""
    return mode_shape().diff(x)


@cache
def two_mode_ratio() -> Expr:
    """A_2 / A_1."""
    amplitude = modal_signature().subs(k_n, wavenumber())
    return expand_trig(amplitude.subs(n, 2)) / amplitude.subs(n, 1)


@cache
def two_mode_position() -> Expr:
    """x_f from `ratio`, which is A_2 / A_1. Of the two solutions, this is the one on the line."""
    solutions = solve(two_mode_ratio().subs(x_f, x) - ratio, x)
    (position,) = (solution for solution in solutions if solution.subs(ratio, 0) < L)
    return position


def misfit(amplitude: Expr) -> Expr:
    """The sum of w_n (A_n - F phi_n)**2 for one real component of F, multiplied out."""
    return data_energy - 2 * amplitude * correlation + amplitude**2 * pattern_energy


@cache
def fitted_signature() -> Expr:
    """The least-squares F at a given position, for each of its real components."""
    return solve(misfit(F).diff(F), F)[0]


@cache
def reduced_cost() -> Expr:
    """What that fit leaves of each component. Its sum over the components is minimised over position."""
    return misfit(fitted_signature())


def pattern(mode: Expr, position: Expr = x_f) -> Expr:
    """The shape of a mode at a position."""
    return mode_shape().subs(k_n, wavenumber()).subs({n: mode, x: position})


@statement(
    "6.11",
    "Modal localization with two modes",
    label="prop:modal",
    kind="proposition",
    equations=range(129, 137),
)
def two_modes() -> Iterator[Claim]:
    """The ratio of the first two amplitudes is 2 cos(pi x_f / L), which gives the position."""
    yield Proof(
        symbols=[
            glossary.LENGTH,
            *glossary.FAULT,
            Let("n", "the number of a mode", integer=True, positive=True),
            Let("theta = pi*x_f/L", "the position as an angle"),
            Let("A[n] = F*sqrt(2/L)*sin(n*theta)", "the amplitude with which the fault drives mode $n$"),
            Let("q", "the ratio of the first two amplitudes", two_mode_ratio()),
        ],
        statement=[
            "If $A[1]$ has an inverse, the ratio of the first two amplitudes gives the position of any fault "
            "inside the line:",
            Step(
                "q = A[2]/A[1] = 2*cos(theta)",
                equation=134,
                witness=Witness("direct quotient", searches.two_mode_ratio),
                at=BASE,
                assuming=["A_1 is invertible, for which it is not enough to be other than zero"],
            ),
            Step("L/pi*acos(q/2) = x_f", given="theta < pi", equation=134, at=BASE),
        ],
        argument=[
            "The signature and the scale are the same for both modes, and cancel. What is left follows from "
            "the double-angle formula:",
            Step("A[2]/A[1] = sin(2*theta)/sin(theta) = 2*sin(theta)*cos(theta)/sin(theta)"),
            "Inside the line the angle lies between zero and $pi$, where the ratio falls steadily:",
            Step(
                "D(2*cos(theta), x_f) = -2*pi/L*sin(theta) < 0",
                given="x_f < L",
                at=BASE,
            ),
            "So no two positions share a ratio, and the arccosine recovers the angle.",
        ],
    )
    yield Equal(
        orthonormal_shape().subs(x, x_f),
        printed.psi_n,
        "scaling the modes to unit energy gives the factor sqrt(2 / L)",
        witness=Witness("quadrature", sums.unit_shape),
        at=POINT,
    )
    yield Equal(
        two_mode_position(),
        L / pi * acos(ratio / 2),
        "the position that the generated code reads from the ratio",
        witness=Witness(
            "root finding",
            lambda ratio, L: mp.findroot(lambda x: searches.two_mode_ratio(x, L) - ratio, L / 2),
        ),
        at={**BASE, ratio: Rational(9, 10)},
    )


@statement("6.12", "Limitations of the modal method", label="obs:modal", kind="remark", equations=[137])
def confidence() -> Iterator[Claim]:
    """Two modes fail near the ends, and the confidence of a fit means nothing without a signal."""
    yield Equal(
        1 / two_mode_ratio().diff(x_f),
        -L / (2 * pi * sin(pi * x_f / L)),
        "an error in the ratio moves the position by this, without bound near an end",
        witness=Witness(
            "difference quotients", lambda x_f, L: 1 / mp.diff(lambda x: searches.two_mode_ratio(x, L), x_f)
        ),
        at=BASE,
    )
    epsilon = Symbol("epsilon", positive=True)
    score = 1 - reduced_cost() / (data_energy + epsilon)

    def by_fitting(
        correlation: Number, pattern_energy: Number, data_energy: Number, epsilon: Number
    ) -> Number:
        return 1 - searches.fit_with_sums(correlation, pattern_energy, data_energy)[1] / (
            data_energy + epsilon
        )

    yield Equal(
        score,
        (correlation**2 / pattern_energy + epsilon) / (data_energy + epsilon),
        "the confidence is the share of the energy that the fit explains",
        witness=Witness("least squares by QR", by_fitting),
        at={**SOME_SUMS, epsilon: Rational(1, 100)},
    )
    yield Equal(
        score.subs({correlation: 0, data_energy: 0}),
        1,
        "with no signal it would claim certainty",
        witness=Witness("least squares by QR", lambda epsilon: 1 - sums.fit([1, 2], [0, 0])[1] / epsilon),
        at={epsilon: 1},
    )


@statement(
    "6.13",
    "Modal observability of a localized fault",
    label="obs:observabilidad",
    kind="remark",
    equations=range(138, 140),
)
def observability() -> Iterator[Claim]:
    """A position is found only if its pattern is not zero, and not a multiple of another's."""
    yield Equal(
        (pattern(n, 0), pattern(n, L), pattern(n * j, L / j)),
        (0, 0, 0),
        "no mode sees the ends, and no multiple of mode j sees L / j",
        witness=Witness(
            "sampled shapes", lambda n, j, L: [sums.shapes(x, L, n * j)[-1] for x in (0, L, L / j)]
        ),
        at={**POINT, j: 4},
    )
    mu = Symbol("mu", real=True, nonzero=True)
    rescaled = {correlation: mu * correlation, pattern_energy: mu**2 * pattern_energy}
    yield Equal(
        (fitted_signature().xreplace(rescaled), reduced_cost().xreplace(rescaled)),
        (correlation / (mu * pattern_energy), data_energy - correlation**2 / pattern_energy),
        "a pattern mu times as large fits equally well, as F absorbs the factor",
        witness=Witness("least squares by QR", searches.fit_with_sums),
        at=SOME_SUMS,
    )
    yield Equal(
        pattern(n, L - x_f),
        (-1) ** (n + 1) * sin(n * pi * x_f / L),
        "so odd modes alone, or even ones alone, cannot tell a position from its mirror image",
        witness=Witness("sampled shapes", lambda n, x_f, L: sums.shapes(L - x_f, L, n)[-1]),
    )
    here, there = pi * x_f / L, pi * x / L
    yield Equal(
        pattern(1) * pattern(2, x) - pattern(2) * pattern(1, x),
        2 * sin(here) * sin(there) * (cos(there) - cos(here)),
        "modes 1 and 2 suffice: this minor is not zero for two different positions inside the line",
        witness=Witness(
            "LU factors", lambda x, x_f, L: mp.det([sums.shapes(x_f, L, 2), sums.shapes(x, L, 2)])
        ),
        by=["the monotonicity of the cosine on [0, pi]"],
    )
