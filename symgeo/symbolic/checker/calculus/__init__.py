"""Integrals, sums and limits. SymPy proposes antiderivatives and break points, which are then proved."""
