"""The scenario itself, kept inside its export, so that regions, paths and groups come back.

SBML has none of these. The kept scenario is believed only if exporting it anew gives the very
mathematics that the file holds, so no edit made in another program is ever lost.
"""

import re
import tomllib
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from ...model import EpipathError, Scenario
from ...model.basics import limits, quietly
from ...model.spec import Spec, validate
from .library import libsbml
from .scenario_text import scenario_text
from .writing import write_document

_NAMESPACE = "urn:epipath:scenario"


def annotate(model: Any, scenario: Scenario) -> None:
    # Any letter may be written as an escape in TOML, but these two cannot stand in XML at all.
    text = (
        scenario_text(scenario.to_dict()).replace("\ufffe", r"\uFFFE").replace("\uffff", r"\uFFFF")
    )
    if len(text) <= limits.SCENARIO_BYTES:
        # libsbml takes "&amp;lt;" for "<", so an ampersand is kept as TOML's escape too.
        text = escape(text.replace("&", r"\u0026"))
        model.setAnnotation(f'<scenario xmlns="{_NAMESPACE}">{text}</scenario>')


def annotated_text(model: Any) -> str | None:
    annotation = model.getAnnotation()
    for index in range(annotation.getNumChildren() if annotation else 0):
        node = annotation.getChild(index)
        if node.getURI() == _NAMESPACE:
            return "".join(node.getChild(n).getCharacters() for n in range(node.getNumChildren()))
    return None


def trusted_scenario(text: str, model: Any) -> Scenario | None:
    """The scenario of an annotation, with any new values of its parameters, if the model is it."""
    try:
        keys = tomllib.loads(text)
        # Checked keys name no file, and a file that came from a stranger must not read ours.
        validate(Spec, keys | {"compartments": ["X"], "equations": {}})
        with quietly():
            scenario = Scenario(**keys)
            ours = write_document(scenario)
            if edits := _edited_values(ours.getModel(), model):
                scenario = scenario.with_parameters(edits)
                ours = write_document(scenario)
    except (tomllib.TOMLDecodeError, EpipathError, RecursionError):
        return None
    again = libsbml().readSBMLFromString(libsbml().writeSBMLToString(ours))
    agrees = _mathematics(again.getModel()) == _mathematics(model)
    return scenario if agrees and not scenario.individual_features else None


def whole_compartments(names: Sequence[str], scenario: Scenario, model: Any) -> list[str] | None:
    """The compartments that are named, or whose species all are. None if only some of one are."""
    system, chosen = scenario.system, []
    species = list(model.getListOfSpecies())[: len(system.bins)]
    owners = [system.compartments[bin_.compartment] for bin_ in system.bins]
    for name in names:
        found = (
            o for s, o in zip(species, owners, strict=True) if name in (s.getId(), s.getName())
        )
        chosen.append(name if name in owners else next(found, name))
    for each, owner in zip(species, owners, strict=True):
        if owner in chosen and {owner, each.getId(), each.getName()}.isdisjoint(names):
            return None
    return list(dict.fromkeys(chosen))


def _edited_values(ours: Any, theirs: Any) -> dict[str, float]:
    values = {each.getId(): each.getValue() for each in theirs.getListOfParameters()}
    given = values.keys() - _derived(ours)
    return {
        each.getName(): values[each.getId()]
        for each in ours.getListOfParameters()
        if each.getId() in given
        if f"{values[each.getId()]:.15g}" != f"{each.getValue():.15g}"  # as libsbml writes them
    }


def _derived(model: Any) -> set[str]:
    assigned = {each.getSymbol() for each in model.getListOfInitialAssignments()}
    return assigned | {each.getVariable() for each in model.getListOfRules()}


def _mathematics(model: Any) -> str:
    """The model's XML, without what is only for people, and without values that are overruled."""
    model = model.clone()
    derived = _derived(model)
    for parameter in model.getListOfParameters():
        if parameter.getId() in derived:
            parameter.unsetValue()
    text = re.sub(r"(?s)\s*<(notes|annotation)>.*?</\1>", "", model.toSBML())
    text = re.sub(r' (name|metaid|sboTerm)="[^"]*"', "", text)
    return re.sub(r"<(\w+)([^<>]*)>\s*</\1>", r"<\1\2/>", text)
