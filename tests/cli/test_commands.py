import io
import json
import subprocess
import sys

import pandas as pd
import pytest

import epipath
from epipath.model.builtin import builtin_files
from support import daily_step_sir

pytestmark = pytest.mark.usefixtures("quick_images")

FLAGSHIP = builtin_files()["two-regions-two-paths"].read_text()


def test_list_show_check(cli, tmp_path):
    assert [line.split()[0] for line in cli("list")[1].splitlines()] == epipath.builtin_names()
    (tmp_path / "mine.toml").write_text(cli("show", "sir")[1])
    status, output, _ = cli("check", "mine.toml", "--scale", 2)
    assert status == 0
    assert "20,000 individuals" in output


@pytest.mark.parametrize("command", ["--help", "list"])
def test_light_commands_load_nothing_heavy(command):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "epipath", command],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    loaded = {line.split()[-1] for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"mesa", "llvmlite", "sympy", "matplotlib"}


@pytest.mark.parametrize(
    ("name", "file"),
    [("agents", "a.csv"), ("exact", "a.parquet"), ("leap", "new/a.csv"), ("ode", "a.parquet")],
)
def test_run_writes_the_run_table(cli, name, file):
    options = (
        f"--engine {name} --runs 3 --seed 1 --workers 1 --until 2.5 --set beta=1/2 --out {file}"
    )
    assert cli("run", "sir", *options.split())[0] == 0
    expected = epipath.simulate(
        epipath.load("sir").replace(until=2.5).with_parameters(beta=0.5), name, 3, 1, 1
    )
    written = pd.read_csv(file) if file.endswith("csv") else pd.read_parquet(file)
    pd.testing.assert_frame_equal(written, expected.to_frame(), check_dtype=False)


def test_run_prints_the_table_and_reports_a_drawn_seed_aside(cli):
    _, output, errors = cli("run", "sir", "--engine", "exact", "--runs", 2, "--history", "h.csv")
    table, history = pd.read_csv(io.StringIO(output)), pd.read_csv("h.csv")
    assert (history["flow"] == "recovery").sum() == table.query("time == 200")["R"].sum()
    assert (
        cli(
            "run",
            "sir",
            "--engine",
            "exact",
            "--runs",
            2,
            "--seed",
            errors.split("seed ")[1].split(".")[0],
        )[1]
        == output
    )


def test_analyze_as_json_latex_and_text(cli):
    found = json.loads(
        cli("analyze", "siqs-screening", "--variant", "low-beta", "--json", "--threshold", "beta")[
            1
        ]
    )
    assert (found["r0"], found["outbreak_probability"]) == (pytest.approx(0.729701, abs=1e-6), 0)
    assert found["thresholds"] == pytest.approx({"beta": 0.9803})
    [point] = found["equilibria"]
    assert (point["kind"], point["stability"], len(point["eigenvalues"])) == (
        "disease-free",
        "stable",
        6,
    )
    assert point["state"]["two"] == pytest.approx({"S": 10, "I": 0, "Q": 0})
    assert r"\frac{dS_{\mathrm{west}}}{dt}" in cli("analyze", "two-regions-two-paths", "--latex")[1]
    assert "R0 = 2.90855" in cli("analyze", "multi-species")[1]


def test_compare_exits_1_only_when_the_verdict_is_disagrees(cli, tmp_path):
    daily_step_sir(50, 1).to_csv(tmp_path / "daily.csv", index=False, sep=";")
    status, output, _ = cli("compare", "sir", "--table", "daily.csv", "--seed", 1, "--out", "d")
    assert (status, json.loads((tmp_path / "d" / "summary.json").read_text())["verdict"]) == (
        1,
        "disagrees",
    )
    assert "Verdict: disagrees" in output


def test_an_override_is_a_warning_on_standard_error(cli):
    status, _, errors = cli("check", "two-regions-two-paths", "--set", "beta=1")
    assert (status, errors.split(",")[0]) == (0, "warning: setting beta does not reach east")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gamma * E", "gama * E", "flows.onset: unknown name 'gama'. Did you mean 'gamma'?"),
        (
            "duration = 2",
            "duraton = 2",
            "paths.road.duraton: unknown key 'duraton'. Did you mean 'duration'?",
        ),
        ("{ beta = 0.3 }", "{ bta = 0.3 }", "unknown parameter 'bta'. Did you mean 'beta'?"),
        (
            "S = 8000",
            "S = -8000",
            "regions.east.initial.S: a count must be finite and not negative, but this is -8000",
        ),
        ("S = 0.004", "S = -0.004", "paths.road.rate.S: a rate must be finite and not negative"),
        ('"1/3"', '"-1/3"', "flows.onset: the rate in 'west' is negative"),
        (
            "duration = 2",
            'duration = 2\nquarantine = "R"\nexit_screening = { E = 1.5 }',
            "between 0 and 1, but this is 1.5",
        ),
        ('"1/3"', '"2 * gamma"', "cycle: gamma -> gamma"),
        ('["west", "east"]', '["west", "eats"]', "unknown region 'eats'. Did you mean 'east'?"),
        ("[flows]", "[flows", "not valid TOML"),
        ("phi * I", "__import__('os').mkdir('ran')", "unknown function '__import__'"),
        ("until = 200", "format = 2\nuntil = 200", "reads format 1, not 2"),
        ("until = 200", 'until = "soon"', "until: expected a number, not 'soon'"),
        ("E -> I :", "E => I :", "cannot read the flow"),
    ],
)
def test_a_bad_scenario_exits_2_with_the_file_the_line_and_the_fix(
    cli, tmp_path, old, new, message
):
    (tmp_path / "bad.toml").write_text(FLAGSHIP.replace(old, new))
    status, output, errors = cli("run", "bad.toml", "--out", "a.csv")
    assert (status, output) == (2, "")
    assert errors.startswith("error: bad.toml, line ")
    assert message in errors
    assert [file.name for file in tmp_path.iterdir()] == ["bad.toml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run sri", "Did you mean 'sir'"),
        ("run sir --set beta", "NAME=VALUE"),
        ("run sir --set beta=-1", "must be finite and not negative"),
        ("run sir --variant x", "unknown variant"),
        ("run sir --every 0", "above 0"),
        ("run sir --out a.xls", ".csv or .parquet"),
        ("run sir --engine exact --runs 1000000000000 --out a.csv", "limit"),
        ("compare sir --engine ode", "stochastic engine"),
        ("compare sir --table none.csv", "no file"),
        ("compare sir --scales 4", "two or more scales"),
        ("sweep sir --grid beta=1:2 --out s", "LOW:HIGH:COUNT"),
        ("sweep sir --out s", "some values"),
        ("export sir --to xml --out a", "unknown format"),
        ("reproduce sir", "unknown published model"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(cli, tmp_path, arguments, message):
    status, _, errors = cli(*arguments.split())
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert message in errors
