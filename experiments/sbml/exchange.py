"""Export a scenario as SBML, and import an SBML file as a scenario."""

import math
import numbers
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...model import EpipathError, Scenario, ScenarioLike, load, loads
from ...model.basics import limits, unknown, warn, will_write, write_text
from .annotation import annotate, annotated_text, trusted_scenario, whole_compartments
from .library import libsbml
from .reading import Options, Remarks, read_document, translate
from .scenario_text import scenario_text
from .writing import write_document

File = str | os.PathLike[str]


class Imported(NamedTuple):
    scenario: Scenario
    text: str  # of its file
    assumptions: tuple[str, ...]  # what was chosen where the SBML is silent


def export(scenario: ScenarioLike, path: File, to: str = "sbml") -> None:
    """Write a scenario in another simulator's format."""
    if to != "sbml":
        raise EpipathError(unknown("format", to, ["sbml"]))
    write_text(path, to_sbml(scenario))


def to_sbml(scenario: ScenarioLike) -> str:
    library, scenario = libsbml(), load(scenario)
    if features := scenario.individual_features:
        raise EpipathError(
            f"SBML cannot honour {', '.join(features)}. Export scenario.homogeneous()."
        )
    document = write_document(scenario)
    annotate(document.getModel(), scenario)
    return str(library.writeSBMLToString(document))


def import_sbml(
    path: File,
    out: File | None = None,
    *,
    infected: str | Sequence[str] | None = None,
    until: float | None = None,
    every: float | None = None,
    scale: float | None = None,
) -> Scenario:
    """Read an SBML file of level 2 or 3 as a scenario, and write that to `out` if it is given.

    SBML does not say who is infected, when to stop, or how many individuals a unit is. Whatever is
    left out here is chosen from the model, and a warning says what was assumed.
    """
    imported = read_sbml(path, out, infected=infected, until=until, every=every, scale=scale)
    if imported.assumptions:
        warn(" ".join(imported.assumptions))
    return imported.scenario


def read_sbml(
    path: File,
    out: File | None = None,
    *,
    infected: str | Sequence[str] | None = None,
    until: float | None = None,
    every: float | None = None,
    scale: float | None = None,
) -> Imported:
    """As `import_sbml`, but the assumptions are returned. Only doubts are warnings."""
    libsbml()
    if isinstance(infected, str):
        infected = [name.strip() for name in infected.split(",") if name.strip()]
    given = {"until": until, "every": every, "scale": scale}
    options = Options(infected, *(_positive(name, value) for name, value in given.items()))
    if out is not None:
        will_write(out)
    remarks = Remarks()
    try:
        keys = _keys(Path(path), options, remarks)
        comments = [f"Assumed: {each}" for each in remarks.assumptions]
        text = scenario_text(keys, comments + [f"Warning: {each}" for each in remarks.doubts])
        if len(text.encode()) > limits.SCENARIO_BYTES:
            raise EpipathError(f"its scenario is over {limits.SCENARIO_BYTES:,} bytes, the limit.")
        scenario = loads(text)
    except RecursionError:
        raise EpipathError(
            f"cannot import {path}: its rules or functions depend on each other in a cycle, or "
            "are nested too deeply."
        ) from None
    except EpipathError as error:
        raise EpipathError(f"cannot import {path}: {error}") from None
    for doubt in remarks.doubts:
        warn(doubt)
    if out is not None:
        write_text(out, text)
    return Imported(scenario, text, tuple(remarks.assumptions))


def _keys(file: Path, options: Options, remarks: Remarks) -> dict[str, Any]:
    document = read_document(file)
    if kept := _kept_keys(document.model, options, remarks):
        return kept
    keys = translate(document, options, remarks)
    return {key: value for key, value in keys.items() if value}


def _kept_keys(model: Any, options: Options, remarks: Remarks) -> dict[str, Any] | None:
    """The keys of the scenario that epipath exported as this model, if they still serve."""
    if (text := annotated_text(model)) is None:
        return None
    if (scenario := trusted_scenario(text, model)) is None:
        remarks.doubt(
            "The scenario that epipath's export kept in this file no longer agrees with the "
            "file's mathematics. The mathematics was read, so all compartments lie in one place."
        )
        return None
    if options.infected is not None:
        options = options._replace(infected=whole_compartments(options.infected, scenario, model))
        if options.infected is None:
            remarks.assume(
                "The infected are only some of a compartment's species, so each species became a "
                "compartment, and all lie in one place."
            )
            return None
    given = {key: value for key, value in options._asdict().items() if value is not None}
    return scenario.to_dict() | given


def _positive(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < value < math.inf:
        raise EpipathError(f"{name} must be a finite number above 0, not {value!r}.")
    return float(value)
