"""The kinds of value in a kernel, and how Python's arguments are handed to one."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

POINTER = "i8*"


@dataclass(frozen=True)
class Number:
    name: str
    type: str

    @property
    def types(self) -> tuple[str, ...]:
        return (self.type,)


@dataclass(frozen=True)
class Record:
    """An item of a structured array, held by its address."""

    dtype: np.dtype[Any]
    types = (POINTER,)


@dataclass(frozen=True)
class Grid:
    """An array, held as its address and its shape."""

    dtype: np.dtype[Any]
    dimensions: int

    @property
    def types(self) -> tuple[str, ...]:
        return (POINTER,) + ("i64",) * self.dimensions


@dataclass(frozen=True)
class Tuple:
    items: tuple["Kind", ...]

    @property
    def types(self) -> tuple[str, ...]:
        return tuple(type_ for item in self.items for type_ in item.types)


@dataclass(frozen=True)
class Bundle:
    """A named tuple, held as the address of its words. However large, it is cheap to pass on."""

    names: tuple[str, ...]
    items: tuple["Kind", ...]
    types = (POINTER,)


Kind = Number | Record | Grid | Tuple | Bundle
BOOL, INT = Number("bool", "i1"), Number("int", "i64")
BITS, FLOAT = Number("uint64", "i64"), Number("float", "double")


class Value(NamedTuple):
    kind: Kind
    parts: tuple[str, ...]  # a register or a literal for each of the kind's `types`

    @property
    def typed(self) -> list[str]:
        return [f"{type_} {part}" for type_, part in zip(self.kind.types, self.parts, strict=True)]

    def unpacked(self) -> Iterator["Value"]:
        if not isinstance(self.kind, Tuple):
            raise TypeError("only a plain tuple can be unpacked")
        parts = iter(self.parts)
        for item in self.kind.items:
            yield Value(item, tuple(next(parts) for _ in item.types))


def tuple_of(*values: Value) -> Value:
    parts = tuple(part for value in values for part in value.parts)
    return Value(Tuple(tuple(value.kind for value in values)), parts)


def literal(number: Any) -> Value:
    if isinstance(number, bool | np.bool_):
        return Value(BOOL, ("true" if number else "false",))
    if isinstance(number, float):
        return Value(FLOAT, ("0x" + struct.pack(">d", number).hex(),))
    if isinstance(number, int | np.integer):
        return Value(BITS if isinstance(number, np.uint64) else INT, (str(number),))
    raise TypeError(f"{number!r} is not a number")


def words_in(kind: Kind) -> int:
    return sum(map(words_in, kind.items)) if isinstance(kind, Tuple | Bundle) else len(kind.types)


def pack(arguments: tuple[Any, ...], words: list[int], outline: list[Any]) -> None:
    """Add the arguments to `words`. Arguments with equal outlines are of the same kind."""
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous:
                raise TypeError("a kernel's arrays must be C-contiguous")
            words += argument.ctypes.data, *argument.shape
            outline += argument.dtype, argument.ndim
        elif isinstance(argument, tuple):
            outline += type(argument).__name__, getattr(argument, "_fields", len(argument))
            pack(argument, words, outline)
        elif isinstance(argument, float):
            words += struct.unpack("q", struct.pack("d", argument))
            outline.append("float")
        else:
            words.append(argument.__index__())
            outline.append("int")


def kind_of(argument: Any) -> Kind:
    if isinstance(argument, np.ndarray):
        return Grid(argument.dtype, argument.ndim)
    if isinstance(argument, tuple):
        items, names = tuple(map(kind_of, argument)), getattr(argument, "_fields", None)
        return Bundle(names, items) if names else Tuple(items)
    return FLOAT if isinstance(argument, float) else INT
