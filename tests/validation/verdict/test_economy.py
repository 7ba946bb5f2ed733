"""What makes a comparison quick and small must leave its results alone."""

import numpy as np
import pytest
from scipy.stats import rankdata

import epipath
from epipath import RateError
from epipath.validation.sampling import PackedRuns, packed_runs
from epipath.validation.sampling.ranks import centred_ranks
from epipath.validation.verdict import path_shares, side_by_side
from support import case, sir, two_towns


def test_ranks_are_scipys():
    random = np.random.default_rng(1)
    columns = [random.integers(-n, n + 1, 50) for n in (0, 1, 30, 10**12)]
    values = np.transpose([*columns, random.normal(size=50), random.integers(0, 9, 50) / 4])
    for part in (values, values[:, :3], values[:, 3:]):
        assert (centred_ranks(part) == rankdata(part, axis=0) - 25.5).all()


@pytest.mark.parametrize("deflated", [1, 10**9])
@pytest.mark.parametrize("people", [127, 128, 32768, 2**31, 10**14])
def test_packing_loses_nothing(monkeypatch, deflated, people):
    monkeypatch.setattr(packed_runs, "_WORTH_DEFLATING", deflated)
    monkeypatch.setattr(packed_runs, "_PIECE", 3000)
    runs = epipath.simulate(case("changes/aged-border").replace(until=20), "exact", 7, seed=1)
    runs.counter_counts[2, -1, 0, 0, 0] = people
    packed = PackedRuns([runs], 7)
    assert packed.whole().to_frame().equals(runs.to_frame())
    assert packed.whole().triggers().equals(runs.triggers())
    assert packed.summary().equals(runs.summary())


@pytest.mark.slow
def test_the_workers_change_no_result(monkeypatch):
    monkeypatch.setattr(side_by_side, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(side_by_side, "_TASK", 1)
    scenario, told = case("changes/aged-border"), {}
    one, two = (
        epipath.compare(
            scenario,
            runs=6,
            reference_runs=60,
            seed=1,
            workers=workers,
            progress=lambda stage, _: told.__setitem__(stage, []) or told[stage].append,
        )
        for workers in (1, 2)
    )
    assert one.to_dict() == two.to_dict()
    assert (two.runs.counts == epipath.simulate(scenario, "agents", 6, 1, workers=1).counts).all()
    assert (two.reference.counts.dtype, two.reference.runs) == (np.int64, 60)
    assert (one.reference.counts == two.reference.counts).all()
    assert sum(told["agents"]) == 6


@pytest.mark.slow
def test_an_error_in_another_process_reaches_the_caller():
    job = epipath.abm.Job(sir(flows={"leak": "S -> I : 20 - I + 0.5"}), "agents", 1)
    with side_by_side.runs_under_way(job, 1, 10, 1) as finish, pytest.raises(RateError):
        finish(None)


def test_path_shares_in_parts_are_those_of_the_whole_history(monkeypatch):
    monkeypatch.setattr(path_shares, "_AT_ONCE", 2500)
    monkeypatch.setattr(path_shares, "_MOST_RUNS", 5)
    towns = two_towns({"duration": 2}, until=30)
    whole = epipath.simulate(towns, "exact", 5, seed=1, history=True).history.path_shares()
    assert whole.to_numpy().all()
    assert path_shares.path_shares(towns, 1000, 1, 1).to_numpy() == pytest.approx(whole.to_numpy())
