"""Section 6.3: the position of a fault, read from the spatial phase of its signature."""

from collections.abc import Iterator
from functools import cache

from mpmath import mp
from sympy import Expr, I, Matrix, Rational, Symbol, cos, exp, pi, powsimp, sin, solve, symbols

from derivations.algebra import formulas as algebra
from derivations.algebra.arguments import direction
from derivations.faults.modal_location import (
    SOME_SUMS,
    correlation,
    data_energy,
    fitted_signature,
    misfit,
    pattern_energy,
)
from derivations.faults.residual import point_signature
from derivations.symbols import F, j, k, s_x, x, x_f
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses import searches
from derivations.witnesses.in_clifford import reading
from derivations.witnesses.line import Number
from symgeo.symbolic import (
    AtLeast,
    Bx,
    Claim,
    Equal,
    Iff,
    Multivector,
    Witness,
    Wording,
    components,
    statement,
)
from symgeo.symbolic.numeric import coordinates, solved_inverse

k_1, k_2 = symbols("k_1 k_2", real=True)
phase = Symbol("phase", real=True)
WAVENUMBERS = {k_1: Rational(1, 10), k_2: Rational(3, 10)}


@cache
def _phase_of_ratio() -> Expr:
    """The angle of the rotor R_2 / R_1, from which the signature F cancels."""
    first, second = (point_signature().subs(s_x, I * wavenumber) for wavenumber in (k_1, k_2))
    return (powsimp(second / first).exp / I).factor()


@cache
def phase_position() -> Expr:
    """x_f from `phase`, the ArgBx of R_2 / R_1, up to a multiple of `ambiguity_period`."""
    (position,) = solve(_phase_of_ratio().subs(x_f, x) - phase, x)
    return position


@cache
def ambiguity_period() -> Expr:
    """How far a fault moves while the phase falls by one turn. It has the sign of k_2 - k_1."""
    return -2 * pi / _phase_of_ratio().diff(x_f)


def _signature(wavenumber: Expr, position: Expr = x_f) -> Expr:
    return point_signature().subs({s_x: Bx * wavenumber, x_f: position})


def _ratio(position: Expr = x_f) -> Expr:
    return _signature(k_2, position) / _signature(k_1, position)


def _angle_between(k_1: Number, k_2: Number, x: Number) -> Number:
    return mp.arg(mp.expj(-k_2 * x) / mp.expj(-k_1 * x))


@statement(
    "6.6",
    "Phase localization with two wavenumbers",
    label="prop:fase",
    kind="proposition",
    equations=range(121, 125),
)
def two_wavenumbers() -> Iterator[Claim]:
    """The ratio of two signatures is a rotor, whose angle gives the position up to a period."""
    angle = (k_2 - k_1) * x_f
    first, second = (_signature(wavenumber).subs(F, algebra.z) for wavenumber in (k_1, k_2))
    yield Equal(
        second * algebra.inverse() * exp(Bx * k_1 * x_f),
        exp(-Bx * angle),
        "R_2 times the inverse of R_1: any F = a + b Bt + c Bx + d Btx cancels, as the algebra commutes",
        start=[((first, second), "R_1 and R_2")],
        assuming=["F is invertible"],
        witness=reading(lambda above, below: above * solved_inverse(below), second, first),
    )
    yield Equal(
        components(_ratio()),
        (cos(angle), 0, -sin(angle), 0),
        "the ratio lies in the spatial plane",
        witness=reading(coordinates, _ratio()),
    )
    yield Equal(
        direction(algebra.argument(Bx, _ratio())),
        direction(-angle),
        "so its ArgBx is -(k_2 - k_1) x_f plus whole turns",
        witness=reading(numbers.bearing, _ratio()),
    )
    yield Equal(
        phase_position(),
        -phase / (k_2 - k_1),
        "solving that for the position",
        witness=Witness(
            "root finding",
            lambda k_1, k_2, phase: mp.findroot(lambda x: _angle_between(k_1, k_2, x) - phase, (0, 1)),
        ),
        at={**WAVENUMBERS, phase: -1},
    )
    turns = Symbol("turns", integer=True)

    def read(k_1: Number, k_2: Number, x_f: Number) -> Number:
        return -_angle_between(k_1, k_2, x_f) / (k_2 - k_1)

    yield Equal(
        phase_position().subs(phase, _phase_of_ratio() + 2 * pi * turns),
        x_f - turns * 2 * pi / (k_2 - k_1),
        "each whole turn moves the answer by one period",
        witness=Witness("the principal argument", read),
        at={**WAVENUMBERS, x_f: 35, turns: 1},
    )


