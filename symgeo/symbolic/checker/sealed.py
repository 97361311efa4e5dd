"""A number that SymPy cannot look into, and so cannot round."""

from typing import Any

from sympy import Expr
from sympy.core.expr import AtomicExpr
from sympy.core.function import Application


class Sealed(AtomicExpr):
    """To SymPy, an unknown with the `signs` that an enclosure has shown; None if it may not be real."""

    __slots__ = ("signs", "value")

    is_commutative = True
    is_number = False

    value: Expr
    signs: frozenset[int] | None

    def __new__(cls, value: Expr, signs: frozenset[int] | None) -> "Sealed":
        sealed = super().__new__(cls)
        sealed.value, sealed.signs = value, signs
        return sealed

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.value, self.signs

    def _hashable_content(self) -> tuple[Expr]:
        return (self.value,)

    def _eval_is_real(self) -> bool | None:
        return True if self.signs else None

    def _eval_is_extended_positive(self) -> bool | None:
        return True if self.signs == {1} else None

    def _eval_is_extended_negative(self) -> bool | None:
        return True if self.signs == {-1} else None

    def _sympystr(self, printer: Any) -> str:
        text = printer._print(self.value)
        return text if self.value.is_Function else f"({text})"

    def _latex(self, printer: Any) -> str:
        text = printer._print(self.value)
        return text if self.value.is_Function else rf"\left({text}\right)"


def opened(expr: Expr) -> Expr:
    """The expression in plain SymPy, for the caller. What held a seal is left unevaluated."""
    if isinstance(expr, Sealed):
        return opened(expr.value)
    if not expr.has(Sealed):
        return expr
    parts = [opened(part) for part in expr.args]
    is_call = expr.is_Pow or isinstance(expr, Application)
    return expr.func(*parts, evaluate=False) if is_call else expr.func(*parts)
