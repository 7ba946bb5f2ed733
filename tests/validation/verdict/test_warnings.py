"""What `compare` says beside R0 and the chance of an outbreak."""

import pytest

import epipath
from support import CASES, case

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
QUICK = ("--engine", "exact", "--runs", 20, "--reference-runs", 100, "--seed", 1)


def test_a_first_case_that_rounding_took_is_not_blamed_on_chance(cli):
    _, output, _ = cli("compare", "sir", "--scale", 0.01, *QUICK)
    assert "No first case" in output
    assert "by chance" not in output
    assert "Chance of a major outbreak" not in output


def test_runs_can_die_out_early_though_r0_is_0():
    comparison = epipath.compare(case("models/slow-vaccination"), engine="exact", seed=1)
    summary = comparison.to_dict()
    assert (summary["r0"], summary["r_initial"]) == pytest.approx((0, 3))
    assert "other side of 1" in summary["warnings"][0]
    assert "early extinction" in summary["causes"]


def test_the_report_keeps_hosts_and_vectors_apart(cli, tmp_path):
    _, output, _ = cli("compare", CASES / "models/host-vector.toml", "--until", 50, *QUICK)
    page = (tmp_path / "out/compare/report.html").read_text()
    for species in ("Sh+Ih", "Sv+Iv"):
        assert f"median in {species}" in output
        assert f"total infections in {species}" in page


@pytest.mark.parametrize(
    "command", [("compare", "--engine", "exact"), ("sweep", "--grid", "beta=0.2,0.3", "--out", "s")]
)
def test_a_population_that_explodes_stops_a_comparison_and_a_sweep(cli, command):
    status, _, errors = cli(command[0], CASES / "engines/explosion.toml", *command[1:])
    assert status == 2
    assert "limit" in errors
