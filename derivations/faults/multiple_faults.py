"""Section 6.5: several faults make the modal amplitudes a sum of sinusoids in the mode number."""

from collections.abc import Iterable, Iterator

from mpmath import mp
from sympy import Expr, I, Matrix, exp, pi, sin, sqrt, symbols

from derivations.faults.modal_location import pattern
from derivations.line.modes import orthonormal_shape, wavenumber
from derivations.symbols import F, L, k_n, m, n, x
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import Claim, Computed, Equal, Witness, Wording, not_checkable, statement

theta, other = symbols("theta other", positive=True)


def _amplitude(mode: Expr) -> Expr:
    """A_n of one fault at the angle theta = pi x_f / L. Faults add, as the line is linear."""
    return F * pattern(mode, theta * L / pi)


@statement("eq:harmonic", "Modal amplitudes as harmonics", section=6, printed_as="eq 145", equations=[145])
def harmonics() -> Iterator[Claim]:
    """Each fault adds two geometric sequences in n, with the ratios exp(+-i theta)."""
    yield Equal(
        _amplitude(n),
        F / (2 * I) * exp(I * theta) ** n - F / (2 * I) * exp(-I * theta) ** n,
        "a fault's amplitudes are a conjugate pair of harmonics",
        witness=Witness("sampled shapes", lambda F, theta, n: F * sums.shapes(theta, mp.pi, n)[-1]),
    )
    yield Wording(
        "Equation 145 drops the factor sqrt(2 / L) of equation 141. That scales F, and moves no position.",
        Equal(
            F * orthonormal_shape().subs({k_n: wavenumber(), x: theta * L / pi}) / _amplitude(n),
            sqrt(2 / L),
            "the two conventions differ by a factor that is the same for every mode",
            witness=Witness("quadrature", lambda L: sums.unit_shape(mp.pi / L, L / 2, L)),
        ),
    )


@statement("sec:hankel-rank", "The Hankel matrix has rank 2J", section=6, printed_as="sec 6.5")
def hankel_rank() -> Iterator[Claim]:
    """For J faults the matrix of A_(n+m) is W diag(c) W^T, where W is a Vandermonde matrix of 2J nodes."""
    nodes = exp(I * theta), exp(-I * theta)
    yield Equal(
        _amplitude(n + m),
        F / (2 * I) * (nodes[0] ** n * nodes[1] ** -m - nodes[1] ** n * nodes[0] ** -m),
        "each fault adds two terms of rank one, so the rank is at most 2J",
        witness=Witness("sampled shapes", lambda F, theta, n, m: F * sums.shapes(theta, mp.pi, n + m)[-1]),
    )
    yield Equal(
        tuple((node - exp(I * other)) * (1 / node - exp(-I * other)) for node in nodes),
        (4 * sin((theta - other) / 2) ** 2, 4 * sin((theta + other) / 2) ** 2),
        "these squared distances show that the 2J nodes differ, so the rank is no less",
        witness=Witness(
            "complex modulus",
            lambda theta, other: [abs(mp.expj(sign * theta) - mp.expj(other)) ** 2 for sign in (1, -1)],
        ),
        assuming=[
            "the faults lie at different positions, strictly inside the line",
            "no signature is zero",
            "the matrix has at least 2J rows and columns",
        ],
        by=["the rank of a Vandermonde matrix"],
    )
    yield Equal(
        Matrix(2, 2, lambda row, column: _amplitude(n + row + column)).det(method="laplace"),
        -((F * sin(theta)) ** 2),
        "for one fault this minor shows the rank 2, which is lost at the ends",
        witness=Witness("LU factors", lambda F, theta, n: mp.det(_hankel(F, theta, n))),
        at={F: -2, theta: 1, n: 3},
    )
    yield Computed(
        (2, 4, 6),
        "the numerical ranks for one, two and three faults seen by 15 modes",
        witness=Witness("singular values", lambda: [_rank(range(1, faults + 1)) for faults in (1, 2, 3)]),
        illustration=True,
    )


def _rank(angles: Iterable[int]) -> int:
    values = mp.svd(sum((_hankel(1, angle, 1, size=8) for angle in angles), mp.zeros(8)), compute_uv=False)
    return sum(value > mp.sqrt(mp.eps) for value in values)


def _hankel(F: Number, theta: Number, n: int, size: int = 2) -> Number:
    amplitudes = [F * mp.sin((n + offset) * theta) for offset in range(2 * size - 1)]
    return mp.matrix([amplitudes[row : row + size] for row in range(size)])


order_selection = not_checkable(
    "6.14",
    "Scope of automatic order selection",
    "It says that no guarantee is claimed.",
    label="obs:orden-alcance",
    kind="remark",
)
