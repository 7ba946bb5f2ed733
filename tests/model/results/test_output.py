"""Files that epipath writes, and the limits on what it takes on."""

import tracemalloc

import pandas as pd
import pytest

import epipath
from epipath import EpipathError
from epipath.model.basics import limits, whole_file
from epipath.model.formulas import parse_expression
from epipath.model.tables import read_table
from epipath.validation import read_runs
from support import daily_step_sir, sir

ODD_NAMES = ["=1+1", "@home", 'a, "b"', "-x", "007"]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_saved_run_table_reads_back_whole(tmp_path, suffix):
    scenario = sir(regions={name: {"initial": {"S": 9, "I": 1}} for name in ODD_NAMES})
    result = epipath.simulate(scenario, "leap", 3, 1)
    result.save(tmp_path / f"runs.{suffix}")
    assert (read_runs(scenario, tmp_path / f"runs.{suffix}").counts == result.counts).all()


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    epipath.simulate(sir(regions=dict.fromkeys(ODD_NAMES, {})), "ode").save(tmp_path / "runs.csv")  # noqa: RUF024
    places = pd.read_csv(tmp_path / "runs.csv", dtype=str)["place"][:5].tolist()
    assert places == ["'=1+1", "'@home", 'a, "b"', "'-x", "007"]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "a.csv") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.csv": "old"}


def sparse_file(path, size):
    with path.open("wb") as file:
        file.truncate(size)
    return path


@pytest.mark.parametrize(
    "too_much",
    [
        lambda folder: epipath.load(sparse_file(folder / "s.toml", limits.SCENARIO_BYTES + 1)),
        lambda folder: read_table(sparse_file(folder / "t.csv", limits.TABLE_BYTES + 1)),
        lambda _: parse_expression("1+" * limits.EXPRESSION_LENGTH + "1"),
        lambda _: parse_expression("(" * 4000 + "1" + ")" * 4000),
        lambda _: parse_expression("-" * 4000 + "1"),
        lambda _: sir(
            parameters={"beta": "p0", "gamma": 1, "p99": 1}
            | {f"p{n}": f"p{n + 1}" for n in range(99)}
        ),
        lambda _: sir(regions={str(n): {} for n in range(limits.PLACES + 1)}),
        lambda _: sir(regions={str(n): {} for n in range(3000)}, flows={"a": ["S -> I : S"] * 999}),
        lambda _: sir(until=1e12),
        lambda _: sir(scale=1e15),
        lambda _: epipath.simulate(sir(), "exact", runs=10**9),
        lambda _: epipath.sweep(sir(), {"beta": range(10**4), "gamma": range(10**4)}),
        lambda _: epipath.simulate(sir(flows={"hum": "-> S : 1 + sin(1e9 * t)"}), "ode"),
    ],
)
def test_input_past_a_limit_is_refused(tmp_path, too_much):
    with pytest.raises(EpipathError, match="limit"):
        too_much(tmp_path)


def test_a_long_run_table_is_read_whole_in_little_memory(tmp_path):
    file = tmp_path / "runs.csv"
    table = daily_step_sir(200, 1)  # by time, so every row has to move
    table.to_csv(file, index=False)
    scenario = epipath.load("sir")
    tracemalloc.start()
    counts = read_runs(scenario, file).counts
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    expected = table.sort_values(["run", "time"])[["S", "I", "R"]].to_numpy()
    assert (counts.reshape(-1, 3) == expected).all()
    assert peak < 6 * file.stat().st_size
