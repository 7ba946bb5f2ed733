import re

import libsbml
import numpy as np
import pytest

import epipath
from epipath.deterministic import solve
from epipath.experiments.sbml import read_sbml, to_sbml
from support import pool, sir, two_towns

AWKWARD = {
    "changes": two_towns(
        {"duration": 1, "rate": "0.1 * (1 + sin(t))"},
        timing={"I": {"distribution": "erlang", "stages": 2}},
        changes=[
            {
                "at": 2.5,
                "set": {"a.beta": 1},
                "close": "road",
                "move": ["S -> I : 30", "S -> R : 2.5", "-> S : 4"],
            }
        ],
        scale=10,
    ),
    "names": sir(
        parameters={"β": 0.3, "time": 0.1, "lambda": "2 * β", "s": 1},
        flows={"<a>": "S -> I : lambda * s * log(1 + S) * I", "a": "I -> R : time * max(I, 1)"},
        regions={'x"<&': {"initial": {"S": 9, "I": 1}}, "x": {}},
        labels={"β": "<b>contacts</b> &amp; \x07more", "S": "]]>"},
        description="A & B &lt; </scenario>\n  \\&",
    ),
    "groups": two_towns(
        groups={
            "names": ["young", "old"],
            "shares": [3, 1],
            "contacts": [[8, 1], [3, 5]],
            "ageing": [0.05, 0],
        },
        parameters={"beta": [0.1, 0.2], "gamma": 0.1},
        definitions={"force": "beta * contacts(I / N)", "sick": "I"},
        flows={"infection": "S -> I : force * S", "recovery": "I -> R : gamma * sick"},
        counters={"C": "infection", "all": ["infection", "recovery"]},
        changes=[{"when": "old.C >= 7", "set": {"old.beta": 0.01}}],
        scale=3,
    ),
    "series": sir(
        parameters={"gamma": "0.1 * care"},
        series={
            "beta": {"times": [1, 4, 8], "values": [0.3, 0.9, 0.1], "between": "lines"},
            "care": {"times": [0, 2.5, 6], "values": [1, 3, 2]},
        },
        changes=[
            {"at": 0.5, "repeat": 2, "last": 7, "move": "S -> R : 20"},
            {"when": "I >= 30", "set": {"care": 8}},
        ],
    ),
    "functions": pool(
        {"in": "-> X : tanh(t) + floor(t / 3) + mod(t - 5, 4) + step(t - 2.5) + step(X - 9)"}
    ),
    "triggers": two_towns(
        until=60,
        parameters={"R0": 4, "beta": "R0 * gamma", "gamma": 0.2},
        changes=[
            {"when": "I >= 25", "set": {"R0": 0.5}, "close": "road"},
            {"when": "I < 12 and t >= 6", "set": {"R0": 5}, "open": "road"},
            {"when": "I / N > 0.1 or b.R >= 50", "once": True, "set": {"b.gamma": 0.3}},
            {"at": 9, "set": {"R0": 3}},
            {"at": 30, "close": "road"},
        ],
    ),
    "once": pool(
        {"in": "-> X : 3.1"},
        changes=[
            {"when": "X >= 4", "once": True, "move": "X -> : 3"},
            {"when": "X >= 9", "move": "X -> : 7"},
        ],
    ),
    "at the start": sir(
        changes=[
            {"at": 0, "move": "I -> R : 6"},
            {"when": "I >= 10", "set": {"gamma": 0.5}},  # true only before that move
            {"when": "R >= 5", "set": {"beta": 0.6}, "move": "S -> R : 100"},
        ]
    ),
    "half made": pool(
        {"in": "-> X : a"},
        10,
        parameters={"a": 1},
        changes=[
            {"at": 2.5, "move": ["-> X : 100", "X -> : 110", "-> X : 10"]},
            {"when": "X >= 50", "set": {"a": 0}},
            {"when": "X >= 5", "move": ["X -> : 9", "-> X : 10"]},
        ],
    ),
}


