"""Statements 3.8 to 3.10 and 8.1: what is left with one variable, or without commuting generators."""

from collections.abc import Iterator

import sympy as sp
from mpmath import mp
from sympy import Expr, I, exp

from derivations.algebra.formulas import a, b, exponential, p, product, q
from derivations.algebra.subalgebra import e1, e2, e3
from derivations.transform.kernel import k, omega, rho_t, rho_x, s_t, s_x, t, x
from derivations.transform.separable import in_plane
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from derivations.witnesses.line import area_under
from symgeo.symbolic import (
    Bt,
    Bx,
    Claim,
    Equal,
    Multivector,
    Unequal,
    Witness,
    Wording,
    components,
    embed,
    laplace,
    not_checkable,
    statement,
)
from symgeo.symbolic.numeric import coordinates, series_exp


def as_complex(value: Expr) -> Expr:
    """An element of the plane {1, Bt}, with Bt renamed j."""
    real, imaginary, _, _ = components(value)
    return real + I * imaginary


def first_correction(first: Multivector, second: Multivector) -> Expr:
    """The squared size of exp(t first) exp(x second) - exp(t first + x second), in its lowest order t x."""

    def series(value: Multivector) -> Multivector:
        return value * value * sp.S.Half + value + 1

    gap = series(first * t) * series(second * x) - series(first * t + second * x)
    return sum(sp.expand(weight).coeff(t, 1).coeff(x, 1) ** 2 for weight in gap.coordinates)


def by_differences(first: Multivector, second: Multivector) -> Witness:
    """The same from the whole exponential series, at a t and an x so small that no higher order shows."""

    def correction() -> mp.mpf:
        step = +mp.eps
        with mp.workprec(4 * mp.prec):
            gap = series_exp(first * step) * series_exp(second * step) - series_exp((first + second) * step)
            return numbers.energy(gap) / step**4

    return Witness("the exponential series in Cl(4,0)", correction)


@statement("3.8", "One-dimensional equivalence", label="obs:equivalencia-1d", kind="remark", equations=[40])
def one_dimension() -> Iterator[Claim]:
    """On the plane {1, Bt}, and in time alone, the transform is the ordinary one with j renamed."""
    signal, other = a + Bt * b, p + Bt * q
    yield Equal(
        components(product(signal, other))[2:],
        (0, 0),
        "the plane is closed under products",
        witness=reading(lambda both: coordinates(both)[2:], signal * other),
        at={a: 2, b: 3, p: 5, q: 7},
    )
    yield Equal(
        as_complex(product(signal, other)),
        (a + I * b) * (p + I * q),
        "it multiplies as C does",
        witness=reading(numbers.as_complex, signal * other),
    )
    yield Equal(
        as_complex(product(signal, exponential(-s_t * t))),
        (a + I * b) * exp(-(rho_t + I * omega) * t),
        "so for any value of the signal the integrand is the classical one",
        witness=reading(numbers.as_complex, signal * exp(-s_t * t)),
        by=["the linearity of the real integral"],
    )


@statement("3.9", "Commutative case and future extension", label="obs:conmutativo", kind="remark")
def commuting_generators() -> Iterator[Claim]:
    """The kernel factorises because Bt and Bx commute. Bivectors that anticommute need a correction."""
    yield Equal(
        first_correction(embed(Bt), embed(Bx)),
        0,
        "with Bt and Bx the first correction vanishes",
        witness=by_differences(embed(Bt), embed(Bx)),
    )
    yield Equal(
        product(exponential(Bt * t), exponential(Bx * x)),
        exp(Bt * t + Bx * x),
        "and so do all the others",
        witness=in_clifford(exp(Bt * t) * exp(Bx * x)),
    )
    first, second = e1 * e2, e2 * e3
    anticommutator = first * second + second * first
    yield Equal(
        sum(weight**2 for weight in anticommutator.coordinates),
        0,
        "e1 e2 and e2 e3 anticommute",
        witness=Witness(
            "the square of their sum", lambda: numbers.energy((first + second) * (first + second) + 2)
        ),
    )
    yield Unequal(
        first_correction(first, second),
        0,
        "and with them the correction does not vanish",
        witness=by_differences(first, second),
    )


implementation = not_checkable(
    "3.10",
    "Relation to the code",
    "It describes the authors' own program.",
    label="obs:codigo-tr",
    kind="remark",
)


@statement("8.1", "Reduction to the single-variable case", label="obs:reduccion-final", kind="remark")
def reduction() -> Iterator[Claim]:
    """For a function of time alone, the transform is the classical one."""
    signal, classical = sp.Function("f")(t), sp.Symbol("F")
    in_time_alone = sp.Integral(signal * exp(-s_t * t), (t, 0, sp.oo))
    point = {rho_t: 3, omega: 1, rho_x: 4, k: 1}

    def along_the_line(rho_x: mp.mpf, k: mp.mpf) -> Multivector:
        return in_plane(Bx, area_under(mp.mpc(rho_x, k)))

    yield Wording(
        "The remark repeats 3.8: with one independent variable the transform has one integral, and is the "
        "classical one. If f(t) is put into the double transform instead, the integral over x leaves 1/s_x.",
        Equal(
            laplace(signal, t, x, s_t, s_x).expr.subs(in_time_alone, classical),
            classical / s_x,
            "the double transform of any f(t) is its classical transform F over s_x",
            given=[rho_x > 0],
            by=["Fubini's theorem"],
            at=point,
            witness=Witness("quadrature", lambda F, rho_x, k: along_the_line(rho_x, k) * F),
        ),
        number=16,
    )
