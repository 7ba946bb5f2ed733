"""Rank correlations and Sobol indices, against reference values and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epipath
from epipath import EpipathError, EpipathWarning
from epipath.experiments.sweeps.correlations import partial_correlations, ranks_of
from epipath.experiments.sweeps.sensitivity import rank_correlations, sobol_indices
from epipath.experiments.sweeps.sobol import sobol_points
from epipath.report.figures import sensitivity_figures
from epipath.report.words import sensitivity_tables, summarise
from support import LEVEL, case, sir

RANGES = {"beta": (0.2, 0.6), "sigma": (0.1, 0.5), "gamma": (0.05, 0.25), "mu": (0.005, 0.02)}
REFERENCE = [0.951, 0.199, -0.969, -0.405]


def table_of(points, r0, **others):
    table = pd.DataFrame(points).rename(columns="x{}".format)
    absent = dict.fromkeys(["outbreak_frequency", "peak", "peak_time", "total_infections"], np.nan)
    return table.assign(r0=r0, **absent | others)


def seir_table(samples, seed):
    shares = stats.qmc.LatinHypercube(4, rng=seed).random(samples)
    points = stats.qmc.scale(shares, *zip(*RANGES.values(), strict=True))
    beta, sigma, gamma, mu = points.T
    return table_of(points, beta * sigma / (sigma + mu) / (gamma + mu))


def test_many_points_give_the_reference_correlations():
    table, doubts = rank_correlations(seir_table(100_000, 1), 4, False, 100_000)
    assert table["prcc"].tolist() == pytest.approx(REFERENCE, abs=0.01)
    assert not doubts


def test_the_intervals_hold_the_reference_correlations_as_often_as_they_say():
    random, held = np.random.default_rng(1), []
    for _ in range(200):
        ranks = ranks_of(seir_table(50, random).to_numpy()[:, :5])
        _, low, high, _ = partial_correlations(ranks[:, :4], ranks[:, 4], 50).T
        held.append([(low < each) & (each < high) for each in (REFERENCE, np.zeros(4))])
    right, wrong = stats.binom.cdf(np.sum(held, axis=0), 200, 0.95)
    assert wrong.max() < LEVEL < right.min()


def test_a_hypercube_sweep_gives_its_correlations():
    scenario = case("models/seir-ranges").replace(until=20, every=5)
    found = epipath.sweep(scenario, hypercube=RANGES, samples=150, engine="ode", seed=1)
    rows = found.correlations.table.query("outcome == 'r0'")
    assert rows["parameter"].tolist() == list(RANGES)
    assert found.table["r0"].tolist() == pytest.approx(seir_table(150, 1)["r0"].tolist())
    # The same from the inverse of the matrix of Spearman's correlations.
    inverse = np.linalg.inv(stats.spearmanr(found.table[[*RANGES, "r0"]]).statistic)
    expected = -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * inverse.diagonal()[:-1])
    assert rows["prcc"].tolist() == pytest.approx(expected)
    [bars] = sensitivity_figures(found)["tornado-r0"].axes
    assert [label.get_text() for label in bars.get_yticklabels()] == [
        "sigma",
        "mu",
        "beta",
        "gamma",
    ]
    assert any("Partial rank" in block for block in summarise(found))


def test_doubts_name_a_hump_a_constant_gaps_and_too_few_points():
    points = stats.qmc.LatinHypercube(3, rng=1).random(100)
    x, y, _ = points.T
    others = {"peak": 4 * x * (1 - x) + y, "peak_time": 7.0}
    table = table_of(points, np.where(x > 0.1, x / (1 + y), np.nan), **others)
    gaps, hump, constant = rank_correlations(table, 3, False, 100).doubts
    assert gaps.startswith("r0 has no value at 10 points")
    assert hump.startswith("peak both rises and falls with x0,")
    assert constant.startswith("peak_time is 7 at every point")
    assert "are rough" in rank_correlations(table[:20], 3, False, 20).doubts[0]
    found, [reason] = rank_correlations(table[:6], 3, False, 6)
    assert found.empty
    assert "too few" in reason


def test_a_parameter_without_effect_has_no_correlation():
    points = stats.qmc.LatinHypercube(2, rng=1).random(40)
    table = rank_correlations(table_of(points, points[:, 0] ** 3), 2, False, 40).table
    assert table["prcc"].tolist() == pytest.approx([1, 0])


def test_sobol_indices_of_the_ishigami_function():
    points = np.pi * (2 * sobol_points(3, 2048, 1) - 1)
    x, y, z = points.T
    table = table_of(points, np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2)
    found, doubts = sobol_indices(table, 3, False, 1)
    own, second, joint = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    for order, parts in (("first", [own, second, 0]), ("total", [own + joint, second, joint])):
        exact = np.array(parts) / (own + second + joint)
        assert found[order].tolist() == pytest.approx(exact, abs=0.02)
        assert ((found[f"{order}_low"] < exact) & (exact < found[f"{order}_high"])).all()
    assert not doubts


@pytest.mark.slow
def test_a_sobol_sweep_matches_the_closed_form():
    ranges = {"beta": (0.1, 0.5), "gamma": (0.1, 0.3)}
    asked = {"hypercube": ranges, "engine": "ode", "seed": 1, "workers": 1}
    with pytest.warns(EpipathWarning, match="256 are taken for 200"):
        found = epipath.sweep(sir(), samples=200, sobol=True, **asked)
    # R0 is beta times 1 / gamma, whose means and mean squares are these.
    means, squares = np.array([0.3, np.log(3) / 0.2]), np.array([0.09 + 0.16 / 12, 1 / 0.03])
    first = (squares - means**2) * means[::-1] ** 2 / (squares.prod() - means.prod() ** 2)
    rows = found.variance_shares.table.query("outcome == 'r0'")
    assert rows["first"].tolist() == pytest.approx(first, abs=0.05)
    assert rows["total"].tolist() == pytest.approx(1 - first[::-1], abs=0.05)
    assert set(sensitivity_tables(found)) == {"prcc", "sobol"}


def test_a_sobol_sweep_resumes(tmp_path):
    ranges = {"beta": (0.1, 0.5), "gamma": (0.1, 0.3)}
    asked = {"hypercube": ranges, "samples": 8, "engine": "ode", "out": tmp_path}
    epipath.sweep(sir(), sobol=True, seed=1, **asked)
    first = pd.read_csv(tmp_path / "sobol.csv")
    (tmp_path / "runs" / "point-000003-run-000000.parquet").unlink()
    with pytest.raises(EpipathError, match="the whole sweep"):
        epipath.load_sweep(tmp_path).sobol_indices()
    with pytest.warns(EpipathWarning, match="are rough"):
        again = epipath.sweep(sir(), sobol=True, **asked).sobol_indices()
    pd.testing.assert_frame_equal(again, first)


def test_a_hypercube_stored_without_the_sobol_key_resumes(tmp_path):
    ranges = {"beta": (0.1, 0.5), "gamma": (0.1, 0.3)}
    asked = {"hypercube": ranges, "samples": 8, "engine": "ode", "out": tmp_path}
    epipath.sweep(sir(), **asked)
    keys = json.loads((tmp_path / "manifest.json").read_text())
    del keys["sobol"]
    (tmp_path / "manifest.json").write_text(json.dumps(keys))
    resumed = epipath.sweep(sir(), **asked)
    assert list(resumed.sensitivities()) == ["prcc"]
    with pytest.raises(EpipathError, match="points of their own"):
        resumed.sobol_indices()


def test_a_grid_gets_no_correlations_unasked_and_no_sobol_indices():
    grid = {"beta": [0.2, 0.3], "gamma": [0.1, 0.2]}
    assert not epipath.sweep(sir(), grid, engine="ode").sensitivities()
    with pytest.raises(EpipathError, match="and no grid"):
        epipath.sweep(sir(), grid, sobol=True)


def test_chance_in_the_runs_is_named_beside_sobol_indices():
    points = sobol_points(2, 256, 1)
    noise = np.random.default_rng(1).normal(0, 0.3, len(points))
    table = table_of(points, np.nan, peak=points[:, 0] + noise, peak_sd=0.6, runs=4)
    assert any("Chance makes up" in doubt for doubt in sobol_indices(table, 2, True, 1).doubts)
