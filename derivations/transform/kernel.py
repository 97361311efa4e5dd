"""Section 3: the kernel of the transform, and the transform of a separable mode."""

import sympy as sp
from sympy import Expr

from symgeo.symbolic import Bt, Bx

t, x = sp.symbols("t x", nonnegative=True)
rho_t, omega, rho_x, k = sp.symbols("rho_t omega rho_x k", real=True)
alpha_t, omega_0, alpha_x, k_0 = sp.symbols("alpha_t omega_0 alpha_x k_0", real=True)

# The geometric Laplace variables.
s_t = rho_t + Bt * omega
s_x = rho_x + Bx * k


def time_kernel() -> Expr:
    return sp.exp(-s_t * t)


def space_kernel() -> Expr:
    return sp.exp(-s_x * x)


def kernel() -> Expr:
    return time_kernel() * space_kernel()


def separable_mode(amplitude: Expr = sp.S.One) -> Expr:
    """A damped wave whose phase turns in {1, Bt} with time and in {1, Bx} along the line."""
    return amplitude * sp.exp((-alpha_t + Bt * omega_0) * t) * sp.exp((-alpha_x + Bx * k_0) * x)


def separable_transform(amplitude: Expr = sp.S.One, at_t: Expr = s_t, at_x: Expr = s_x) -> Expr:
    """The transform of `separable_mode` at (at_t, at_x), for rho_t > -alpha_t and rho_x > -alpha_x.

    The integrand is an exponential in each variable, so it is its own antiderivative but for its rate.
    It vanishes at infinity, which leaves the value at the origin.
    """
    integrand = separable_mode() * sp.exp(-at_t * t) * sp.exp(-at_x * x)
    origin = {t: 0, x: 0}
    decay_t, decay_x = (-integrand.diff(variable).subs(origin) for variable in (t, x))
    return amplitude * integrand.subs(origin) / decay_t / decay_x
