"""Section 6.2: Tikhonov's regularised inversion, as a real matrix problem and inside the algebra."""

from collections.abc import Iterator

from mpmath import mp
from sympy import Expr, Matrix, Symbol, conjugate, eye, symbols

from derivations.algebra import formulas as algebra
from derivations.faults.prewhitening import tikhonov_estimate
from derivations.symbols import H, V, weight
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import reading
from derivations.witnesses.line import Number
from symgeo.symbolic import (
    AtLeast,
    AtMost,
    Claim,
    Equal,
    Multivector,
    Witness,
    components,
    element,
    statement,
)
from symgeo.symbolic.numeric import UNITS

transfer, measured, candidate = (element(*symbols(f"{name}_0:4", real=True)) for name in "hvy")


def _coordinates(value: Expr) -> Matrix:
    return Matrix(components(value))


def _normal_matrix() -> Matrix:
    matrix = algebra.multiplication_matrix(transfer)
    return matrix.T * matrix + weight * eye(4)


def _cost(estimate: Expr) -> Expr:
    """|V - H R|**2 + weight |R|**2 in the norm of the algebra."""
    return algebra.squared_norm(measured - transfer * estimate) + weight * algebra.squared_norm(estimate)


def _half_gradient(h: Multivector, v: Multivector, y: Multivector, weight: Multivector) -> list[Number]:
    def cost(estimate: Multivector) -> Number:
        return numbers.energy(v - h * estimate) + weight[()] * numbers.energy(estimate)

    # A central difference of a quadratic is exact.
    return [(cost(y + unit) - cost(y - unit)) / 4 for unit in UNITS]


@statement(
    "eq:prewhit-reg-mat", "Tikhonov inversion in matrix form", section=6, printed_as="eq 119", equations=[119]
)
def matrix_form() -> Iterator[Claim]:
    """(M^T M + weight I)^-1 M^T v is the one minimiser of the regularised misfit."""
    matrix, unknown = algebra.multiplication_matrix(transfer), _coordinates(candidate)
    gradient = Matrix([_cost(candidate)]).jacobian(unknown).T
    yield Equal(
        gradient / 2,
        _normal_matrix() * unknown - matrix.T * _coordinates(measured),
        "the cost is stationary where the normal equations hold",
        witness=reading(_half_gradient, transfer, measured, candidate, weight),
    )
    yield AtLeast(
        (unknown.T * gradient.jacobian(unknown) * unknown)[0] / 2,
        weight * unknown.dot(unknown),
        "its curvature is at least the weight, even for a zero divisor H, so that is the only minimum",
        witness=reading(
            lambda h, y, weight: numbers.energy(h * y) + weight[()] * numbers.energy(y),
            transfer,
            candidate,
            weight,
        ),
        certificate=sum(entry**2 for entry in matrix * unknown),
    )


@statement(
    "eq:prewhit-reg", "Tikhonov inversion in scalar form", section=6, printed_as="eq 118", equations=[118]
)
def scalar_form() -> Iterator[Claim]:
    """conj(H) V / (|H|**2 + weight) is the same estimate, for H and for a modal G_n (eq 120)."""

    estimate = Symbol("R")

    def least_squares(H: Number, V: Number, weight: Number) -> Number:
        return mp.lu_solve(mp.matrix([H, mp.sqrt(weight)]), [V, 0])[0]

    yield Equal(
        tikhonov_estimate(),
        conjugate(H) / (H * conjugate(H) + weight) * V,
        "the minimiser in one idempotent component",
        start=[(abs(V - H * estimate) ** 2 + weight * abs(estimate) ** 2, "minimised over R")],
        witness=Witness("least squares on the stacked system", least_squares),
    )
    yield Equal(
        algebra.multiplication_matrix(transfer).T,
        algebra.multiplication_matrix(algebra.conjugate(transfer)),
        "M^T multiplies by the conjugate that negates Bt and Bx",
        witness=reading(lambda h: numbers.matrix(h).T, transfer),
    )
    yield _forms_agree()
    yield Equal(
        tikhonov_estimate().subs(weight, 0),
        V / H,
        "with no weight it is the exact inverse",
        witness=Witness("elimination", lambda H, V: mp.lu_solve([[H]], [V])),
    )
    size = Symbol("size", nonnegative=True)
    yield AtMost(
        tikhonov_estimate().subs({H: size, V: 1}) ** 2,
        1 / (4 * weight),
        "with a weight its squared gain is bounded, whatever the size of H",
        witness=Witness(
            "least squares on the stacked system", lambda size, weight: least_squares(size, 1, weight) ** 2
        ),
        certificate=(size**2 - weight) ** 2 / (4 * weight * (size**2 + weight) ** 2),
    )


def _forms_agree() -> Claim:
    in_algebra = tikhonov_estimate().xreplace(
        {conjugate(H): algebra.conjugate(transfer), H: transfer, V: measured}
    )
    # The normal matrix multiplies by the element in its first column.
    normal = element(*_normal_matrix()[:, 0])
    return Equal(
        normal * in_algebra,
        element(*algebra.multiplication_matrix(transfer).T * _coordinates(measured)),
        "so with |H|**2 read as H conj(H), the scalar form solves the normal equations",
    )
