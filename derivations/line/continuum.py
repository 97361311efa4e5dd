"""Section 4.6: many converters that share a smooth injection act like that injection."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Function, Limit, Symbol, cos, oo, pi, sin

from derivations.line.modes import projection, wavenumber
from derivations.line.sampling import GRID, half_step, midpoint_site, modal_injection, over_sites
from derivations.printed import BASE, POINT
from derivations.symbols import I_p, L, P, j, k_n, n, p, x, x_p
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import AtLeast, Claim, Equal, Erratum, Telescopes, Witness, statement
from symgeo.symbolic.proofs.argument import Let, Proof, Step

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
    return projection(u_0, mode).doit().expand()


@cache
def discrete_to_continuous() -> Expr:
    """U_n of P converters over U_n of the constant density that they share, for an odd mode n."""
    discrete = _shares_before(ODD).subs(p, P + 1).replace(cos, lambda angle: cos(angle.expand()))
    return (discrete / _continuous(ODD)).subs(j, (n + 1) / 2).factor()


@statement("4.6", "Continuum limit", label="cor:limite-continuo", kind="corollary", equations=range(69, 71))
def continuum_limit() -> Iterator[Claim]:
    """The coefficients converge as 1 / P**2, and have a closed form for a constant density."""
    yield _proof()
    yield from _constant_density()
    yield _ratio_bound()
    yield Equal(
        Limit(discrete_to_continuous(), P, oo),
        1,
        "the ratio tends to 1 as the converters multiply",
        witness=Witness("direct evaluation at a huge P", lambda n: 1 / mp.sinc(n * mp.eps)),
        at={n: 3},
    )
    yield Equal(
        Limit(P**2 * (discrete_to_continuous() - 1), P, oo),
        (n * pi) ** 2 / 24,
        "and its error falls as 1 / P**2, and no faster",
        witness=Witness("direct evaluation at a huge P", _scaled_error),
        at={n: 3},
    )


def _proof() -> Proof:
    density = Function("u")(x)
    somewhere = {**BASE, j: 2, u_0: 3}
    in_a_cell = {L: 2, P: 4, n: 1, Symbol("y", real=True): 1}
    return Proof(
        symbols=[
            *GRID,
            Let("h = L/P", "the width of a cell"),
            Let("x, y", "a position, and the middle of any one cell", real=True),
            Let("j, n", "positive integers, of which $n$ numbers a mode", integer=True, positive=True),
            Let("u(x)", "the injection per metre, with two continuous derivatives"),
            Let("u_0", "its value, in the case that it is constant", real=True),
            Let(
                "U[n, p]",
                "what converter $p$ adds to mode $n$ when it injects $h*u(x_p)$",
                lambda *_: cell_share(density),
            ),
            Let("W[n, p]", "the same for the constant $u_0$", lambda mode, _: cell_share(u_0).subs(n, mode)),
            Let("f(x) = 2/L*u*sin(n*pi*x/L)", "the integrand of the coefficient of mode $n$ in $u$"),
            Let("M", "a bound on the size of $D(f, x, 2)$ along the line", positive=True),
        ],
        statement=[
            "For a fixed mode, the sum of the $U[n, p]$ over the converters differs from the integral of $f$ "
            "over the line by at most $M*L^3/(24*P^2)$. For a constant injection both are known in closed "
            "form. They are zero for an even mode, and for an odd mode $n = 2*j - 1$ they are",
            Step(
                "Sum(W[2*j - 1, p], (p, 1, P)) = 2*u_0/(P*sin((2*j - 1)*pi/(2*P)))",
                equation=70,
                antidifference=_shares_before(ODD),
                at=somewhere,
            ),
            Step(
                "2/L*Integral(u_0*sin((2*j - 1)*pi*x/L), (x, 0, L)) = 4*u_0/((2*j - 1)*pi)",
                equation=70,
                witness=Witness("quadrature", lambda u_0, j: u_0 * _of_unit_density(2 * j - 1)),
                at=somewhere,
            ),
            "Their ratio tends to one as $P$ grows. It is at least one for $n < 2*P$, a condition that the "
            "paper leaves out.",
        ],
        argument=[
            "Each converter contributes one term of the midpoint rule for the integral of $f$:",
            Step("U[n, p] = h*f(x_p)"),
            "Integrating twice by parts on each half of a cell gives the error of that term exactly, for any "
            "function with two continuous derivatives:",
            Step(
                "Integral(f, (x, y - h/2, y)) + Integral(f, (x, y, y + h/2)) - h*f(y)"
                " = Integral((x - y + h/2)^2/2*D(f, x, 2), (x, y - h/2, y))"
                " + Integral((x - y - h/2)^2/2*D(f, x, 2), (x, y, y + h/2))",
                antiderivatives=[f"(x - y {sign} h/2)*f - (x - y {sign} h/2)^2/2*D(f, x)" for sign in "+-"],
                at=in_a_cell,
            ),
            "The two weights are never negative, so replacing the second derivative by $M$ bounds the size "
            "of this error. Over all $P$ cells the error is therefore at most",
            Step(
                "P*(Integral((x - y + h/2)^2/2*M, (x, y - h/2, y)) + Integral((x - y - h/2)^2/2*M, (x, y, y "
                "+ h/2))) = M*L^3/(24*P^2)",
                antiderivatives=[f"P*M*(x - y {sign} h/2)^3/6" for sign in "+-"],
                by=["the monotonicity of the integral"],
            ),
            "For a constant injection the sum telescopes, as in 4.5, because",
            Step("W[n, p]*sin(n*pi/(2*P)) = u_0/P*(cos(n*pi*(p - 1)/P) - cos(n*pi*p/P))"),
            "The sum of the right side is $2*u_0/P$ for an odd mode and zero for an even one. The ratio of "
            "the two coefficients is then an angle over its sine:",
            Step("frac(n*pi, 2*P)/sin(n*pi/(2*P)) >= 1", given="n < 2*P", at=POINT),
        ],
    )


def _constant_density() -> Iterator[Claim]:
    somewhere = {**BASE, j: 2, u_0: 3}
    yield Telescopes(
        over_sites(cell_share(u_0).subs(n, EVEN)),
        0,
        "the discrete coefficient of an even mode vanishes",
        antidifference=_shares_before(EVEN),
        assuming=["the mode is not dead; if it is, every term is zero (4.5)"],
        at=somewhere,
    )
    yield Equal(
        projection(u_0, EVEN),
        0,
        "and so does the continuous one",
        witness=Witness("quadrature", lambda j: _of_unit_density(2 * j)),
        at=somewhere,
    )
    yield Equal(
        discrete_to_continuous(),
        n * pi / (2 * P) / sin(n * pi / (2 * P)),
        "the ratio of the two for an odd mode",
        witness=MEASURED,
        at=POINT,
    )


def _of_unit_density(n: int) -> Number:
    return 2 * mp.quad(lambda x: mp.sinpi(n * x), mp.linspace(0, 1, 2 + n // 4), method="gauss-legendre")


def _scaled_error(n: int) -> Number:
    many = 1 / mp.eps
    with mp.workprec(4 * mp.prec):
        return many**2 * (1 / mp.sinc(n * mp.pi / (2 * many)) - 1)


def _measured_ratio(n: int, P: int) -> Number:
    return 2 * mp.fsum(sums.midpoint_samples(n, P)) / P / _of_unit_density(n)


MEASURED = Witness("direct sum and quadrature", _measured_ratio)


def _ratio_bound() -> Claim:
    return Erratum(
        1,
        "missing hypothesis",
        "Equation 70 says that the ratio of the two coefficients is at least 1 for every odd n. That holds "
        "for n < 2 P, which covers the limit that the corollary is about. Beyond it the ratio can be "
        "negative.",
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
            given=[n < 2 * P],
            at=POINT,
        ),
    )
