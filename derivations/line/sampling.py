"""Section 4.6: converters at discrete sites sample the modes of the line."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import DiracDelta, Expr, Integral, Rational, Sum, cos, integrate, oo, pi, sin

from derivations import glossary
from derivations.line.modes import mode_energy, mode_shape, wavenumber
from derivations.printed import POINT
from derivations.symbols import I_p, L, P, j, k_n, m, n, p, x, x_p
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import AtMost, Claim, Equal, Witness, not_checkable, statement
from symgeo.symbolic.proofs.argument import Let, Proof, Step

GRID = [
    glossary.LENGTH,
    Let("P, p", "the number of converters, and the index of one of them", integer=True, positive=True),
    Let("x_p = (p - 1/2)*L/P", "its site, in the middle of one of $P$ equal cells"),
]


@cache
def midpoint_site() -> Expr:
    """x_p at the middle of the p-th of P equal cells."""
    cell = L / P
    return (((p - 1) * cell + p * cell) / 2).factor()


@cache
def node_site() -> Expr:
    """x_p at the p-th of the P inner borders of equal cells."""
    return p * L / (P + 1)


@cache
def sampling_entry() -> Expr:
    """S_np, the projection on mode n of a unit source at x_p, which lies inside the line."""
    return integrate(DiracDelta(x - x_p) * mode_shape(), (x, -oo, oo))


@cache
def modal_injection() -> Expr:
    """What the current I_p at x_p adds to the sine coefficient U_n."""
    return I_p * sampling_entry() / mode_energy()


def sampled(mode: Expr, site: Expr | None = None) -> Expr:
    """The shape of a mode at site p, which lies on the midpoint grid unless it is given."""
    position = midpoint_site() if site is None else site
    return sampling_entry().subs({k_n: wavenumber().subs(n, mode), x_p: position})


def half_step(order: Expr) -> Expr:
    """Half the phase by which a mode advances from one midpoint to the next."""
    return pi * order / (2 * P)


def _cosine_sum(order: Expr) -> Expr:
    """The sum of cos(order theta) over the sites before p: Dirichlet's kernel."""
    return sin(2 * (p - 1) * half_step(order)) / (2 * sin(half_step(order)))


def overlap_before(first: Expr, second: Expr) -> Expr:
    """The inner product of two sampled modes over the sites before p, by the product-to-sum formula."""
    of_difference = p - 1 if first == second else _cosine_sum(second - first)
    return (of_difference - _cosine_sum(first + second)) / 2


def over_sites(term: Expr) -> Sum:
    """The sum of a term over the P converters."""
    return Sum(term, (p, 1, P))


@statement(
    "eq:Un-discreta",
    "Modal content of a point injection",
    section=4,
    printed_as="eq 65",
    equations=range(63, 66),
)
def point_injection() -> Iterator[Claim]:
    """A converter drives each mode in proportion to the mode's shape at its site."""

    yield Equal(
        Integral(mode_shape().subs(k_n, wavenumber()) ** 2, (x, 0, L)),
        mode_energy(),
        "a projection divides by the energy of the mode",
        at=POINT,
    )
    yield Equal(
        Integral(DiracDelta(x - x_p) * mode_shape(), (x, -oo, oo)),
        sampling_entry(),
        "a point source picks out the shape at its site",
        witness=Witness(
            "quadrature by parts", lambda k_n, x_p, L: L / 2 * sums.point_coefficient(1, k_n, x_p, L)
        ),
        at={**POINT, x_p: 35},
    )
    yield Equal(
        modal_injection(),
        2 / L * I_p * sin(k_n * x_p),
        "the sine coefficient of I_p delta(x - x_p)",
        witness=Witness("quadrature by parts", sums.point_coefficient),
        at={**POINT, x_p: 35, I_p: 2},
    )


