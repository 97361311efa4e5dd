"""Section 4.6: converters at discrete sites sample the modes of the line."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import DiracDelta, Expr, Rational, Sum, cos, integrate, oo, pi, sin

from derivations.line.modes import mode_energy, mode_shape, wavenumber
from derivations.printed import POINT
from derivations.symbols import I_p, L, P, j, k_n, m, n, p, x, x_p
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import AtMost, Claim, Equal, Less, Telescopes, Witness, not_checkable, statement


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
    yield from _orthogonality()
    yield from _aliasing()


def _orthogonality() -> Iterator[Claim]:
    yield Less(
        half_step(m),
        pi,
        "the sums below divide by the sine of a half step of an order below 2 P, which is not zero",
        given=[m < 2 * P],
        by=["the sine is positive between 0 and pi"],
    )
    yield Telescopes(
        over_sites(sampled(n) * sampled(m)),
        0,
        "two different modes are orthogonal; the smaller is called n",
        antidifference=overlap_before(n, m),
        given=[n < m, m <= P],
        witness=Witness("direct sum", sums.overlap),
        at={P: 8, n: 3, m: 8},
    )
    yield Telescopes(
        over_sites(sampled(n) ** 2),
        P / 2,
        "a mode below P has the weight P / 2",
        antidifference=overlap_before(n, n),
        given=[n < P],
        witness=Witness("direct sum", lambda n, P: sums.overlap(n, n, P)),
        at={P: 8, n: 3},
    )
    yield Telescopes(
        over_sites(sampled(P) ** 2),
        P,
        "mode P has a crest on every site, and twice that weight",
        antidifference=p,
        witness=Witness("direct sum", lambda P: sums.overlap(P, P, P)),
        at={P: 8},
    )


def _samples(p: int, P: int, *modes: int) -> list[Number]:
    return [sums.midpoint_samples(mode, P)[p - 1] for mode in modes]


def _aliasing() -> Iterator[Claim]:
    shape = sin(n * (p - Rational(1, 2)) * pi / P)
    somewhere = {P: 8, n: 3, p: 2, j: 3}
    yield Equal(
        (sampled(2 * P - n), sampled(2 * P + n), sampled(2 * P * j)),
        (shape, -shape, 0),
        "modes mirror about P, change sign after 2 P, and vanish at the multiples of 2 P",
        witness=Witness("sampling", lambda n, j, p, P: _samples(p, P, 2 * P - n, 2 * P + n, 2 * P * j)),
        at=somewhere,
    )
    yield Equal(
        sampled(n + 4 * P),
        shape,
        "so the samples have the period 4 P in n",
        witness=Witness("sampling", lambda n, p, P: _samples(p, P, n + 4 * P)),
        at=somewhere,
    )
    yield Equal(
        (sampled(2 * P * j + n), sampled(2 * P * j - n)),
        ((-1) ** j * shape, -((-1) ** j) * shape),
        "every live mode above P is 2 P j +- n with 1 <= n <= P, and equals mode n up to its sign",
        witness=Witness("sampling", lambda n, j, p, P: _samples(p, P, 2 * P * j + n, 2 * P * j - n)),
        by=["division with remainder"],
        at=somewhere,
    )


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
