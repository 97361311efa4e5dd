"""The loops of the Numba target as LLVM code, for `lambdify`.

Numba infers types and inlines in Python, which takes seconds on a large formula. A real formula without
loops needs neither, so its graph goes straight to the compiler that Numba brings, already as vectors.
"""

import struct
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import ClassVar

from codegen.graph import COMPARISONS, LOOPS, Kind, Node, downstream
from codegen.printer import Printer
from codegen.routine import Routine
from codegen.support.series import _COSINE, _EXPONENTIAL, _HALF_PI, _LOG_2, _SINE

__all__: list[str] = []

ENTRY = "loop"
# A float keeps its value, and an array the address of its data, right after the header of every object.
_PAYLOAD = object.__basicsize__
_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "and": "and", "or": "or"}
_PREDICATES = dict(zip(COMPARISONS, ("olt", "ole", "oeq", "une"), strict=True))
_INTRINSICS = {"sqrt": "sqrt", "Abs": "fabs", "floor": "floor", "ceiling": "ceil"}
_SAME_NAME = """exp expm1 exp2 log log1p log2 log10 sin cos tan sinh cosh tanh asin acos atan atan2 asinh
acosh atanh hypot erf erfc"""
_LIBRARY = {name: name for name in _SAME_NAME.split()} | {
    "Pow": "pow",
    "gamma": "tgamma",
    "remainder": "fmod",
}
_OTHERS = ("argument", "constant", "truth", "negative", "not", "select", "unsigned", *COMPARISONS)


class RealOperations(Printer):
    """Puts a routine in terms of the operations that this module emits."""

    target = "numba"
    functions: ClassVar = _LIBRARY | _INTRINSICS
    complex_functions: ClassVar = {}
    reserved = frozenset()
    kinds: ClassVar = {Kind.EITHER: Kind.REAL}


def can_emit(routine: Routine) -> bool:
    known = {*_INSTRUCTIONS, *_INTRINSICS, *_LIBRARY, *_OTHERS} - set(LOOPS)
    is_flat = all(leaf.form == "number" for each in routine.parameters for leaf in each.leaves())
    nodes = (*routine.arguments, *routine.nodes)
    return is_flat and all(node.op in known and node.kind <= Kind.REAL for node in nodes)


def module_text(
    routine: Routine, constants: Mapping[Node, float], types: str, lanes: int, quick: bool
) -> str:
    """The function `i8 loop(ptr operands, i64 size)`, which tells whether the routine's condition held.

    `operands` are the addresses of Python objects: for each argument a float or a flat array, as `types` has
    r or R, and then an array for each output. `size` is at least `lanes`. With `quick`, the sine and cosine
    are polynomials, which take angles of moderate size only.
    """
    return _Emitter(routine, constants, lanes, quick).module(types)


