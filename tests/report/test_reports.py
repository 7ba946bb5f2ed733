import base64
import json
import re
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import epipath
from epipath import validation
from epipath.report.figures.look.style import render
from support import pool, sir, two_towns

pytestmark = pytest.mark.usefixtures("quick_images")

HOSTILE = r"</script><b>$\frac{$&"


def figure_texts(page):
    images = (
        base64.b64decode(data)
        for data in re.findall(r"data:image/svg\+xml;base64,([\w+/=]+)", page)
    )
    return [text for image in images for text in ElementTree.fromstring(image).itertext()]


@pytest.fixture(scope="module")
def hostile():
    regions = {HOSTILE: {"initial": {"S": 95, "I": 5}}, "b": {"initial": {"S": 100}}}
    flows = {"<i>": "S -> I : beta * S * I / N", "re\x1bcovery": "I -> R : gamma * I"}
    paths = {f"{HOSTILE}p": {"between": list(regions), "rate": 0.1}}
    return sir(
        regions=regions,
        paths=paths,
        flows=flows,
        title=HOSTILE,
        description=HOSTILE,
        source=HOSTILE,
        time_unit=HOSTILE,
    )


def test_a_comparison_is_one_file_with_every_part_and_names_stay_text(hostile, tmp_path):
    comparison = epipath.compare(
        hostile, runs=5, seed=1, workers=1, scales=[1, 4], threshold={"beta": [0.1, 0.3]}
    )
    comparison.save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    for part in (
        f"Verdict: {comparison.verdict}",
        "R0 = 3",
        "Which path carries",
        "effective reproduction",
        "within 5%",
        "Seed 1",
        "mesa",
    ):
        assert part in page
    assert not re.search(r'(src|href)="(?!data:)|</script|<i>', page)
    assert {f"I in {HOSTILE}", "predicted 95%", "branching theory", "<i>"} <= set(
        figure_texts(page)
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["r0"], summary["seed"], summary["verdict"]) == (
        pytest.approx(3),
        1,
        comparison.verdict,
    )
    assert epipath.loads(summary["scenario"]) == hostile


def test_an_analysis_report(hostile, tmp_path):
    epipath.analyze(hostile).save(tmp_path, parameter="gamma")
    page = (tmp_path / "report.html").read_text()
    for part in (
        "R0 = 1 at gamma = 0.3",
        "Routh table",
        "<math",
        r"\frac{\beta}{\gamma}",
        "Phase portrait",
        "Equilibria against gamma",
        "A5",
    ):
        assert part in page
    assert "</script" not in page


@pytest.mark.parametrize(
    "scenario",
    [
        pool({"in": "-> X : 3", "out": "X -> : X"}),
        pool({}),
        sir(flows={"a": "S -> I : S * I / N"}),
        sir(initial={"S": 10}),
    ],
)
def test_models_with_little_to_show_still_get_reports(scenario, tmp_path):
    epipath.compare(scenario, engine="leap", seed=1, runs=5, reference_runs=20).save(tmp_path / "c")
    epipath.analyze(scenario).save(tmp_path / "a")
    assert all(figure_texts(file.read_text()) for file in tmp_path.glob("*/report.html"))


def test_many_regions_get_a_heat_map_and_panels_for_those_that_matter_most(tmp_path):
    ring = nx.cycle_graph(40)
    nx.set_node_attributes(ring, 50, "population")
    scenario = sir(geography={"graph": ring, "rate": 0.01}, regions={"7": {"initial": {"I": 10}}})
    epipath.compare(scenario, engine="exact", runs=10, reference_runs=30, seed=1).save(tmp_path)
    texts = figure_texts((tmp_path / "report.html").read_text())
    assert "regions, by the time of their peak" in texts
    assert "I in 7" in texts
    assert "I in 30" not in texts


def test_a_reproduction_report(tmp_path):
    epipath.reproduce("jakarta-seaitr").save(tmp_path)
    assert pd.read_csv(tmp_path / "reproduction.csv")["result"].tolist() == ["matches"] * 2
    assert "T2" in figure_texts((tmp_path / "report.html").read_text())


THINGS = {
    "scenario": lambda s: s,
    "result": lambda s: epipath.simulate(s, runs=2, seed=1, workers=1),
    "history": lambda s: epipath.simulate(s, seed=1, history=True).history,
    "analysis": epipath.analyze,
    "comparison": lambda s: epipath.compare(s, runs=3, seed=1, workers=1),
    "convergence": lambda s: validation.convergence(s, [1, 4], seed=1),
    "line sweep": lambda s: epipath.sweep(s, {"beta": [0.1, 0.3]}, runs=5, seed=1),
    "grid sweep": lambda s: epipath.sweep(
        s, {"beta": [0.1, 0.3], "gamma": [0.1, 0.2]}, engine="ode"
    ),
}


@pytest.mark.parametrize("kind", THINGS)
def test_everything_shows_itself_with_labelled_axes(hostile, kind):
    thing = THINGS[kind](hostile)
    html, figure = thing._repr_html_(), thing.plot()
    assert "<table" in html
    assert "</script" not in html
    assert all(
        ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes if ax.get_label() != "<colorbar>"
    )
    assert render(figure, "png").startswith(b"\x89PNG")


def test_the_animation_shows_the_agents_where_they_are(tmp_path):
    animation = epipath.animate(two_towns({"duration": 1}), seed=1)
    for time, counts in zip(animation.result.times, animation.result.counts[0], strict=True):
        assert (
            np.bincount(animation.frame(time)[:, 2].astype(int), minlength=3).tolist()
            == counts.sum(axis=0).tolist()
        )
    dots, geometry = animation.frame(10)[:, :2], animation.geometry
    inside = [
        (np.hypot(*(dots - geometry.centres[name]).T) < 0.96 * geometry.radii[name]).sum()
        for name in "ab"
    ]
    assert inside == counts[:2].sum(axis=1).tolist()
    animation.save(tmp_path / "a.gif", frames=4)
    assert Image.open(tmp_path / "a.gif").n_frames == 4
