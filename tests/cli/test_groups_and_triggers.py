"""Values by group on the command line, and the firings that `run` tells of."""

import json
from pathlib import Path

import pandas as pd
import pytest

import epipath
from support import sir

pytestmark = pytest.mark.usefixtures("quick_images")


def triggered(*conditions, **keys):
    changes = [{"when": when, "set": {"beta": 0.06}, "once": True} for when in conditions]
    Path("x.toml").write_text(sir(until=30, changes=changes, **keys).to_toml())


def test_set_takes_one_group_or_a_list(cli):
    Path("x.toml").write_text(sir(groups={"names": ["a", "b"], "shares": [1, 1]}).to_toml())
    for setting, wanted in (("b.beta=0.2", [3, 2]), ("beta=[0.1, max(0.4,0.2)]", [1, 4])):
        found = json.loads(cli("analyze", "x.toml", "--json", "--set", setting)[1])
        assert list(found["r0_by_group"].values()) == pytest.approx(wanted)
    assert "[0.1,0.2]" in cli("analyze", "x.toml", "--set", "beta=[0.1,")[2]


def test_run_tells_and_writes_when_the_ode_fired(cli):
    triggered("-I <= -200", "I > 9999", initial={"S": 9990, "I": 10})
    status, output, errors = cli("run", "x.toml", "--engine", "ode", "--triggers", "t.csv")
    assert (status, output[:8]) == (0, "run,time")
    assert "fired at time 15.19." in errors
    assert "never fired" in errors
    [row] = pd.read_csv("t.csv").to_numpy().tolist()
    assert row == [0, 1, "'-I <= -200", pytest.approx(15.1869143)]


def test_the_table_and_the_share_are_those_of_the_runs(cli):
    triggered("I >= 5", initial={"S": 30, "I": 1})
    options = ["--runs", 12, "--seed", 1, "--workers", 1, "--out", "r.csv"]
    errors = cli("run", "x.toml", *options, "--triggers", "t.parquet")[2]
    wanted = epipath.simulate("x.toml", runs=12, seed=1, workers=1).triggers()
    assert 0 < len(wanted) < 12
    assert pd.read_parquet("t.parquet").to_dict("list") == wanted.to_dict("list")
    assert f"in {len(wanted)} of 12 runs" in errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("x.toml --out t.csv --triggers ./t.csv", "cannot both be"),
        ("x.toml --triggers x.toml", "would replace it"),
        ("x.toml --triggers t.csv --engine nothing", "nothing"),
        ("sir --triggers t.csv", "no change has a `when`"),
    ],
)
def test_a_refused_run_leaves_the_files_alone(cli, arguments, cause):
    triggered("I >= 20")
    Path("t.csv").write_text("earlier")
    before = {file: file.read_text() for file in Path().iterdir()}
    status, _, errors = cli("run", *arguments.split())
    assert status != 0
    assert cause in errors
    assert {file: file.read_text() for file in Path().iterdir()} == before
