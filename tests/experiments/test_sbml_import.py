"""Imports of other programs' SBML, against libroadrunner's solution of the same file."""

import re
import warnings

import libsbml
import numpy as np
import pandas as pd
import pytest

import epipath
from epipath import EpipathError, EpipathWarning
from epipath.deterministic import solve
from epipath.experiments.sbml import read_sbml
from support import DATA, needs_data

SIR = """
species S 990; species I 10; species R 0; parameter beta 0.0005; parameter gamma 0.1
reaction infection S + I -> 2 I : beta * S * I; reaction recovery I -> R : gamma * I
"""
DECAY = "species X 100; species Y 0; parameter k 0.1; reaction r X -> Y : k * X; "


def sbml(text, level=(3, 2)):
    """SBML from lines of shorthand. Options follow a '|', as calls of libsbml's setters."""
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    lines = [line.strip() for line in re.split("[;\n]", text) if line.strip()]
    if not any(line.startswith("compartment") for line in lines):
        lines.insert(0, "compartment V 1")
    for line in lines:
        body, *options = line.split(" | ")
        kind, name, rest = [*body.split(maxsplit=2), ""][:3]
        element = add(model, kind, name, rest)
        for option in options:
            key, value = option.split("=")
            owner = element.getTrigger() if key in ("InitialValue", "Persistent") else element
            value = {"true": True, "false": False}.get(value, value)
            if key in ("Delay", "Priority"):
                getattr(element, f"create{key}")().setMath(libsbml.parseL3Formula(value))
            else:
                getattr(owner, f"set{key}")(float(value) if key.startswith("InitialC") else value)
    return libsbml.writeSBMLToString(document)


def add(model, kind, name, rest):
    def parse(formula):
        """The file's ids win over the parser's own words, so the time is spelt TIME here."""
        tree = libsbml.parseL3FormulaWithModel(formula.replace("TIME", "clock__"), model)
        nodes = [tree]
        for node in nodes:
            nodes += map(node.getChild, range(node.getNumChildren()))
            if node.getName() == "clock__":
                node.setType(libsbml.AST_NAME_TIME)
        return tree

    if kind == "model":
        return model
    if kind in ("rule", "rate", "start", "algebraic", "function"):
        made = {"rule": "AssignmentRule", "rate": "RateRule", "start": "InitialAssignment"}
        made |= {"algebraic": "AlgebraicRule", "function": "FunctionDefinition"}
        element = getattr(model, f"create{made[kind]}")()
        setter = {"start": "setSymbol", "function": "setId"}.get(kind, "setVariable")
        getattr(element, setter)(name)
        element.setMath(parse(rest))
        return element
    element = getattr(model, f"create{kind.title()}")()
    element.setId(name)
    if kind == "compartment":
        element.setSize(float(rest))
        element.setConstant(True)
    elif kind == "parameter":
        element.setValue(float(rest or "nan"))
        element.setConstant(False)
    elif kind == "species":
        element.setCompartment("V")
        element.setInitialAmount(float(rest))
        element.setHasOnlySubstanceUnits(False)
        element.setBoundaryCondition(False)
        element.setConstant(False)
    elif kind == "reaction":
        arrow, law, *own = rest.split(" : ")
        element.setReversible("<->" in arrow)
        element.setFast(False)
        makers = (element.createReactant, element.createProduct)
        for side, create in zip(re.split("<?->", arrow), makers, strict=True):
            for size, species in re.findall(r"([\d.]+ )?(\w+)", side):
                reference = create()
                reference.setSpecies(species)
                reference.setStoichiometry(float(size or 1))
                reference.setConstant(True)
        element.createKineticLaw().setMath(parse(law))
        for local, value in map(str.split, own):
            law = element.getKineticLaw()
            made = law.createLocalParameter() if model.getLevel() > 2 else law.createParameter()
            made.setId(local)
            made.setValue(float(value))
    else:
        condition, *assignments = rest.split(" : ")
        element.setUseValuesFromTriggerTime(True)
        trigger = element.createTrigger()
        trigger.setMath(parse(condition))
        trigger.setInitialValue(True)
        trigger.setPersistent(True)
        for variable, formula in (each.split(" = ") for each in assignments):
            assignment = element.createEventAssignment()
            assignment.setVariable(variable)
            assignment.setMath(parse(formula))
    return element


