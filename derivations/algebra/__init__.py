"""Section 2: the commutative subalgebra of Cl(4,0)."""
