import operator
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

from symgeo import Bt, Btx, Bx, Geo, InputError, ZeroDivisorError
from symgeo.algebra import dispatch

pytestmark = pytest.mark.filterwarnings("error")


def random(*shape, seed=0):
    return Geo(*np.random.default_rng(seed).normal(size=(4, *shape)))


@pytest.fixture(params=["numpy", pytest.param("numba", marks=pytest.mark.numba)])
def target(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setenv("SYMGEO_TARGET", request.param)


def test_components_come_back_exactly():
    given = (1e-300, 0.1 + 0.2, -1e300, 1.0)
    assert Geo(*given).components == given
    a, b, _, d = Geo([[1], [2]], [1e-20, 3, 4], d=5).components
    assert (a.tolist(), b[1].tolist(), d.shape) == ([[1] * 3, [2] * 3], [1e-20, 3, 4], (2, 3))
    with pytest.raises(ValueError, match="read-only"):
        random(3).components[0][0] = 1


def test_integers_do_not_overflow():
    assert Geo(np.array([100_000], dtype=np.int32), 0, 0, 0) ** 4 == 1e20
    assert Bt * 10**30 * Fraction(1, 2) == Geo(b=5e29)


@pytest.mark.parametrize("left", [np.float64(2), np.int32(2), np.array(2.0), np.array([2.0, 2.0]), [2, 2]])
@pytest.mark.parametrize(
    "operation", [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]
)
def test_a_numpy_value_on_the_left_does_not_take_over(left, operation):
    z = Geo(1, 2, 3, 5)
    result = operation(left, z)
    assert isinstance(result, Geo)
    assert result.shape == np.shape(left)
    assert np.allclose(result, operation(Geo(2), z))


def test_exp_of_a_general_element_is_the_matrix_exponential(target):
    z = random(5)
    np.testing.assert_allclose(np.transpose(z.exp().components), expm(z.matrix())[..., 0], rtol=1e-12)


@pytest.mark.parametrize("magnitude", [1.0, 1e200, 1e-200])
def test_the_inverse_keeps_its_digits_near_a_zero_divisor(target, magnitude):
    small, large = magnitude * np.exp(2j * np.pi * np.random.default_rng(1).random((2, 50)))
    z = Geo.from_idempotent(1e-12 * small, large)
    for value, found in zip(z, z.inverse(), strict=True):
        a, b, c, d = map(Fraction, value.components)
        parts = [(a + d, b - c), (a - d, b + c)]
        (x1, y1), (x2, y2) = [(x / (x * x + y * y) / 2, -y / (x * x + y * y) / 2) for x, y in parts]
        exact = np.array([x1 + x2, y1 + y2, y2 - y1, x1 - x2])
        gap = exact - list(map(Fraction, found.components))
        assert gap @ gap < Fraction(1e-30) * (exact @ exact)


@pytest.mark.parametrize(
    "invert", [Geo.inverse, Geo.log, lambda z: Bt / z, lambda z: z**-2, lambda z: z**-0.5]
)
def test_a_zero_divisor_is_named(invert):
    with pytest.raises(ZeroDivisorError, match=r"at index \[1\], Geo\(2.0, 0.0, 0.0, 2.0\)"):
        invert(Geo([1, 2], d=2))
    with pytest.raises(ZeroDivisorError):
        invert(Geo(0))


def test_nan_passes_and_a_zero_divisor_beside_it_does_not(target):
    assert np.isnan(Geo([np.nan, 1], 1, 1, 1).inverse()).tolist() == [True, False]
    assert np.isnan(Geo(0) * np.nan)
    with pytest.raises(ZeroDivisorError):
        Geo([np.nan, -1], 1, 1, 1).inverse()


def test_branches_and_powers():
    assert (Geo(-1).sqrt(), Geo(-1).log()) == (Bt, np.pi * Bt)
    assert np.allclose(Geo(-1) ** -0.5, -Bt)
    assert np.allclose(((1 + Btx) / 2) ** 0.5, (1 + Btx) / 2)
    z = random(3)
    assert np.all(z**0 == 1)
    assert (z**0).shape == (3,)
    assert np.allclose(z**-3 * z * z * z, 1)
    assert np.allclose(z ** [2, 2, 2], z * z)
    assert np.allclose(np.e**z, z.exp())


def test_arguments_read_a_rotor():
    assert (3 * (0.7 * Bx).exp()).argument_x() == pytest.approx(0.7)
    assert (3 * (-2.5 * Bt).exp()).argument_t() == pytest.approx(-2.5)
    assert (2.5 * Bt + 0.7 * Bx).exp().argument_x() == pytest.approx(0.7 - np.pi)
    assert abs(Geo(3e200, 0, 0, 4e200)) == pytest.approx(5e200)


@pytest.mark.parametrize(
    "operation",
    [
        lambda z: z[1],
        lambda z: z[..., None, ::-2],
        lambda z: z[np.array([True, False]), [0, 2]],
        lambda z: z.T.reshape(-1),
        lambda z: z.sum(),
        lambda z: z.mean(axis=-1, keepdims=True),
        lambda z: np.sum(z, axis=0),
        lambda z: sum(z),
        lambda z: np.cumsum(z, 1),
        lambda z: np.stack([z, 2 * z], axis=1),
        lambda z: np.concatenate([z, z]),
        lambda z: np.where([True, False, True], z, -z),
        lambda z: np.arange(4.0).reshape(2, 2) @ z @ np.arange(3.0),
    ],
)
def test_array_operations_act_as_on_each_component(operation):
    z = Geo([[1.0], [2.0]], [3.0, 4.0, 5.0], 6.0, np.arange(6.0).reshape(2, 3))
    np.testing.assert_array_equal(operation(z).components, [operation(part) for part in z.components])


def test_the_matrix_product_sums_products():
    z, w = random(2, 3), random(3, 4, seed=1)
    assert np.allclose(z @ w, (z[:, :, None] * w).sum(axis=1))


def test_large_and_empty_arrays_broadcast(target):
    z, w = random(150, 1), random(400, seed=1)[::2]
    np.testing.assert_allclose(
        (z * w).split(), np.multiply(z.split(), np.array(w.split())[:, None]), atol=1e-13
    )
    assert (z * w[:0]).inverse().components[0].shape == (150, 0)


def test_memory_is_reused_only_once_no_view_of_it_is_left(target):
    z = random(50_000)
    result = z.inverse()
    address, kept = result.components[0].ctypes.data, result[::2].components[3][5:]
    expected = kept.copy()
    del result
    assert z.exp().components[0].ctypes.data != address
    assert np.array_equal(kept, expected)
    del kept
    assert z.exp().components[0].ctypes.data == address


def test_pickling_and_printing():
    z = random(2)
    assert np.all(pickle.loads(pickle.dumps(z)) == z)
    assert repr(-Bx) == "Geo(0.0, 0.0, -1.0, 0.0)"
    assert repr(Geo([1, 2])).splitlines()[:2] == ["Geo([1., 2.],", "    [0., 0.],"]


def test_bad_operands():
    with pytest.raises(TypeError, match=r"b must be real numbers, not complex; write x \+ iy"):
        Geo(1, 2j)
    for operand in ("1", None, 1j, np.array([1j])):
        with pytest.raises(TypeError):
            Bt * operand
    with pytest.raises(InputError, match=r"shapes \(2,\) and \(3,\) do not broadcast"):
        random(2) * random(3)


def test_an_unknown_target_is_named(monkeypatch):
    monkeypatch.setenv("SYMGEO_TARGET", "cuda")
    with pytest.raises(InputError, match="SYMGEO_TARGET is 'cuda'"):
        Bt.exp()


def loaded_after(size):
    script = f"""import sys, numpy, symgeo
symgeo.Geo(numpy.ones({size}), 1).inverse()
print(*(name for name in ("numba", "sympy", "mpmath") if name in sys.modules))"""
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_small_work_loads_nothing_heavy(monkeypatch):
    monkeypatch.delenv("SYMGEO_TARGET", raising=False)
    assert loaded_after(dispatch.LARGE - 1) == []


@pytest.mark.numba
def test_large_work_loads_numba(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.delenv("SYMGEO_TARGET", raising=False)
    assert loaded_after(dispatch.LARGE) == ["numba"]