class _Emitter:
    def __init__(self, routine: Routine, constants: Mapping[Node, float], lanes: int, quick: bool) -> None:
        self.routine, self.lanes, self.quick = routine, lanes, quick
        self.real, self.truth, self.whole = (f"<{lanes} x {name}>" for name in ("double", "i1", "i64"))
        self.lines: list[str] = []
        self.declarations: dict[str, None] = {}
        self.values = {node: self.number(value) for node, value in constants.items()}
        self._registers = count()
        self._waves: dict[str, dict[str, str]] = {}

    def module(self, types: str) -> str:
        routine, emit = self.routine, self.emit
        payloads = [self.payload(place) for place in range(len(types))]
        data = [
            emit(f"load ptr, ptr {at}") if letter == "R" else at
            for at, letter in zip(payloads, types, strict=True)
        ]
        given = list(zip(routine.arguments, types, data, strict=False))
        arrays = {argument: address for argument, letter, address in given if letter == "R"}
        for argument, letter, address in given:
            if letter == "r":
                first = emit(
                    f"insertelement {self.real} poison, double {emit(f'load double, ptr {address}')}, i32 0"
                )
                spread = f"<{self.lanes} x i32> zeroinitializer"
                self.values[argument] = emit(
                    f"shufflevector {self.real} {first}, {self.real} poison, {spread}"
                )
        nodes = routine.nodes
        varying = downstream(nodes, arrays.__contains__)
        groups = routine.by_output(routine.results)
        # The entries of a matrix gather on the stack as vectors, and are then copied out lane by lane.
        stacks = [emit(f"alloca {self.real}, i64 {len(group)}") if len(group) > 1 else "" for group in groups]

        def compute(is_varying: bool) -> None:
            for node in nodes:
                if (node in varying) == is_varying and node not in self.values:
                    self.values[node] = self.operation(node, *(self.values[arg] for arg in node.args))
            for stack, group in zip(stacks, groups, strict=True):
                for place, node in enumerate(group if stack else ()):
                    if (node in varying) == is_varying:
                        self.store(node, emit(f"getelementptr {self.real}, ptr {stack}, i64 {place}"))

        compute(is_varying=False)
        # The last vector overlaps the one before it, so that no element is left over.
        self.lines += [f"%last = sub i64 %size, {self.lanes}", "br label %vector", "vector:"]
        self.lines += ["%i = phi i64 [0, %start], [%next, %end]"]
        self.lines += [f"%held = phi {self.truth} [{self.splat('i1', 'true')}, %start], [%holds, %end]"]
        for argument, address in arrays.items():
            self.values[argument] = emit(f"load {self.real}, ptr {self.offset(address, '%i')}, align 1")
        compute(is_varying=True)
        self.lines.append(f"%holds = and {self.truth} %held, {self.values[routine.requires]}")
        for output, stack, group in zip(data[len(given) :], stacks, groups, strict=True):
            if stack:
                self.copy_out(stack, output, len(group))
            else:
                self.store(group[0], self.offset(output, "%i"))
        self.lines += [
            *("br label %end", "end:", f"%ahead = add i64 %i, {self.lanes}"),
            *("%fits = icmp slt i64 %ahead, %last", "%next = select i1 %fits, i64 %ahead, i64 %last"),
            *("%more = icmp slt i64 %i, %last", "br i1 %more, label %vector, label %done", "done:"),
            f"%bits = bitcast {self.truth} %holds to i{self.lanes}",
            *(f"%all = icmp eq i{self.lanes} %bits, -1", "%valid = zext i1 %all to i8", "ret i8 %valid"),
        ]
        opening = f"define i8 @{ENTRY}(ptr %operands, i64 %size) nounwind {{\nstart:"
        return "\n".join([*self.declarations, opening, *self.lines, "}"])

    def emit(self, instruction: str) -> str:
        self.lines.append(f"{(register := f'%v{next(self._registers)}')} = {instruction}")
        return register

    def payload(self, place: int) -> str:
        entry = self.emit(f"getelementptr ptr, ptr %operands, i64 {place}")
        return self.emit(f"getelementptr i8, ptr {self.emit(f'load ptr, ptr {entry}')}, i64 {_PAYLOAD}")

    def offset(self, address: str, index: str) -> str:
        return self.emit(f"getelementptr double, ptr {address}, i64 {index}")

    def store(self, node: Node, address: str) -> None:
        self.lines.append(f"store {self.real} {self.values[node]}, ptr {address}, align 8")

    def copy_out(self, stack: str, output: str, entries: int) -> None:
        emit, label = self.emit, f"copy{next(self._registers)}"
        self.lines += [f"br label %{label}.before", f"{label}.before:"]
        start = self.offset(output, emit(f"mul i64 %i, {entries}"))
        self.lines += [f"br label %{label}", f"{label}:"]
        entry = emit(f"phi i64 [0, %{label}.before], [%{label}.next, %{label}]")
        vector = emit(f"load {self.real}, ptr {emit(f'getelementptr {self.real}, ptr {stack}, i64 {entry}')}")
        for lane in range(self.lanes):
            address = self.offset(start, emit(f"add i64 {entry}, {lane * entries}"))
            self.lines.append(
                f"store double {emit(f'extractelement {self.real} {vector}, i32 {lane}')}, ptr {address}"
            )
        self.lines.append(f"%{label}.next = add i64 {entry}, 1")
        more = emit(f"icmp slt i64 %{label}.next, {entries}")
        self.lines += [f"br i1 {more}, label %{label}, label %{label}.after", f"{label}.after:"]

    def splat(self, kind: str, value: object) -> str:
        return f"<{', '.join([f'{kind} {value}'] * self.lanes)}>"

    def number(self, value: float) -> str:
        return self.splat("double", f"0x{struct.pack('>d', value).hex()}")

    def operation(self, node: Node, *operands: str) -> str:
        kind = self.truth if node.kind == Kind.TRUTH else self.real
        match node.op, *operands:
            case ("truth",):
                return self.splat("i1", str(node.value).lower())
            case op, left, right if op in _INSTRUCTIONS:
                return self.emit(f"{_INSTRUCTIONS[op]} {kind} {left}, {right}")
            case op, left, right if op in _PREDICATES:
                return self.compare(_PREDICATES[op], left, right)
            case "negative", x:
                return self.emit(f"fneg {kind} {x}")
            case "unsigned", x:
                return self.apply("fadd", x, 0.0)
            case "not", x:
                return self.emit(f"xor {kind} {x}, {self.splat('i1', 'true')}")
            case "select", condition, chosen, otherwise:
                return self.emit(f"select {self.truth} {condition}, {kind} {chosen}, {kind} {otherwise}")
            case op, x if op in _INTRINSICS:
                return self.apply(_INTRINSICS[op], x)
            case "exp", x:
                return self.exponential(x)
            case ("sin" | "cos", x) if self.quick:
                self._waves[x] = self._waves.get(x) or self.sine_and_cosine(x)
                return self._waves[x][node.op]
        return self.lane_by_lane(_LIBRARY[node.op], operands)

    def apply(self, name: str, *operands: str | float) -> str:
        """An instruction, whose name has an f in front, or one of LLVM's intrinsic functions."""
        texts = [operand if isinstance(operand, str) else self.number(operand) for operand in operands]
        if name in _INSTRUCTIONS.values():
            return self.emit(f"{name} {self.real} {', '.join(texts)}")
        function = f"{self.real} @llvm.{name}.v{self.lanes}f64"
        self.declarations[f"declare {function}({', '.join([self.real] * len(texts))})"] = None
        return self.emit(f"call {function}({', '.join(f'{self.real} {text}' for text in texts)})")

    def compare(self, predicate: str, left: str, right: str) -> str:
        return self.emit(f"fcmp {predicate} {self.real} {left}, {right}")

    def choose(self, condition: str, chosen: str, otherwise: str) -> str:
        return self.emit(f"select {self.truth} {condition}, {self.real} {chosen}, {self.real} {otherwise}")

    def lane_by_lane(self, function: str, operands: Sequence[str]) -> str:
        self.declarations[
            f"declare double @{function}({', '.join(['double'] * len(operands))}) nounwind readnone"
        ] = None
        result = "poison"
        for lane in range(self.lanes):
            scalars = [self.emit(f"extractelement {self.real} {operand}, i32 {lane}") for operand in operands]
            value = self.emit(
                f"call double @{function}({', '.join(f'double {scalar}' for scalar in scalars)})"
            )
            result = self.emit(f"insertelement {self.real} {result}, double {value}, i32 {lane}")
        return result

    def horner(self, x: str, coefficients: Sequence[float]) -> str:
        total = self.number(coefficients[0])
        for coefficient in coefficients[1:]:
            total = self.apply("fmuladd", total, x, coefficient)
        return total

    def reduced(self, x: str, period: Sequence[float]) -> tuple[str, str]:
        """The nearest count of periods, and what is left of x. The period comes in pieces."""
        periods = self.apply("rint", self.apply("fmul", x, 1 / sum(period)))
        for piece in period:
            x = self.apply("fmuladd", periods, -piece, x)
        return periods, x

    def sine_and_cosine(self, x: str) -> dict[str, str]:
        apply: Callable[..., str] = self.apply
        turns, rest = self.reduced(x, _HALF_PI)
        square = apply("fmul", rest, rest)
        sine = apply("fmuladd", apply("fmul", rest, square), self.horner(square, _SINE), rest)
        cosine = apply("fmuladd", square, self.horner(square, _COSINE), 1.0)
        quadrant = apply("fmuladd", apply("floor", apply("fmul", turns, 0.25)), -4.0, turns)
        is_odd = self.compare("oeq", apply("fabs", apply("fsub", quadrant, 2.0)), self.number(1.0))
        waves = {}
        # The sine is negative in quadrants 2 and 3, and the cosine in 1 and 2.
        for name, middle, pair in (("sin", 2.5, (cosine, sine)), ("cos", 1.5, (sine, cosine))):
            size = self.choose(is_odd, *pair)
            is_negative = self.compare(
                "olt", apply("fabs", apply("fsub", quadrant, middle)), self.number(1.0)
            )
            waves[name] = self.choose(is_negative, self.emit(f"fneg {self.real} {size}"), size)
        return waves

    def exponential(self, x: str) -> str:
        for predicate, limit in (("olt", -750.0), ("ogt", 750.0)):  # zero or infinite by then; NaN passes
            x = self.choose(self.compare(predicate, x, self.number(limit)), self.number(limit), x)
        doublings, rest = self.reduced(x, _LOG_2)
        result = self.apply("fmuladd", rest, self.horner(rest, _EXPONENTIAL), 1.0)
        half = self.apply("floor", self.apply("fmul", doublings, 0.5))
        for exponent in (
            half,
            self.apply("fsub", doublings, half),
        ):  # so that neither leaves the normal range
            # Adding 2**52 leaves the biased exponent in the lowest bits, from where it is shifted into place.
            bits = self.emit(
                f"bitcast {self.real} {self.apply('fadd', exponent, 2.0**52 + 1023.0)} to {self.whole}"
            )
            shifted = self.emit(f"shl {self.whole} {bits}, {self.splat('i64', 52)}")
            result = self.apply("fmul", result, self.emit(f"bitcast {self.whole} {shifted} to {self.real}"))
        return result
