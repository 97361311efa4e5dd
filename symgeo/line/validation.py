"""A released import path."""

from symgeo.network.validation import check_line

__all__ = ["check_line"]
