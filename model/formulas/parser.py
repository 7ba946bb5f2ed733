"""Read expressions and arrow strings. Text becomes a tree; it is never evaluated as code."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, NoReturn

from ..basics import Key, ScenarioError, limits, say, shorten, unknown, warn
from .expression import Call, Expr, Mixing, Name, Number, depth
from .typography import name_speller, plain_signs

FUNCTIONS = (
    *("exp", "log", "sqrt", "sin", "cos", "min", "max", "abs"),
    *("tanh", "floor", "mod", "step"),
)
IDENTIFIER = r"[^\W\d]\w*"

_OWNER = r"""'[^']+'|"[^"]+"|\w+"""
_NAME = rf"(?:(?P<place>{_OWNER})\.(?:(?P<group>{_OWNER})\.)?)?(?P<name>{IDENTIFIER})"
_NUMBER = r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![\w.])"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|[<>]=?|[-+*/^(),\[\]]")
_SPACE = re.compile(r"\s*")
_ARROW = re.compile(
    r"""(?P<source>[^:]*?)->(?P<target>(?:'[^']*'|"[^"]*"|[^:'"])*):(?P<rate>.*)""", re.DOTALL
)
_RANGE = re.compile(r"\s*([0-9]*\.?[0-9]+) ?[–—] ?([0-9]*\.?[0-9]+)\s*")
_FALLEN_POWER = re.compile(r"(?<![\w.])10[−–]([0-9]+)(?![\w.])")
_FLAT_TERMS = 8


class Arrow(NamedTuple):
    """`source -> region.group.target : rate`. A birth has no source, and a death no target."""

    source: str | None
    target: str | None
    region: str | None
    rate: Expr
    group: str | None = None


def parse_expression(value: str | float, key: Key = (), layers: tuple[str, ...] = ()) -> Expr:
    """`layers` are the scenario's own functions, which sum over its groups."""
    if not isinstance(value, str):
        return Number(float(value))
    _report_fallen_power(value)
    try:
        return _parse(value, layers)
    except ScenarioError as error:
        raise ScenarioError(error.problem, key) from None


def parse_arrow(text: str, key: Key = (), layers: tuple[str, ...] = ()) -> Arrow:
    check_length(text, key)
    _report_fallen_power(text)
    match = _ARROW.fullmatch(plain_signs(text))
    if match:
        source, target = match["source"].strip(), match["target"].strip()
        end = re.fullmatch(_NAME, target)
        if (source or target) and (end or not target) and re.fullmatch(f"({IDENTIFIER})?", source):
            name = _name(end) if end else None
            rate = parse_expression(match["rate"].strip(), key, layers)
            if name is None:
                return Arrow(source, None, None, rate)
            return Arrow(source or None, name.name, name.place, rate, name.group)
    raise ScenarioError(
        f"cannot read the flow {shorten(text)!r}. Write 'S -> I : rate' for one individual's move, "
        "'-> S : rate' for a birth or 'S -> : rate' for a death.",
        key,
    )


def check_length(text: str, key: Key = ()) -> None:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ScenarioError(
            f"the expression has {len(text):,} characters; the limit is "
            f"{limits.EXPRESSION_LENGTH:,}. Give parts of it names in [parameters].",
            key,
        )


def _report_fallen_power(text: str) -> None:
    if fallen := _FALLEN_POWER.search(text):
        warn(
            say(
                "{text!r} is read with 10 minus {fallen}. If that was a power before it was "
                "pasted, write 10^-{fallen}.",
                text=shorten(text),
                fallen=fallen[1],
            )
        )


def _name(match: re.Match[str]) -> Name:
    owners = (match["place"], match["group"])
    return Name(match["name"], *(o[1:-1] if o and o[0] in "'\"" else o for o in owners))


@lru_cache(maxsize=4096)
def _parse(text: str, layers: tuple[str, ...]) -> Expr:
    check_length(text)
    if (ends := _RANGE.fullmatch(text)) and float(ends[1]) < float(ends[2]):
        raise ScenarioError(f"{text!r} looks like a range. Give one value, or subtract with '-'.")
    try:
        return Parser(plain_signs(text), layers).whole()
    except ScenarioError:
        if text.isascii():
            raise
    # Only now are superscripts taken for powers, since a name may hold them.
    return Parser(plain_signs(name_speller(())(text)), layers).whole()


