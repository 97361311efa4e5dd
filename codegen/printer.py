"""Prints a routine as statements of arithmetic. A target supplies its functions and its few differences."""

import math
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from itertools import count
from typing import ClassVar, NamedTuple

import sympy as sp

from codegen.graph import COMPARISONS, LOOPS, Kind, Node
from codegen.meaning import TargetGraph
from codegen.names import identifier
from codegen.parameters import Parameter
from codegen.routine import Routine
from codegen.schedule import Guard, Loop, schedule
from symgeo.errors import InputError

__all__: list[str] = []


class Binding(IntEnum):
    """How tightly the outermost operator of a piece of code binds."""

    LOOSE = 0
    SUM = 1
    PRODUCT = 2
    ATOM = 3


class Code(NamedTuple):
    text: str
    binding: Binding = Binding.ATOM

    def within(self, binding: Binding) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Printer:
    """Prints one function. The syntax of statements is left to the targets."""

    target: ClassVar[str]
    # From an operation to a function's name, or to a template of its operands. The second is for
    # complex operands.
    functions: ClassVar[Mapping[str, str]]
    complex_functions: ClassVar[Mapping[str, str]]
    reserved: ClassVar[frozenset[str]]  # names that get an underscore appended
    connectives: ClassVar[Mapping[str, str]]
    kinds: ClassVar[Mapping[Kind, Kind]] = {}  # the kinds of argument that are taken as others
    orders_complex: ClassVar[bool] = False
    # Whether a Piecewise evaluates only the branch taken.
    lazy: ClassVar[bool] = True

    def __init__(self, routine: Routine) -> None:
        self.routine = routine.remade(self.graph(), self.kinds)
        self._codes = {node: Code(self.name(node.value[0])) for node in self.routine.arguments}
        self._taken = {name for parameter in routine.parameters for name in _names(parameter)}
        self._numbered = (f"x{number}" for number in count() if f"x{number}" not in self._taken)

    def __getitem__(self, node: Node) -> Code:
        """The code of a node that `statements` has reached."""
        return self._codes[node]

    @classmethod
    def name(cls, name: str) -> str:
        return f"{name}_" if name in cls.reserved else name

    @classmethod
    def has(cls, op: str, kind: Kind) -> bool:
        return op in (cls.complex_functions if kind == Kind.COMPLEX else cls.functions)

    def graph(self) -> TargetGraph:
        return TargetGraph(self.has, signed_zeros=True)

    def body(self) -> tuple[list[str], list[str], Code]:
        """The statements, then the code of each result and that of the condition."""
        routine = self.routine
        lines = self.statements([*routine.results, routine.requires], set(routine.arguments))
        return lines, [self[result].text for result in routine.results], self[routine.requires]

    def statements(self, roots: Sequence[Node], known: Collection[Node]) -> list[str]:
        block = schedule(roots, known, self.lazy)
        lines: list[str] = []
        reached: dict[Guard, Code] = {}
        for item in block.order:
            guard = self._condition(block.guards.get(item, ()), reached, lines)
            if isinstance(item, Loop) and item.is_integral:
                definition, code = self.integral(item)
                lines += [*definition, self._store(item.members[0], code, guard, item in block.speculative)]
            elif isinstance(item, Loop):
                lines += self.loop(item, guard)
            elif item in block.stored and item.op not in LOOPS:
                lines.append(self._store(item, self.code(item), guard, item in block.speculative))
            elif item.op not in LOOPS:
                self._codes[item] = self.code(item)
        return lines

    def variable(self, node: Node | None = None, name: str = "") -> str:
        """A new variable, which from now on stands for `node`."""
        name = name or (node.graph.names.get(node, "") if node else "")
        self._taken.add(name := identifier(name, self._taken) if name else next(self._numbered))
        if node:
            self._codes[node] = Code(self.name(name))
        return self.name(name)

    def code(self, node: Node) -> Code:
        operands = [self[arg] for arg in node.args]
        match node.op, operands:
            case "constant", []:
                return self.constant(node.value)
            case "truth", []:
                return Code(str(node.value))
            case "negative", [inner]:
                return Code(f"-{inner.within(Binding.PRODUCT)}", Binding.SUM)
            case "+" | "-", [left, right]:
                return Code(
                    f"{left.within(Binding.SUM)} {node.op} {right.within(Binding.PRODUCT)}", Binding.SUM
                )
            case "*" | "/", [left, right]:
                text = f"{left.within(Binding.PRODUCT)} {node.op} {right.within(Binding.ATOM)}"
                return Code(text, Binding.PRODUCT)
            case "and" | "or", [left, right]:
                parts = left.within(Binding.ATOM), self.connectives[node.op], right.within(Binding.ATOM)
                return Code(" ".join(parts), Binding.LOOSE)
            case "select", [condition, chosen, otherwise]:
                return self.choose(condition, chosen, otherwise)
            case "complex", [inner]:
                return Code(f"{inner.within(Binding.SUM)} + 0j", Binding.SUM)
            case "unsigned", [inner]:
                return Code(f"{inner.within(Binding.SUM)} + {self.zero(node.kind)}", Binding.SUM)
            case op, [left, right] if op in COMPARISONS:
                if "<" in op and not self.orders_complex and Kind.COMPLEX in (arg.kind for arg in node.args):
                    raise self.refusal("complex numbers have no order", "compare their real parts or moduli")
                return Code(f"{left.within(Binding.SUM)} {op} {right.within(Binding.SUM)}", Binding.LOOSE)
        return self.call(node, operands)

    def call(self, node: Node, operands: list[Code]) -> Code:
        is_complex = any(arg.kind == Kind.COMPLEX for arg in node.args)
        function = (self.complex_functions if is_complex else self.functions).get(node.op)
        if function is None:
            raise self.missing(f"complex {node.op}" if is_complex and node.op in self.functions else node.op)
        if "{" in function:
            return Code(function.format(*(operand.within(Binding.ATOM) for operand in operands)))
        return Code(f"{function}({', '.join(operand.text for operand in operands)})")

    def constant(self, value: sp.Expr) -> Code:
        number = self.nearest_double(value)
        return Code(self.real_number(number.real)) if number.imag == 0 else self.complex_number(number)

    def nearest_double(self, value: sp.Expr) -> complex:
        if value is sp.zoo:
            raise self.refusal("a constant divides by zero", "remove that division, or put it in a Piecewise")
        try:
            number = complex(math.nan if value is sp.nan else value.evalf(30, maxn=1000))
        except TypeError:
            raise self.refusal(f"the constant {value} has no numeric value", "evaluate it first") from None
        if math.inf in (abs(number.real), abs(number.imag)) and not value.is_infinite:
            raise self.refusal("a constant is too large for a double", "scale it, or use the mpmath target")
        return number

    def missing(self, name: str) -> InputError:
        return self.refusal(
            f"the {self.target} target has no {name}", "rewrite the formula, or choose another target"
        )

    def refusal(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.routine.name}: {cause}; {remedy}")

    def zero(self, kind: Kind) -> str:
        return "False" if kind == Kind.TRUTH else "0j" if kind == Kind.COMPLEX else "0.0"

    def real_number(self, value: float) -> str:
        raise NotImplementedError

    def complex_number(self, value: complex) -> Code:
        raise NotImplementedError

    def choose(self, condition: Code, chosen: Code, otherwise: Code) -> Code:
        raise NotImplementedError

    def assign(self, name: str, code: Code, kind: Kind) -> str:
        raise NotImplementedError

    def loop(self, loop: Loop, guard: Code | None) -> list[str]:
        raise NotImplementedError

    def integral(self, loop: Loop) -> tuple[list[str], Code]:
        """The definition of the integrand, and the call that integrates it."""
        raise self.missing("Integral")

    def attempt(self, code: Code) -> Code:
        """Code that is run though its value may not be needed, and so must not raise."""
        return code

    def _store(self, node: Node, code: Code, guard: Code | None, is_speculative: bool) -> str:
        code = self.attempt(code) if is_speculative else code
        code = self.choose(guard, code, Code(self.zero(node.kind))) if guard else code
        return self.assign(self.variable(node), code, node.kind)

    def _condition(self, guard: Guard, reached: dict[Guard, Code], lines: list[str]) -> Code | None:
        """Whether a branch is taken. For a nested one, this adds a variable to `reached` and `lines`."""
        known = next((depth for depth in range(len(guard), 0, -1) if guard[:depth] in reached), 0)
        code = reached.get(guard[:known])
        for depth, (node, holds) in enumerate(guard[known:], known + 1):
            test = self[node].text if holds else self.functions["not"].format(self[node].text)
            if code:
                both = Code(f"{code.text} {self.connectives['and']} {test}", Binding.LOOSE)
                lines.append(self.assign(test := self.variable(), both, Kind.TRUTH))
            code = reached[guard[:depth]] = Code(test)
        return code


def _names(parameter: Parameter) -> list[str]:
    return [parameter.name, *(name for part in parameter.parts for name in _names(part))]
