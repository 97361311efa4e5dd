"""SymPy's matrix expressions, entry by entry, as arrays of nodes."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from codegen.graph import Kind, Node, where
from symgeo.errors import InputError

if TYPE_CHECKING:
    from codegen.reader import Reader

__all__: list[str] = []


def shape_of(matrix: Any) -> tuple[int, int]:
    if not all(sp.sympify(size).is_Integer for size in matrix.shape):
        raise InputError(
            f"the matrix {matrix} has the symbolic size {matrix.shape}; substitute numbers for it"
        )
    return int(matrix.shape[0]), int(matrix.shape[1])


def read_matrix(read: "Reader", expr: Any) -> np.ndarray:
    shape = shape_of(expr)
    if isinstance(expr, sp.MatrixBase):
        return _array([read(entry) for entry in expr.flat()], shape)
    read.plain = False
    match expr:
        case sp.MatrixSymbol() if expr in read.known:
            return _array(read.known[expr], shape)
        case sp.MatrixSymbol():
            raise InputError(f"depends on {expr}, which the arguments lack; add it to them")
        case sp.MatAdd() | sp.HadamardProduct():
            combine = operator.add if isinstance(expr, sp.MatAdd) else operator.mul
            return reduce(combine, [read_matrix(read, part) for part in expr.args])
        case sp.MatMul():
            product = reduce(
                operator.matmul, [read_matrix(read, part) for part in expr.args if part.is_Matrix]
            )
            return reduce(operator.mul, [read(part) for part in expr.args if not part.is_Matrix], product)
        case sp.Transpose():
            return read_matrix(read, expr.arg).T
        case sp.MatPow() if expr.exp.is_Integer:
            base, identity = read_matrix(read, expr.base), read_matrix(read, sp.eye(shape[0]))
            factor = _eliminate(base, identity)[0] if expr.exp < 0 else base
            return reduce(operator.matmul, [factor] * abs(int(expr.exp)), identity)
    explicit = expr.as_explicit()
    if any(getattr(entry, "parent", None) == expr for entry in explicit):
        raise InputError(f"no target has this {type(expr).__name__} of matrices; write out its entries")
    return read_matrix(read, explicit)


def read_scalar(read: "Reader", expr: Any) -> Node:
    """An entry, a trace or a determinant."""
    matrix = read_matrix(read, expr.args[0])
    if isinstance(expr, sp.Trace):
        return reduce(operator.add, matrix.diagonal())
    if isinstance(expr, sp.Determinant):
        return _determinant(matrix)
    row, column = map(read, expr.args[1:])
    entry = read.graph.constant(sp.nan)
    for (i, j), node in np.ndenumerate(matrix):
        entry = where(row.equals(i) & column.equals(j), node, entry)
    return entry


def _array(nodes: Any, shape: tuple[int, int]) -> np.ndarray:
    return np.array(list(nodes), dtype=object).reshape(shape)


def _determinant(matrix: np.ndarray) -> Node:
    """Without a division if the matrix is small, so that a singular one has its Jacobian too."""
    if len(matrix) > 4:
        return _eliminate(matrix, matrix[:, :0])[1]
    if len(matrix) == 1:
        return matrix[0, 0]
    terms = [entry * _determinant(np.delete(matrix[1:], place, 1)) for place, entry in enumerate(matrix[0])]
    return reduce(operator.add, [-term if place % 2 else term for place, term in enumerate(terms)])


def _eliminate(matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, Node]:
    """The solution of matrix @ x = right, and the determinant, by elimination with partial pivoting."""
    if any(entry.kind == Kind.ELEMENT for entry in matrix.flat):
        raise InputError("a matrix of algebra elements has no pivots to choose; write out its inverse")
    rows, size = np.hstack([matrix, right]), len(matrix)
    determinant = matrix[0, 0].graph.one
    for k in range(size):
        for other in range(k + 1, size):
            swap = abs(rows[other, k]) > abs(rows[k, k])
            pairs = list(zip(rows[k], rows[other], strict=True))
            rows[k] = [where(swap, lower, upper) for upper, lower in pairs]
            rows[other] = [where(swap, upper, lower) for upper, lower in pairs]
            determinant = where(swap, -determinant, determinant)
        pivot = rows[k, k]
        determinant *= pivot
        for other in range(k + 1, size):
            rows[other] -= rows[k] * where(pivot.equals(0), 0, rows[other, k] / pivot)
    solution = rows[:, size:]
    for k in reversed(range(size)):
        for later in range(k + 1, size):
            solution[k] -= solution[later] * rows[k, later]
        solution[k] /= rows[k, k]
    return solution, determinant
