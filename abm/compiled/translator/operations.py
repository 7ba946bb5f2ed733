"""Arithmetic, and the functions that a kernel may call without defining them."""

import ast
import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from .kinds import BITS, BOOL, FLOAT, INT, Grid, Number, Value, literal, tuple_of
from .writer import Writer

_SHARED: dict[type, str] = {ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_ARITHMETIC: dict[Number, dict[type, str]] = {
    BOOL: _SHARED,
    INT: _SHARED
    | {ast.Add: "add nsw", ast.Sub: "sub nsw", ast.Mult: "mul nsw"}
    | {ast.LShift: "shl", ast.RShift: "ashr"},
    BITS: _SHARED
    | {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "lshr"},
    FLOAT: {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"},
}
_RARELY = '!prof !{!"branch_weights", i32 1, i32 2000}'
_ORDERS: dict[type, str] = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}


def as_float(bits: Any) -> Any:
    """The float that has these 64 bits."""
    return np.uint64(bits).view(np.float64)


def as_bits(number: float) -> Any:
    return np.float64(number).view(np.uint64)


def is_set(flag: Any) -> bool:
    """Whether `flag[0]` is not 0. It is read afresh each time, since another thread sets it."""
    return bool(flag[0])


def arithmetic(writer: Writer, operator: type, left: Value, right: Value) -> Value:
    if operator is ast.Pow and FLOAT in (left.kind, right.kind):
        return _library("pow", writer, left, right)
    least = FLOAT if operator is ast.Div else BOOL if operator in _SHARED else INT
    kind, operands = _alike(writer, left, right, least)
    if operator not in _ARITHMETIC[kind]:
        raise TypeError(f"a kernel cannot apply {operator.__name__} to {kind.name}")
    return writer.number(kind, f"{_ARITHMETIC[kind][operator]} {operands}")


def compare(writer: Writer, operator: type, left: Value, right: Value) -> Value:
    if operator is ast.In:
        matches = (compare(writer, ast.Eq, left, each) for each in right.unpacked())
        return reduce(partial(arithmetic, writer, ast.BitOr), matches)
    if operator is ast.NotIn:
        return compare(writer, ast.Eq, compare(writer, ast.In, left, right), literal(False))
    kind, operands = _alike(writer, left, right, INT)
    if operator in _ORDERS:
        test = {FLOAT: "fcmp o", INT: "icmp s", BITS: "icmp u"}[kind] + _ORDERS[operator]
    elif operator is ast.Eq:
        test = "fcmp oeq" if kind == FLOAT else "icmp eq"
    elif operator is ast.NotEq:
        test = "fcmp une" if kind == FLOAT else "icmp ne"
    else:
        raise TypeError(f"a kernel cannot compare by {operator.__name__}")
    return writer.number(BOOL, f"{test} {operands}")


def negated(writer: Writer, value: Value) -> Value:
    if value.kind == FLOAT:
        return writer.number(FLOAT, f"fneg {value.typed[0]}")
    return arithmetic(writer, ast.Sub, literal(0), value)


def from_the_start(writer: Writer, index: Value, array: Value) -> str:
    """The position that an index stands for. A negative one counts from the end.

    LLVM is told that this is rare, so it branches, and the usual index waits for no arithmetic.
    """
    index = writer.widened(index, INT)
    wrapped = arithmetic(writer, ast.Add, index, _length(writer, array))
    operands = tuple_of(compare(writer, ast.Lt, index, literal(0)), wrapped, index)
    return writer.let(f"select {', '.join(operands.typed)}, {_RARELY}")


def _common_kind(left: Value, right: Value, least: Number) -> Number:
    if left.kind == right.kind == BITS and least != FLOAT:
        return BITS
    return next(kind for kind in (FLOAT, INT, BOOL) if kind in (left.kind, right.kind, least))


def _alike(writer: Writer, left: Value, right: Value, least: Number) -> tuple[Number, str]:
    kind = _common_kind(left, right, least)
    return kind, f"{writer.widened(left, kind).typed[0]}, {writer.widened(right, kind).parts[0]}"


def _select(writer: Writer, condition: Value, yes: Value, no: Value) -> Value:
    kind = _common_kind(yes, no, BOOL)
    operands = tuple_of(condition, writer.widened(yes, kind), writer.widened(no, kind))
    return writer.number(kind, f"select {', '.join(operands.typed)}")


def _extreme(operator: type, writer: Writer, best: Value, *others: Value) -> Value:
    if not others:
        raise TypeError("min and max take two or more numbers")
    for other in others:
        best = _select(writer, compare(writer, operator, other, best), other, best)
    return best


def _absolute(writer: Writer, value: Value) -> Value:
    if value.kind == FLOAT:
        return _library("llvm.fabs.f64", writer, value)
    return _extreme(ast.Gt, writer, value, negated(writer, value))


def _length(_: Writer, array: Value) -> Value:
    if not isinstance(array.kind, Grid):
        raise TypeError(f"expected an array, not {array.kind}")
    return Value(INT, array.parts[1:2])


def _library(name: str, writer: Writer, *arguments: Value) -> Value:
    floats = tuple_of(*(writer.widened(argument, FLOAT) for argument in arguments))
    declared = f"declare double @{name}({', '.join(floats.kind.types)}) readnone nounwind"
    writer.module.declarations[declared] = None
    return writer.number(FLOAT, f"call double @{name}({', '.join(floats.typed)})")


def _same_bits(before: Number, after: Number, writer: Writer, value: Value) -> Value:
    return writer.number(after, f"bitcast {writer.widened(value, before).typed[0]} to {after.type}")


def _is_set(writer: Writer, flag: Value) -> Value:
    pointer = writer.let(f"bitcast {writer.widened(flag, _FLAG).typed[0]} to i64*")
    return writer.cast(writer.number(INT, f"load volatile i64, i64* {pointer}"), BOOL)


_FLAG = Grid(np.dtype(np.int64), 1)
_IN_C = ("exp", "expm1", "log", "log1p", "pow", "fmod", "sin", "cos", "tanh", "lgamma")
BUILT_IN: dict[Any, Callable[..., Value]] = {
    **{getattr(math, name): partial(_library, name) for name in _IN_C},
    math.sqrt: partial(_library, "llvm.sqrt.f64"),
    np.floor: partial(_library, "llvm.floor.f64"),
    np.ceil: partial(_library, "llvm.ceil.f64"),
    math.isnan: lambda writer, value: compare(writer, ast.NotEq, value, value),
    min: partial(_extreme, ast.Lt),
    max: partial(_extreme, ast.Gt),
    abs: _absolute,
    len: _length,
    bool: partial(Writer.cast, kind=BOOL),
    int: partial(Writer.cast, kind=INT),
    float: partial(Writer.cast, kind=FLOAT),
    np.uint64: partial(Writer.cast, kind=BITS),
    as_float: partial(_same_bits, BITS, FLOAT),
    as_bits: partial(_same_bits, FLOAT, BITS),
    is_set: _is_set,
}
