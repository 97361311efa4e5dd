"""Section 2: the formulas of the subalgebra, each derived from the product of Cl(4,0).

Elements are expressions in Bt, Bx and Btx with real coefficients; `components` gives their coordinates.
"""

from functools import cache

import sympy as sp
from sympy import Expr, Matrix

from symgeo.symbolic import BASIS, IDEMPOTENTS, Bt, Btx, Bx, components, element, embed

a, b, c, d, p, q, r, s = sp.symbols("a b c d p q r s", real=True)
z, w = element(a, b, c, d), element(p, q, r, s)

# The real and imaginary parts of the two idempotent components.
alpha_1, beta_1, alpha_2, beta_2 = sp.symbols("alpha_1 beta_1 alpha_2 beta_2", real=True)


def product(left: Expr = z, right: Expr = w) -> Expr:
    """The geometric product, taken in all 16 dimensions and read back along the four blades."""
    full = embed(left) * embed(right)
    return element(*(full[blade] for unit in BASIS for blade in embed(unit).terms))


def from_idempotent(
    re_1: Expr = alpha_1, im_1: Expr = beta_1, re_2: Expr = alpha_2, im_2: Expr = beta_2
) -> Expr:
    """The element zeta_1 e_1 + zeta_2 e_2, where zeta_k = re_k + Bt im_k."""
    first, second = IDEMPOTENTS
    return product(re_1 + Bt * im_1, first) + product(re_2 + Bt * im_2, second)


@cache
def _change_of_basis() -> Matrix:
    return Matrix(components(from_idempotent())).jacobian([alpha_1, beta_1, alpha_2, beta_2]).inv()


def to_idempotent(value: Expr = z) -> tuple[Expr, ...]:
    """(re_1, im_1, re_2, im_2): the one solution of from_idempotent(...) = value."""
    return tuple(_change_of_basis() * Matrix(components(value)))


def zetas(value: Expr = z) -> tuple[Expr, Expr]:
    """The idempotent components, as elements of the plane {1, Bt}."""
    re_1, im_1, re_2, im_2 = to_idempotent(value)
    return re_1 + Bt * im_1, re_2 + Bt * im_2


def squared_moduli(value: Expr = z) -> tuple[Expr, Expr]:
    """|zeta_1|^2 and |zeta_2|^2. The element is a zero divisor where one of them vanishes."""
    re_1, im_1, re_2, im_2 = to_idempotent(value)
    return re_1**2 + im_1**2, re_2**2 + im_2**2


def multiplication_matrix(value: Expr = z) -> Matrix:
    """The matrix of w -> value w: its columns are the products with the basis."""
    return Matrix([components(product(value, unit)) for unit in BASIS]).T


@cache
def _general_inverse() -> Expr:
    matrix = multiplication_matrix()
    cofactors = Matrix([matrix.cofactor(0, column) for column in range(4)]).expand()
    return element(*cofactors / sp.factor(sp.expand(matrix[0, :].dot(cofactors))))


def inverse(value: Expr = z) -> Expr:
    """The solution w of value w = 1, by Cramer's rule in the four real coordinates."""
    return _general_inverse().xreplace(dict(zip((a, b, c, d), components(value), strict=True)))


def exponential(value: Expr = z) -> Expr:
    """The exponential, as the complex exponential of each idempotent component."""
    re_1, im_1, re_2, im_2 = to_idempotent(value)
    rotor = sp.exp(alpha_1 + sp.I * beta_1).as_real_imag()
    first = (part.xreplace({alpha_1: re_1, beta_1: im_1}) for part in rotor)
    second = (part.xreplace({alpha_1: re_2, beta_1: im_2}) for part in rotor)
    return from_idempotent(*first, *second)


def conjugate(value: Expr = z, *, time: bool = True, space: bool = True) -> Expr:
    """The automorphism that negates Bt (`time`), Bx (`space`) or both, which is the paper's bar."""
    bt, bx = -Bt if time else Bt, -Bx if space else Bx
    return value.xreplace({Bt: bt, Bx: bx, Btx: bt * bx})


def squared_norm(value: Expr = z) -> Expr:
    """The scalar part of value times its conjugate."""
    return components(product(value, conjugate(value)))[0]


def norm(value: Expr = z) -> Expr:
    """The auxiliary Euclidean norm."""
    return sp.sqrt(squared_norm(value))


def argument(plane: Expr, value: Expr = z) -> Expr:
    """The angle of the projection of an element on the plane {1, Bt} or {1, Bx}."""
    along_one, along_plane = (components(value / unit)[0] for unit in (1, plane))
    return sp.atan2(along_plane, along_one)