@pytest.mark.parametrize("name", [*epipath.builtin_names(), *AWKWARD])
def test_libsbml_finds_no_error_and_libroadrunner_solves_it_as_we_do(name):
    import roadrunner

    scenario = AWKWARD.get(name) or epipath.load(name)
    text = to_sbml(scenario)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    found = [document.getError(n) for n in range(document.getNumErrors())]
    assert [error.getMessage() for error in found if error.isError() or error.isFatal()] == []

    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-12
    species = [each.getId() for each in document.getModel().getListOfSpecies()]
    theirs = np.array(runner.simulate(times=list(scenario.times), selections=species))
    ours = solve(scenario.system, scenario.times).states * scenario.scale
    bins = ours.shape[1]
    assert theirs[:, :bins] == pytest.approx(ours, rel=1e-5, abs=1e-6 * ours.max())
    if scenario.counters:
        counted = epipath.simulate(scenario, "ode").counter_counts[0].reshape(len(ours), -1)
        assert theirs[:, bins:].sum(axis=1) == pytest.approx(counted.sum(axis=1), rel=1e-5)


def test_definitions_and_labels_keep_their_names():
    scenario = sir(
        definitions={"force": "beta * I / N"},
        flows={"infection": "S -> I : force * S"},
        labels={"beta": "contacts <b> a day"},
    )
    document = libsbml.readSBMLFromString(to_sbml(scenario))
    model = document.getModel()
    assert model.getReaction(0).getKineticLaw().getFormula() == "force * S"
    assert "contacts &lt;b&gt; a day" in model.getParameter("beta").getNotesString()


def exported(tmp_path, scenario, *edits):
    text = to_sbml(scenario)
    for old, new in edits:
        text, count = re.subn(old, new, text, count=1, flags=re.S)
        assert count
    (tmp_path / "model.xml").write_text(text, encoding="utf-8")
    return tmp_path / "model.xml"


@pytest.mark.parametrize("name", [*epipath.builtin_names(), *AWKWARD])
def test_a_scenario_comes_back_whole(name, tmp_path):
    scenario = AWKWARD.get(name) or epipath.load(name)
    imported = read_sbml(exported(tmp_path, scenario))
    assert imported.scenario == scenario
    assert imported.assumptions == ()


@pytest.mark.slow
@pytest.mark.parametrize("name", epipath.builtin_names())
def test_the_mathematics_alone_has_the_same_ode_and_r0(name, tmp_path):
    scenario = epipath.load(name)
    system, file = (
        scenario.system,
        exported(tmp_path, scenario, ("<annotation>.*</annotation>", "")),
    )
    document = libsbml.readSBML(str(file))
    ids = np.array([each.getId() for each in document.getModel().getListOfSpecies()])
    ids = ids[: len(system.bins)].tolist()
    infected = np.array(ids)[system.infected_bins].tolist()
    back = read_sbml(file, infected=infected, until=scenario.until, scale=1).scenario
    ours = solve(system, scenario.times).states * scenario.scale
    theirs = solve(back.system, scenario.times).states[:, [*map(back.compartments.index, ids)]]
    assert theirs == pytest.approx(ours, rel=1e-5, abs=1e-6 * ours.max())
    assert epipath.r0(back) == pytest.approx(epipath.r0(scenario), rel=1e-6)


def test_the_infected_may_be_named_as_the_file_names_them(tmp_path):
    file = exported(tmp_path, two_towns(infected=[]))
    for names in ("I", "a_I,b.I"):
        assert read_sbml(file, infected=names).scenario == two_towns()
    assert read_sbml(file, infected="a_I", until=5).scenario.infected == ("a_I",)


def test_a_new_value_in_the_file_is_taken_over(tmp_path):
    scenario = two_towns(parameters={"beta": "3 * gamma", "gamma": 0.1})
    file = exported(tmp_path, scenario, ('name="gamma" value="0.1"', 'name="gamma" value="0.5"'))
    assert read_sbml(file).scenario == scenario.with_parameters(gamma=0.5)


