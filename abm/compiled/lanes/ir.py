"""Write LLVM IR with Python's operators. Arithmetic on a `Value` appends its instructions."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple, TypeVar

REAL, WHOLE, TRUTH = "double", "i64", "i1"
_Key = TypeVar("_Key")


class Shape(NamedTuple):
    """A value fills `strands` registers of `width` lanes each.

    The instructions of the strands alternate, so one is at work while another waits for a result.
    """

    width: int = 1
    strands: int = 1
    mirrored: bool = False  # the register holds copies of one lane, so that no choice is a jump

    @property
    def lanes(self) -> int:
        return 1 if self.mirrored else self.width * self.strands

    def type_of(self, kind: str) -> str:
        return kind if self.width == 1 else f"<{self.width} x {kind}>"


SCALAR = Shape()


def _operator(real: str | None, whole: str | None, *, swap: bool = False) -> Any:
    def apply(self: Value, other: Value | float) -> Value:
        name = real if self.kind == REAL else whole
        kind = TRUTH if name and "cmp" in name else self.kind
        pair = (self.like(other), self) if swap else (self, self.like(other))
        return self.code.emit(kind, f"{name} {self.type} {{}}, {{}}", *pair)

    return apply


class Value:
    """Reals, 64-bit integers or truths. A comparison with nan is false."""

    def __init__(self, code: Code, kind: str, shape: Shape, names: list[str]) -> None:
        self.code, self.kind, self.shape, self.names = code, kind, shape, names
        self.type = shape.type_of(kind)

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swap=True)
    __truediv__, __rtruediv__ = _operator("fdiv", None), _operator("fdiv", None, swap=True)
    __mod__ = _operator("frem", None)
    __and__, __or__, __xor__ = (_operator(None, name) for name in ("and", "or", "xor"))
    __lshift__, __rlshift__ = _operator(None, "shl"), _operator(None, "shl", swap=True)
    __rshift__ = _operator(None, "lshr")
    __lt__, __le__ = _operator("fcmp olt", "icmp slt"), _operator("fcmp ole", "icmp sle")
    __gt__, __ge__ = _operator("fcmp ogt", "icmp sgt"), _operator("fcmp oge", "icmp sge")
    equals, differs = _operator("fcmp oeq", "icmp eq"), _operator("fcmp une", "icmp ne")

    below = _operator(None, "icmp ult")  # without a sign

    def __neg__(self) -> Value:
        return self.code.emit(REAL, f"fneg {self.type} {{}}", self)

    def __invert__(self) -> Value:
        return self.code.emit(self.kind, f"xor {self.type} {{}}, {{}}", self, self.like(-1))

    def __bool__(self) -> bool:
        raise TypeError("a value is known only when the kernel runs: use `when` or `choose`")

    def like(self, other: Value | float, kind: str | None = None) -> Value:
        if isinstance(other, Value):
            return other
        return self.code.constant(other, kind or self.kind, self.shape)

    def choose(self, yes: Value | float, no: Value | float, kind: str = REAL) -> Value:
        """In each lane, `yes` if this truth holds, and else `no`."""
        kind = next((each.kind for each in (yes, no) if isinstance(each, Value)), kind)
        a, b = self.like(yes, kind), self.like(no, kind)
        return self.code.emit(
            kind, f"select {self.type} {{}}, {a.type} {{}}, {a.type} {{}}", self, a, b
        )

    def convert(self, how: str, kind: str) -> Value:
        return self.code.emit(kind, f"{how} {self.type} {{}} to {self.shape.type_of(kind)}", self)

    def recast(self) -> Value:
        """The bits of a real as an integer, or the other way round."""
        return self.convert("bitcast", WHOLE if self.kind == REAL else REAL)

    def builtin(self, name: str, *others: Value | float) -> Value:
        """One of LLVM's own functions, such as sqrt, that processors have an instruction for."""
        element = "f64" if self.kind == REAL else WHOLE
        suffix = element if self.shape.width == 1 else f"v{self.shape.width}{element}"
        return self.code.external(f"llvm.{name}.{suffix}", self, *map(self.like, others))

    def library(self, name: str, *others: Value) -> Value:
        """A function of the C library, called for one lane after another."""
        if self.shape == SCALAR:
            return self.code.external(name, self, *others)
        lanes = zip(*(each.split() for each in (self, *others)), strict=True)
        return self.code.join([self.code.external(name, *lane) for lane in lanes], self.shape)

    def split(self) -> list[Value]:
        """A scalar for each lane."""
        return [
            self.code.scalar(self.kind, f"extractelement {self.type} {name}, i32 {lane}")
            for name in self.names
            for lane in range(1 if self.shape.mirrored else self.shape.width)
        ]

    def bits(self) -> Value:
        """Truths as one integer, with a bit for each lane."""
        width, whole = self.shape.width, self.code.constant(0, WHOLE)
        for strand, name in enumerate(self.names):
            packed = self.code.scalar(f"i{width}", f"bitcast {self.type} {name} to i{width}")
            whole |= packed.convert("zext", WHOLE) << strand * width
        return whole


