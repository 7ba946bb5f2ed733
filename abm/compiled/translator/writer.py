"""Write the instructions of one function: its blocks, its variables and its use of memory."""

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from .kinds import (
    BITS,
    BOOL,
    FLOAT,
    INT,
    POINTER,
    Bundle,
    Grid,
    Kind,
    Number,
    Record,
    Tuple,
    Value,
    tuple_of,
    words_in,
)


class Variable(NamedTuple):
    kind: Kind
    slots: tuple[str, ...]


class Cell(NamedTuple):
    """A number in an array. Cells of different families are known not to overlap."""

    address: str
    dtype: np.dtype[Any]
    family: Any


class Module:
    """What the functions of one kernel share."""

    def __init__(self) -> None:
        self.functions: list[str] = []
        self.declarations: dict[str, None] = {}
        self._families: dict[Any, int] = {}

    def tag(self, family: Any) -> str:
        return f"!tbaa !{2 + 2 * self._families.setdefault(family, len(self._families))}"

    def text(self) -> str:
        notes = ["!0 = !{}", '!1 = !{!"memory"}']
        for n in range(2, 2 + 2 * len(self._families), 2):
            notes += [
                f"!{n} = !{{!{n + 1}, !{n + 1}, i64 0}}",
                f'!{n + 1} = !{{!"family {n}", !1, i64 0}}',
            ]
        return "\n".join([*self.declarations, *self.functions, *notes])


