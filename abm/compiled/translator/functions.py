"""Translate a kernel, and each helper that it calls, statement by statement.

The kinds of a function's arguments decide the kinds of all else in it, so one pass is enough. Each
variable gets a slot on the stack, and LLVM moves those into registers.
"""

import ast
from collections.abc import Callable
from typing import Any

from .expressions import Expressions
from .kinds import BOOL, INT, POINTER, Kind, Number, Tuple, Value, literal, tuple_of
from .marks import definition_of
from .operations import BUILT_IN, arithmetic, compare
from .writer import Cell, Module, Variable, Writer

ENTRY = "kernel"
"""The C function that a translation defines. It takes the address of the packed arguments."""
_NOTHING = Tuple(())


def translate(function: Any, arguments: Kind) -> tuple[str, Number | None]:
    """The IR of a marked function for a tuple of arguments, and the kind of number it returns."""
    program = _Program()
    writer = Writer(program.module)
    result = program.call(writer, function, writer.unpack(arguments, "%words", 0))
    if isinstance(result.kind, Number):
        [returned] = (writer.cast(result, INT) if result.kind == BOOL else result).typed
    elif result.kind == _NOTHING:
        returned = "void"
    else:
        raise TypeError(f"{function.__name__} must return a number, or nothing")
    writer.finish(f"{returned.split()[0]} @{ENTRY}({POINTER} %words) nounwind", f"ret {returned}")
    return program.module.text(), result.kind if isinstance(result.kind, Number) else None


def _structure(kind: Kind) -> str:
    return f"{{{', '.join(kind.types)}}}"


class _Program:
    def __init__(self) -> None:
        self.module = Module()
        self._translated: dict[tuple[Any, Kind], tuple[str, Kind]] = {}

    def call(self, writer: Writer, function: Any, arguments: Value) -> Value:
        key = function, arguments.kind
        if key not in self._translated:
            body = _Function(function, arguments.kind, self)
            symbol = f'@"{function.__name__}.{len(self._translated)}"'
            self._translated[key] = symbol, body.finish(symbol)
        symbol, kind = self._translated[key]
        type_ = _structure(kind)
        result = writer.let(f"call {type_} {symbol}({', '.join(arguments.typed)})")
        parts = (writer.let(f"extractvalue {type_} {result}, {n}") for n in range(len(kind.types)))
        return Value(kind, tuple(parts))


class _Function:
    def __init__(self, function: Any, arguments: Kind, program: _Program) -> None:
        self._function, self._writer = function, Writer(program.module)
        self._expressions = Expressions(function, self._writer, program.call)
        self._returns: Kind | None = None
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` lead
        self._arguments = Value(arguments, tuple(self._writer.name() for _ in arguments.types))
        definition = definition_of(function)
        self._assign(ast.Tuple([ast.Name(a.arg) for a in definition.args.args]), self._arguments)
        self._block(definition.body)

    def finish(self, symbol: str) -> Kind:
        kind = self._returns or _NOTHING
        header = f"internal {_structure(kind)} {symbol}({', '.join(self._arguments.typed)})"
        # The type checker sees to it that a function with a result does not run off its end.
        last = "ret {} undef" if kind == _NOTHING else "unreachable"
        self._writer.finish(f"{header} nounwind {self._function.mark.attribute}", last)
        return kind

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except (TypeError, ValueError) as error:
                error.add_note(f"at {self._function.__code__.co_filename}:{statement.lineno}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        writer, expressions = self._writer, self._expressions
        match node:
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.Expr(expression):
                expressions.value(expression)
            case ast.Assign(targets, expression):
                value = expressions.value(expression)
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(target, _, expression) if expression:
                self._assign(target, expressions.value(expression))
            case ast.AugAssign(target, operator, expression):
                place = self._writable(target)
                operands = writer.read(place), expressions.value(expression)
                writer.write(place, arithmetic(writer, type(operator), *operands))
            case ast.If(test, yes, no):
                otherwise, after = writer.name(), writer.name()
                writer.go_on_if(expressions.truth(test), otherwise)
                self._block(yes)
                writer.jump(after, then=otherwise)
                self._block(no)
                writer.jump(after, then=after)
            case ast.While(test, body, []):
                self._loop(lambda after: writer.go_on_if(expressions.truth(test), after), body)
            case ast.For(target, items, body, []):
                self._for(target, items, body)
            case ast.Continue():
                writer.jump(self._loops[-1][0])
            case ast.Break():
                writer.jump(self._loops[-1][1])
            case ast.Return(result):
                self._return(expressions.value(result) if result else tuple_of())
            case _:
                raise TypeError(f"a kernel cannot hold {ast.unparse(node).splitlines()[0]}")

    def _assign(self, target: ast.expr, value: Value) -> None:
        variables = self._expressions.variables
        if isinstance(target, ast.Tuple):
            for part, item in zip(target.elts, value.unpacked(), strict=True):
                self._assign(part, item)
            return
        if isinstance(target, ast.Name) and target.id not in variables:
            variables[target.id] = self._writer.variable(value.kind)
        self._writer.write(self._writable(target), value)

    def _writable(self, target: ast.expr) -> Variable | Cell:
        place = self._expressions.place(target)
        if isinstance(place, Value):
            raise TypeError(f"a kernel cannot assign to {ast.unparse(target)}")
        return place

    def _loop(self, begin_round: Callable[[str], None], body: list[ast.stmt]) -> None:
        again, after = self._writer.name(), self._writer.name()
        self._writer.jump(again, then=again)
        begin_round(after)
        self._loops.append((again, after))
        self._block(body)
        self._loops.pop()
        self._writer.jump(again, then=after)

    def _for(self, target: ast.expr, items: ast.expr, body: list[ast.stmt]) -> None:
        writer, expressions = self._writer, self._expressions
        array, step = None, 1
        if isinstance(items, ast.Call) and expressions.known(items.func) is range:
            start, stop = [literal(0), *map(expressions.value, items.args[:2])][-2:]
            for given in items.args[2:]:
                step = expressions.known(given) or ast.literal_eval(given)
        else:
            array = expressions.value(items)
            start, stop = literal(0), BUILT_IN[len](writer, array)
        counter = writer.variable(INT)
        writer.write(counter, start)

        def begin_round(after: str) -> None:
            n = writer.read(counter)
            writer.go_on_if(compare(writer, ast.Lt if step > 0 else ast.Gt, n, stop), after)
            writer.write(counter, arithmetic(writer, ast.Add, n, literal(step)))
            self._assign(target, expressions.content(writer.item(array, *n.parts)) if array else n)

        self._loop(begin_round, body)

    def _return(self, value: Value) -> None:
        kind = self._returns = self._returns or value.kind
        type_, result = _structure(kind), "undef"
        for n, part in enumerate(self._writer.widened(value, kind).typed):
            result = self._writer.let(f"insertvalue {type_} {result}, {part}, {n}")
        self._writer.leave(f"ret {type_} {result}")
