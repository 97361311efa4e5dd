"""A converter's model linearised at an equilibrium: its admittance, its own poles and its file entry."""

import json
import keyword
import re
import textwrap
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy import Expr, Symbol

from symgeo.errors import InputError
from symgeo.symbolic.converters.passivity import PassivityBand, passivity_bands

if TYPE_CHECKING:
    from symgeo.symbolic.converters.model import ConverterModel

__all__: list[str] = []

# The names to which a formula in a network file gives its own meaning.
_TAKEN = {"s", "v", "pi", "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh"}


class SmallSignalModel:
    """What `ConverterModel.linearise` returns.

    Attributes
    ----------
    s : Symbol
        The Laplace variable of `admittance`.
    voltage : float
        The bus voltage at which the model was linearised.
    equilibrium : dict
        The value of each state there.
    current : float
        The current that the converter draws there, in amperes.
    poles : ndarray
        The converter's own poles on a stiff supply, in 1/s.
    """

    def __init__(self, model: "ConverterModel", voltage: Expr, steady: Mapping[Symbol, Expr]) -> None:
        names = {symbol.name for symbol in (*model.values, model.voltage)}
        self.s = Symbol("s_" if "s" in names else "s")
        self._model, self._point = model, {**model.values, model.voltage: voltage}
        outputs = sp.Matrix([*model.states.values(), model.current])
        inputs = [*model.states, model.voltage]
        real = {symbol: sp.Dummy(symbol.name, real=True) for symbol in inputs}  # so that |x| has a slope
        back = {dummy: symbol for symbol, dummy in real.items()}
        slopes = outputs.xreplace(real).jacobian(list(real.values())).xreplace(back).xreplace(steady)
        # A limiter's slope is that of the side on which the equilibrium lies.
        self._jacobian = slopes.replace(_is_switch, lambda part: _active_side(part, self._point))
        self._current = model.current.xreplace(steady)
        # An equilibrium that is known only in numbers holds for this voltage and these values alone.
        self._frozen = sp.Tuple(*steady.values()).has(sp.Float)
        self.voltage = float(voltage)
        self.equilibrium = {state: float(form.xreplace(self._point)) for state, form in steady.items()}
        self.current = float(self._current.xreplace(self._point))
        numbers = self._jacobian.xreplace(self._point).evalf()
        if not all(entry.is_real for entry in numbers):
            raise InputError(
                f"the model has no slope at its equilibrium at {self.voltage:g} V, so it cannot be "
                "linearised; move it off the corner of a limiter or the zero of a divisor"
            )
        self.poles: NDArray = np.linalg.eigvals(np.array(numbers, float)[:-1, :-1]).astype(complex)

    @cached_property
    def admittance(self) -> Expr:
        """The current drawn per volt of change, in terms of `s`, the bus voltage and the parameters.

        If the equilibrium has no closed form, numbers stand in for the voltage and the parameters.
        """
        jacobian = self._jacobian.xreplace(self._point) if self._frozen else self._jacobian
        above, below = _transfer(jacobian)
        return self._polynomial(above) / self._polynomial(below)

    def passivity(self) -> list[PassivityBand]:
        """The bands of frequency in which the converter is passive and is not, each with its proof.

        It is passive where the real part of its admittance is not negative, so that it absorbs the energy
        of an oscillation. The proofs are for this voltage and these values.
        """
        return passivity_bands(self.admittance.xreplace(self._point), self.s)

    def as_toml(self, name: str, bus: str) -> str:
        """A ``[[converter]]`` table for a network file whose nominal voltage is `voltage`.

        The formula keeps the bus voltage as ``v``, so the network linearises the converter at the voltage
        that it really has. Parameters that do not change the steady current stay adjustable by name.
        """
        formula, parameters = self._formula()
        lines = ["[[converter]]", f"name = {_quoted(name)}", f"bus = {_quoted(bus)}"]
        lines += [f"{key} = {value:.12g}" for key, value in self._steady_law().items()]
        wrapped = textwrap.fill(formula, 100, break_long_words=False, break_on_hyphens=False)
        lines.append(f'admittance = """\n{wrapped}"""' if "\n" in wrapped else f'admittance = "{wrapped}"')
        if parameters:
            listed = ", ".join(f"{key} = {value!r}" for key, value in parameters.items())
            lines.append(f"parameters = {{ {listed} }}")
        return "\n".join(lines) + "\n"

    def _polynomial(self, coefficients: list[Expr]) -> Expr:
        return sp.Add(*(sp.factor(c) * self.s**power for power, c in enumerate(reversed(coefficients))))

    def _formula(self) -> tuple[str, dict[str, float]]:
        steady = sp.cancel(self._current).free_symbols
        replaced: dict[Symbol, Expr] = {self.s: Symbol("s"), self._model.voltage: Symbol("v")}
        parameters: dict[str, float] = {}
        for symbol, value in self._model.values.items():
            if symbol in steady or not self.admittance.has(symbol):
                replaced[symbol] = value
                continue
            name = re.sub(r"^(?=\d)", "p", re.sub(r"\W", "", symbol.name, flags=re.ASCII)) or "p"
            while name in _TAKEN or name in parameters or keyword.iskeyword(name):
                name += "_"
            replaced[symbol], parameters[name] = Symbol(name), float(value)
        formula = self.admittance.xreplace(replaced).xreplace({sp.E: sp.E.evalf(20)})
        return sp.sstr(formula, full_prec=False).replace("**", "^"), parameters

    def _steady_law(self) -> dict[str, float]:
        """The file's `power`, `current` and `droop` that match the steady current and its slope."""
        slope = sp.cancel(self.admittance.xreplace(self._point)).subs(self.s, 0)
        conductance = float(slope) if slope.is_finite else 0.0
        power = min(conductance, 0) * self.voltage**2 if self.current > 0 else 0.0
        if self.current < 0 and np.isclose(conductance * self.voltage, -self.current):
            power = -self.current * self.voltage
        law = {"power": power, "current": -self.current - power / self.voltage}
        law["droop"] = conductance - power / self.voltage**2
        sizes = {"power": 0.0, "current": abs(self.current), "droop": abs(conductance)}
        return {key: value for key, value in law.items() if abs(value) > 1e-12 * sizes[key]}


