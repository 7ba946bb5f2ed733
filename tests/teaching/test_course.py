"""The labs, the scripts and the reproduction of the published models."""

import runpy

import nbformat
import pytest

import epipath
from epipath import EpipathError
from epipath.teaching import copy_labs
from epipath.teaching.handouts import ANSWER, lab_sources
from support import ROOT

labs = pytest.mark.parametrize("lab", [source.stem for source in lab_sources()])


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labs")
    assert len(copy_labs(folder)) == 6 * 4
    return folder


@labs
@pytest.mark.slow
def test_each_solution_passes_its_checks_and_each_check_fails_a_wrong_answer(
    handed_out, lab, monkeypatch
):
    said, real = [], epipath.self_check

    def check_both_ways(answer, *arguments, **options):
        for wrong in ["wrong"] if isinstance(answer, str) else [2 * answer, answer / 2, -answer]:
            with pytest.raises(AssertionError, match="not right yet"):
                real(wrong, *arguments, **options)
        said.append(real(answer, *arguments, **options))

    monkeypatch.setattr(epipath, "self_check", check_both_ways)
    file = handed_out / "solutions" / "marimo" / f"{lab}.py"
    runpy.run_path(file)["app"].run()
    assert said == ["Correct."] * len(ANSWER.findall(file.read_text())) == ["Correct."] * 4


@labs
def test_the_students_copy_has_no_answers_and_is_the_same_in_both_forms(handed_out, lab):
    notebook = nbformat.read(handed_out / "jupyter" / f"{lab}.ipynb", as_version=4)
    nbformat.validate(notebook)
    marimo = (handed_out / "marimo" / f"{lab}.py").read_text()
    assert (marimo.count("= None  # your answer"), marimo.count("# answer")) == (4, 0)
    assert all(line in marimo for cell in notebook.cells for line in cell.source.splitlines())


@pytest.mark.slow
def test_an_unanswered_lab_runs_to_its_end(handed_out):
    _, names = runpy.run_path(handed_out / "marimo" / "lab6_your_own_model.py")["app"].run()
    assert names["school_r0"] is None


def test_handing_out_again_never_replaces_a_students_work(tmp_path):
    worked_in = copy_labs(tmp_path)[0]
    worked_in.write_text("mine")
    with pytest.raises(EpipathError, match="has other content"):
        copy_labs(tmp_path)
    assert worked_in.read_text() == "mine"


@pytest.mark.parametrize(
    "script", sorted((ROOT / "experiments" / "scripts").glob("*.py")), ids=lambda s: s.stem
)
@pytest.mark.slow
def test_each_script_runs_and_its_cases_differ(script, capsys):
    runpy.run_path(script, run_name="__main__")
    outcomes = [line.split()[-1] for line in capsys.readouterr().out.splitlines()]
    assert outcomes[0] != outcomes[-1]


def test_reproduction_finds_exactly_the_known_differences():
    table = epipath.reproduce().table
    differing = table[table["result"] == "differs"]
    assert (differing["cause"] != "").all()
    assert len(differing.query("case == 'only-2-endemic'")) == 16
    assert differing.query("case != 'only-2-endemic'").groupby("model")["printed"].agg(
        " ".join
    ).to_dict() == {
        "seir-region-1": "333.333",
        "seir-paths": "0.073 2.950 3.415 6.333 3.166",
        "sveit": "0.9709 3.977724 0.457722",
        "surabaya-gresik": "yes 123949 0 57621 0",
        "siqs-screening": "2.915 2.764 0.086 rises rises",
    }
