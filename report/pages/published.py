"""The report on the published models, with their plots redrawn."""

import numpy as np

from ...deterministic import run_ode
from ...experiments import Reproduction, case_scenario, published, simulate
from ...model.basics import versions
from ..figures import Figure, bifurcation_diagram, phase_portrait, time_series
from .markup import render_template


def reproduction_page(reproduction: Reproduction, seed: int) -> str:
    models = {
        name: {
            "scenario": case_scenario(name, rows["case"].iloc[0]),
            "rows": rows,
            "figures": source_figures(name, seed),
        }
        for name in dict.fromkeys(reproduction.table["model"])
        for rows in [reproduction.table[reproduction.table["model"] == name]]
    }
    return render_template(
        "reproduction.html", table=reproduction.table, models=models, seed=seed, versions=versions()
    )


def source_figures(model: str, seed: int) -> dict[str, Figure]:
    """A source's plots, redrawn, by caption."""
    source, figures = published()[model], {}
    for case in dict.fromkeys(entry["case"] for entry in source["printed"]):
        scenario = case_scenario(model, case)
        runs = simulate(scenario, "exact", 5, seed)
        caption = (
            f"{case}: the ODE over five exact runs, at {scenario.scale:g} individuals to a model "
            "unit"
        )
        figures[caption] = time_series(runs, ode=run_ode(scenario), separate=True)
        if portrait := source.get("portrait"):
            figures[f"{case}: phase portraits"] = phase_portrait(
                scenario, portrait["axes"][0], portrait["axes"][1], starts=portrait["starts"]
            )
    for parameter in source.get("swept", ()):
        scenario = case_scenario(model, source["printed"][0]["case"])
        figures[f"The endemic equilibrium as {parameter} goes from 0 to 1"] = bifurcation_diagram(
            scenario, parameter, np.linspace(0, 1, 11), compartments=scenario.compartments
        )
    return figures
