"""The import path that `inverse_laplace` was released under."""

from symgeo.symbolic.transform import inverse_laplace

__all__ = ["inverse_laplace"]
