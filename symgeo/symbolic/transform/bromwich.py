"""The line in the complex plane along which one variable is inverted numerically.

Cohen's method samples the transform on a vertical line, so no branch cut gets in its way. The line must lie
to the right of every singularity, and the samples must reach the fastest oscillation, so the singularities
are located.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import sympy as sp
from mpmath import mp
from mpmath.calculus.inverselaplace import Cohen
from sympy import Expr, Symbol

from symgeo.errors import InputError
from symgeo.symbolic.checker.divisors import divisors_of
from symgeo.symbolic.transform.values import NO_VALUE, evaluator

MOST_CYCLES = 300  # of the fastest oscillation, between its start and the point asked for
CANCELLING = 0.5  # a sum below this share of its terms' sizes has a zero nearby
SECANT_STEPS = 30
OCTAVES = 48  # of frequency above 1 / t, in which zeros are looked for


class Line(NamedTuple):
    """No singularity lies right of `abscissa`, and none that lasts until `time` makes over `cycles`."""

    time: Expr
    abscissa: Any
    cycles: Any
    is_real: bool

    def invert(self, transform: Callable[[Any], Any], digits: int) -> Any:
        shifted = cache(lambda s: transform(s + self.abscissa))
        degree = 2 * digits + int(self.cycles * (3 + digits / 15))

        def of(function: Callable[[Any], Any]) -> Any:
            # Given by name, the method would be one shared object, and could not be nested.
            return mp.invertlaplace(function, time, method=Cohen, degree=degree, alpha=digits * mp.ln10)

        with mp.workdps(2 * degree):
            time = evaluator(self.time)({})
            if self.is_real:
                value = of(shifted)
            else:  # mpmath takes the function as real, so its real and imaginary parts go separately
                value = of(lambda s: (shifted(s) + mp.conj(shifted(mp.conj(s)))) / 2)
                value += mp.j * of(lambda s: (shifted(s) - mp.conj(shifted(mp.conj(s)))) / 2j)
            return value * mp.exp(self.abscissa * time)


def line_for(transform: Expr, s: Symbol, time: Expr) -> Line:
    t, value = evaluator(time)({}), evaluator(transform)
    far = 2**OCTAVES / t
    with mp.extradps(OCTAVES), suppress(ZeroDivisionError):
        near, further = (abs(value({s: n * far})) for n in (1, 2))
        if near and further and abs(mp.log(further / near)) > 2**OCTAVES / 1000:
            raise InputError(
                f"{transform} holds a delay that cannot be taken out, "
                "and a numeric inverse goes wrong at a front"
            )
    places = [place for base in _singular_where_zero(transform, s) for place in _zeros(base, s, t)]
    abscissa = max([mp.zero, *map(mp.re, places)])
    lasting = (place for place in places if (abscissa - mp.re(place)) * t < 2 * mp.dps * mp.ln10)
    cycles = max([mp.zero, *(abs(mp.im(place)) for place in lasting)]) * t / (2 * mp.pi)
    if cycles > MOST_CYCLES:
        raise InputError(
            f"the function may have made {int(cycles)} oscillations by then, "
            f"and at most {MOST_CYCLES} can be followed"
        )
    return Line(time, abscissa, cycles, is_real=_is_real(value, s, abscissa + 3 / t))


def _is_real(transform: Any, s: Symbol, place: Any) -> bool:
    return all(
        abs(mp.im(value := transform({s: n * place}))) <= 1000 * mp.eps * abs(value) for n in (1, mp.e)
    )


def _singular_where_zero(transform: Expr, s: Symbol) -> set[Expr]:
    bases = {power.base for power in transform.atoms(sp.Pow) if not power.exp.is_Integer}
    for call in transform.atoms(sp.Function):
        if isinstance(call, sp.asinh | sp.asin | sp.acos | sp.acosh):
            bases.add(1 + call.args[0] ** 2 * (1 if isinstance(call, sp.asinh) else -1))
        elif isinstance(call, sp.expint | sp.Ei | sp.besselk | sp.uppergamma):
            bases.add(call.args[-1])
    return {base for base in bases | set(divisors_of(transform)) if base.has(s)}


def _zeros(base: Expr, s: Symbol, t: Any) -> Iterator[Any]:
    """The zeros of a rational function, and those of any other sum in and near the right half-plane."""
    if base.is_rational_function(s):
        weights = [evaluator(weight)({}) for weight in sp.Poly(base.as_numer_denom()[0], s).all_coeffs()]
        companion = mp.matrix(len(weights) - 1)
        for n, weight in enumerate(weights[1:]):
            companion[0, n] = -weight / weights[0]
            if n:
                companion[n, n - 1] = 1
        yield from (mp.eig(companion, right=False) if len(weights) > 2 else companion)
    elif base.is_Add:
        terms = [evaluator(term) for term in base.args]

        def share(place: Any) -> Any:
            values = [term({s: place}) for term in terms]
            return mp.fsum(values) / mp.fsum(values, absolute=True)

        for step, angle in product(range(3 * OCTAVES), range(-6, 7)):
            start = 2 ** (mp.mpf(step) / 3) * mp.expjpi(mp.mpf(angle) / 12.1) / t
            with suppress(*NO_VALUE):
                if abs(share(start)) < CANCELLING:
                    zero = _secant(lambda place: mp.fsum(term({s: place}) for term in terms), start)
                    yield from [] if zero is None else [zero]


def _secant(function: Callable[[Any], Any], start: Any) -> Any:
    """A zero near the start, or None. Where the steps do not settle, the last place counts as one."""
    (a, fa), (b, fb) = ((place, function(place)) for place in (start * 1.01, start))
    for _ in range(SECANT_STEPS):
        if fa == fb or abs(b - a) < abs(b) * mp.sqrt(mp.eps):
            break
        (a, fa), b = (b, fb), b - fb * (b - a) / (fb - fa)
        if abs(b - start) > abs(start) / 2:
            return None
        fb = function(b)
    return b
