"""Mark the functions that compiled code may call. They stay ordinary functions."""

import ast
import linecache
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Mark(NamedTuple):
    attribute: str  # tells LLVM whether to merge the function into its callers
    lines: list[str]  # of its file when it was imported, which an upgrade may since have replaced


def helper(function: _Function) -> _Function:
    """A function that is compiled once, however many call it."""
    return _mark(function, "noinline")


def inlined(function: _Function) -> _Function:
    """A function that is merged into each of its callers."""
    return _mark(function, "alwaysinline")


def _mark(function: _Function, attribute: str) -> _Function:
    lines = linecache.getlines(function.__code__.co_filename, function.__globals__)
    vars(function)["mark"] = Mark(attribute, lines)
    return function


def definition_of(function: Any) -> ast.FunctionDef:
    found = _definitions("".join(function.mark.lines)).get(function.__name__)
    if found is None:
        raise TypeError(f"{function.__name__} must be defined at the top level of a source file")
    return found


@cache
def _definitions(source: str) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)}