@statement(
    "4.5",
    "Exact sampling on the uniform midpoint grid",
    label="prop:muestreo",
    kind="proposition",
    equations=range(66, 69),
)
def midpoint_sampling() -> Iterator[Claim]:
    """On P midpoints the first P modes stay orthogonal, and every other mode is an alias or is dead."""
    somewhere = {P: 8, n: 3, p: 2, j: 3}
    yield Proof(
        symbols=[
            *GRID,
            Let(
                "n, m, q, j",
                "positive integers, of which $n$ and $m$ number modes",
                integer=True,
                positive=True,
            ),
            Let("theta[p] = (p - 1/2)*pi/P", "the phase $pi*x_p/L$ of the first mode at that site"),
            Let(
                "S[n, p]",
                "the shape $sin(n*pi*x_p/L)$ of mode $n$ at that site",
                lambda n, site: sampled(n).subs(p, site),
            ),
        ],
        statement=[
            "(i) The first $P$ modes stay orthogonal when they are sampled, and mode $P$ has twice the "
            "weight of the others:",
            Step(
                "Sum(S[n, p]*S[m, p], (p, 1, P)) = 0",
                given="n < m <= P",
                equation=66,
                antidifference=overlap_before(n, m),
                witness=Witness("direct sum", sums.overlap),
                at={P: 8, n: 3, m: 8},
            ),
            Step(
                "Sum(S[n, p]^2, (p, 1, P)) = P/2",
                given="n < P",
                antidifference=overlap_before(n, n),
                witness=Witness("direct sum", lambda n, P: sums.overlap(n, n, P)),
                at={P: 8, n: 3},
            ),
            Step(
                "Sum(S[P, p]^2, (p, 1, P)) = P",
                antidifference=p,
                witness=Witness("direct sum", lambda P: sums.overlap(P, P, P)),
                at={P: 8},
            ),
            "(ii) Every higher mode looks like one of those at the sites, up to its sign, or is zero at all "
            "of them:",
            *(
                Step(text, equation=67, witness=Witness("sampling", sample), at=somewhere)
                for text, sample in {
                    "S[2*P - n, p] = S[n, p]": lambda n, p, P: _sample(2 * P - n, p, P),
                    "S[2*P + n, p] = -S[n, p]": lambda n, p, P: _sample(2 * P + n, p, P),
                    "S[2*P*j, p] = 0": lambda j, p, P: _sample(2 * P * j, p, P),
                }.items()
            ),
        ],
        argument=[
            "(i) The product of two sampled shapes is a difference of cosines:",
            Step(
                "S[n, p]*S[m, p] = sin(n*theta[p])*sin(m*theta[p]) = "
                "(cos((m - n)*theta[p]) - cos((m + n)*theta[p]))/2"
            ),
            "A multiple of such a cosine is the difference of one function at $p$ and at $p - 1$,",
            Step("2*sin(q*pi/(2*P))*cos(q*theta[p]) = sin(q*pi*p/P) - sin(q*pi*(p - 1)/P)"),
            "so its sum over the sites telescopes to $sin(q*pi)$, which is zero. For the orders that occur, "
            "the factor in front is not zero:",
            Step("sin(q*pi/(2*P)) > 0", given="q < 2*P"),
            Step(
                "Sum(cos(q*theta[p]), (p, 1, P)) = 0",
                given="q < 2*P",
                antidifference="sin(q*pi*(p - 1)/P)/(2*sin(q*pi/(2*P)))",
            ),
            "Two orders remain. The order zero occurs for $n = m$ and adds $P/2$. The order $2*P$ occurs "
            "only for $n = m = P$ and adds another $P/2$, because $2*P*theta[p]$ is an odd multiple of $pi$:",
            Step("cos(2*P*theta[p]) = -1, sin(2*P*theta[p]) = 0"),
            "(ii) With these two values, the addition formula for the sine gives",
            Step("S[2*P*j + n, p] = (-1)^j*S[n, p], S[2*P*j - n, p] = -(-1)^j*S[n, p]", at=somewhere),
            "Every mode number lies within $P$ of a multiple of $2*P$, so this covers them all. It also "
            "shows that the samples repeat when $n$ grows by $4*P$.",
        ],
    )
    yield Equal(
        sampled(n + 4 * P),
        sin(n * (p - Rational(1, 2)) * pi / P),
        "the samples have the period 4 P in n",
        witness=Witness("sampling", lambda n, p, P: _sample(n + 4 * P, p, P)),
        at=somewhere,
    )


def _sample(mode: int, p: int, P: int) -> Number:
    return sums.midpoint_samples(mode, P)[p - 1]


@statement(
    "eq:score-controlabilidad", "Modal controllability score", section=4, printed_as="eq 71", equations=[71]
)
def controllability() -> Iterator[Claim]:
    """The mean square of a mode over the sites lies in [0, 1], and is 0 if every site is on a node."""
    yield AtMost(sampling_entry() ** 2, 1, "no term of the mean exceeds 1", certificate=cos(k_n * x_p) ** 2)
    yield Equal(
        sampled(j * (P + 1), node_site()) ** 2,
        0,
        "on the node grid, mode P + 1 and its multiples have a node on every site",
        witness=Witness(
            "direct sum",
            lambda j, P: mp.fsum(mp.sin(j * (P + 1) * x) ** 2 for x in mp.linspace(0, mp.pi, P + 2)),
        ),
        at={P: 8, j: 3},
    )


implementation = not_checkable(
    "4.7",
    "Correspondence with the implementation",
    "It names routines of the authors' code.",
    label="obs:codigo-linea",
    kind="remark",
)