@pytest.fixture
def saved(tmp_path):
    def save(text, level=(3, 2)):
        file = tmp_path / "model.xml"
        file.write_text(text if "<sbml" in text else sbml(text, level), encoding="utf-8")
        return file

    return save


MODELS = {
    "sir": SIR,
    "concentrations": """compartment V 2.5; species A 0 | InitialConcentration=40; species B 5
        species C 0 | HasOnlySubstanceUnits=true | InitialConcentration=2; parameter k 0.2
        reaction r A <-> B : V * (k * A - 0.1 * B); reaction s B -> C : k * B * C / 10""",
    "a compartment that grows": """compartment V 2 | Constant=false; rule V 2 + TIME
        species X 100; species F 6 | BoundaryCondition=true; reaction r X + F -> : X * F""",
    "a compartment that jumps": f"compartment V 2 | Constant=false; {DECAY}"
    "event e TIME >= 3 : V = 5; event f TIME >= 6 : X = 30",
    "boundary": """compartment V 4; species X 1; species F 20 | BoundaryCondition=true
        species K 8 | Constant=true | BoundaryCondition=true; species T 0; rule T X + F
        reaction r F -> X : F * K / T; event e TIME > 4 : F = F / 2""",
    "functions and locals": """function mm lambda(k, x, k * x / (50 + x))
        function twice lambda(x, k, 2 * mm(k, x)); species X 100; species Y 0; parameter k 9
        reaction a X -> Y : twice(X, k) : k 3; reaction b Y -> : k * Y : k 0.2
        reaction c -> X : k + a""",
    "initial assignments": SIR
    + """parameter n 1; parameter total; start total S + I + R
        start S 500 * n - I; start beta 3 * gamma / total
        event e TIME >= 2 : n = 7 : gamma = 0.5""",
    "rules": SIR
    + """parameter c 1; parameter u; rule u 1 / (1 + c * I / 100)
        rule beta 0.001 * u * (1 + 0.5 * sin(pi * TIME)); rule gamma c / 10
        event e TIME >= 5 : c = 4""",
    "piecewise": """species X 0; parameter on 1; parameter z 0
        reaction a -> X : piecewise(1, TIME < 2, 5, TIME <= 4 && on == 1, 1 / z, z != 0, 2)
        reaction b -> X : piecewise(3, xor(X > 5, TIME > 8), 0) + (1 < TIME < 3)""",
    "arithmetic": """species X 0; parameter a 2; parameter b -3
        reaction p -> X : a - (b - a) + a / (b / a) / b + (-b)^a^0.5 + b^2 - -a * 2^-a + (a^2)^3
        reaction q -> X : root(3, 8 + TIME) + log(2, 8) + log10(100) + ln(a) + sqrt(a) + cosh(1)
        reaction r -> X : ceil(TIME / 3) + tan(0.3) + max(a, b, 1) + arcsinh(a) + exponentiale""",
    "conversion factors": """model m | ConversionFactor=f; parameter f 2; parameter g 0.5
        species X 100; species Y 0 | ConversionFactor=g; reaction r X -> Y : 0.1 * X""",
    "several at once": """species A 100; species B 60; species C 0
        reaction r 2 A + B <-> 1.5 C : 1e-5 * A^2 * B - 0.1 * C""",
    "a rate that turns": "species X 100; species Y 50; reaction r X -> Y : 9 * cos(TIME)",
    "a negative rate": "species X 10; species Y 50; reaction r X -> Y : -0.1 * Y",
    "a counter": SIR.replace("2 I", "2 I + C") + "species C 0; event e C > 30 : beta = 0",
    "clashing names": """species N 50; species time 5; species run 1; species place 0
        parameter t 0.3; parameter pi 2; parameter exp 0.1; parameter inf 3; parameter inf_ 1
        reaction a N -> time : t * N * pi / (1 + TIME); reaction b time -> run : exp * time * inf
        reaction c run -> place : inf_ * run; event e TIME > 3 && N > t : exp = pi""",
    "pulses": DECAY
    + """parameter p 0.25; parameter day 2
        event a TIME >= day : X = (1 - p) * X : Y = Y + p * X : p = 0.5
        event b TIME > 2 * day : Y = 0 : X = X + Y; event c 6 <= TIME : X = 20 : Y = X""",
    "values of the moment": DECAY
    + """parameter j 1; event a TIME >= 2 : k = k * 2 : j = k
        event b TIME >= 4 : k = j + TIME / 10; event c TIME >= 6 : j = 0
        event d TIME > 7 && TIME < 8 : k = k / 3""",
    "one moment": DECAY
    + """event a TIME >= 2 : k = k + 0.1 | Priority=1 | UseValuesFromTriggerTime=false
        event b TIME >= 2 : k = 3 * k | Priority=2""",
    "a timed delay": DECAY + "event e TIME / 2 >= 1 : k = 0.5 | Delay=3",
    "a way back that turns": """species A 100; species B 50
        reaction r A <-> B : 0.1 * A - 0.05 * B * cos(TIME)""",
    "a split that turns": "species X 10; reaction r -> X : 1 - X * cos(TIME) - X * (X - 12) / 9",
    "a reaction named like a derived flow": SIR.replace("recovery", "death_M")
    + "parameter M 5; rate M -M",
    "time 0": DECAY
    + """event never TIME >= 0 : k = 9; event after TIME > 0 : Y = 40
        event at TIME >= 0 : X = X + 50 | InitialValue=false""",
    "a repeat": DECAY + "parameter next 1; event e TIME >= next : X = X + 9 : next = next + 2.5",
    "conditions": DECAY
    + """event low X < 70 : X = 100; event off !(Y < 50) : k = 0.3 : Y = Y - k * Y
        parameter on 1; event gated on == 1 && TIME > 8 : k = 0.01""",
    "true at the start": DECAY
    + """reaction s -> X : TIME * 4
        event waits X > 95 : k = 0.4; event fires X > 90 : Y = 7 | InitialValue=false""",
    "rate rules": """compartment V 2; species S 990; species I 10; species R 0; parameter b 0.001
        rate S -b * S * I; rate I I * (b * S - 0.1); rate R 0.1 * I; event e I > 20 : b = 0""",
    "rate rules and reactions": SIR
    + "parameter M 0; rate M 0.1 * I - M; rule beta 0.001 / (1 + M)",
}


