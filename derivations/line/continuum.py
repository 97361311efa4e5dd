"""Section 4.6: many converters that share a smooth injection act like that injection."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Function, S, Symbol, cos, integrate, limit, oo, pi, sin

from derivations.line.modes import projection, wavenumber
from derivations.line.sampling import half_step, midpoint_site, modal_injection, over_sites
from derivations.printed import BASE, POINT
from derivations.symbols import I_p, L, P, j, k_n, n, p, x, x_p
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import AtLeast, Claim, Equal, Erratum, Telescopes, Witness, statement

u_0 = Symbol("u_0", real=True)
ODD, EVEN = 2 * j - 1, 2 * j


def cell_share(density: Expr) -> Expr:
    """What converter p adds to U_n when it injects its cell's share of a density, a field of x."""
    share = modal_injection().subs(I_p, density.subs(x, x_p) * L / P)
    return share.subs({x_p: midpoint_site(), k_n: wavenumber()})


def _shares_before(mode: Expr) -> Expr:
    """The sum of the shares of the constant density u_0, over the sites before p."""
    return 2 * u_0 / P * (1 - cos(2 * (p - 1) * half_step(mode))) / (2 * sin(half_step(mode)))


@cache
def _continuous(mode: Expr) -> Expr:
    return projection(u_0).subs(n, mode).expand()


@cache
def discrete_to_continuous() -> Expr:
    """U_n of P converters over U_n of the constant density that they share, for an odd mode n."""
    discrete = _shares_before(ODD).subs(p, P + 1).replace(cos, lambda angle: cos(angle.expand()))
    return (discrete / _continuous(ODD)).subs(j, (n + 1) / 2).factor()


@statement("4.6", "Continuum limit", label="cor:limite-continuo", kind="corollary", equations=range(69, 71))
def continuum_limit() -> Iterator[Claim]:
    """The coefficients converge as 1 / P**2, and have a closed form for a constant density."""
    yield from _convergence()
    yield from _constant_density()
    yield _ratio_bound()
    yield Equal(
        limit(discrete_to_continuous(), P, oo),
        1,
        "the ratio tends to 1 as the converters multiply",
        witness=Witness("direct evaluation at a huge P", lambda n: 1 / mp.sinc(n * mp.eps)),
        at={n: 3},
    )


def _convergence() -> Iterator[Claim]:
    density, cell = Function("u")(x), L / P
    integrand = 2 / L * density * sin(n * pi * x / L)
    yield Equal(
        cell_share(density),
        cell * integrand.subs(x, (p - S.Half) * cell),
        "the sum over the converters is the midpoint rule for the continuous coefficient",
    )
    # In one cell the rule errs by the integral of f'' against half the squared distance to the nearer edge.
    curvature = Symbol("M", positive=True)
    per_cell = 2 * integrate(curvature * x**2 / 2, (x, 0, cell / 2))

    def error_on_a_parabola(M: Number, L: Number, P: int) -> Number:
        rule = mp.fsum(M * ((site + 0.5) * L / P) ** 2 / 2 for site in range(P)) * L / P
        return mp.quad(lambda x: M * x**2 / 2, [0, L]) - rule

    yield Equal(
        P * per_cell,
        curvature * L**3 / (24 * P**2),
        "so the error is at most this, where M bounds the second derivative of the integrand",
        assuming=["the density has two continuous derivatives"],
        by=["the midpoint error bound"],
        witness=Witness("the rule on a parabola, which attains the bound", error_on_a_parabola),
        at={**BASE, curvature: 3},
    )


def _constant_density() -> Iterator[Claim]:
    somewhere = {**BASE, j: 2, u_0: 3}
    yield Telescopes(
        over_sites(cell_share(u_0).subs(n, ODD)),
        2 * u_0 / P / sin(ODD * pi / (2 * P)),
        "the discrete coefficient of an odd mode, which is never a multiple of 2 P",
        antidifference=_shares_before(ODD),
        at=somewhere,
    )
    yield Telescopes(
        over_sites(cell_share(u_0).subs(n, EVEN)),
        0,
        "that of an even mode vanishes",
        antidifference=_shares_before(EVEN),
        assuming=["the mode is not dead; if it is, every term is zero (4.5)"],
        at=somewhere,
    )
    yield Equal(
        (_continuous(ODD), _continuous(EVEN)),
        (4 * u_0 / (ODD * pi), 0),
        "the continuous coefficients of an odd and of an even mode",
        witness=Witness("quadrature", lambda u_0, j: [u_0 * _of_unit_density(2 * j - odd) for odd in (1, 0)]),
        at=somewhere,
    )
    yield Equal(
        discrete_to_continuous(),
        n * pi / (2 * P) / sin(n * pi / (2 * P)),
        "their ratio for an odd mode",
        witness=MEASURED,
        at=POINT,
    )


def _of_unit_density(n: int) -> Number:
    return 2 * mp.quad(lambda x: mp.sinpi(n * x), mp.linspace(0, 1, 2 + n // 4))


def _measured_ratio(n: int, P: int) -> Number:
    return 2 * mp.fsum(sums.midpoint_samples(n, P)) / P / _of_unit_density(n)


MEASURED = Witness("direct sum and quadrature", _measured_ratio)


def _ratio_bound() -> Claim:
    angle = half_step(n)
    return Erratum(
        1,
        "missing hypothesis",
        "The ratio is at least 1 for n < 2 P, which covers the limit that the corollary is about. "
        "Beyond that its sine can be negative.",
        printed=AtLeast(
            discrete_to_continuous(),
            1,
            "the ratio is at least 1 for every odd n",
            witness=MEASURED,
            at={P: 8, n: 17},
        ),
        corrected=AtLeast(
            discrete_to_continuous(),
            1,
            "it is for n < 2 P",
            witness=MEASURED,
            given=[n < 2 * P, sin(angle) > 0, angle >= sin(angle)],
            by=["0 < sin(a) <= a for 0 < a < pi"],
            certificate=(angle - sin(angle)) / sin(angle),
            at=POINT,
        ),
    )
