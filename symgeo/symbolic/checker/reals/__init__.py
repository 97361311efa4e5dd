"""Inequalities over the reals: polynomial arithmetic for z3, with known bounds for the other functions."""