@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
@pytest.mark.parametrize(
    ("name", "level"),
    [(name, (3, 2)) for name in MODELS]
    + [(name, (2, 4)) for name in ("concentrations", "functions and locals", "conditions")],
)
def test_the_ode_is_libroadrunners(name, level, saved):
    import roadrunner

    file = saved(MODELS[name], level)
    scenario = read_sbml(file, until=10).scenario
    times = np.r_[0, np.linspace(0.13, 9.93, 15)]
    runner = roadrunner.RoadRunner(str(file))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-12
    ids = [name.rstrip("_") for name in scenario.compartments]
    # Its own `time` hides a species of that name, which is the second in that model.
    ids = [f"[{name}]" if name == "time" else name for name in ids]
    theirs = np.array(runner.simulate(times=list(times), selections=ids))
    assert solve(scenario.system, times).states[1:] == pytest.approx(theirs[1:], rel=1e-5, abs=1e-6)


def flows(file, **options):
    return read_sbml(file, until=1, **options).scenario.to_dict()["flows"]


def test_catalysts_cancel_and_sizes_too(saved):
    assert flows(saved(SIR))["infection"] == "S -> I : beta * S * I"
    assert flows(saved(MODELS["concentrations"])) == {
        "r": "A -> B : k * A",
        "r_back": "B -> A : 0.1 * B",
        "s": "B -> C : k * (B / V) * C / 10",
    }


@pytest.mark.parametrize(
    "rate", ["beta * S * I * (1 - u * TIME)", "beta * S * I - u * beta * S * I"]
)
def test_a_reaction_that_is_only_called_reversible_has_no_way_back(rate, saved):
    model = SIR.replace("-> 2 I : beta * S * I", f"<-> 2 I : {rate}") + "parameter u 0.1"
    assert list(flows(saved(model))) == ["infection", "recovery"]


def test_a_species_that_only_counts_is_a_counter(saved):
    scenario = read_sbml(saved(MODELS["a counter"]), until=20).scenario
    assert (scenario.compartments, scenario.counters) == (("S", "I", "R"), ("C",))


def test_a_vaccination_moves_people_and_keeps_their_number(saved):
    keys = read_sbml(saved(MODELS["pulses"]), until=9).scenario.to_dict()
    assert keys["changes"][1] == {"at": "2 * day", "move": "Y -> X : Y"}
    assert keys["changes"][0]["move"] == "X -> Y : 0.25 * X"


