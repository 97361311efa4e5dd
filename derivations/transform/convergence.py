"""Statements 3.1 to 3.3: the kernel of the transform, and where its integral converges."""

from collections.abc import Iterator

import sympy as sp
from mpmath import mp
from sympy import Eq, Expr, cos, exp, sin

from derivations.algebra.exponential import by_series
from derivations.algebra.formulas import (
    alpha_1,
    alpha_2,
    beta_1,
    beta_2,
    exponential,
    from_idempotent,
    norm,
    product,
    squared_moduli,
    squared_norm,
    z,
    zetas,
)
from derivations.algebra.idempotents import e_1
from derivations.transform.kernel import k, omega, rho_t, rho_x, s_t, s_x, t, x
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from symgeo.symbolic import AtMost, Bt, Bx, Claim, Equal, Greater, Witness, statement

# Exponential order: |f| <= M exp(sigma_t t + sigma_x x). The margins are how far rho lies beyond sigma.
M, margin_t, margin_x = sp.symbols("M delta_t delta_x", positive=True)
sigma_t, sigma_x = sp.symbols("sigma_t sigma_x", real=True)
IN_THE_REGION = [Eq(rho_t, sigma_t + margin_t), Eq(rho_x, sigma_x + margin_x)]


def kernel_in_coordinates() -> Expr:
    """exp(-s_t t) exp(-s_x x), from the exponential of 2.10 and the product of 2.3."""
    return product(exponential(-s_t * t), exponential(-s_x * x))


def majorant() -> Expr:
    """The bound on the norm of the integrand."""
    return M * exp(-(rho_t - sigma_t) * t) * exp(-(rho_x - sigma_x) * x)


def area_under(rate: mp.mpf) -> mp.mpf:
    """The integral of exp(-rate u) over u >= 0, by quadrature."""
    return mp.quad(lambda u: mp.exp(-rate * u), [0, mp.inf])


@statement(
    "3.1",
    "Two-dimensional geometric Laplace transform",
    label="def:transformada",
    kind="definition",
    equations=range(24, 30),
)
def factorised_kernel() -> Iterator[Claim]:
    """The kernel is a damped rotor in {1, Bt} times one in {1, Bx}, and these make a single exponential."""
    yield Equal(
        exponential(-s_t * t),
        exp(-rho_t * t) * (cos(omega * t) - Bt * sin(omega * t)),
        "the temporal factor",
        witness=by_series(-s_t * t),
    )
    yield Equal(
        exponential(-s_x * x),
        exp(-rho_x * x) * (cos(k * x) - Bx * sin(k * x)),
        "the spatial factor",
        witness=by_series(-s_x * x),
    )
    yield Equal(
        kernel_in_coordinates(),
        exp(-(s_t * t + s_x * x)),
        "their product needs no correction term",
        witness=in_clifford(exp(-s_t * t) * exp(-s_x * x)),
    )
    decay = rho_t * t + rho_x * x
    yield Equal(
        zetas(s_t * t + s_x * x),
        (decay + Bt * (omega * t - k * x), decay + Bt * (omega * t + k * x)),
        "the idempotent components of the exponent",
        witness=reading(numbers.component_values, s_t * t + s_x * x),
    )


@statement(
    "3.2",
    "Norm of a product in the idempotent basis",
    label="lem:norma-producto",
    kind="lemma",
    equations=[30],
)
def norm_of_a_product() -> Iterator[Claim]:
    """The norm of z w from the moduli of the components, its bound, and the case of equal moduli."""
    moduli = eta_1, eta_2 = sp.symbols("mu_1 mu_2", nonnegative=True)
    phase_1, phase_2 = sp.symbols("phi_1 phi_2", real=True)
    # z is given by its components, and w by the moduli mu and phases phi of its own.
    z = from_idempotent()
    w = from_idempotent(
        eta_1 * cos(phase_1), eta_1 * sin(phase_1), eta_2 * cos(phase_2), eta_2 * sin(phase_2)
    )
    squares = first, second = alpha_1**2 + beta_1**2, alpha_2**2 + beta_2**2
    of_z, of_product = sp.expand(squared_norm(z)), sp.expand(squared_norm(product(z, w)))
    measured = reading(numbers.energy, z * w)

    yield Greater(
        norm(product(e_1, e_1)),
        norm(e_1) ** 2,
        "the norm is not submultiplicative: take e_1 twice",
        witness=reading(numbers.length, e_1**2),
    )
    yield Equal(of_z, (first + second) / 2, "|z|^2", start=[(z, "z")], witness=reading(numbers.energy, z))
    yield Equal(
        of_product,
        (first * eta_1**2 + second * eta_2**2) / 2,
        "|z w|^2",
        start=[(z, "z"), (w, "w")],
        witness=measured,
    )
    for larger, smaller in ((0, 1), (1, 0)):
        yield AtMost(
            of_product,
            moduli[larger] ** 2 * of_z,
            f"so |z w| <= {moduli[larger]} |z| when that modulus is the larger",
            witness=measured,
            given=[moduli[larger] >= moduli[smaller]],
            certificate=(moduli[larger] - moduli[smaller]) * (eta_1 + eta_2) * squares[smaller] / 2,
        )
    yield Equal(
        of_product,
        eta_1**2 * of_z,
        "equal moduli scale the norm exactly",
        witness=measured,
        given=[Eq(eta_2, eta_1)],
    )


@statement("3.3", "Region of convergence", label="prop:roc", kind="proposition", equations=[31])
def region_of_convergence() -> Iterator[Claim]:
    """For f of exponential order the integral converges absolutely if rho_t > sigma_t and rho_x > sigma_x."""
    attenuation = exp(-rho_t * t) * exp(-rho_x * x)
    kernel, as_written = exponential(-s_t * t - s_x * x), exp(-s_t * t) * exp(-s_x * x)
    yield Equal(
        squared_moduli(kernel),
        (attenuation**2,) * 2,
        "both components of the kernel decay alike",
        witness=reading(numbers.component_energies, as_written),
    )
    yield Equal(
        squared_norm(product(z, kernel)),
        attenuation**2 * squared_norm(z),
        "so the kernel scales the norm of any value z of f by exactly that factor",
        witness=reading(numbers.energy, z * as_written),
    )
    size, bound = sp.Symbol("N", nonnegative=True), M * exp(sigma_t * t) * exp(sigma_x * x)
    yield AtMost(
        attenuation * size,
        majorant(),
        "with N = |f(t, x)| of exponential order, the integrand has a majorant",
        given=[size <= bound],
        certificate=attenuation * (bound - size),
    )
    yield Equal(
        sp.Integral(majorant(), (x, 0, sp.oo), (t, 0, sp.oo)),
        M / ((rho_t - sigma_t) * (rho_x - sigma_x)),
        "whose integral is finite in the region",
        given=IN_THE_REGION,
        by=["Tonelli's theorem", "the comparison test for integrals"],
        witness=Witness(
            "quadrature", lambda M, delta_t, delta_x: M * area_under(delta_t) * area_under(delta_x)
        ),
    )