def _reflected_mean(a: Number, b: Number, c: Number, d: Number) -> Multivector:
    """Reflecting in e_1 turns the temporal plane over, and leaves the spatial one as it is."""
    e_1, e_2, e_3, e_4 = (Multivector.vector(index) for index in (1, 2, 3, 4))
    z = a + e_1 * e_2 * b + e_3 * e_4 * c + e_1 * e_2 * e_3 * e_4 * d
    return (z + e_1 * z * e_1) * 0.5


@statement("6.8", "Use of ArgBx with noise", label="obs:arg-ruido", kind="remark", equations=[125])
def noisy_argument() -> Iterator[Claim]:
    """Noise takes the ratio out of the spatial plane, and the projection brings it back."""
    z = algebra.z
    projected = (z + algebra.conjugate(z, space=False)) / 2
    yield Equal(
        projected,
        algebra.a + algebra.c * Bx,
        "the projection is the mean of z and its Bt conjugate",
        witness=Witness("the Clifford product", _reflected_mean),
        at={algebra.b: 2, algebra.d: 3},
    )
    yield Wording(
        "Projecting does not change ArgBx, which reads the same two coordinates. Only the threshold helps.",
        [
            Equal(
                algebra.argument(Bx, projected),
                algebra.argument(Bx, z),
                "the argument is the same",
                witness=Witness("the principal argument", lambda a, c: mp.arg(mp.mpc(a, c))),
            ),
            Equal(
                algebra.squared_norm(projected),
                algebra.a**2 + algebra.c**2,
                "the norm of the projection vanishes just where the argument is undefined",
                witness=Witness("complex modulus", lambda a, c: abs(mp.mpc(a, c)) ** 2),
            ),
        ],
    )


@statement(
    "6.9",
    "Robust least-squares estimator",
    label="prop:fase-robusto",
    kind="proposition",
    equations=range(126, 129),
)
def least_squares_phase() -> Iterator[Claim]:
    """At a fixed position the fit is linear in F, so only the position has to be searched for."""
    rotor, unknown, measured = _signature(k, x) / F, algebra.z, algebra.w
    matrix = algebra.multiplication_matrix(rotor)
    misses = Matrix(components(measured)) - matrix * Matrix(components(unknown))
    term = algebra.squared_norm(measured - unknown * rotor)
    as_a_length = reading(numbers.energy, measured - unknown * rotor)
    yield Equal(
        term,
        misses.dot(misses),
        "each term of the cost is a linear least-squares term in F",
        witness=as_a_length,
    )
    yield Equal(
        term,
        algebra.squared_norm(measured * exp(Bx * k * x) - unknown),
        "a rotor keeps the norm, so F is fitted to the signatures turned back, a component at a time",
        witness=as_a_length,
    )
    amplitude, turned = symbols("amplitude turned", real=True)
    w = Symbol("w", nonnegative=True)
    yield Equal(
        misfit(amplitude).xreplace({data_energy: w * turned**2, correlation: w * turned, pattern_energy: w}),
        w * (turned - amplitude) ** 2,
        "a component's cost is linear in three sums over the terms",
    )
    yield Equal(
        fitted_signature(),
        correlation / pattern_energy,
        "for any number of terms the fit is their weighted mean: sum(w R / rotor) over sum(w)",
        witness=Witness(
            "least squares by QR",
            lambda correlation, pattern_energy, data_energy: searches.fit_with_sums(
                correlation, pattern_energy, data_energy
            )[0],
        ),
        at=SOME_SUMS,
        assuming=["some weight is positive; if none is, every F fits"],
    )
    yield AtLeast(
        misfit(amplitude),
        data_energy - correlation**2 / pattern_energy,
        "no F leaves less than that mean does, which is a function of the position alone",
        certificate=pattern_energy * (amplitude - fitted_signature()) ** 2,
    )


@statement("6.10", "Phase ambiguity", label="obs:ambiguedad-fase", kind="remark")
def ambiguity() -> Iterator[Claim]:
    """Two positions give the same ratio if and only if they are whole periods apart."""
    yield Equal(
        ambiguity_period(),
        2 * pi / (k_2 - k_1),
        "the period",
        witness=Witness(
            "root finding", lambda k_1, k_2: mp.findroot(lambda x: _angle_between(k_1, k_2, x), (30, 31))
        ),
        at=WAVENUMBERS,
    )
    yield Iff(
        "so a period longer than the line makes the position unique",
        forward=Equal(
            algebra.squared_norm(_ratio(x_f + x) - _ratio()),
            4 * sin((k_2 - k_1) * x / 2) ** 2,
            "the ratios of two positions x apart differ by this, which is zero at whole periods only",
            witness=reading(numbers.energy, _ratio(x_f + x) - _ratio()),
            by=["the zeros of the sine"],
        ),
        backward=Equal(
            exp(Bx * _phase_of_ratio().subs(x_f, x_f + j * ambiguity_period()).cancel()),
            exp(-Bx * (k_2 - k_1) * x_f),
            "whole periods leave the ratio as it is",
        ),
    )
