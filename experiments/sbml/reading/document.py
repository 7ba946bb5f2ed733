"""Read an SBML file safely, and refuse what no scenario can honour."""

import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from ....model import EpipathError
from ....model.basics import decode, limits, shorten, will_read
from ..library import libsbml
from .remarks import Unsupported

MOST_BYTES = 50_000_000
DEEPEST_XML = 200

_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+ (\w+)")
_DRAWINGS = ("layout", "render", "groups")  # these packages change no mathematics
_PORTS = ("port", "listOfPorts")  # nor does comp, while it only offers ports
# libsbml's numbers for faults in metaids, SBO terms, annotations and notes.
_HARMLESS = {10307, 10308, 10309, *range(10401, 10405), *range(10801, 10805)}


class Document(NamedTuple):
    name: str
    model: Any
    uses_time: bool
    owner: Any  # libsbml frees the model along with its document


def read_document(file: Path) -> Document:
    text = _text_of(file)
    _Inspection().run(text)
    document = libsbml().readSBMLFromString(text)
    if document.getLevel() == 1:
        raise Unsupported("it is SBML level 1. Save it as level 2 or 3, as COPASI can.")
    for error in map(document.getError, range(document.getNumErrors())):
        is_drawing = any(f"package '{name}" in error.getMessage() for name in _DRAWINGS)
        is_harmless = is_drawing or error.getErrorId() in _HARMLESS
        if (error.isError() or error.isFatal()) and not is_harmless:
            detail = shorten(error.getMessage().strip().splitlines()[-1].strip())
            raise EpipathError(
                f"line {error.getLine()} is not valid SBML. {error.getShortMessage()}. {detail}"
            )
    if (model := document.getModel()) is None:
        raise EpipathError("it holds no model.")
    _check_parts(model)
    return Document(file.name, model, "sbml/symbols/time" in text, document)


def _text_of(file: Path) -> str:
    will_read(file)
    if not file.is_file():
        raise EpipathError("there is no such file.")
    if file.stat().st_size > MOST_BYTES:
        raise EpipathError(f"it is larger than {MOST_BYTES:,} bytes, the limit.")
    data = file.read_bytes()
    if data.startswith((b"PK\3\4", b"\x1f\x8b", b"BZh")):
        raise EpipathError("it is an archive. Unpack it, and name the SBML file inside.")
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data)
    text = decode(data, file.name, declared[1].decode() if declared else None)
    old = _DECLARATION.match(text)
    lines = "\n" * old[0].count("\n") if old else ""  # so that errors name the file's own lines
    return f'<?xml version="1.0" encoding="UTF-8"?>{lines}{text[old.end() if old else 0 :]}'


class _Inspection:
    """A first pass, before libsbml, which trusts its input and recurses without a limit."""

    def __init__(self) -> None:
        self._open: list[str] = []
        self._terms = 0

    def run(self, text: str) -> None:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._enter
        parser.EndElementHandler = lambda _: self._open.pop()
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise EpipathError(
                f"line {error.lineno} is not valid XML: {expat.ErrorString(error.code)}."
            ) from None

    def _refuse_doctype(self, *_: object) -> None:
        raise EpipathError(
            "it has a DOCTYPE, which SBML never needs, and which could read other files. Remove it."
        )

    def _enter(self, tag: str, _: object) -> None:
        name = tag.rpartition(" ")[2]
        if not self._open and name != "sbml":
            raise EpipathError(
                f"it starts with <{shorten(name)}>, so it is not SBML. Export it as SBML first."
            )
        self._open.append(name)
        if len(self._open) > DEEPEST_XML:
            raise EpipathError(f"it is nested more than {DEEPEST_XML} deep, which is the limit.")
        self._terms = 0 if name == "math" else self._terms + ("math" in self._open)
        if self._terms > limits.EXPRESSION_LENGTH:
            raise EpipathError(
                f"a formula has more than {limits.EXPRESSION_LENGTH:,} parts, which is the limit."
            )
        package = _PACKAGE.fullmatch(tag)
        if package and package[1] not in _DRAWINGS and name not in _PORTS:
            hint = " Flatten the model first, as libsbml can." if package[1] == "comp" else ""
            raise Unsupported(
                f"it uses the SBML package {package[1]!r}, and epipath reads only the core.{hint}"
            )


def _check_parts(model: Any) -> None:
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            formula = shorten(libsbml().formulaToL3String(rule.getMath()) or "")
            raise Unsupported(
                f"it has an algebraic rule, 0 = {formula}. Solve that for one variable, as an "
                "assignment rule."
            )
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise Unsupported(
                f"reaction {reaction.getId()!r} is fast: always at equilibrium. Give it a large "
                "rate instead."
            )
    named = (
        *model.getListOfCompartments(),
        *model.getListOfSpecies(),
        *model.getListOfParameters(),
        *model.getListOfReactions(),
    )
    for kind, names in (
        ("the id", [each.getId() for each in named]),
        ("a rule for", [each.getVariable() for each in model.getListOfRules()]),
        ("a starting value for", [e.getSymbol() for e in model.getListOfInitialAssignments()]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                raise EpipathError(f"it has {kind} {name!r} twice. Remove one.")
