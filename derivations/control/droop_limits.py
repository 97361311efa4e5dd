"""Section 5.1, continued: what droops do on the whole line, when no mode is left out."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Integral, Rational, Symbol, cos, cosh, pi, sin, sinh, symbols

from derivations.control.droop import coupling_entry, midpoint_coupling
from derivations.line.held_line import between, gamma
from derivations.line.modes import mode_shape, pole_centre
from derivations.printed import BASE
from derivations.symbols import L, P, Z, c, g, j, k_m, k_n, k_v, kappa_p, l, m, r, x, x_p
from derivations.witnesses import line as circuit
from derivations.witnesses import searches, sums
from derivations.witnesses.line import Number
from symgeo.symbolic import AtLeast, AtMost, Claim, Computed, Equal, Erratum, Witness, Wording, statement

cell = Symbol("h", positive=True)


@cache
def site_balance() -> Expr:
    """The current left over at a droop, when the sites h apart carry the samples of mode n.

    Between the sites the line has no source, and is solved exactly.
    """
    before, here, after = (mode_shape().subs(x, x_p + offset) for offset in (-cell, 0, cell))
    arriving = -between(before, here, cell).diff(x).subs(x, cell) / Z
    leaving = -between(here, after, cell).diff(x).subs(x, 0) / Z
    return leaving - arriving + kappa_p * here


@statement("5.4", "Consequences of the discrete droop", kind="remark")
def consequences() -> Iterator[Claim]:
    """Midpoint droops are exact on a truncated model, and other grids converge as their cells shrink."""
    yield _not_exact()
    yield _dead_modes()
    yield _voronoi_gains()


def _not_exact() -> Claim:
    true_pole = Witness("shooting along the whole line", _first_pole)
    characteristic = cosh(gamma * cell) + kappa_p * Z * sinh(gamma * cell) / (2 * gamma) - cos(k_n * cell)
    return Erratum(
        4,
        "loose wording",
        "Proposition 5.3 is exact for a model cut off at mode P, and the remark and section 7.8 say that "
        "higher modes must be absent. But the droops excite those modes themselves, so on the line the "
        "agreement that the abstract calls exact is only close: 1.185/s for mode 1 of the base case.",
        printed=Computed(
            ("-175.000", "219.251"),
            "mode 1 of the line with 8 droops has the pole of the continuous loop",
            witness=true_pole,
            at=BASE,
        ),
        corrected=[
            Equal(
                site_balance(),
                2 * gamma / (Z * sinh(gamma * cell)) * sin(k_n * x_p) * characteristic,
                "every site balances where the last factor is zero: at the true poles, with gamma**2 = Z Y",
                assuming=[
                    "the sites are the midpoints of cells of width h, so each end mirrors its neighbour"
                ],
                witness=Witness("marching across two cells", _left_over),
            ),
            Computed(
                ("-173.815", "219.212"),
                "the real and imaginary part of that pole, for mode 1 of the base case",
                witness=true_pole,
                at=BASE,
            ),
            Computed(
                ("1.185", "17.81"),
                "modes 1 and 7 lie this far from the poles of the continuous loop",
                witness=Witness("shooting along the whole line", _pole_errors),
                at=BASE,
            ),
        ],
    )


def _pole_errors(r: Number, l: Number, g: Number, c: Number, k_v: Number, L: Number, P: int) -> list[Number]:
    return [
        abs(circuit.droop_pole(r, l, g, c, k_v, L, P, n) - circuit.poles(r, l, g + k_v, c, n * mp.pi / L)[0])
        for n in (1, 7)
    ]


def _left_over(Z: Number, gamma: Number, h: Number, kappa_p: Number, k_n: Number, x_p: Number) -> Number:
    before, here, after = (mp.sin(k_n * x) for x in (x_p - h, x_p, x_p + h))
    currents = []
    for neighbour, step in ((before, -h), (after, h)):
        across = circuit.march(Z, gamma**2 / Z, step)
        currents.append((neighbour - across[0, 0] * here) / across[0, 1])
    return currents[1] - currents[0] + kappa_p * here


def _first_pole(r: Number, l: Number, g: Number, c: Number, k_v: Number, L: Number, P: int) -> list[Number]:
    pole = circuit.droop_pole(r, l, g, c, k_v, L, P, 1)
    return [pole.real, pole.imag]


def _growing_pole(r: Number, l: Number, g: Number, c: Number, k_v: Number, L: Number, P: int) -> list[Number]:
    start = mp.mpc(0, 2 * P * mp.pi / (L * mp.sqrt(l * c)))
    pole = circuit.true_pole(r, l, g, c, k_v, L, P, start)
    return [pole.real, pole.imag]


def _dead_modes() -> Claim:
    open_loop = Witness("eigenvalues", lambda r, l, g, c: mp.re(searches.centre(r, l, g, c, 1, 0)))
    active = {**BASE, g: Rational("-0.1"), k_v: Rational("0.09")}
    return Wording(
        "The paper names the dead modes (4.5), and claims stability only for the modes that it considers. "
        "A designer should also know that dead modes keep their open-loop poles, so a stable continuous loop "
        "can be unstable when droops realise it.",
        [
            Equal(
                midpoint_coupling(2 * P * j, m),
                0,
                "no droop acts on a dead mode",
                witness=Witness("direct sum", lambda j, P: sums.overlap(2 * P * j, 2 * P * j, P)),
                at={P: 8, j: 3},
            ),
            AtLeast(
                pole_centre(),
                0,
                "so midpoint droops cannot stabilise the line unless r c + l g > 0",
                witness=open_loop,
                given=[g <= -r * c / l],
            ),
            Computed(
                ("50.00", "5006.36"),
                "with g = -0.1 and k_v = 0.09 the continuous loop decays at 175/s, but 8 droops leave this",
                witness=Witness("shooting along the whole line", _growing_pole),
                at=active,
                illustration=True,
            ),
        ],
        number=5,
    )


def _voronoi_gains() -> Claim:
    reach = Symbol("reach", positive=True)
    # Sites that fill [0, reach] leave the rest of the line to the last of them.
    density = coupling_entry().subs({k_n: pi / L, k_m: pi / L, kappa_p: k_v})
    crowded = Integral(density, (x_p, 0, reach)) + (L - reach) * density.subs(x_p, reach)
    return Erratum(
        6,
        "missing hypothesis",
        "The remark says that unevenly placed droops, with gains in proportion to their cells, converge to "
        "the continuous loop as P grows. For that the widest cell has to shrink to zero, as it does for the "
        "random sites of section 7.8.",
        printed=Equal(
            crowded / k_v,
            1,
            "C_11 tends to k_v, even if the sites fill only [0, reach]",
            witness=Witness(
                "quadrature",
                lambda L, reach: 2 / L * mp.quad(lambda x: mp.sinpi(min(x, reach) / L) ** 2, [0, reach, L]),
            ),
            at={**BASE, reach: 25},
        ),
        corrected=list(_fine_cells()),
    )


def _fine_cells() -> Iterator[Claim]:
    left, right, widest = symbols("left right widest", positive=True)
    slope = (coupling_entry() * L / (2 * kappa_p)).diff(x_p)
    yield Equal(
        slope,
        k_n * cos(k_n * x_p) * sin(k_m * x_p) + k_m * sin(k_n * x_p) * cos(k_m * x_p),
        "the product of two shapes has a slope of at most k_n + k_m",
        witness=Witness(
            "difference quotients",
            lambda k_n, k_m, x_p: mp.diff(lambda x: mp.sin(k_n * x) * mp.sin(k_m * x), x_p),
        ),
        by=["the bounds of the sine and the cosine"],
    )
    distance = Integral(-x, (x, -left, 0)) + Integral(x, (x, 0, right))
    yield AtMost(
        distance,
        (left + right) * widest / 2,
        "a cell errs by at most that slope times this, so C_nm errs by at most k_v (k_n + k_m) widest",
        witness=Witness("quadrature", lambda left, right: mp.quad(abs, [-left, 0, right])),
        given=[widest >= left + right],
        by=["the mean value theorem"],
        certificate=(left + right) * (widest - left - right) / 2 + left * right,
    )
