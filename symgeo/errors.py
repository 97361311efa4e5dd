"""What symgeo raises and warns. Each is a subclass of the matching built-in."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["InputError", "InputWarning", "NotIdentifiableError", "ZeroDivisorError"]


class InputError(ValueError):
    """Bad input. The message is one line that says where, what is wrong and how to fix it."""


class NotIdentifiableError(InputError):
    """The data are well formed, but cannot determine what was asked."""


class ZeroDivisorError(ZeroDivisionError):
    """A division by an element that has no inverse, because one of its idempotent components is zero."""


class InputWarning(UserWarning):
    """The input was read, but something in it deserves a look."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Advice for a misspelt name: the nearest known one, or else the choices."""
    choices = list(known)
    near = get_close_matches(word, choices, n=1)
    if near:
        return f"did you mean {near[0]!r}?"
    if not choices:
        return "there is none to choose from"
    return "choose from " + ", ".join(map(repr, choices[:12])) + (", ..." if len(choices) > 12 else "")
