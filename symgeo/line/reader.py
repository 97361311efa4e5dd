"""A released import path."""

from symgeo.network.reader import read_line

__all__ = ["read_line"]
