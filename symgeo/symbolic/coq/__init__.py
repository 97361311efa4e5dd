"""Claims as theorems of Coq, which checks them independently of SymPy and of symgeo's own checker."""

__all__: list[str] = []
