import numpy as np
import pytest
import scipy
import sympy as sp

from derivations.line import modes as derived
from symgeo import Bt, Bx, Geo, InputError, ZeroDivisorError
from symgeo.line import Controller, Section, determinant, dispersion, modes
from tests.paper import K_V, SECTION, L, assert_close, c, g, gaussian, l, r


def test_all_four_roots_annul_the_determinant_and_none_is_in_the_spatial_plane():
    s_t = Bt * np.array([300.0, 1000.0])
    roots = dispersion.dispersion_roots(s_t, SECTION)
    assert determinant(s_t[:, None], roots, SECTION).norm().max() < 1e-16
    assert (roots[:, :, None] - roots[:, None, :]).norm()[:, ~np.eye(4, dtype=bool)].min() > 0.01
    assert np.hypot(roots.components[1], roots.components[3]).min() > 1e-3


def test_the_wavenumbers_are_roots_only_without_losses_or_on_the_heaviside_locus():
    lossless, balanced = Section(L, 0, l, c), Section(L, r, l, c, -r * c / l)
    assert dispersion.ideal_wavenumber(1000, SECTION) == pytest.approx(
        1000 / dispersion.phase_velocity(SECTION)
    )
    assert determinant(1000 * Bt, Bx * dispersion.ideal_wavenumber(1000, SECTION), lossless).norm() < 1e-16
    assert determinant(1000 * Bt, Bx * dispersion.lossy_wavenumber(1000, balanced), balanced).norm() < 1e-16
    assert determinant(1000 * Bt, Bx * dispersion.lossy_wavenumber(1000, SECTION), SECTION).norm() > 1e-3


def test_the_modal_transfer_is_that_of_the_algebra_and_closes_the_loop():
    s_t, n = gaussian(0, 100, 3, 1), np.arange(1, 5)
    impedance = r + l * s_t
    denominator = (n * np.pi / L) ** 2 + impedance * (g + c * s_t + K_V + 1e-4 * s_t)
    assert_close(modes.modal_denominator(s_t, n, SECTION, Controller(K_V, 1e-4)), denominator)
    assert_close(modes.modal_transfer(s_t, n, SECTION, Controller(K_V, 1e-4)), impedance / denominator)


def test_a_scipy_system_has_the_same_poles_and_response():
    system = modes.modal_system(2, SECTION, K_V)
    assert system.poles == pytest.approx(modes.modal_poles(2, SECTION, K_V))
    assert scipy.signal.freqresp(system, [500.0])[1] == pytest.approx(
        modes.modal_transfer(500j, 2, SECTION, K_V)
    )


def test_the_stable_form_of_a_small_pole_equals_the_derived_one():
    upper, lower = derived.modal_poles()
    assert sp.expand(upper * lower - derived.pole_product()) == 0
    long_line = Section(1e9, r, l, c)
    assert modes.modal_poles(1, long_line)[0] == pytest.approx(
        -((np.pi / 1e9) ** 2) / (r * c), rel=1e-9, abs=0
    )


def test_orthonormal_shapes():
    shapes = modes.mode_shapes([1, 2, 3], np.arange(0.5, L), L, orthonormal=True)
    assert shapes @ shapes.T == pytest.approx(np.eye(3))


def test_a_zero_divisor_in_the_denominator_is_refused():
    unit = Section(np.pi, 0.0, 1.0, 1.0)
    with pytest.raises(ZeroDivisorError):
        modes.modal_transfer(Geo.from_idempotent(1j, 3.0), 1, unit)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: modes.modal_poles(0, SECTION), "modes: expected whole numbers"),
        (lambda: modes.modal_poles(1.5, SECTION), "modes: expected whole numbers"),
        (lambda: modes.modal_poles(1, SECTION, Controller(k_x=1)), "couple the modes"),
        (lambda: modes.modal_poles(1, Section(L, r, -l, c)), "section.l: must be positive"),
        (lambda: modes.modal_poles(1, (L, r, l, c)), "expected a Section"),
        (lambda: modes.modal_transfer([1, np.nan], 1, SECTION), r"s_t\[1\]: is NaN"),
        (lambda: modes.modal_transfer([1, 2], [1, 2, 3], SECTION), "shapes do not match"),
        (lambda: modes.mode_shapes(1, 101, L), "off the line"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
