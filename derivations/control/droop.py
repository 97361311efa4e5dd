"""Section 5.1: the virtual conductance, realised by a droop in each of P converters."""

from collections.abc import Callable, Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Symbol, sin

from derivations import printed
from derivations.line.equations import in_parameters
from derivations.line.modes import modal_equation, mode_shape, wavenumber
from derivations.line.sampling import GRID, midpoint_site, modal_injection, overlap_before
from derivations.printed import POINT
from derivations.symbols import I_p, L, P, R_u, U, V, k_m, k_n, k_v, kappa_p, m, n, p, x, x_p
from derivations.witnesses import line as circuit
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import Claim, Equal, Witness, statement
from symgeo.symbolic.proofs.argument import Let, Proof, Step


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
    yield _proof()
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
    yield Equal(
        in_parameters(modal_equation().subs(U, -k_v * V)).diff(V),
        printed.D_n + k_v * printed.Z,
        "where CV is k_v V, the denominator is that of the continuous loop",
        witness=Witness(
            "eigenvalues", lambda r, l, g, c, k_n, k_v, s_t: circuit.denominator(r, l, g + k_v, c, k_n, s_t)
        ),
        at=POINT,
    )


def _coupling_step(text: str, given: str, antidifference: Expr, direct: Callable[..., Number]) -> Step:
    witness = Witness("direct sum", direct)
    return Step(
        text, given=given, antidifference=2 * k_v / P * antidifference, witness=witness, at={**POINT, m: 8}
    )


def _proof() -> Proof:
    return Proof(
        symbols=[
            *GRID,
            Let("k_v", "the virtual conductance per metre that is to be realised", real=True),
            Let(
                "kappa = k_v*L/P", "the droop of each converter, which injects $-kappa$ times its own voltage"
            ),
            Let("n, m", "the numbers of two modes", integer=True, positive=True),
            Let("S[n, p] = sin(n*pi*x_p/L)", "the shape of mode $n$ at site $p$"),
            Let(
                "c[n, m, p]",
                "the coupling of the two modes through converter $p$",
                lambda n, m, _: midpoint_coupling(n, m),
            ),
            Let("C[n, m] = Sum(c[n, m, p], (p, 1, P))", "their coupling through all converters"),
            Let("V_n, V_m, R_n", "the coefficients of modes in the voltage and in the reference"),
            Let("Z, D_n", "the series impedance, and the denominator of mode $n$ in open loop (equation 61)"),
        ],
        statement=[
            "Keep a finite number of modes. The droops subtract the sum of $C[n, m]*V_m$ over these modes "
            "from the injection into mode $n$. (i) If no mode above $P$ is kept, the matrix $C$ is diagonal:",
            _coupling_step(
                "C[n, m] = 0",
                "n < m <= P",
                overlap_before(n, m),
                lambda k_v, n, m, P: _direct_sum(k_v, n, m, P),
            ),
            _coupling_step(
                "C[n, n] = k_v", "n < P", overlap_before(n, n), lambda k_v, n, P: _direct_sum(k_v, n, n, P)
            ),
            _coupling_step("C[P, P] = 2*k_v", "", p, lambda k_v, P: _direct_sum(k_v, P, P, P)),
            "Each mode below $P$ then has exactly the denominator $D_n + k_v*Z$ of the continuous loop, and "
            "mode $P$ sees twice the gain. (ii) If higher modes are kept, a mode couples to its alias as "
            "strongly as to itself:",
            _coupling_step(
                "C[n, 2*P - n] = k_v",
                "n < P",
                overlap_before(n, n),
                lambda k_v, n, P: _direct_sum(k_v, n, 2 * P - n, P),
            ),
        ],
        argument=[
            "Mode $m$ puts the voltage $V_m*S[m, p]$ on converter $p$, which answers with $-kappa$ times "
            "that. A current at that site enters mode $n$ with the weight $2/L*S[n, p]$ (equation 65). "
            "Together,",
            Step("c[n, m, p] = 2/L*S[n, p]*kappa*S[m, p] = 2*k_v/P*S[n, p]*S[m, p]", equation=81),
            "So $C$ is $2*k_v/P$ times the sums of 4.5(i), which are zero, $P/2$ and $P$. By 4.5(ii) a mode "
            "and its alias have the same samples, which gives (ii):",
            Step("S[2*P - n, p] = S[n, p]"),
            "Mode $n$ obeys the equation that sets $D_n*V_n$ equal to $Z$ times its injection. With a "
            "diagonal entry $k_v$, the feedback moves into the denominator:",
            Step("D_n*V_n - Z*(R_n - k_v*V_n) = (D_n + k_v*Z)*V_n - Z*R_n"),
        ],
    )
