"""Section 4.5: the modes of a finite line whose ends are held at zero voltage."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Derivative, Expr, Integral, Poly, expand, factor, integrate, pi, sin, solve, sqrt
from sympy.simplify.fu import TR8

from derivations import printed
from derivations.line.equations import (
    I_x,
    U_x,
    V_x,
    as_start,
    impedance,
    in_branches,
    in_parameters,
    temporal_equations,
)
from derivations.printed import POINT
from derivations.symbols import L, U, V, c, g, k_n, l, n, r, s_t, x
from derivations.witnesses import line as circuit
from derivations.witnesses.line import Number
from symgeo.symbolic import Claim, Equal, Witness, statement


def mode_shape() -> Expr:
    """phi_n(x), which vanishes at x = 0."""
    return sin(k_n * x)


@cache
def wavenumber() -> Expr:
    """k_n, which puts the n-th zero of the shape, at a phase of n pi, on the far end."""
    (phase,) = mode_shape().args
    return solve(phase.subs(x, L) - n * pi, k_n)[0]


@cache
def mode_energy() -> Expr:
    """The integral of phi_n**2 over the line, by which a projection divides."""
    return integrate(TR8(mode_shape().subs(k_n, wavenumber()) ** 2), (x, 0, L))


@cache
def orthonormal_shape() -> Expr:
    """psi_n(x), the shape scaled to unit energy."""
    return mode_shape() / sqrt(mode_energy())


@cache
def helmholtz_equation() -> Expr:
    """The line equations without the current, in the branches Z and Y."""
    drop, balance = (in_branches(equation, V_x, I_x) for equation in temporal_equations())
    (current_slope,) = solve(balance, I_x.diff(x))
    return expand(drop.diff(x).subs(I_x.diff(x), current_slope))


@cache
def modal_equation() -> Expr:
    """The Helmholtz equation for the sine coefficients V and U of one mode."""
    shape = mode_shape()
    return expand(-helmholtz_equation().subs({V_x: V * shape, U_x: U * shape}).doit() / shape)


@cache
def modal_denominator() -> Expr:
    """D_n(s_t)."""
    return in_parameters(modal_equation().coeff(V))


@cache
def modal_transfer() -> Expr:
    """G_n(s_t), from the sine coefficient of the injection to that of the voltage."""
    (voltage,) = solve(modal_equation(), V)
    return in_parameters(voltage / U)


@cache
def modal_coefficients() -> tuple[Expr, ...]:
    """The coefficients of D_n, from s_t**2 down."""
    return tuple(Poly(modal_denominator(), s_t).all_coeffs())


@cache
def pole_centre() -> Expr:
    """The mean of a mode's two poles, where D_n is stationary. It is the same for every mode."""
    return expand(solve(modal_denominator().diff(s_t), s_t)[0])


@cache
def pole_product() -> Expr:
    """The product of a mode's two poles, which gives the small one without cancellation."""
    leading, _, constant = modal_coefficients()
    return constant / leading


@cache
def pole_spread_squared() -> Expr:
    """The squared distance of the poles from their centre. It is negative if the mode rings."""
    leading, _, _ = modal_coefficients()
    of_losses, of_mode = expand(-modal_denominator().subs(s_t, pole_centre()) / leading).as_independent(k_n)
    return factor(of_losses) + of_mode


@cache
def modal_poles() -> tuple[Expr, Expr]:
    """The two roots of D_n. If they are real, the slower comes first."""
    spread = sqrt(pole_spread_squared())
    return pole_centre() + spread, pole_centre() - spread


def projection(field: Expr, mode: Expr = n) -> Expr:
    """The sine coefficient of a field of x. Its integral is left to the checker."""
    shape = mode_shape().subs(k_n, wavenumber()).subs(n, mode)
    return Integral(field * shape, (x, 0, L)) / mode_energy()


def _without_the_current() -> Expr:
    """The slope of the voltage drop, less Z times the balance of currents. It is left to the witness."""
    drop, balance = temporal_equations()
    return Derivative(drop, x) - impedance() * balance


@statement("eq:Dn", "Modal denominator", section=4, printed_as="eq 61", equations=range(57, 62))
def denominator_of_a_mode() -> Iterator[Claim]:
    """Each sine mode of the held line obeys a quadratic in s_t, whose roots are its poles."""
    yield Equal(
        wavenumber(),
        n * pi / L,
        "these wavenumbers put a node on each end",
        start=as_start([mode_shape().subs(x, L)], "solved for k_n"),
        witness=Witness(
            "root finding", lambda n, L: mp.findroot(lambda k: mp.sin(k * L), (3.1 * n / L, 3.2 * n / L))
        ),
        at=POINT,
    )
    yield Equal(
        in_parameters(helmholtz_equation()),
        V_x.diff(x, 2) - printed.Z * printed.Y * V_x + printed.Z * U_x,
        "eliminating the current leaves a Helmholtz equation",
        start=as_start(temporal_equations(), "the line, transformed in time"),
        witness=Witness("difference quotients", _without_the_current()),
        at={**POINT, x: 1},
    )
    yield Equal(
        modal_denominator(),
        l * c * s_t**2 + (r * c + l * g) * s_t + r * g + k_n**2,
        "on one mode it becomes D_n V_n = Z U_n",
        start=as_start([modal_equation()], "the same for V sin(k_n x) and U sin(k_n x)"),
        steps=[(printed.D_n, "the shape's second derivative is -k_n**2 times the shape")],
        witness=Witness("eigenvalues", circuit.denominator),
        at=POINT,
    )
    slow, fast = modal_poles()
    yield Equal(
        (slow + fast, slow * fast),
        (-(r * c + l * g) / (l * c), (r * g + k_n**2) / (l * c)),
        "the two poles have the sum and the product that the coefficients ask for",
        witness=Witness("eigenvalues", _sum_and_product),
        at=POINT,
    )


def _sum_and_product(r: Number, l: Number, g: Number, c: Number, k_n: Number) -> tuple[Number, Number]:
    poles = circuit.poles(r, l, g, c, k_n)
    return mp.fsum(poles), mp.fprod(poles)


@statement("eq:Gn", "Modal transfer function", section=4, printed_as="eq 62", equations=[62])
def transfer_of_a_mode() -> Iterator[Claim]:
    """A mode's voltage is Z / D_n times its injection, and not 1 / D_n times it."""

    def resolvent(r: Number, l: Number, g: Number, c: Number, k_n: Number, s_t: Number) -> Number:
        return mp.lu_solve(s_t * mp.eye(2) - circuit.state_matrix(r, l, g, c, k_n), [1 / c, 0])[0]

    yield Equal(
        modal_transfer(),
        printed.Z / printed.D_n,
        "solving the modal equation for the voltage",
        start=as_start([modal_equation()], "one mode"),
        assuming=["D_n is invertible"],
        witness=Witness("resolvent of the state matrix", resolvent),
        at=POINT,
    )
