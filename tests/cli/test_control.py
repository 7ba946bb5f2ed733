import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import epipath
from epipath.experiments.control.solving import collocation
from support import CASES, sir

pytest.importorskip("casadi")
MODEL = CASES / "models" / "vaccination-control.toml"
PROBLEM = ["control", MODEL, "--control", "u=0:0.9", "--minimize", "0.1*I + u^2", "--starts", 1]


def test_json_has_the_costs_and_a_list_for_each_control(cli):
    status, output, errors = cli(*PROBLEM, "--json", "--runs", 3, "--engine", "exact")
    found = json.loads(output)
    assert (status, errors) == (0, "")
    assert (found["cost"], found["cost_without"]) == pytest.approx((13.396728, 13.451663))
    assert len(found["controls"]["u"]) == len(found["times"])
    assert len(found["runs"]["costs"]) == 3


@pytest.mark.slow
def test_the_folder_has_the_conditions_and_its_latex_compiles(cli):
    status, output, _ = cli(*PROBLEM, "--limit", "I <= 200", "--runs", 20, "--out", "out")
    assert status == 0 and "The optimum is local" in output
    assert epipath.load("out/policy.toml").spec.series["u"].between == "lines"
    assert "<math" in Path("out/report.html").read_text(encoding="utf-8")
    text = "".join(Path("out/control.tex").read_text(encoding="utf-8").split())
    assert r"\frac{(\lambda_{S}-\lambda_{R})S}{2}" in text
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    command = ["pdflatex", "-interaction=nonstopmode", "control.tex"]
    compiled = subprocess.run(command, cwd="out", capture_output=True)
    assert compiled.returncode == 0 and b"Overfull" not in compiled.stdout


def test_without_casadi_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    status, _, errors = cli(*PROBLEM)
    assert status == 2 and ".[control]" in errors


def test_a_solver_that_fails_gives_no_policy(cli, monkeypatch):
    monkeypatch.setitem(collocation._OPTIONS, "max_iter", 1)
    status, output, errors = cli(*PROBLEM)
    assert (status, output) == (2, "") and "the solver failed from every start" in errors


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--control", "g=0,5"], "LOW:HIGH"),
        (["--control", "g=1:0"], "lower one first"),
        (["--control", "zeta=0:1"], "unknown parameter 'zeta'"),
        (["--control", "g=-1:1"], "g cannot be -1"),
        (["--final", "J"], "final: unknown name 'J'"),
        (["--final", "u"], "only on the state"),
        (["--final", "step(I - 3)"], "smooth step"),
        (["--limit", "I <= 10 or S >= 3"], "cannot hold `or`"),
        (["--limit", "I <= 10"], "the start breaks I <= 10, with 50"),
        (["--limit", "I <= 51"], "no policy was found that keeps the limits"),
        (["--engine", "ode"], "unknown engine"),
    ],
)
def test_bad_problems_are_refused_with_the_reason(cli, more, message):
    status, _, errors = cli(*PROBLEM, *more)
    assert status == 2 and message in errors


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"changes": [{"when": "I >= 20", "set": {"gamma": 1}}]}, "has triggers"),
        ({"changes": [{"at": 2, "set": {"beta": 1}}]}, "change 1 sets beta"),
        ({"changes": [{"at": 2, "move": "S -> R : beta * S"}]}, "cannot act in an instant"),
        ({"flows": {"recovery": "I -> R : gamma * I"}}, "controls nothing"),
        (
            {
                "parameters": {"beta": "3 * gamma", "gamma": 0.1},
                "changes": [{"at": 2, "set": {"gamma": 1}}],
            },
            "changes with time",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
def test_scenarios_that_it_cannot_honour_are_refused(keys, message):
    with pytest.raises(epipath.EpipathError, match=message):
        epipath.control(sir(**keys), {"beta": (0, 1)}, "I")
