"""Check keys against a section of the schema, and say plainly what is wrong."""

from typing import Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    ValidationError,
)

from ..basics import Key, ScenarioError, shorten, unknown
from .schema import FORMAT, Section, Spec

_SectionType = TypeVar("_SectionType", bound=Section)
_EXPECTED = {
    "dict_type": "a table",
    "model_type": "a table",
    "tuple_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
}


def validate(section: type[_SectionType], data: Any, key: Key = ()) -> _SectionType:
    """Check `data` against a section, and put the first fault in the user's terms."""
    try:
        return section.model_validate(data)
    except ValidationError as invalid:
        # A misspelt key also shows up as a missing one; the misspelling is the better clue.
        fault = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    where = tuple(part for part in fault["loc"] if part != "[key]")
    given = shorten(repr(fault["input"]))
    if fault["type"] == "extra_forbidden":
        problem = _unknown_key(section, where)
    elif fault["type"] == "missing":
        problem = "this key is required. Add it" + (
            " above every table." if where[1:] == () else "."
        )
    elif where == ("format",):
        problem = f"this release reads format {FORMAT}, not {given}. Upgrade epipath."
    elif fault["type"] == "value_error":
        problem = str(fault["ctx"]["error"])
    elif fault["type"] in _EXPECTED:
        problem = f"expected {_EXPECTED[fault['type']]}, not {given}."
    else:
        problem = f"{fault['msg'].replace('Tuple', 'The list')}; found {given}."
    raise ScenarioError(problem, key + where)


def _keys(section: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in section.model_fields.items()}


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _unknown_key(section: type[Section], where: Key) -> str:
    parts = iter(where[:-1])
    for part in parts:
        annotation = _keys(section).get(str(part))
        section = _section_in(annotation) or section
        if getattr(annotation, "__origin__", None) is dict:
            next(parts, None)  # the user's name for the entry
    name = str(where[-1])
    if section is Spec:
        return unknown("key", name, [*_keys(Spec), "geography"])
    misplaced = " If it is meant for the whole scenario, move it above every table."
    return unknown("key", name, _keys(section)) + (misplaced if name in _keys(Spec) else "")
