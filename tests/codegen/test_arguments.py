"""What SymPy's users pass: vectors, matrices, functions of time, tables, elements and masked arrays."""

import pickle
import subprocess

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares, minimize
from sympy.physics.vector import dynamicsymbols

import symgeo
from codegen import Formula, lambdify
from symgeo.algebra import PreciseGeo
from symgeo.errors import InputError
from symgeo.symbolic import Bt, Btx, Bx
from tests.codegen.targets import build, c_files

x, y, v, t = sp.symbols("x y v t")
pytestmark = pytest.mark.filterwarnings("error")
ON_ARRAYS = ["numpy", pytest.param("numba", marks=pytest.mark.numba)]


@pytest.fixture(params=ON_ARRAYS)
def target(request):
    pytest.importorskip(request.param)
    return request.param


@pytest.fixture(params=[*ON_ARRAYS, "mpmath"])
def any_target(request):
    pytest.importorskip(request.param)
    return request.param


def doubles(value):
    return np.array(value.tolist() if isinstance(value, mp.matrix) else value, float)


def test_nested_lists_unpack_as_in_sympy(any_target):
    arguments, expr = [t, [x, [y, v]]], t + 10 * x + 100 * y + 1000 * v
    function = lambdify(arguments, expr, any_target)
    assert function(1, [2, (3, 4)]) == function(1, (2, np.array([3, 4]))) == 4321
    with pytest.raises(ValueError, match=r"2 entries, got 3"):
        function(1, [2, 3, 4])


def test_a_vector_lies_along_the_first_axis_and_a_matrix_along_the_last_two(target):
    matrix = sp.MatrixSymbol("A", 2, 2)
    function = lambdify([matrix, [x, y]], matrix * sp.Matrix([x, y]), target)
    matrices, vectors = np.arange(20.0).reshape(5, 2, 2), np.arange(10.0).reshape(2, 5)
    np.testing.assert_array_equal(function(matrices, vectors), matrices @ vectors.T[..., None])
    with pytest.raises(ValueError, match=r"shape \(..., 2, 2\), got one of shape \(3, 3\)"):
        function(np.eye(3), [1, 2])


def test_matrix_expressions(any_target):
    A, b = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("b", 3, 1)
    outputs = [A.inv() * b, 2 * x * A.T**2 - sp.Identity(3), sp.det(A), sp.trace(A * A) + (b.T * b)[0, 0]]
    a, column = np.array([[0.0, 2, 1], [1, 1e-9, 3], [4, -1, 0]]), np.array([[1.0], [2], [3]])
    expected = [np.linalg.solve(a, column), 6 * a.T @ a.T - np.eye(3), np.linalg.det(a), np.trace(a @ a) + 14]
    function = lambdify([A, b, x], outputs, any_target)
    for given in (column, [1, 2, 3], sp.Matrix([1, 2, 3])):
        for found, value in zip(function(a, given, 3), expected, strict=True):
            np.testing.assert_allclose(doubles(found), value, rtol=1e-14)


def test_a_large_determinant_and_its_gradient():
    A, a = sp.MatrixSymbol("A", 5, 5), np.random.default_rng(0).normal(size=(5, 5))
    value, gradient = lambdify(A, sp.det(A), jacobian=True).value_and_jacobian(a)
    assert value == pytest.approx(np.linalg.det(a), rel=1e-13)
    np.testing.assert_allclose(gradient.reshape(5, 5), value * np.linalg.inv(a).T, rtol=1e-12)


def test_functions_of_time_and_their_derivatives(any_target):
    q = dynamicsymbols("q")
    speed = q.diff()
    function = lambdify([q, speed], sp.Derivative(sp.sin(q), dynamicsymbols._t), any_target, jacobian=True)
    function = pickle.loads(pickle.dumps(function))
    assert function(q=0, q_dot=3) == 3
    np.testing.assert_allclose(doubles(function.jacobian(1, 3)), [[-3 * np.sin(1), np.cos(1)]])
    with pytest.raises(InputError, match=r"Derivative\(q\(t\), \(t, 2\)\) has no formula"):
        lambdify([q, speed], speed.diff())


def test_sympy_numbers_as_values(any_target):
    function = lambdify([x, [y, v]], x * y + v, any_target)
    found = function(sp.pi, sp.Matrix([sp.sqrt(2), sp.Rational(1, 3)]))
    assert float(found) == pytest.approx(np.pi * 2**0.5 + 1 / 3, rel=1e-15)


def test_sympy_numbers_keep_the_working_precision():
    with mp.workdps(50):
        assert abs(lambdify(x, x * x, "mpmath")(sp.sqrt(2)) - 2) < 1e-49