class Writer:
    def __init__(self, module: Module) -> None:
        self.module = module
        self._slots: list[str] = []
        self._lines: list[str] = []
        self._numbers = count()

    def name(self) -> str:
        return f"%v{next(self._numbers)}"

    def do(self, instruction: str) -> None:
        self._lines.append(f"  {instruction}")

    def let(self, instruction: str) -> str:
        register = self.name()
        self.do(f"{register} = {instruction}")
        return register

    def number(self, kind: Number, instruction: str) -> Value:
        return Value(kind, (self.let(instruction),))

    def leave(self, instruction: str, then: str | None = None) -> None:
        """End the block, and begin the one called `then`, or else one that nothing leads to."""
        self.do(instruction)
        self._lines.append(f"{(then or self.name())[1:]}:")

    def jump(self, label: str, then: str | None = None) -> None:
        self.leave(f"br label {label}", then)

    def go_on_if(self, condition: Value, otherwise: str) -> None:
        onward = self.name()
        self.leave(f"br {condition.typed[0]}, label {onward}, label {otherwise}", onward)

    def finish(self, header: str, last: str) -> None:
        self.do(last)
        self.module.functions += [f"define {header} {{", *self._slots, *self._lines, "}"]

    def variable(self, kind: Kind) -> Variable:
        slots = tuple(self.name() for _ in kind.types)
        self._slots += [f"  {s} = alloca {t}" for s, t in zip(slots, kind.types, strict=True)]
        return Variable(kind, slots)

    def read(self, place: Variable | Cell) -> Value:
        if isinstance(place, Variable):
            pairs = zip(place.kind.types, place.slots, strict=True)
            return Value(place.kind, tuple(self.let(f"load {t}, {t}* {s}") for t, s in pairs))
        (kind, type_), tag = _held_as(place.dtype), self.module.tag(place.family)
        pointer = self._pointer(place.address, type_)
        stored = self.let(f"load {type_}, {pointer}, align 1, {tag}")
        if type_ == kind.type:
            return Value(kind, (stored,))
        cast = {"b": "trunc", "i": "sext", "u": "zext"}[place.dtype.kind]
        return self.number(kind, f"{cast} {type_} {stored} to {kind.type}")

    def write(self, place: Variable | Cell, value: Value) -> None:
        if isinstance(place, Variable):
            parts = self.widened(value, place.kind).typed
            for part, type_, slot in zip(parts, place.kind.types, place.slots, strict=True):
                self.do(f"store {part}, {type_}* {slot}")
            return
        (kind, type_), tag = _held_as(place.dtype), self.module.tag(place.family)
        [stored] = self.cast(value, kind).parts
        if type_ != kind.type:
            cast = "zext" if kind == BOOL else "trunc"
            stored = self.let(f"{cast} {kind.type} {stored} to {type_}")
        self.do(f"store {type_} {stored}, {self._pointer(place.address, type_)}, align 1, {tag}")

    def widened(self, value: Value, kind: Kind) -> Value:
        """The value as another kind, if nothing is lost by that."""
        if value.kind == kind:
            return value
        if isinstance(kind, Tuple):
            pairs = zip(value.unpacked(), kind.items, strict=True)
            return tuple_of(*(self.widened(*pair) for pair in pairs))
        if isinstance(kind, Number) and (value.kind == BOOL or (value.kind, kind) == (INT, FLOAT)):
            return self.cast(value, kind)
        raise TypeError(f"expected {kind}, not {value.kind}")

    def cast(self, value: Value, kind: Number) -> Value:
        if not isinstance(value.kind, Number):
            raise TypeError(f"expected a number, not {value.kind}")
        if value.kind.type == kind.type:
            return Value(kind, value.parts)
        [typed] = value.typed
        if kind == BOOL:
            test = f"fcmp une {typed}, 0.0" if value.kind == FLOAT else f"icmp ne {typed}, 0"
            return self.number(BOOL, test)
        if kind == FLOAT:
            cast = "sitofp" if value.kind == INT else "uitofp"
        else:
            cast = "zext" if value.kind == BOOL else "fptosi" if kind == INT else "fptoui"
        return self.number(kind, f"{cast} {typed} to {kind.type}")

    def item(self, array: Value, index: str) -> Value | Cell:
        """What a position that is not negative holds: a row, a record or a number."""
        if not isinstance(array.kind, Grid):
            raise TypeError(f"expected an array, not {array.kind}")
        dtype, (address, _, *shape) = array.kind.dtype, array.parts
        for factor in (*shape, dtype.itemsize):
            index = self.let(f"mul nsw i64 {index}, {factor}")
        address = self._offset(address, index)
        if shape:
            return Value(Grid(dtype, len(shape)), (address, *shape))
        return Value(Record(dtype), (address,)) if dtype.names else Cell(address, dtype, dtype)

    def field(self, owner: Value, name: str) -> Value | Cell:
        kind, address = owner.kind, owner.parts[0]
        if isinstance(kind, Record) and kind.dtype.fields and name in kind.dtype.fields:
            dtype, offset, *_ = kind.dtype.fields[name]
            return Cell(self._offset(address, offset), dtype, (kind.dtype, name))
        if isinstance(kind, Bundle) and name in kind.names:
            *before, wanted = kind.items[: kind.names.index(name) + 1]
            return self.unpack(wanted, address, sum(map(words_in, before)))
        if isinstance(kind, Grid) and name == "shape":
            return Value(Tuple((INT,) * kind.dimensions), owner.parts[1:])
        raise TypeError(f"there is no field {name!r}")

    def unpack(self, kind: Kind, words: str, position: int) -> Value:
        """Read what `pack` wrote. Those words never change while the kernel runs."""
        if isinstance(kind, Bundle):
            return Value(kind, (self._offset(words, 8 * position),))
        if isinstance(kind, Tuple):
            items = []
            for item in kind.items:
                items.append(self.unpack(item, words, position))
                position += words_in(item)
            return tuple_of(*items)
        parts = []
        for word, type_ in enumerate(kind.types, position):
            pointer = self._pointer(self._offset(words, 8 * word), type_)
            parts.append(self.let(f"load {type_}, {pointer}, !invariant.load !0"))
        return Value(kind, tuple(parts))

    def _offset(self, address: str, size: str | int) -> str:
        return self.let(f"getelementptr inbounds i8, {POINTER} {address}, i64 {size}")

    def _pointer(self, address: str, type_: str) -> str:
        return f"{type_}* " + self.let(f"bitcast {POINTER} {address} to {type_}*")


def _held_as(dtype: np.dtype[Any]) -> tuple[Number, str]:
    """The kind of number that an array gives, and the type that it has in memory."""
    if dtype.isnative and dtype == np.float64:
        return FLOAT, "double"
    if not dtype.isnative or dtype.kind not in "biu":
        raise TypeError(f"a kernel cannot use the dtype {dtype}")
    kind = BOOL if dtype.kind == "b" else BITS if dtype == np.uint64 else INT
    return kind, f"i{8 * dtype.itemsize}"
