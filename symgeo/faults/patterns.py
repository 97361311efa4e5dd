"""What the estimators fit: measurements as real columns, and the pattern of a point source in them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symgeo.algebra import Geo
from symgeo.checks import finite, positive, vector
from symgeo.errors import InputError, NotIdentifiableError
from symgeo.generated.numpy.faults import point_signature, point_signature_slope
from symgeo.generated.numpy.modes import mode_shape, mode_slope
from symgeo.line.elements import Element, as_geo, checked
from symgeo.line.modes import wavenumbers

__all__: list[str] = []

POINTS_PER_CELL = 16
MOST_CELLS = 5000
# Components in the order 1, Bx, Bt, Btx: read as complex pairs, their imaginary unit is Bx.
_BX_PAIRS = [0, 2, 1, 3]


@dataclass(frozen=True)
class Measurement:
    """A batch of the given `shape` as (batch, rows, columns), with four columns for each value of s_t."""

    columns: NDArray
    shape: tuple[int, ...]
    shared: bool

    @classmethod
    def of(cls, name: str, values: Element, shared: bool = False) -> "Measurement":
        """Rows are the last axis. If `shared`, the axis before it holds values of s_t for one source."""
        parts = np.stack(as_geo(name, values).components, axis=-1)[..., _BX_PAIRS]
        if parts.ndim < 2 + shared or not parts.size:
            axes = "an axis of values of s_t and then " if shared else ""
            raise InputError(
                f"{name}: expected {axes}an axis of modes or wavenumbers, got {parts.shape[:-1]}"
            )
        if np.abs(parts).max() > 1e60:
            raise InputError(f"{name}: reach {np.abs(parts).max():.3g}; scale them to below 1e60")
        parts = parts.swapaxes(-3, -2) if shared else parts[..., None, :]
        columns = parts.reshape(-1, parts.shape[-3], 4 * parts.shape[-2])
        return cls(np.ascontiguousarray(columns), parts.shape[:-3], shared)

    @classmethod
    def of_phase(cls, signatures: Element, shared: bool = False) -> "Measurement":
        """Elsewhere i stands for Bt, so complex numbers would be fitted with half of their phase lost."""
        if not isinstance(values := checked("signatures", signatures), Geo) and np.iscomplexobj(values):
            raise InputError(
                "signatures: the spatial phase lies along Bx, which complex numbers lack; "
                "if i stands for Bx, give Geo(z.real, 0, z.imag)"
            )
        return cls.of("signatures", values, shared)

    @property
    def rows(self) -> int:
        return self.columns.shape[1]

    def unbatch(self, values: NDArray) -> Any:
        """Results along one batch axis, in the shape that the caller gave; a scalar for one measurement."""
        return values.reshape(self.shape + values.shape[1:])[()]

    def elements(self, columns: NDArray) -> Geo:
        """Rows of columns as algebra elements again, with any values of s_t along the last axis."""
        values = (columns.shape[-1] // 4,) if self.shared else ()
        parts = columns.reshape((*self.shape, *columns.shape[1:-1], *values, 4))[..., _BX_PAIRS]
        return Geo(*np.moveaxis(parts, -1, 0))


@dataclass(frozen=True)
class Patterns:
    """Rows sin(k x) for the wavenumbers `modal`, then rows exp(-Bx k x) for those of `phase`.

    `mixing`, if given, multiplies them from the left: it weights or whitens the rows.
    """

    length: float
    modal: NDArray = field(default_factory=lambda: np.empty(0))
    phase: NDArray = field(default_factory=lambda: np.empty(0))
    mixing: NDArray | None = None

    def at(self, positions: NDArray) -> NDArray:
        """Positions (..., J) give (..., rows, J)."""
        return self._rows(mode_shape, point_signature, positions)

    def slopes(self, positions: NDArray) -> NDArray:
        return self._rows(mode_slope, point_signature_slope, positions)

    def _rows(self, modal: Any, phase: Any, positions: NDArray) -> NDArray:
        x = positions[..., None, :]
        rows = modal(self.modal[:, None], x)
        if self.phase.size:
            rows = np.concatenate([rows, phase(1.0, 1j * self.phase[:, None], x)], axis=-2)
        return rows if self.mixing is None else self.mixing @ rows

    def mix(self, columns: NDArray) -> NDArray:
        """Data weighted as the patterns are."""
        if self.mixing is None:
            return columns
        return (self.mixing @ columns.view(self.mixing.dtype)).view(float)

    def clip(self, positions: NDArray) -> NDArray:
        """Positions on the line, and just short of its ends, where every sine vanishes."""
        margin = 1e-6 * self.length if self.modal.size else 0.0
        return np.clip(positions, margin, self.length - margin)

    def at_blind_end(self, positions: NDArray) -> NDArray:
        return np.isin(positions, self.clip(np.array([0, self.length]))) & (self.phase.size == 0)

    @cached_property
    def cell(self) -> float:
        """The distance over which the pattern changes entirely: L / N for N modes, the Rayleigh limit."""
        spread = np.abs(np.r_[self.modal, self.phase]).max() if self.modal.size else np.ptp(self.phase)
        return min(np.pi / spread, self.length)

    @cached_property
    def grid(self) -> NDArray:
        if self.length > MOST_CELLS * self.cell:
            raise InputError(
                f"modes or wavenumbers: they go up to mode {self.length / self.cell:.0f} of the line, and "
                f"the limit is {MOST_CELLS}; leave out the highest"
            )
        points = int(np.ceil(POINTS_PER_CELL * self.length / self.cell - 1e-9))
        return (np.arange(points) + 0.5) * self.length / points

    @cached_property
    def arc_length(self) -> float:
        """The angle through which the pattern turns along the line: how many looks a search takes."""
        atoms = self.at(self.grid)
        atoms = atoms / np.linalg.norm(atoms, axis=0)
        alike = np.abs(np.sum(atoms[:, 1:].conj() * atoms[:, :-1], axis=0))
        return float(np.arccos(np.minimum(alike, 1)).sum())


def modal_patterns(
    rows: int, length: float, modes: ArrayLike | None, weights: ArrayLike | None = None
) -> Patterns:
    k_n = wavenumbers(np.arange(1, rows + 1) if modes is None else vector("modes", modes, rows), length)
    return Patterns(float(length), modal=k_n, mixing=_mixing("modes", k_n, weights, float))


def phase_patterns(rows: int, length: float, k: ArrayLike, weights: ArrayLike | None = None) -> Patterns:
    phase = vector("wavenumbers", k, rows)
    return Patterns(
        positive("length", length), phase=phase, mixing=_mixing("wavenumbers", phase, weights, complex)
    )


def _mixing(name: str, k: NDArray, weights: ArrayLike | None, dtype: type) -> NDArray | None:
    """The square root of the weights, which are one for each row, or the inverse of a covariance matrix."""
    matrix = np.ones(len(k)) if weights is None else finite("weights", weights, dtype)
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if matrix.shape != (len(k), len(k)):
        raise InputError(f"weights: expected {len(k)} or a matrix of that size, got {matrix.shape}")
    if len(np.unique(k[matrix.diagonal() != 0])) < 2:
        raise NotIdentifiableError(f"{name}: one alone cannot tell position from severity; give two or more")
    if weights is None:
        return None
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-12 * values[-1] or np.abs(matrix - matrix.conj().T).max() > 1e-8 * values[-1]:
        raise InputError("weights: must not be negative; as a matrix, Hermitian and positive semi-definite")
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.conj().T
