"""Statements 3.4 to 3.7: linearity, derivatives, and the transform of a separable mode with its poles."""

from collections.abc import Callable, Iterator

import sympy as sp
from mpmath import mp
from sympy import Eq, Expr, Symbol, exp

from derivations.algebra.formulas import exponential, product, squared_moduli
from derivations.transform.convergence import (
    IN_THE_REGION,
    M,
    majorant,
    margin_t,
    margin_x,
)
from derivations.transform.kernel import (
    alpha_t,
    alpha_x,
    k,
    k_0,
    kernel,
    omega,
    omega_0,
    rho_t,
    rho_x,
    s_t,
    s_x,
    separable_mode,
    separable_transform,
    space_kernel,
    t,
    time_kernel,
    x,
)
from derivations.witnesses import in_clifford as numbers
from derivations.witnesses.in_clifford import in_clifford, reading
from symgeo.symbolic import (
    Bt,
    Bx,
    Claim,
    Equal,
    Greater,
    Iff,
    Multivector,
    Witness,
    components,
    element,
    evaluate,
    statement,
)

f = sp.Function("f")(t, x)
# The transform of f, and the one-dimensional transforms of its values at t = 0 and at x = 0.
F, F_t0, F_x0 = sp.symbols("F F_t0 F_x0")

# What is divided by in the transform of a separable mode.
z_t, z_x = s_t + alpha_t - Bt * omega_0, s_x + alpha_x - Bx * k_0
CONVERGES = [rho_t > -alpha_t, rho_x > -alpha_x]


def any_element(name: str) -> Expr:
    return element(*sp.symbols(f"{name}_0:4", real=True))


def transform_of_derivative(variable: Symbol, on_the_edge: Expr) -> Expr:
    """By parts: the integrand is a multiple of f K, plus a total derivative that leaves its end values."""
    whole = f * kernel()
    multiple = sp.cancel((f.diff(variable) * kernel() - whole.diff(variable)) / whole)
    # f K vanishes at infinity. Over the other variable, `edge` integrates to `on_the_edge`.
    edge = f.subs(variable, 0) * (space_kernel() if variable == t else time_kernel())
    return multiple * F + (0 - whole.subs(variable, 0)) / edge * on_the_edge


def pole(factor: Expr, variable: Expr) -> Expr:
    """The value of a Laplace variable at which both components of a factor vanish."""
    (solution,) = sp.solve(
        [part for part in components(factor) if part != 0], variable.free_symbols, dict=True
    )
    return variable.subs(solution)


def quadrature_in_plane(unit: Expr, function: Callable[[mp.mpf], mp.mpc]) -> Multivector:
    """The integral over u >= 0 of a function with values in {1, Bt} or {1, Bx}, taken as complex."""
    value = mp.quad(function, [0, mp.inf])
    return evaluate(unit) * mp.im(value) + mp.re(value)


def derivative_by_quadrature(unit: Expr, s: mp.mpc, whole: mp.mpc, on_the_edge: mp.mpc) -> Multivector:
    """The transform of the derivative of (A + B u) exp(-u), with A and B fitted to the given values."""

    def transform(shape: Callable[[mp.mpf], mp.mpf]) -> Multivector:
        return quadrature_in_plane(unit, lambda u: shape(u) * mp.exp(-(1 + s) * u))

    constant, ramp = transform(lambda u: 1), transform(lambda u: u)
    slope = evaluate(1 / F, {F: ramp}) * (constant * -on_the_edge + whole)
    return transform(lambda u: -1) * on_the_edge + slope * transform(lambda u: 1 - u)


@statement("3.4", "Linearity", label="prop:linealidad", kind="proposition", equations=[32])
def linearity() -> Iterator[Claim]:
    """Constants of the algebra come out of the transform, and sums go through it."""
    first, second, weight = any_element("f"), any_element("g"), any_element("K")
    lam, mu = any_element("lambda"), any_element("mu")
    yield Equal(
        product(lam * first + mu * second, weight),
        lam * (first * weight) + mu * (second * weight),
        "for any values of f, g and the kernel K, the integrand is that combination of the two integrands",
        witness=in_clifford((lam * first + mu * second) * weight),
        assuming=["both transforms converge"],
        by=["linearity of the real integral, in each coordinate"],
    )


