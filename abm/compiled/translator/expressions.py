"""Translate the expressions of one function."""

import ast
import builtins
from collections.abc import Callable
from types import ModuleType
from typing import Any

from .kinds import BOOL, Tuple, Value, literal, tuple_of
from .operations import BUILT_IN, arithmetic, compare, from_the_start, negated
from .writer import Cell, Variable, Writer

Caller = Callable[[Writer, Any, Value], Value]
"""Writes the call of a helper, given the tuple of its arguments."""


class Expressions:
    def __init__(self, function: Any, writer: Writer, call: Caller) -> None:
        self._globals = vars(builtins) | function.__globals__
        self._locals = function.__code__.co_varnames
        self._writer, self._call = writer, call
        self.variables: dict[str, Variable] = {}

    def value(self, node: ast.expr) -> Value:
        writer = self._writer
        match node:
            case ast.Constant(number):
                return literal(number)
            case ast.Name() | ast.Attribute() if (known := self.known(node)) is not None:
                return literal(known)
            case ast.Name() | ast.Attribute() | ast.Subscript():
                return self.content(self.place(node))
            case ast.Tuple(items):
                return tuple_of(*map(self.value, items))
            case ast.BinOp(left, operator, right):
                return arithmetic(writer, type(operator), self.value(left), self.value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return negated(writer, self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return compare(writer, ast.Eq, self.truth(operand), literal(False))
            case ast.BoolOp(operator, operands):
                return self._lazily(operator, operands, self._boolean)
            case ast.Compare(left, operators, others):
                return self._chain(self.value(left), operators, others)
            case ast.IfExp(test, yes, no):
                return self._either(
                    self.truth(test), lambda: self.value(yes), lambda: self.value(no)
                )
            case ast.Call(name, arguments, []):
                function, values = self.known(name), list(map(self.value, arguments))
                if function in BUILT_IN:
                    return BUILT_IN[function](writer, *values)
                if hasattr(function, "mark"):
                    return self._call(writer, function, tuple_of(*values))
        raise TypeError(f"a kernel cannot compute {ast.unparse(node)}")

    def truth(self, node: ast.expr) -> Value:
        if isinstance(node, ast.BoolOp):
            return self._lazily(node.op, node.values, self.truth)
        return self._writer.cast(self.value(node), BOOL)

    def known(self, node: ast.expr) -> Any:
        """What a global name stands for, or a name in a module; else None."""
        if isinstance(node, ast.Name) and node.id not in self._locals:
            return self._globals.get(node.id)
        if isinstance(node, ast.Attribute) and isinstance(
            home := self.known(node.value), ModuleType
        ):
            return getattr(home, node.attr)
        return None

    def place(self, node: ast.expr) -> Variable | Cell | Value:
        """Where a name, a field or an item is held; or its value, if it cannot be assigned to."""
        match node:
            case ast.Name(name) if name in self.variables:
                return self.variables[name]
            case ast.Attribute(owner, name):
                return self._writer.field(self.value(owner), name)
            case ast.Subscript(owner, indices):
                found: Cell | Value = self.value(owner)
                for index in indices.elts if isinstance(indices, ast.Tuple) else [indices]:
                    found = self._item(self.content(found), index)
                return found
        raise TypeError(f"{ast.unparse(node)} has no value here")

    def content(self, place: Variable | Cell | Value) -> Value:
        return place if isinstance(place, Value) else self._writer.read(place)

    def _item(self, owner: Value, index: ast.expr) -> Cell | Value:
        if isinstance(owner.kind, Tuple):
            return list(owner.unpacked())[int(ast.literal_eval(index))]
        return self._writer.item(owner, from_the_start(self._writer, self.value(index), owner))

    def _boolean(self, node: ast.expr) -> Value:
        """In Python, `2 or 3` is 2. Outside a test, only truth values may be joined."""
        return self._writer.widened(self.value(node), BOOL)

    def _lazily(
        self, operator: ast.boolop, operands: list[ast.expr], truth: Callable[[ast.expr], Value]
    ) -> Value:
        first = truth(operands[0])
        if len(operands) == 1:
            return first
        ways = [lambda: self._lazily(operator, operands[1:], truth), lambda: first]
        return self._either(first, *(ways if isinstance(operator, ast.And) else ways[::-1]))

    def _chain(self, left: Value, operators: list[ast.cmpop], others: list[ast.expr]) -> Value:
        right = self.value(others[0])
        holds = compare(self._writer, type(operators[0]), left, right)
        if len(others) == 1:
            return holds
        return self._either(
            holds, lambda: self._chain(right, operators[1:], others[1:]), lambda: holds
        )

    def _either(self, condition: Value, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        writer = self._writer
        otherwise, after = writer.name(), writer.name()
        writer.go_on_if(condition, otherwise)
        first = yes()
        result = writer.variable(first.kind)
        writer.write(result, first)
        writer.jump(after, then=otherwise)
        writer.write(result, no())
        writer.jump(after, then=after)
        return writer.read(result)