@pytest.mark.parametrize(
    ("edit", "size", "r0"),
    [
        (('initialAmount="990"', 'initialAmount="90"'), 100, 3),
        (("<ci> gamma </ci>", "<ci> beta </ci>"), 1000, 1),
        (("beta = 0.3", "beta = 0.3\nnew = 1"), 1000, 3),
        (("until = 10", "until = ["), 1000, 3),
    ],
)
def test_the_mathematics_wins_over_an_annotation_that_disagrees(edit, size, r0, tmp_path):
    with pytest.warns(epipath.EpipathWarning, match="no longer agrees"):
        back = read_sbml(exported(tmp_path, sir(), edit)).scenario
    assert (back.population, epipath.r0(back)) == (size, pytest.approx(r0))


def test_an_annotation_cannot_read_a_file(tmp_path, monkeypatch):
    table = tmp_path / "beta.csv"
    table.write_text("time,beta\n0,0.3\n")
    series = f"series.x = {{ file = '{table.as_posix()}', column = 'beta' }}\nuntil = 10"
    file = exported(tmp_path, sir(), ("until = 10", series))
    monkeypatch.setattr("epipath.model.sources.series.read_series", pytest.fail)
    with pytest.warns(epipath.EpipathWarning, match="no longer agrees"):
        assert not read_sbml(file).scenario.spec.series


def amounts(scenario, start=None):
    """Times by species, from libroadrunner."""
    import roadrunner

    runner = roadrunner.RoadRunner(to_sbml(scenario))
    if start:
        runner.model.setFloatingSpeciesAmounts(np.array(start, float))
    species = runner.model.getFloatingSpeciesIds()
    return np.array(runner.simulate(times=list(scenario.times), selections=species))


@pytest.mark.parametrize(
    ("move", "after"), [("X -> : X / 3", 5), ("-> X : 2.6", 10), ("X -> : 9.5", 0)]
)
def test_a_move_takes_the_nearest_whole_number(move, after):
    assert amounts(pool({}, 7, changes=[{"at": 1, "move": move}]))[-1].tolist() == [after]


def test_a_move_out_of_several_stages_is_whole_in_each():
    scenario = sir(
        parameters={"beta": 0, "gamma": 0},
        timing={"I": {"distribution": "erlang", "stages": 3}},
        changes=[{"at": 5, "move": "I -> R : 10.4"}],
    )
    # The shares of 10 are 1.67, 1.67 and 6.67, which would be 11 if each were rounded alone.
    assert amounts(scenario, start=[0, 5, 5, 20, 0])[-1].tolist() == [0, 3, 4, 13, 10]


@pytest.mark.parametrize(
    "rate", ["X * a / b", "X * c", "X * (a * t) / (b * t)", "Y * Y^-1", "Y * log(Y)^2", "Y / Y"]
)
def test_zero_over_zero_is_zero(rate):
    scenario = pool(
        {"odd": f"{rate[0]} -> : {rate}"},
        5,
        compartments=["X", "Y"],
        parameters={"a": 0, "b": 0, "c": "a / b"},
    )
    assert amounts(scenario)[-1].tolist() == [5, 0]


def test_a_smooth_step_does_not_overflow():
    scenario = pool({"in": "-> X : exp(500 * (t - 4)) / (1 + exp(500 * (t - 4)))"})
    assert amounts(scenario)[-1] == pytest.approx([6], abs=1e-3)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [("day", 86_400), ("Weeks", 604_800), ("h", 3600), ("year", 365.25 * 86_400), ("s", 1)],
)
def test_the_time_unit_is_set(unit, seconds):
    document = libsbml.readSBMLFromString(to_sbml(sir(time_unit=unit)))
    model = document.getModel()
    definition = model.getUnitDefinition(model.getTimeUnits())
    if seconds == 1:
        assert model.getTimeUnits() == "second"
    else:
        [part] = definition.getListOfUnits()
        assert (part.isSecond(), part.getMultiplier()) == (True, seconds)


def test_a_time_unit_that_is_no_number_of_seconds_stays_unset():
    document = libsbml.readSBMLFromString(to_sbml(sir(time_unit="generation")))
    assert not document.getModel().isSetTimeUnits()