@statement(
    "3.5",
    "Transform of the partial derivatives",
    label="prop:derivadas",
    kind="proposition",
    equations=range(33, 36),
)
def derivatives() -> Iterator[Claim]:
    """A derivative becomes a factor s_t or s_x, less the transform of the values on the edge, for any f."""
    smooth = ["f is continuously differentiable, and it and its derivatives are of exponential order"]
    theorems = ["the Fubini-Tonelli theorem", "the fundamental theorem of calculus"]
    in_time = Witness(
        "quadrature",
        lambda rho_t, omega, F, F_t0: derivative_by_quadrature(Bt, mp.mpc(rho_t, omega), F, F_t0),
    )
    in_space = Witness(
        "quadrature", lambda rho_x, k, F, F_x0: derivative_by_quadrature(Bx, mp.mpc(rho_x, k), F, F_x0)
    )
    for variable, other, s, edge, witness in ((t, x, s_t, F_t0, in_time), (x, t, s_x, F_x0, in_space)):
        yield Equal(
            sp.Derivative(f * kernel(), variable),
            f.diff(variable) * kernel() - s * f * kernel(),
            f"the kernel is differentiated in {variable} like a scalar",
        )
        yield Equal(
            sp.Limit(majorant(), variable, sp.oo),
            0,
            f"the bound of 3.3 on f times the kernel vanishes as {variable} grows",
            given=IN_THE_REGION,
            witness=Witness("a distant point", majorant().subs(variable, 10**6)),
        )
        margin = margin_x if other == x else margin_t
        yield Equal(
            sp.Integral(majorant().subs(variable, 0), (other, 0, sp.oo)),
            M / margin,
            f"on the edge {variable} = 0 it has a finite integral, so {edge} converges absolutely",
            given=IN_THE_REGION,
        )
        rule = transform_of_derivative(variable, edge)
        point = {rho_t: 3, omega: 1, rho_x: 3, k: 1}
        yield Equal(
            rule,
            F * s - edge,
            f"the transform of df/d{variable}",
            start=[
                (
                    sp.Integral(f.diff(variable) * kernel(), (x, 0, sp.oo), (t, 0, sp.oo)),
                    "integrated by parts",
                )
            ],
            assuming=smooth,
            by=theorems,
            witness=witness,
            at=point,
        )
        yield Equal(
            rule,
            F * s,
            f"the same with f = 0 at {variable} = 0",
            witness=witness,
            at=point,
            given=[Eq(edge, 0)],
        )


@statement(
    "3.6",
    "Transform of a separable mode",
    label="prop:separable",
    kind="proposition",
    equations=range(36, 38),
)
def transform_of_a_mode() -> Iterator[Claim]:
    """A damped separable wave has one simple pole in s_t and one in s_x."""
    amplitude = Symbol("A")
    yield Equal(
        separable_mode(amplitude) * kernel(),
        amplitude * exp(-z_t * t) * exp(-z_x * x),
        "the integrand is a function of t times one of x",
    )
    for variable, factor, decay in ((t, z_t, rho_t + alpha_t), (x, z_x, rho_x + alpha_x)):
        yield Greater(
            squared_moduli(factor),
            (0, 0),
            f"the rate in {variable} is invertible",
            witness=reading(numbers.component_energies, factor),
            given=CONVERGES,
        )
        yield Equal(
            sp.Derivative(-exp(-factor * variable) / factor, variable),
            exp(-factor * variable),
            f"which gives an antiderivative in {variable}",
        )
        yield Equal(
            squared_moduli(exponential(-factor * variable)),
            (exp(-2 * decay * variable),) * 2,
            "whose components both die away",
            witness=reading(numbers.component_energies, exp(-factor * variable)),
            given=CONVERGES,
        )

    def by_quadrature(A: mp.mpc) -> Multivector:
        along_t = quadrature_in_plane(Bt, lambda u: mp.exp(mp.mpc(-1, 2) * u) * mp.exp(-mp.mpc(3, 1) * u))
        along_x = quadrature_in_plane(Bx, lambda u: mp.exp(mp.mpc(1, -1) * u) * mp.exp(-mp.mpc(6, 1) * u))
        return along_t * along_x * A

    yield Equal(
        separable_transform(amplitude),
        amplitude / (s_t + alpha_t - Bt * omega_0) / (s_x + alpha_x - Bx * k_0),
        "the transform is what the antiderivatives leave at the origin",
        start=[
            (
                sp.Integral(separable_mode(amplitude) * kernel(), (x, 0, sp.oo), (t, 0, sp.oo)),
                "the definition",
            )
        ],
        given=CONVERGES,
        by=["Fubini's theorem", "the fundamental theorem of calculus"],
        at={alpha_t: 1, omega_0: 2, rho_t: 3, omega: 1, alpha_x: -1, k_0: -1, rho_x: 6, k: 1},
        witness=Witness("quadrature", by_quadrature),
    )


@statement("3.7", "Geometric poles", label="obs:polos", kind="remark", equations=range(38, 40))
def geometric_poles() -> Iterator[Claim]:
    """The transform of a mode is singular at one value of s_t and at one of s_x, each in its own plane."""
    for name, variable, factor, unit, damping, frequency in (
        ("s_t", s_t, z_t, Bt, alpha_t, omega_0),
        ("s_x", s_x, z_x, Bx, alpha_x, k_0),
    ):
        scalar, turning = components(variable)[0], components(variable / unit)[0]
        distance = (scalar + damping) ** 2 + (turning - frequency) ** 2
        yield Equal(
            pole(factor, variable),
            -damping + unit * frequency,
            f"the pole in {name}",
            start=[(Eq(factor, 0, evaluate=False), "solved in each coordinate")],
            witness=reading(lambda value, miss: value - miss, variable, factor),
            at={rho_t: 3, omega: 1, rho_x: 2, k: 5},
        )
        yield Iff(
            f"the factor in {name} has no inverse if and only if {name} is at the pole",
            forward=Equal(
                squared_moduli(factor),
                (distance, distance),
                "each modulus is the distance from the pole",
                witness=reading(numbers.component_energies, factor),
            ),
            backward=Equal(
                factor, 0, "at the pole it vanishes", given=[Eq(scalar, -damping), Eq(turning, frequency)]
            ),
        )