class Code:
    """A module of IR. Its functions take and return 64-bit integers, which addresses are too."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._declarations: dict[str, None] = {}
        self._numbers = count()
        self._block = ""
        self._exits: list[str] = []  # of the loops that are open

    def text(self) -> str:
        return "\n".join([*self._declarations, *self._lines, ""])

    def write(self, line: str) -> None:
        self._lines.append(f"  {line}")

    def constant(self, number: float, kind: str, shape: Shape = SCALAR) -> Value:
        if kind == REAL:
            text = f"0x{struct.pack('>d', number).hex()}"
        else:
            text = str(bool(number)).lower() if kind == TRUTH else str(int(number))
        if shape.width > 1:
            text = f"<{', '.join([f'{kind} {text}'] * shape.width)}>"
        return Value(self, kind, shape, [text] * shape.strands)

    def scalar(self, kind: str, instruction: str) -> Value:
        name = f"%v{next(self._numbers)}"
        self.write(f"{name} = {instruction}")
        return Value(self, kind, SCALAR, [name])

    def emit(self, kind: str, template: str, *operands: Value) -> Value:
        """One instruction for each strand of the operands."""
        strands = zip(*(operand.names for operand in operands), strict=True)
        names = [self.scalar(kind, template.format(*strand)).names[0] for strand in strands]
        return Value(self, kind, operands[0].shape, names)

    def external(self, name: str, *arguments: Value) -> Value:
        result, types = arguments[0], [argument.type for argument in arguments]
        self._declarations[f"declare {result.type} @{name}({', '.join(types)}) nounwind"] = None
        listed = ", ".join(f"{each} {{}}" for each in types)
        return self.emit(result.kind, f"call {result.type} @{name}({listed})", *arguments)

    def join(self, lanes: list[Value], shape: Shape) -> Value:
        """The opposite of `Value.split`."""
        kind, names = lanes[0].kind, []
        lanes = lanes * shape.width if shape.mirrored else lanes
        for first in range(0, len(lanes), shape.width):
            vector = "undef"
            for n, lane in enumerate(lanes[first : first + shape.width]):
                where = f"{shape.type_of(kind)} {vector}, {kind} {lane.names[0]}, i32 {n}"
                [vector] = self.scalar(kind, f"insertelement {where}").names
            names.append(vector)
        return Value(self, kind, shape, names)

    def load(self, address: Value, kind: str, shape: Shape = SCALAR) -> Value:
        if shape.mirrored:
            return self.join([self.load(address, kind)], shape)
        form = shape.type_of(kind)
        loads = (f"load {form}, {at}" for at in self._pointers(address, kind, shape))
        return Value(self, kind, shape, [self.scalar(kind, each).names[0] for each in loads])

    def store(self, address: Value, value: Value) -> None:
        value = value.split()[0] if value.shape.mirrored else value
        pointers = self._pointers(address, value.kind, value.shape)
        for name, at in zip(value.names, pointers, strict=True):
            self.write(f"store {value.type} {name}, {at}")

    def _pointers(self, address: Value, kind: str, shape: Shape) -> Iterator[str]:
        # With the type spelt out, as LLVM 14 needs it. Later versions read that too.
        form = f"{shape.type_of(kind)}*"
        for strand in range(shape.strands):
            [place] = (address + 8 * shape.width * strand if strand else address).names
            [pointer] = self.scalar(form, f"inttoptr i64 {place} to {form}").names
            yield f"{form} {pointer}, align {4 if kind == 'i32' else 8}"

    @contextmanager
    def function(self, name: str, arguments: int) -> Iterator[list[Value]]:
        """A function that returns 0 at its end, unless it has met `give` before."""
        names = [f"%a{n}" for n in range(arguments)]
        listed = ", ".join(f"i64 {each}" for each in names)
        self._lines.append(f'define i64 @{name}({listed}) nounwind "no-builtins" {{')
        self._begin(self._label())
        yield [Value(self, WHOLE, SCALAR, [each]) for each in names]
        self._lines += ["  ret i64 0", "}"]

    def call(self, function: str | Value, *arguments: Value) -> Value:
        """Call a function of this module by its name, or another by its address."""
        target = f"@{function}"
        if isinstance(function, Value):
            [target] = function.convert(
                "inttoptr", f"i64 ({', '.join(['i64'] * len(arguments))})*"
            ).names
        listed = ", ".join(f"i64 {argument.names[0]}" for argument in arguments)
        return self.scalar(WHOLE, f"call i64 {target}({listed})")

    def give(self, value: Value | int = 0) -> None:
        """Return from the function."""
        self.write(f"ret i64 {value.names[0] if isinstance(value, Value) else value}")
        self._begin(self._label())

    @contextmanager
    def when(self, truth: Value) -> Iterator[None]:
        inside, after = self._label(), self._label()
        self.write(f"br i1 {truth.names[0]}, label %{inside}, label %{after}")
        self._begin(inside)
        yield
        self.write(f"br label %{after}")
        self._begin(after)

    @contextmanager
    def loop(self, start: Mapping[_Key, Value]) -> Iterator[dict[_Key, Value]]:
        """Repeat until `leave_if`. What the yielded table holds at the end is carried round."""
        before, top, after = self._block, self._label(), self._label()
        self.write(f"br label %{top}")
        self._begin(top)
        line = len(self._lines)
        carried = {
            key: self.emit(first.kind, f"phi {first.type} [{{}}, %{before}]", first)
            for key, first in start.items()
        }
        self._exits.append(after)
        yield carried
        for n, name in enumerate(name for key in start for name in carried[key].names):
            self._lines[line + n] += f", [{name}, %{self._block}]"
        self.write(f"br label %{top}")
        self._begin(self._exits.pop())

    def leave_if(self, truth: Value) -> None:
        stay = self._label()
        self.write(f"br i1 {truth.names[0]}, label %{self._exits[-1]}, label %{stay}")
        self._begin(stay)

    @contextmanager
    def each(self, size: Value | int) -> Iterator[Value]:
        """Repeat for each index below `size`."""
        with self.loop({"index": self.constant(0, WHOLE)}) as carried:
            index = carried["index"]
            self.leave_if(index >= size)
            yield index
            carried["index"] = index + 1

    def _label(self) -> str:
        return f"b{next(self._numbers)}"

    def _begin(self, label: str) -> None:
        self._lines.append(f"{label}:")
        self._block = label
