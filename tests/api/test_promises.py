"""What a release offered stays, and what it stored opens. See CONTRIBUTING.md."""

import inspect
import json
import shutil
from operator import attrgetter

import pandas as pd
import pytest
import typer

import epipath
from epipath.cli.app import app
from epipath.validation import read_runs
from support import ROOT

STORED = ROOT / "tests" / "stored"
RELEASED = json.loads((STORED / "interface.json").read_text())


def test_released_names_keep_their_arguments():
    for name, arguments in RELEASED["python"].items():
        owner, _, member = name.rpartition(".")
        if member not in getattr(
            attrgetter(owner)(epipath) if owner else None, "__annotations__", ()
        ):
            found = attrgetter(name)(epipath)
            now = list(inspect.signature(found).parameters) if arguments else []
            assert [argument for argument in now if argument in arguments] == arguments, name


def test_released_commands_keep_their_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["commands"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}


@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
def test_files_of_format_1_open_whole(tmp_path):
    folder = shutil.copytree(STORED / "format-1", tmp_path / "copy")
    scenario = epipath.load(folder / "scenario.toml")
    ode = read_runs(scenario, folder / "ode.csv").counts
    assert epipath.simulate(scenario, "ode").counts == pytest.approx(ode, rel=1e-6, abs=1e-9)
    assert (
        read_runs(scenario, folder / "runs.parquet").counts
        == read_runs(scenario, folder / "runs.csv").counts
    ).all()
    stored = pd.read_parquet(folder / "sweep" / "summary.parquet")
    pd.testing.assert_frame_equal(
        epipath.load_sweep(folder / "sweep").table[stored.columns], stored
    )
    resumed = epipath.sweep(scenario, {"beta": [0.2, 0.4]}, runs=3, out=folder / "sweep")
    pd.testing.assert_frame_equal(resumed.table[stored.columns], stored)