def _chain(operands: list[Expr], signs: list[str], inverse: dict[str, str]) -> Expr:
    """Join `a + b - c ...`, halving long chains so that the tree stays shallow."""
    if len(operands) > _FLAT_TERMS:
        middle = len(operands) // 2
        joint, rest = signs[middle - 1], signs[middle:]
        if joint in "-/":
            rest = [inverse[sign] for sign in rest]
        left = _chain(operands[:middle], signs[: middle - 1], inverse)
        return Call(joint, (left, _chain(operands[middle:], rest, inverse)))
    result = operands[0]
    for sign, operand in zip(signs, operands[1:], strict=True):
        result = Call(sign, (result, operand))
    return result


class Parser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, text: str, layers: tuple[str, ...]) -> None:
        self.text = text
        self.layers = layers
        self.position = 0
        self.nesting = 0
        self._look()

    def whole(self) -> Expr:
        expr = self._top()
        if self.position < len(self.text):
            self._fail("an operator (write products with '*', and decimals with '.')")
        self._check_depth(depth(expr))
        return expr

    def _top(self) -> Expr:
        return self._sum()

    def _sum(self) -> Expr:
        return self._series(self._product, {"+": "-", "-": "+"})

    def _product(self) -> Expr:
        return self._series(self._signed, {"*": "/", "/": "*"})

    def _series(self, operand: Callable[[], Expr], inverse: dict[str, str]) -> Expr:
        operands, signs = [operand()], []
        while sign := self._take(*inverse):
            signs.append(sign)
            operands.append(operand())
        return _chain(operands, signs, inverse)

    def _signed(self) -> Expr:
        self.nesting += 1
        self._check_depth(self.nesting)
        if sign := self._take("+", "-"):
            expr = self._signed() if sign == "+" else Call("neg", (self._signed(),))
        else:
            expr = self._atom()
            if self._take("^", "**"):
                expr = Call("^", (expr, self._signed()))
        self.nesting -= 1
        return expr

    def _atom(self) -> Expr:
        if bracket := self._take("(", "["):
            inner = self._sum()
            self._expect(")" if bracket == "(" else "]")
            return inner
        token = self.token
        if token is None or not (token["number"] or token["name"]):
            self._fail("a number, a name or '('")
        self._advance()
        if token["number"]:
            return Number(float(token["number"]))
        if token[0] in (*FUNCTIONS, *self.layers) and self._take("["):
            return self._call(token[0], "]")
        return self._call(token[0], ")") if self._take("(") else _name(token)

    def _call(self, function: str, closing: str) -> Expr:
        if function not in (known := (*self.layers, *FUNCTIONS)):
            hint = "For a product, write '*' before '('."
            if function == "contacts":
                hint = "It needs a matrix of `contacts` in [groups]."
            raise ScenarioError(f"{unknown('function', function, known)} {hint}")
        arguments = [self._sum()]
        while self._take(","):
            arguments.append(self._sum())
        self._expect(closing)
        if function in ("min", "max"):
            if len(arguments) < 2:
                raise ScenarioError(f"{function} takes two or more arguments, as {function}(a, b).")
            return _chain(arguments, [function] * (len(arguments) - 1), {})
        if len(arguments) != 1 + (function == "mod"):
            wanted = "two arguments, as mod(t, 7)" if function == "mod" else "one argument"
            raise ScenarioError(f"{function} takes {wanted}, not {len(arguments)}.")
        if function in self.layers:
            return Mixing(function, arguments[0])
        return Call(function, tuple(arguments))

    def _look(self) -> None:
        space = _SPACE.match(self.text, self.position)
        self.position = space.end() if space else self.position
        self.token = _TOKEN.match(self.text, self.position)

    def _advance(self) -> None:
        self.position = self.token.end() if self.token else self.position
        self._look()

    def _take(self, *symbols: str) -> str | None:
        if self.token is None or self.token[0] not in symbols:
            return None
        symbol = self.token[0]
        self._advance()
        return symbol

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            self._fail(repr(symbol))

    def _check_depth(self, levels: int) -> None:
        if levels > limits.EXPRESSION_DEPTH:
            raise ScenarioError(
                f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep, which is the "
                "limit. Give parts of it names in [parameters]."
            )

    def _fail(self, expected: str) -> NoReturn:
        rest = self.text[self.position :]
        found = repr(rest[:20]) if rest else "the end"
        if not rest[:1].isascii() and not rest[0].isalnum():
            sign = unicodedata.name(rest[0], "sign of another font").lower()
            found += f", which starts with a {sign}"
        raise ScenarioError(
            f"cannot read {shorten(self.text)!r}: expected {expected}, but found {found}."
        )
