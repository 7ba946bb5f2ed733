"""Make the named parts of an SBML model. The user's text is a name or a note, and never an id."""

import re
import unicodedata
from typing import Any
from xml.sax.saxutils import escape

from ..library import libsbml

# Words that SBML's formulas, or the simulators' generated code, keep for themselves.
_RESERVED = (
    "pi time t true false inf infinity nan notanumber avogadro exponentiale exp ln log sqrt sin "
    "cos tanh abs min max pow power piecewise floor lambda vol"
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Elements:
    def __init__(self, model: Any) -> None:
        self.model = model
        self._taken = dict.fromkeys(_RESERVED.split(), 1)

    def identify(self, element: Any, name: str, label: str = "") -> str:
        spelt = "".join(
            c if c.isascii() else unicodedata.name(c, "x").split()[-1].lower() for c in name
        )
        base = identifier = re.sub(
            r"^(?=\d|$)", "x", re.sub(r"[^A-Za-z0-9]+", "_", spelt).strip("_")
        )
        while identifier.lower() in self._taken:
            self._taken[base.lower()] += 1
            identifier = f"{base}_{self._taken[base.lower()]}"
        self._taken[identifier.lower()] = 1
        element.setId(identifier)
        describe(element, name, label)
        return identifier

    def species(self, name: str, place: str, amount: float, label: str = "") -> str:
        species = self.model.createSpecies()
        species.setCompartment(place)
        species.setInitialAmount(amount)
        species.setHasOnlySubstanceUnits(True)
        species.setBoundaryCondition(False)
        species.setConstant(False)
        return self.identify(species, name, label)

    def parameter(
        self, name: str, value: float | None = None, label: str = "", *, constant: bool = False
    ) -> str:
        parameter = self.model.createParameter()
        if value is not None:
            parameter.setValue(value)
        parameter.setConstant(constant)
        return self.identify(parameter, name, label)

    def rule(self, identifier: str, formula: str) -> None:
        rule = self.model.createAssignmentRule()
        rule.setVariable(identifier)
        set_math(rule, formula)


def set_math(element: Any, formula: str) -> None:
    tree = libsbml().parseL3Formula(formula)
    assert tree is not None, formula
    element.setMath(tree)


def describe(element: Any, name: str, notes: str) -> None:
    element.setName(_NOT_IN_XML.sub(" ", name))
    if notes:
        text = escape(_NOT_IN_XML.sub(" ", notes))
        element.setNotes(f'<p xmlns="http://www.w3.org/1999/xhtml">{text}</p>')