def test_an_event_at_an_exact_time_fires(saved):
    scenario = read_sbml(saved(DECAY + "event e TIME == 2 : k = 0"), until=5).scenario
    assert solve(scenario.system, [0, 5]).states[1, 0] == pytest.approx(100 * np.exp(-0.2))


@pytest.mark.parametrize(
    ("model", "doubt"),
    [
        (MODELS["several at once"], "net change of r is not one individual's"),
        (MODELS["conversion factors"], "net change of r is not one individual's"),
        ("species X 5; reaction r X -> : 2", "r out of X may not fall to 0"),
        (DECAY + "event e TIME > 1 : X = X - 500", "takes what is there"),
        (MODELS["rate rules and reactions"], "M into compartments"),
        ("species X 5; reaction r -> X : sqrt(0.5 - TIME)", "ODE stops with an error"),
    ],
)
def test_a_doubt_is_a_warning_and_stays_in_the_file(model, doubt, saved):
    with pytest.warns(EpipathWarning, match=doubt):
        assert doubt in read_sbml(saved(model), until=1).scenario.spec.description


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("reaction d -> X : delay(Y, 2)", "reaction 'd' uses a delay"),
        ("reaction d -> X : rateOf(Y)", "rateOf"),
        ("reaction d -> X : factorial(Y)", r"factorial\(Y\)"),
        ("reaction d -> X : f(Y)", "'f', which the file does not define"),
        ("reaction d -> X : Z", "'Z', which the file does not define"),
        ("parameter q; reaction d -> X : q", "'q' has no value"),
        ("parameter q 1; algebraic - q - X", "algebraic rule, 0 = q - X"),
        ("parameter k 2", "the id 'k' twice"),
        ("rule X 5", "reactions change 'X'"),
        ("parameter q 1; rule q k; rule k q", "cycle"),
        ("function f lambda(x, f(x)); reaction d -> X : f(X)", "cycle"),
        ("event e X < 5 : k = 1 | Delay=2", "event 'e' has a delay"),
        ("event e TIME > 5 : k = X", "event 'e' sets a parameter from X"),
        ("event e X < 5 : k = k / 2", "event 'e' sets a parameter from k"),
        ("event e X == 5 : k = 1", "exact value"),
        ("event e sin(TIME) > 0 : k = 1", "time is not simply compared"),
        ("event e TIME > 1 : X = Y : Y = X", "from each other at once"),
        ("event e TIME > 1 : X = 2 * X - 50", "may add or take"),
        ("event a TIME > 1 : X = 0; event b TIME > 1 : Y = X", "fire together"),
        ("species Z -1; reaction d -> Z : 1", "not negative"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(addition, message, saved):
    with pytest.raises(EpipathError, match=f"cannot import .*model.xml: .*{message}"):
        read_sbml(saved(DECAY + addition))


def test_what_no_rate_needs_is_left_out_and_named(saved):
    extra = "parameter old 0; rule old delay(X, 1); parameter peak 0; event e X < 5 : peak = Y"
    imported = read_sbml(saved(DECAY + extra), until=1)
    assert imported.scenario.parameters == {"k": 0.1}
    assert any("old and peak" in each for each in imported.assumptions)


COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
OUTSIDE = """<comp:listOfExternalModelDefinitions><comp:externalModelDefinition comp:id="x"
    comp:source="other.xml"/></comp:listOfExternalModelDefinitions></sbml>"""


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"<sbml": '<!DOCTYPE sbml [<!ENTITY x SYSTEM "other.xml">]><sbml'}, "DOCTYPE"),
        ({"<sbml": f"<sbml {COMP}", "</sbml>": OUTSIDE}, "package 'comp'"),
        ({'fast="false"': 'fast="true"'}, "reaction 'r' is fast"),
        ({"</model>": ""}, r"line \d+ is not valid XML"),
        ({"<times/>": "<multiply/>"}, r"line \d+ is not valid SBML"),
        ({"<sbml": "<COPASI><sbml"}, "<COPASI>, so it is not SBML"),
        ({"<ci> k </ci>": "<apply><abs/>" * 300 + "<cn>1</cn>" + "</apply>" * 300}, "200 deep"),
        ({"<ci> k </ci>": "<ci> k </ci>" * 20_000}, "10,000 parts"),
    ],
)
def test_a_file_that_cannot_be_read_safely_is_refused(edits, message, saved):
    text = sbml(DECAY, (3, 1))
    for old, new in edits.items():
        text = text.replace(old, new)
    with pytest.raises(EpipathError, match=message):
        read_sbml(saved(text))


