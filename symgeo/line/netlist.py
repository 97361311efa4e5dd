"""A released import path."""

from symgeo.network.netlist import netlist

__all__ = ["netlist"]
