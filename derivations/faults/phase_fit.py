"""Statement 6.9: the least-squares fit of a position to the signatures at several wavenumbers."""

from collections.abc import Iterator

from sympy import Matrix, exp

from derivations import glossary
from derivations.algebra import formulas as algebra
from derivations.faults.modal_location import (
    SOME_SUMS,
    correlation,
    fitted_signature,
    pattern_energy,
)
from derivations.symbols import k, x
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses import searches
from derivations.witnesses.in_clifford import reading
from symgeo.symbolic import (
    Bx,
    Claim,
    Equal,
    Witness,
    components,
    statement,
)
from symgeo.symbolic.proofs.argument import Let, Proof, Step


@statement(
    "6.9",
    "Robust least-squares estimator",
    label="prop:fase-robusto",
    kind="proposition",
    equations=range(126, 129),
)
def least_squares_phase() -> Iterator[Claim]:
    """At a fixed position the fit is linear in F, so only the position has to be searched for."""
    misses = reading(numbers.energy, algebra.w - algebra.z * exp(-Bx * k * x))
    yield Proof(
        symbols=[
            glossary.GENERATORS,
            Let("x, k", "a trial position, and one of the wavenumbers", real=True),
            Let("E = e^(-Bx*k*x)", "the rotation that a fault at $x$ would cause at that wavenumber"),
            Let("R", "the residual that was measured there, which is any element", algebra.w),
            Let("F", "the unknown signature, which is any element", algebra.z),
            Let("v(F)", "the column of an element's four coordinates", lambda z: Matrix(components(z))),
            Let("M(E)", "the matrix of multiplication by an element (2.8)", algebra.multiplication_matrix),
            Let("norm(F)", "the Euclidean length of the four coordinates (2.11)", glossary.length),
            Let("w", "the weight of that wavenumber, which is not negative", nonnegative=True),
            Let("f, y", "any one coordinate of $F$, and the same coordinate of $R*E^-1$", real=True),
            Let("W", "the sum of the weights over all wavenumbers, which is positive", positive=True),
            Let("C, B", "the sums of $w*y$ and of $w*y^2$ over all wavenumbers", real=True),
        ],
        statement=[
            "The cost is the sum of $w*norm(R - F*E)^2$ over the wavenumbers. At a fixed position, each term "
            "is that of a linear least-squares problem in the four coordinates of $F$:",
            Step("norm(R - F*E)^2 = norm(v(R) - M(E)*v(F))^2", equation=127, witness=misses),
            "The best $F$ can therefore be eliminated, which leaves a search over the position alone.",
        ],
        argument=[
            "The formula is the definition of the matrix $M(E)$. The linear problem also has a closed "
            "solution. A rotation keeps the norm (3.2), so each residual can be turned back first:",
            Step("norm(R - F*E)^2 = norm(R*E^-1 - F)^2", witness=misses),
            "Now the four coordinates separate. One wavenumber adds this to the cost of one coordinate,",
            Step("w*(y - f)^2 = w*y^2 - 2*f*w*y + f^2*w"),
            "and the sum over the wavenumbers is a parabola in $f$:",
            Step("B - 2*f*C + f^2*W = B - C^2/W + W*(f - C/W)^2 >= B - C^2/W", certificate="W*(f - C/W)^2"),
            "Its minimum is at $f = C/W$, so the best signature is the weighted mean of the $R*E^-1$. The "
            "cost that remains depends on the position alone.",
        ],
    )
    yield Equal(
        fitted_signature(),
        correlation / pattern_energy,
        "the fit that the generated code uses is that weighted mean",
        witness=Witness(
            "least squares by QR",
            lambda correlation, pattern_energy, data_energy: searches.fit_with_sums(
                correlation, pattern_energy, data_energy
            )[0],
        ),
        at=SOME_SUMS,
        assuming=["some weight is positive; if none is, every F fits"],
    )
