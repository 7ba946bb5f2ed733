"""Formulas as a textbook prints them, and the chapter that pdflatex makes of them."""

import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import sympy
from matplotlib.figure import Figure

import epipath
from epipath.deterministic.symbolic import Typesetter, typesetter
from epipath.model.basics import in_language
from epipath.report.chapter import chapter_tex
from epipath.report.figures import flow_diagram
from support import sir, two_towns

ODD = r"50% of $x_1^2$ & {\input{a}} <b> #~ β ≤ 東京 é " + "W" * 70


@pytest.fixture
def pdflatex():
    if not shutil.which("pdflatex"):
        reason = "LaTeX is absent: install pdflatex with the recommended packages and lmodern"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    def compiles(folder):
        command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "chapter.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
        assert not re.findall("Overfull.*", done.stdout)

    return compiles


def test_equations_read_as_in_a_textbook():
    latex = epipath.analyze("sir").latex()
    assert r"\frac{dI}{dt} &= \frac{\beta SI}{N} - \gamma I" in latex
    assert "N &= S + I + R" in latex
    latex = epipath.analyze("sveit").latex()
    assert r"\frac{dV}{dt} &= (1 - q)\mu A + pS - \varepsilon V" in latex
    assert r"\mathbf{V} &=" in latex
    latex = epipath.analyze(two_towns({"rate": 0.02, "duration": 2})).latex()
    assert r"0.02S_{a}" in latex
    assert r"\frac{S_{\mathrm{road},a\rightarrow b}}{2}" in latex


def test_no_two_names_look_alike_and_decimals_follow_the_language():
    names = ["beta1", "beta_1", "β1", "R_0", "R0"]
    setter = typesetter(sir(parameters=dict.fromkeys([*names, "beta", "gamma"], 0.1)), ",")
    assert len({setter.latex(sympy.Symbol(name)) for name in [*names, setter.r0]}) == 6
    assert setter.latex(sympy.Rational(51, 50) * sympy.Symbol("S")) == "1{,}02S"


def test_a_long_formula_is_broken_and_abbreviated_with_nothing_lost():
    terms = sympy.symbols("x1:40")
    text = Typesetter().display([(sympy.Symbol("y"), 1 / sympy.Add(*terms))])
    assert r"y &= \frac{1}{\Theta_{1}}" in text
    assert sorted(map(int, re.findall(r"x_\{(\d+)", text))) == list(range(1, 40))
    assert max(line.count("x_") for line in text.splitlines()) < 15


def test_the_diagram_can_carry_rates():
    texts = [text.get_text() for text in flow_diagram(sir(), rates=True).axes[0].texts]
    assert {r"$\dfrac{\beta SI}{N}$", r"$\gamma I$"} <= set(texts)


def test_a_chapter_with_odd_names_and_bifurcations_compiles(cli, pdflatex, tmp_path):
    long = "a_very_long_name_for_the_rate_of_recovery_" + "w" * 20
    scenario = sir(
        title=ODD,
        description=ODD,
        labels={"I": ODD, "β": ODD},
        parameters={"β": 0.3, long: 0.1, "потеря": 0.01},
        flows={
            "infection": "S -> I : β * S * I / N",
            "recovery": f"I -> R : {long} * I",
            "waning": "R -> S : потеря * R",
        },
    )
    (tmp_path / "odd.toml").write_text(scenario.to_toml())
    out = tmp_path / "out"
    assert (
        cli("analyze", tmp_path / "odd.toml", "--bifurcations", "β=0.05:0.4", "--out", out)[0] == 0
    )
    [point] = json.loads((out / "analysis.json").read_text())["bifurcations"]
    assert (point["kind"], point["value"]) == ("transcritical", pytest.approx(0.1))
    chapter, page = (out / "chapter.tex").read_text(), (out / "report.html").read_text()
    assert r"\input" not in chapter
    assert "figures/bifurcations.pdf" in chapter
    assert "<b> #" not in page
    copied = [html.unescape(text) for text in re.findall('data-text="(&lt;math[^"]*)"', page)]
    assert {ElementTree.fromstring(text).tag for text in copied} == {
        "{http://www.w3.org/1998/Math/MathML}math"
    }
    pdflatex(out)


@pytest.mark.parametrize("text", ["beta", "beta=1", "=1:2", "beta=0,1:2", "beta=1:2:3"])
def test_a_bad_range_is_explained(text):
    with pytest.raises(epipath.EpipathError, match="beta=0.1:2"):
        epipath.analyze("sir", bifurcations=text)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["sveit", "jakarta-seaitr", "siqs-screening", "surabaya-gresik", "seir-paths"]
)
def test_the_published_models_compile_in_both_languages(name, pdflatex, tmp_path):
    """A blank figure of the real ones' width stands in for them."""
    analysis, chapters = epipath.analyze(name), set()
    (tmp_path / "figures").mkdir()
    Figure(figsize=(10.5, 3)).savefig(tmp_path / "figures" / "diagram.pdf")
    for language in ("en", "id"):
        with in_language(language):
            chapters.add(text := chapter_tex(analysis, ["diagram"]))
        (tmp_path / "chapter.tex").write_text(text)
        pdflatex(tmp_path)
    assert len(chapters) == 2
