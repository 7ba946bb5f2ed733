"""Run tables with a `group` column and with counters."""

import pytest

import epipath
from epipath import EpipathError
from support import sir

pytestmark = pytest.mark.usefixtures("quick_images")

AGES = sir(
    until=40,
    every=2,
    groups={"names": ["young", "mid", "old"], "shares": [5, 5, 1]},
    parameters={"beta": 0.3, "gamma": [0.1, 0.1, 0.1]},
    counters={"C": "infection", "D": "recovery"},
    initial={"S": 5280, "I": 220},
)


@pytest.fixture(scope="module")
def table():
    return epipath.simulate(AGES, "exact", 40, seed=1).to_frame()


def judged(table):
    return epipath.compare(AGES, table=table, reference_runs=200, seed=1)


def totals(table):
    return table.drop(columns="group").groupby(["run", "time", "place"], as_index=False).sum()


def test_a_right_table_agrees_in_any_order_and_gets_its_panels(table, tmp_path):
    table.sample(frac=1, random_state=1).rename(columns={"group": "Group"}).to_csv(
        tmp_path / "t.csv"
    )
    comparison = judged(tmp_path / "t.csv")
    assert (comparison.verdict, comparison.notes) == ("agrees", ())
    assert comparison.runs.to_frame()[["group", "I", "D"]].equals(
        table[["group", "I", "D"]].astype({"I": float, "D": float})
    )
    comparison.save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "Group by group" in page
    assert "The counters" in page
    assert "reference" not in vars(comparison), "the report must leave the reference packed"


def test_what_a_table_lacks_is_named_and_the_rest_is_judged(table):
    comparison = judged(totals(table).drop(columns="C"))
    assert comparison.verdict == "agrees"
    assert "only its totals" in comparison.notes[0]
    assert "counter C" in comparison.notes[1]
    wrong = epipath.simulate(AGES.with_parameters(beta=0.33), "exact", 40, seed=1)
    assert judged(totals(wrong.to_frame())).verdict == "disagrees"


def test_a_fault_in_one_group_is_convicted_and_named():
    wrong = epipath.simulate(AGES.with_parameters({"old.gamma": 0.115}), "exact", 40, seed=1)
    comparison = judged(wrong)
    assert comparison.verdict == "disagrees"
    assert "of group old" in comparison.reasons[0]
    assert next(check for check in comparison.checks if not check.passed).group == "old"


def test_somebody_who_changes_group_is_caught_though_the_totals_are_right(table):
    table, late = table.copy(), (table["run"] == 3) & (table["time"] >= 20)
    table["R"] += late * table["group"].map({"young": 0, "mid": -1, "old": 1})
    assert "S + I + R of group mid goes from 2,500 at time 18" in judged(table).reasons[0]


@pytest.mark.parametrize(
    ("counter", "words"),
    [
        (lambda t: t.groupby(["run", "group"])["C"].diff().fillna(0), "falls.*running total"),
        (lambda t: t["C"] + 20, "initial count.*from 0"),
        (lambda t: t["C"] * 19 // 20, "of C .* too low"),
    ],
)
def test_a_wrong_counter_disagrees(table, counter, words):
    with pytest.raises(AssertionError, match=words):
        epipath.validation.assert_agrees(AGES, table.assign(C=counter), reference_runs=200, seed=1)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda t: t.rename(columns={"group": "age"}), "3 rows .* a column `group`"),
        (lambda t: t.query("group != 'mid'"), "no rows for the group 'mid'"),
        (lambda t: t.replace({"old": "olde"}), "unknown group 'olde'"),
        (lambda t: t[:-1], "0 rows .* in group 'old'"),
    ],
)
def test_faulty_groups_are_bad_input(table, damage, words):
    with pytest.raises(EpipathError, match=words):
        judged(damage(table))