def test_masked_entries_stay_masked_and_are_not_computed(target):
    function = lambdify([x, y], [y / x, sp.Matrix([x, 1])], target)
    quotient, column = function(np.ma.array([0, 2, 4], mask=[1, 0, 0]), [[8], [4]])
    assert quotient.tolist() == [[None, 4, 2], [None, 2, 1]]
    assert column[0, :2].tolist() == [[[None], [None]], [[2], [1]]]
    assert function(np.ma.masked, 1)[0] is np.ma.masked


def test_seventy_arguments_broadcast(target):
    symbols = sp.symbols("a:70")
    values = [np.full((200, 1) if place % 2 else (1, 100), place) for place in range(70)]
    total, row = lambdify(symbols, [sum(symbols), sp.Matrix([symbols])], target)(*values)
    assert (total == sum(range(70))).all()
    assert (row == np.arange(70)).all()
    assert row.shape == (200, 100, 1, 70)


def test_a_plain_symbol_takes_an_element(target):
    z = symgeo.Geo([0.5, -2.0], 0.25, [1.0, 0.1], 0.3)
    found = lambdify([x, y], sp.exp(x) * y / (x + Bt), target)(z, 3)
    assert np.all((found - 3 * z.exp() / (z + symgeo.Bt)).norm() < 1e-15 * found.norm())
    function = lambdify(x, 1 / x, target, jacobian=True)
    assert (function(2), function(symgeo.Bx)) == (0.5, -symgeo.Bx)
    np.testing.assert_allclose(function.jacobian(z), (-1 / z**2).matrix(), atol=1e-14)
    with pytest.raises(symgeo.ZeroDivisorError):
        function(1 + symgeo.Btx)


def test_an_element_at_any_precision():
    with mp.workdps(40):
        z = PreciseGeo(*map(mp.mpf, ["0.1", 2, 3, 5]))
        assert (lambdify(x, sp.sqrt(x), "mpmath")(z) ** 2 - z).norm() < 1e-38


def test_a_declared_element_takes_a_geo_or_four_numbers(any_target):
    z = x + y * Bt + v * Bx + t * Btx
    function = lambdify([z], z * Bt + x, any_target)
    assert function(symgeo.Geo(1, 2, 3, 4)).components == function([1, 2, 3, 4]).components == (-1, 1, -4, 3)


@pytest.mark.parametrize("layout", [list, sp.Matrix])
def test_solve_ivp_takes_the_function_and_its_jacobian(target, layout):
    rate = lambdify([t, [x, v]], layout([v, -x]), target, jacobian=[x, v])
    solution = solve_ivp(rate, (0, np.pi), [1, 0], "Radau", jac=rate.jacobian, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(solution.y[:, -1], [-1, 0], atol=1e-6)


def test_least_squares_and_minimize_take_them_too(target):
    times = np.linspace(0, 2, 30)
    residual = lambdify([[x, v], t, y], x * sp.exp(-v * t) - y, target, jacobian=[x, v])
    fit = least_squares(residual, [1, 1], residual.jacobian, args=(times, 3 * np.exp(-2 * times)))
    np.testing.assert_allclose(fit.x, [3, 2])
    cost = lambdify([[x, y]], (1 - x) ** 2 + 10 * (y - x**2) ** 2, target, jacobian=True)
    np.testing.assert_allclose(minimize(cost.value_and_jacobian, [0, 0], jac=True).x, [1, 1], atol=1e-5)


def test_value_and_jacobian_share_their_work():
    function = lambdify([x, y], [sp.exp(x * y), x], jacobian=True)
    value, slopes = function.value_and_jacobian(0, 2)
    assert (value, slopes.tolist()) == ((1, 0), [[2, 0], [1, 0]])
    assert function.value_and_jacobian.source.count("np.exp(") == 1
    assert lambdify(x, x).value_and_jacobian is None


def test_c_takes_vectors_matrices_and_tables(tmp_path):
    A, a, k = sp.MatrixSymbol("A", 2, 2), sp.IndexedBase("a"), sp.Symbol("k", integer=True)
    formula = Formula(
        [A, [x, y], a, t],
        A * sp.Matrix([x, y]) * sp.Sum(a[k], (k, 0, t)),
        jacobian=[x, y],
        value_and_jacobian=True,
    )
    files = c_files({"f": formula})
    files["main.c"] = """#include <stdio.h>
        #include "plant.h"
        int main(void) {
            double A[] = {1, 2, 3, 4}, v[] = {1, -1}, a[] = {3, 7, 99}, out[6];
            plant_f_value_and_jacobian(A, v, a, 1, out);
            for (int i = 0; i < 6; i++) printf("%g ", out[i]);
            return 0;
        }\n"""
    build(tmp_path, files, "main.c", "-o", "main")
    assert subprocess.check_output([tmp_path / "main"], text=True) == "-10 -10 10 20 30 40 "