def test_functions_that_double_a_formula_meet_the_limit(saved):
    chain = "".join(f"function f{n + 1} lambda(x, f{n}(x) + f{n}(x));" for n in range(40))
    with pytest.raises(EpipathError, match="limit"):
        read_sbml(saved(f"function f0 lambda(x, x); {chain} {DECAY} reaction d -> X : f40(X)"))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "iso-8859-1"])
def test_names_and_notes_become_text_in_any_encoding(encoding, tmp_path):
    notes = '<notes><p xmlns="http://www.w3.org/1999/xhtml">A <b>test</b> &amp; "more"</p></notes>'
    text = sbml(DECAY + "parameter q 1 | Name=délai").replace("<model>", f"<model>{notes}")
    (file := tmp_path / "m.xml").write_text(text.replace("UTF-8", encoding), encoding=encoding)
    scenario = read_sbml(file, until=1).scenario
    assert (scenario.labels, scenario.spec.description) == ({"q": "délai"}, 'A test & "more"')


def test_a_model_in_fractions_gets_a_scale_an_end_and_its_infected(saved):
    model = """species S 0.99999; species E 0; species I 1e-5; species R 0; species D 0
        reaction a S -> E : 0.5 * S * I / (S + E + I + R); reaction b E -> I : 0.2 * E
        reaction c I -> R : 0.15 * I; reaction d I -> D : 0.05 * I; reaction w R -> S : 1e-7 * R"""
    with pytest.warns(EpipathWarning, match="--scale.*--until.*--infected"):
        scenario = epipath.import_sbml(saved(model))
    assert (scenario.scale, scenario.infected) == (1e5, ("E", "I"))
    assert epipath.r0(scenario) == pytest.approx(2.5)
    cases = solve(scenario.system, scenario.times).states[:, 2]
    assert cases[-1] < 0.02 * cases.max()
    assert cases.argmax() > len(cases) / 5


def test_a_contact_rate_with_an_equation_is_not_taken_for_the_infected(saved):
    model = SIR.replace("beta * S * I", "c * beta * S * (I + R / 9)") + "parameter c 1; rate c -c"
    with pytest.warns(EpipathWarning, match="c into compartments"):
        assert read_sbml(saved(model), until=1).scenario.infected == ("I", "R")


def test_the_command_writes_a_scenario_that_runs(cli, saved):
    file = saved(SIR)
    status, output, _ = cli("import", file, "--out", "sir.toml", "--infected", "I", "--until", 30)
    assert (status, output.splitlines()[-1]) == (0, "Wrote sir.toml")
    assert epipath.r0("sir.toml") == pytest.approx(5)
    assert epipath.loads(cli("import", file, "--until", 30)[1]) == epipath.load("sir.toml")
    assert "would replace it" in cli("import", file, "--out", file)[2]
    assert "unknown compartment 'E'" in cli("import", file, "--infected", "E,I")[2]
    assert "until must be" in cli("import", file, "--until", 0)[2]
    assert cli("import", "missing.xml")[0] == 2


def suite_misses(case, **changed):
    """The suite's rule: |Z| < 3 and |Y| < 5. Case 3 is too heavy-tailed for Y."""
    stem, runs = DATA / "dsmts" / f"{case:05}" / f"{case:05}", 10_000
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scenario = read_sbml(f"{stem}-sbml-l3v2.xml", until=50).scenario.with_parameters(changed)
    truth = pd.read_csv(f"{stem}-results.csv")[1:]
    mean, sd = (
        truth[[c + end for c in scenario.compartments]].to_numpy() for end in ("-mean", "-sd")
    )
    counts = epipath.simulate(scenario, "exact", runs, seed=1, workers=1).counts[:, 1:, 0]
    scores = (counts - mean) / sd
    z, y = np.sqrt(runs) * scores.mean(axis=0), np.sqrt(runs / 2) * ((scores**2).mean(axis=0) - 1)
    return (np.abs(z) >= 3).sum() + (case != 3) * (np.abs(y) >= 5).sum()


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("case", [1, 3, 4, 5, 7, 11, 20, 21, 23, 25, 34])
def test_the_stochastic_suite_passes_from_its_own_files(case):
    assert suite_misses(case) <= 1


@needs_data
@pytest.mark.slow
def test_the_suite_fails_births_2_percent_too_fast():
    assert suite_misses(11) <= 1 < suite_misses(11, Lambda=0.102)