def _is_switch(part: sp.Basic) -> bool:
    return isinstance(part, sp.Heaviside | sp.sign | sp.Piecewise | sp.Min | sp.Max | sp.Abs)


def _active_side(part: Expr, point: Mapping[Symbol, Expr]) -> Expr:
    if isinstance(part, sp.Piecewise):
        return next((form for form, where in part.args if where.xreplace(point) == sp.true), sp.nan)
    if isinstance(part, sp.Min | sp.Max):
        return (min if isinstance(part, sp.Min) else max)(part.args, key=lambda side: side.xreplace(point))
    argument = part.args[0]
    if argument.xreplace(point).is_zero:
        return sp.nan
    return argument * sp.sign(argument.xreplace(point)) if isinstance(part, sp.Abs) else part.xreplace(point)


def _transfer(jacobian: sp.Matrix) -> tuple[list[Expr], list[Expr]]:
    """The falling coefficients of the numerator and the denominator of C (s - A)^-1 B + D.

    By the matrix determinant lemma, det(s - A + B C) is det(s - A) times 1 + C (s - A)^-1 B.
    """
    if jacobian.shape == (1, 1):
        return [jacobian[0, 0]], [sp.S.One]
    # Roots and functions stand aside, so that the determinants are those of rational functions.
    irrational = [part for part in jacobian.atoms(sp.Pow, sp.Function) if not _is_whole_power(part)]
    aside = {part: sp.Dummy() for part in irrational}
    plain = jacobian.xreplace(aside | {number: sp.Rational(number) for number in jacobian.atoms(sp.Float)})
    a, b, c, d = plain[:-1, :-1], plain[:-1, -1], plain[-1, :-1], plain[-1, -1]
    below, coupled = (
        [matrix.domain.to_sympy(coefficient) for coefficient in matrix.charpoly()]
        for matrix in (a.to_DM(), (a - b * c).to_DM())
    )
    above = [sp.cancel(both - own + d * own) for both, own in zip(coupled, below, strict=True)]
    back = {dummy: part for part, dummy in aside.items()}
    rounded = jacobian.has(sp.Float)
    above, below = (
        [entry.xreplace(back).evalf(17) if rounded else entry.xreplace(back) for entry in part]
        for part in (above, below)
    )
    return above, below


def _is_whole_power(part: Expr) -> bool:
    return part.is_Pow and part.exp.is_Integer


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
