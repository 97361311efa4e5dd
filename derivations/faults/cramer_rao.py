"""Beyond the paper: how well any unbiased estimator can locate a fault from modal amplitudes.

Each of the four real components of A_n = F phi_n(x_f) carries independent Gaussian noise of standard
deviation sigma. The position and all four components of F are unknown.
"""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, Function, Matrix, Rational, Symbol, expand, factor, symbols

from derivations.faults.modal_location import pattern_energy
from derivations.symbols import sigma, x
from derivations.witnesses import sums
from derivations.witnesses.line import Number
from symgeo.symbolic import AtLeast, Claim, Computed, Equal, Witness, statement

signature = symbols("F_0:4", real=True)

# Sums over the observed modes, of phi_n'**2 and of phi_n phi_n'; and the squared norm of F.
slope_energy, signature_energy = symbols("slope_energy signature_energy", positive=True)
overlap = Symbol("overlap", real=True)


@cache
def fisher_information() -> Matrix:
    """The information on (x_f, F_0, ..., F_3): J^T J / sigma**2 for the Jacobian J of the mean."""
    shape = Function("phi")(x)
    slope = shape.diff(x)
    jacobian = (Matrix(signature) * shape).jacobian([x, *signature])
    of_one_mode = expand(jacobian.T * jacobian / sigma**2)
    # Independent modes add their information, so each product becomes its sum over the modes.
    return of_one_mode.subs([(slope**2, slope_energy), (slope * shape, overlap), (shape**2, pattern_energy)])


@cache
def position_variance_bound() -> Expr:
    """The least variance of x_f in square metres: the first entry of the inverse information."""
    information = fisher_information()
    coupling = information[1:, 0]
    spent_on_signature = (coupling.T * information[1:, 1:].inv() * coupling)[0]
    bound = 1 / factor(information[0, 0] - spent_on_signature)
    return bound.subs(sum(component**2 for component in signature), signature_energy)


@statement("cramer-rao", "Cramer-Rao bound of modal location")
def location_bound() -> Iterator[Claim]:
    """Only the part of the pattern's slope that is orthogonal to the pattern tells of the position."""

    def by_inversion(
        pattern_energy: Number, slope_energy: Number, overlap: Number, signature_energy: Number, sigma: Number
    ) -> Number:
        # Two modes with the given sums stand for any number of them.
        rows = mp.cholesky(mp.matrix([[pattern_energy, overlap], [overlap, slope_energy]]))
        parts = [mp.sqrt(signature_energy * share / 10) for share in (1, 2, 3, 4)]
        return sums.position_variance(lambda x: list(rows[0, :] + x * rows[1, :]), 0, parts, sigma)

    yield Equal(
        position_variance_bound(),
        sigma**2 / (signature_energy * (slope_energy - overlap**2 / pattern_energy)),
        "the first entry of the inverse information, by its Schur complement",
        assuming=["the estimator is unbiased", "the noise is Gaussian and independent"],
        by=["the Cramer-Rao inequality"],
        witness=Witness("inverting a numerical information matrix", by_inversion),
        at={pattern_energy: 6, slope_energy: 2, overlap: 1, signature_energy: 4, sigma: Rational(1, 20)},
    )
    yield Computed(
        "0.0423",
        "the least error in metres for F = -2 at 35 m of 100, with 12 modes and sigma = 0.05",
        witness=Witness("inverting a numerical information matrix", _bound_of_the_base_case),
        illustration=True,
    )
    yield AtLeast(
        fisher_information()[0, 0].factor().subs(sum(part**2 for part in signature), signature_energy),
        1 / position_variance_bound(),
        "not knowing F costs information, unless pattern and slope are orthogonal",
        certificate=signature_energy * overlap**2 / (pattern_energy * sigma**2),
    )


def _bound_of_the_base_case() -> Number:
    return mp.sqrt(
        sums.position_variance(lambda x: sums.shapes(x, 100, 12), 35, [-2, 0, 0, 0], mp.mpf("0.05"))
    )
