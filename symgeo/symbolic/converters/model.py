"""A converter's averaged state equations, and the equilibrium at which they are linearised."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from sympy import Expr, Symbol

from symgeo.checks import positive
from symgeo.errors import InputError
from symgeo.symbolic.checker.time_limit import OutOfTime, time_limit
from symgeo.symbolic.converters.small_signal import SmallSignalModel

__all__: list[str] = []

CLOSED_FORM_SECONDS = 10.0  # after which the equilibrium is sought numerically
DIGITS = 30
ROUNDING = 1e-9  # the share of the fastest pole below which a real part counts as zero
# What a formula in a network file can evaluate.
_IN_FILES = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.atan, sp.tanh)

State = dict[Symbol, Expr]


@dataclass(frozen=True, eq=False)
class ConverterModel:
    """A converter's averaged equations, with the bus voltage as input and the current drawn as output.

    Parameters
    ----------
    states
        Each state, with its derivative in time.
    current
        The current that the converter draws from the bus. It is negative for one that feeds the bus.
        Leave out the capacitor across the terminals, which a network file adds as `capacitance`.
    voltage
        The symbol of the bus voltage.
    values
        The value of every other symbol, in SI units.
    limits
        Inequalities that an equilibrium must satisfy, such as ``duty < 1``.
    guess
        Rough values of some states. They choose among several equilibria, and start the numerical search
        when there is no closed form.

    Examples
    --------
    A constant-power load whose current follows its reference with a lag:

    >>> i, v, P, tau = sp.symbols("i v P tau", positive=True)
    >>> load = ConverterModel({i: (P / v - i) / tau}, current=i, voltage=v, values={P: 50e3, tau: 1e-3})
    >>> sp.factor(load.linearise(750).admittance)
    -P/(v**2*(s*tau + 1))
    """

    states: Mapping[Symbol, Any]
    current: Any
    voltage: Symbol
    values: Mapping[Symbol, Any] = field(default_factory=dict)
    limits: Sequence[Any] = ()
    guess: Mapping[Symbol, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("states", "values", "guess"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name}: expected a dict whose keys are SymPy symbols")
        known = [*self.states, self.voltage, *self.values]
        for symbol in (*known, *self.guess):
            if not isinstance(symbol, Symbol):
                raise InputError(f"{symbol!r} is no SymPy symbol; name states and values by sympy.Symbol")
        names = [symbol.name for symbol in known]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"{twice} is named twice among the states, the voltage and the values")
        converted = {
            "states": {state: _exact(f"d{state}/dt", slope) for state, slope in self.states.items()},
            "current": _exact("current", self.current),
            "values": {symbol: _exact(symbol.name, value) for symbol, value in self.values.items()},
            "limits": tuple(_exact("limits", limit) for limit in self.limits),
        }
        for name, value in converted.items():
            object.__setattr__(self, name, value)
        for symbol, value in self.values.items():
            if not (value.is_number and value.is_real):
                raise InputError(f"values: {symbol} is {value}; give a finite real number")
        used = sp.Tuple(*self.states.values(), self.current, *self.limits).free_symbols
        if missing := sorted(map(str, used.difference(known))):
            raise InputError(f"the model uses {', '.join(missing)} without a value; add it to `values`")

    def linearise(self, voltage: float) -> SmallSignalModel:
        """The small-signal model at the converter's equilibrium on a stiff supply of `voltage` volts.

        Raises
        ------
        InputError
            If the model has no equilibrium there, or is unstable by itself.
        """
        volts = _exact("voltage", positive("voltage", voltage))
        point = {**self.values, self.voltage: volts}
        found = [SmallSignalModel(self, volts, state) for state in self._equilibria(point)]
        found.sort(key=lambda model: (_growing(model.poles).any(), self._distance(model)))
        poles = found[0].poles
        if _growing(poles).any():
            worst = poles[poles.real.argmax()]
            ringing = f" ± {abs(worst.imag):.6g}j" if worst.imag else ""
            raise InputError(
                f"the model is unstable by itself: on a stiff supply of {voltage:g} V it has a pole at "
                f"{worst.real:+.6g}{ringing} 1/s; check the signs and the gains of its control loops"
            )
        stable = [model for model in found if not _growing(model.poles).any()]
        if len(stable) > 1 and not self.guess:
            listed = "; ".join(_listed(model.equilibrium) for model in stable[:3])
            raise InputError(
                f"the model has {len(stable)} stable equilibria at {voltage:g} V ({listed}); "
                "choose one with `guess` or `limits`"
            )
        return found[0]

    def _equilibria(self, point: State) -> list[State]:
        place = f"at {float(point[self.voltage]):g} V"
        closed = self._closed_forms(point)
        candidates = closed or list(self._numerical(point))
        if not candidates:
            raise InputError(
                f"the model has no equilibrium {place}, or none that a search from `guess` reaches: its "
                "derivatives are never all zero; check that each integrator can bring its error to zero"
            )
        numbers = [_real_values(state, point) for state in candidates]
        broken = [None if at is None else self._broken_limit({**point, **at}) for at in numbers]
        kept = [
            state
            for state, at, limit in zip(candidates, numbers, broken, strict=True)
            if at is not None and limit is None
        ]
        if kept:
            return kept
        cause = next((f"its steady state breaks the limit {limit}" for limit in broken if limit), None)
        raise InputError(
            f"the model has no equilibrium {place}: {cause or 'its steady state is no real number'}; "
            "check the voltage and the values"
        )

    def _closed_forms(self, point: State) -> list[State]:
        """The steady states as functions of the voltage and the parameters, if SymPy finds them."""
        if not self.states:
            return [{}]
        free = {state: sp.Dummy(state.name) for state in self.states}  # assumptions are checked later
        try:
            with time_limit(CLOSED_FORM_SECONDS):
                slopes = [slope.xreplace(free) for slope in self.states.values()]
                solutions = sp.solve(slopes, list(free.values()), dict=True)
        except (OutOfTime, NotImplementedError, TypeError, ValueError):
            return []
        states = []
        for solution in solutions:
            if loose := [state.name for state in free if free[state] not in solution]:
                raise InputError(
                    f"the model has no single equilibrium, since nothing fixes {', '.join(loose)}; remove "
                    "a state that nothing depends on, or an integrator that repeats another"
                )
            state = {symbol: solution[dummy] for symbol, dummy in free.items()}
            forms = sp.Tuple(*state.values())
            if forms.has(sp.I) or not all(isinstance(call, _IN_FILES) for call in forms.atoms(sp.Function)):
                state = {
                    symbol: form.xreplace(point).evalf(DIGITS, chop=True) for symbol, form in state.items()
                }
            states.append(state)
        return states

    def _numerical(self, point: State) -> Iterator[State]:
        slopes = [slope.xreplace(point) for slope in self.states.values()]
        for default in (1.0, 0.5, float(point[self.voltage])):
            start = [self.guess.get(state, default) for state in self.states]
            try:
                root = sp.nsolve(slopes, list(self.states), start, prec=DIGITS, maxsteps=200)
            except (ArithmeticError, TypeError, ValueError):
                continue
            yield dict(zip(self.states, root, strict=True))
            return

    def _broken_limit(self, at: State) -> str | None:
        signs = [
            sp.Gt(state, 0, evaluate=False) if state.is_positive else sp.Ge(state, 0, evaluate=False)
            for state in self.states
            if state.is_nonnegative
        ]
        return next((str(limit) for limit in (*self.limits, *signs) if not _holds(limit, at)), None)

    def _distance(self, model: SmallSignalModel) -> float:
        found = model.equilibrium
        return sum(
            abs(found.get(state, near) - near) / (abs(near) or 1) for state, near in self.guess.items()
        )


def _exact(name: str, value: Any) -> Any:
    """A SymPy object in which each float is the decimal that was typed, since a float proves nothing."""
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise InputError(f"{name}: expected a SymPy expression or a number, got {value!r}") from None
    return expr.xreplace({number: sp.Rational(repr(float(number))) for number in expr.atoms(sp.Float)})


def _holds(limit: Any, at: State) -> bool:
    return limit.xreplace(at) == sp.true


def _real_values(state: State, point: State) -> State | None:
    values = {symbol: form.xreplace(point).evalf(DIGITS, chop=True) for symbol, form in state.items()}
    return values if all(value.is_real for value in values.values()) else None


def _growing(poles: np.ndarray) -> np.ndarray:
    return poles.real > ROUNDING * np.abs(poles).max(initial=0)


def _listed(equilibrium: Mapping[Symbol, float]) -> str:
    return ", ".join(f"{state} = {value:.6g}" for state, value in equilibrium.items())
