"""All that z3 is told about the functions that are not algebraic. Each line is a textbook fact.

A function's value is an unknown to z3, tied to its argument by these lines alone. In them, x and u are
arguments, and y and v the values there; for the circular functions, s and c are the sine and cosine of x.
"""

from typing import NamedTuple


class Bounds(NamedTuple):
    basic: tuple[str, ...]  # ranges and signs
    sharp: tuple[str, ...] = ()  # tried if the basic ones are not enough, since they slow z3 down
    basic_pairs: tuple[str, ...] = ()  # between two values of the function
    sharp_pairs: tuple[str, ...] = ()


_RISING = ("(= (< {x} {u}) (< {y} {v}))", "(= (= {x} {u}) (= {y} {v}))")
_KEEPS_THE_SIGN = ("(= (> {x} 0) (> {y} 0))", "(= (< {x} 0) (< {y} 0))")
_NO_STEEPER_THAN_ONE = "(<= (size (- {y} {v})) (size (- {x} {u})))"

BOUNDS = {
    # A logarithm is entered here too, with its argument as y.
    "exp": Bounds(
        basic=("(> {y} 0)", "(= (> {x} 0) (> {y} 1))", "(= (< {x} 0) (< {y} 1))"),
        sharp=(
            "(or (= {x} 0) (> {y} (+ 1 {x})))",
            "(or (= {x} 0) (< (* {y} (- 1 {x})) 1))",
            "(=> (> {x} 0) (> {y} (+ 1 {x} (/ (* {x} {x}) 2))))",
            "(=> (< {x} 0) (< {y} (+ 1 {x} (/ (* {x} {x}) 2))))",
        ),
        basic_pairs=_RISING,
        sharp_pairs=("(>= {y} (* {v} (+ 1 (- {x} {u}))))", "(>= {v} (* {y} (+ 1 (- {u} {x}))))"),
    ),
    "circle": Bounds(
        basic=(
            "(= (+ (* {s} {s}) (* {c} {c})) 1)",
            "(=> (= {x} 0) (= {c} 1))",
            "(=> (or (< 0 {x} pi) (< (* (- 2) pi) {x} (- pi))) (> {s} 0))",
            "(=> (or (< (- pi) {x} 0) (< pi {x} (* 2 pi))) (< {s} 0))",
            "(=> (< (- pi) (* 2 {x}) pi) (> {c} 0))",
            "(=> (or (< pi (* 2 {x}) (* 3 pi)) (< pi (* (- 2) {x}) (* 3 pi))) (< {c} 0))",
            "(=> (or (= {x} pi) (= {x} (- pi))) (= {c} (- 1)))",
            "(=> (= (* 2 {x}) pi) (= {s} 1))",
            "(=> (= (* (- 2) {x}) pi) (= {s} (- 1)))",
        ),
        sharp=(
            "(=> (> {x} 0) (< (- {x}) {s} {x}))",
            "(=> (< {x} 0) (< {x} {s} (- {x})))",
            "(or (= {x} 0) (> {c} (- 1 (/ (* {x} {x}) 2))))",
            "(=> (< 0 {x} pi) (> {s} (* {x} {c})))",
            "(=> (< (- pi) {x} 0) (< {s} (* {x} {c})))",
            "(=> (<= 0 (* 2 {x}) pi) (>= (* pi {s}) (* 2 {x})))",
        ),
        basic_pairs=(
            "(=> (= {x} {u}) (and (= {s} {s2}) (= {c} {c2})))",
            "(=> (and (<= 0 {x} pi) (<= 0 {u} pi))"
            " (and (= (< {x} {u}) (> {c} {c2})) (= (> {x} {u}) (< {c} {c2}))))",
            "(=> (and (<= (- pi) (* 2 {x}) pi) (<= (- pi) (* 2 {u}) pi))"
            " (and (= (< {x} {u}) (< {s} {s2})) (= (> {x} {u}) (> {s} {s2}))))",
        ),
        sharp_pairs=(
            "(<= (size (- {s} {s2})) (size (- {x} {u})))",
            "(<= (size (- {c} {c2})) (size (- {x} {u})))",
        ),
    ),
    "atan": Bounds(
        basic=("(< (- pi) (* 2 {y}) pi)", *_KEEPS_THE_SIGN),
        sharp=(
            "(or (= {x} 0) (< (size {y}) (size {x})))",
            "(= (> {x} 1) (> (* 4 {y}) pi))",
            "(= (< {x} 1) (< (* 4 {y}) pi))",
        ),
        basic_pairs=_RISING,
        sharp_pairs=(_NO_STEEPER_THAN_ONE,),
    ),
    "asin": Bounds(
        basic=("(<= (- pi) (* 2 {y}) pi)", *_KEEPS_THE_SIGN, "(= (< (* {x} {x}) 1) (< (- pi) (* 2 {y}) pi))"),
        sharp=("(or (= {x} 0) (> (size {y}) (size {x})))",),
        basic_pairs=_RISING,
    ),
    "tanh": Bounds(basic=(), sharp_pairs=(_NO_STEEPER_THAN_ONE,)),
    "erf": Bounds(basic=("(< (- 1) {y} 1)", *_KEEPS_THE_SIGN), basic_pairs=_RISING),
    "angle": Bounds(basic=("(< (- pi) {y})", "(<= {y} pi)")),
    # y = x^p for x > 0: Bernoulli's inequality.
    "power": Bounds(
        basic=("(=> (= {p} 1) (= {y} {x}))",),
        sharp=(
            "(=> (or (>= {p} 1) (<= {p} 0)) (>= {y} (+ 1 (* {p} (- {x} 1)))))",
            "(=> (<= 0 {p} 1) (<= {y} (+ 1 (* {p} (- {x} 1)))))",
        ),
    ),
}
PREAMBLE = "(declare-const pi Real) (define-fun size ((x Real)) Real (ite (>= x 0.0) x (- x)))"
PI = "(< 3.14159265358 pi 3.14159265359)"
_OTHER = {"x": "u", "y": "v", "s": "s2", "c": "c2", "p": "p2"}


def instances(function: str, uses: list[dict[str, str]], sharp: bool) -> list[str]:
    """The bounds for each use of a function, and for each two uses."""
    bounds = BOUNDS[function]
    lines = [line.format(**use) for use in uses for line in bounds.basic + (bounds.sharp if sharp else ())]
    for place, use in enumerate(uses):
        for other in uses[:place]:
            both = use | {_OTHER[name]: term for name, term in other.items()}
            lines += [
                line.format(**both) for line in bounds.basic_pairs + (bounds.sharp_pairs if sharp else ())
            ]
    return lines
