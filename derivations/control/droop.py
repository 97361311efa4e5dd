"""Section 5.1: the virtual conductance, realised by a droop in each of P converters."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Symbol, sin

from derivations import printed
from derivations.line.equations import in_parameters
from derivations.line.modes import modal_equation, mode_shape, wavenumber
from derivations.line.sampling import midpoint_site, modal_injection, over_sites, overlap_before
from derivations.printed import POINT
from derivations.symbols import I_p, L, P, R_u, U, V, k_m, k_n, k_v, kappa_p, m, n, p, x, x_p
from derivations.witnesses import line as circuit
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import Claim, Equal, Telescopes, Witness, statement


def cell_droop() -> Expr:
    """kappa_p, the virtual conductance of one of P equal cells."""
    return k_v * L / P


@cache
def coupling_entry() -> Expr:
    """What the droop kappa_p at x_p adds to C_nm: the current that mode m draws there, seen by mode n."""
    local_voltage = mode_shape().subs({k_n: k_m, x: x_p})
    return -modal_injection().subs(I_p, -kappa_p * local_voltage)


def midpoint_coupling(row: Expr, column: Expr) -> Expr:
    """What converter p of the midpoint grid adds to the coupling between two modes."""
    modes = {k_n: wavenumber().subs(n, row), k_m: wavenumber().subs(n, column)}
    return coupling_entry().subs({**modes, kappa_p: cell_droop(), x_p: midpoint_site()})


def _direct_sum(k_v: Number, row: int, column: int, P: int) -> Number:
    return 2 * k_v / P * sums.overlap(row, column, P)


@statement(
    "5.3",
    "Exact discrete realization of the virtual conductance",
    label="prop:control-droop-discreto",
    kind="proposition",
    equations=range(80, 83),
)
def discrete_droop() -> Iterator[Claim]:
    """Among the first P modes, midpoint droops act as the virtual conductance, doubled for mode P."""
    yield Equal(
        coupling_entry(),
        2 / L * sin(k_n * x_p) * kappa_p * sin(k_m * x_p),
        "each droop adds a term of (2 / L) S diag(kappa) S^T to the coupling",
        witness=Witness(
            "quadrature by parts",
            lambda kappa_p, k_n, k_m, x_p, L: sums.point_coefficient(
                kappa_p * mp.sin(k_m * x_p), k_n, x_p, L
            ),
        ),
        at={**POINT, x_p: 35},
    )
    feedback = Symbol("CV")
    yield Equal(
        in_parameters(modal_equation().subs(U, R_u - feedback)),
        printed.D_n * V + printed.Z * feedback - printed.Z * R_u,
        "so mode n obeys this equation, where CV is row n of C times the modal voltages",
    )
    yield from _diagonal()
    yield Equal(
        in_parameters(modal_equation().subs(U, -k_v * V)).diff(V),
        printed.D_n + k_v * printed.Z,
        "where CV is k_v V, the denominator is that of the continuous loop",
        witness=Witness(
            "eigenvalues", lambda r, l, g, c, k_n, k_v, s_t: circuit.denominator(r, l, g + k_v, c, k_n, s_t)
        ),
        at=POINT,
    )
    yield Telescopes(
        over_sites(midpoint_coupling(n, 2 * P - n)),
        k_v,
        "beyond P, a mode couples to its alias as strongly as to itself",
        antidifference=2 * k_v / P * overlap_before(n, n),
        given=[n < P],
        witness=Witness("direct sum", lambda k_v, n, P: _direct_sum(k_v, n, 2 * P - n, P)),
        at=POINT,
    )


def _diagonal() -> Iterator[Claim]:
    yield Telescopes(
        over_sites(midpoint_coupling(n, m)),
        0,
        "C is symmetric, and zero off the diagonal up to mode P",
        antidifference=2 * k_v / P * overlap_before(n, m),
        given=[n < m, m <= P],
        witness=Witness("direct sum", lambda k_v, n, m, P: _direct_sum(k_v, n, m, P)),
        at={**POINT, m: 8},
    )
    yield Telescopes(
        over_sites(midpoint_coupling(n, n)),
        k_v,
        "below mode P its diagonal is k_v",
        antidifference=2 * k_v / P * overlap_before(n, n),
        given=[n < P],
        assuming=["no mode above P is retained"],
        witness=Witness("direct sum", lambda k_v, n, P: _direct_sum(k_v, n, n, P)),
        at=POINT,
    )
    yield Telescopes(
        over_sites(midpoint_coupling(P, P)),
        2 * k_v,
        "mode P sees twice the gain",
        antidifference=2 * k_v / P * p,
        witness=Witness("direct sum", lambda k_v, P: _direct_sum(k_v, P, P, P)),
        at=POINT,
    )
