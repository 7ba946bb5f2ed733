"""[equations] as a user meets them: keys, arrows, errors, other features, `check` and `show`."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epipath
from epipath import ScenarioError, loads
from epipath.model.equations import derivation
from printed import ends, typed
from support import LEVEL, fits, sir, stochastic_engines, two_towns

SIR = {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"}
FILE = """# My thesis.
until = 50
infected = ["I"]   # only these

[parameters]
beta = 0.3   # contacts
gamma = 0.1

# As on page 12.
[equations]
"dS/dt" = "-beta*S*I/N"
"dI/dt" = "beta*S*I/N - gamma*I"   # the ill
"dR/dt" = "gamma*I"

# Who is there.
[initial]
S = 990
I = 10
"""
VALUES = "a=0.2; b=0.9; d=0.1; g=0.25; K=100; p=0.3; r=0.5; s=0.4; u=0.2; w=0.05"


def arrows(scenario):
    return [flow.text for flow in scenario.derivation.flows]


@pytest.mark.parametrize(
    "form",
    ["#", "#'", "#′", "#’(t)", "d#/dt", "d#(t) / dt", "d/dt #", "d/dt(#)", "#\u0307", "#(t)"],
)
def test_left_sides_are_read_as_papers_print_them(form):
    sides = {form.replace("#", name): side.replace("I", "I(t)") for name, side in SIR.items()}
    scenario = sir(compartments=None, flows=None, equations=sides)
    assert scenario.compartments == ("S", "I", "R")
    assert {name: specs[0].flow[0] for name, specs in scenario.spec.flows.items()} == {
        "infection": "S -> I : beta * S * I / N",
        "I_to_R": "I -> R : gamma * I",
    }
    assert scenario.with_parameters(beta=1).to_dict()["equations"] == sides
    assert "flows" not in scenario.to_toml()


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("S = r*S*(1 - S/K)", "-> S : r * S | S -> : r * S^2 / K"),
        ("S = (b - d)*S", "-> S : b * S | S -> : d * S"),
        ("S = d*(K - S)", "-> S : d * K | S -> : d * S"),
        ("S = w*(R - S); R = w*(S - R)", "S -> R : w * S | R -> S : w * R"),
        ("I = b*I*(K - I)/K - g*I", "-> I : b * I * (K - I) / K | I -> : g * I"),
        ("I = b*I - b*I^2/K - g*I", "-> I : b * I * (1 - I / K) | I -> : g * I"),
        ("S = (g - b*S)*I; I = (b*S - g)*I", "S -> I : b * S * I | I -> S : g * I"),
        ("S = (u - 1)*b*S*I; I = (1 - u)*b*S*I", "S -> I : (1 - u) * b * S * I"),
        ("S = u*b*S*I - b*S*I; I = b*S*I - b*u*S*I", "S -> I : b * (1 - u) * S * I"),
        ("S = -b*S*I/(1 + a*I); I = I*(b/(I*a + 1))*S", "S -> I : b * S * I / (1 + a * I)"),
        ("S = -S*(1 - exp(-b*I)); I = S*(1 - exp(-b*I))", "S -> I : S * (1 - exp(-b * I))"),
        ("I = -0.3*I; R = 0.2*I", "I -> R : 0.2 * I | I -> : 0.1 * I"),
        ("I = -I/9.6; R = (1 - p)*I/9.6", "I -> R : (1 - p) * I / 9.6 | I -> : p * I / 9.6"),
        ("I = -p*g*I - (1 - p)*g*I; R = g*I", "I -> R : g * I"),
        ("I = -a*I*(1 - H/K); H = a*I*(1 - H/K)", "I -> H : a * I * (1 - H / K)"),
        (
            "I = -g*I; H = min(g*I, K); D = max(0, g*I - K)",
            "I -> H : min(g * I, K) | I -> D : max(0, g * I - K)",
        ),
        (
            "S = d*(S + I) - d*S - b*S*I; I = b*S*I - d*I",
            "-> S : d * (S + I) | S -> I : b * S * I | S -> : d * S | I -> : d * I",
        ),
        (
            "S = -b*S*I + a*cos(t)*S*I; I = b*S*I - a*cos(t)*S*I",
            "S -> I : (b - a * cos(t)) * S * I",
        ),
        (
            "S = r*S*log(K/S)",
            "-> S : r * S * max(0, log(K / S)) | S -> : r * S * max(0, -log(K / S))",
        ),
    ],
)
def test_terms_become_the_arrows_that_a_modeller_would_draw(equations, expected):
    scenario = typed(equations, "I" * ("I =" in equations), VALUES)
    assert " | ".join(arrows(scenario)) == expected
    assert scenario.derivation.slips == ()


def test_names_are_opened_only_to_pair():
    scenario = typed(
        "S = -force*S; E = b*S*(I + u*A)/N - k*E; I = p*s*E - g*I; A = q*s*E - g*A; R = g*(I + A)",
        "E I A",
        VALUES + "; q = 1 - p; k = s + d",
        "force = b*(I + u*A)/N",
    )
    assert arrows(scenario)[:3] == [
        "S -> E : force * S",
        "E -> I : p * s * E",
        "E -> A : q * s * E",
    ]
    assert arrows(scenario)[-1] == "E -> : d * E"


@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
@pytest.mark.parametrize("q", [0.7, 0.2, 1.5])
def test_the_ode_is_as_typed_whatever_the_shares_add_up_to(q):
    model = "S = -b*S*I; E = b*S*I - s*E; I = p*s*E - g*I; A = q*s*E - g*A; R = g*(I + A)"
    first = typed(model, "E I A", VALUES + "; q=0.7", initial="S=1; I=0.1")
    derived = typed(model, "E I A", VALUES + "; q = 1 - p", initial="S=1; I=0.1")
    changed = derived.replace(changes=[{"at": 0, "set": {"q": q}}])
    assert first.with_parameters(q=q).derivation is first.derivation

    def change(_, x):
        S, E, I, A, _ = x
        new = 0.9 * S * I
        return [-new, new - 0.4 * E, 0.12 * E - I / 4, q * 0.4 * E - A / 4, (I + A) / 4]

    expected = solve_ivp(change, (0, 10), [1, 0, 0.1, 0, 0], rtol=1e-9, atol=1e-12).y[:, -1]
    assert bool(first.with_parameters(q=q).roles.doubts) == (q != 0.7)
    for scenario in (first.with_parameters(q=q), derived.with_parameters(q=q), changed):
        assert epipath.simulate(scenario, "ode").counts[0, -1, 0] == pytest.approx(expected)
        assert epipath.r0(scenario) == pytest.approx(0.9 * 1.1 * 0.3 * 4)


@stochastic_engines
def test_a_split_moves_whole_individuals(engine):
    scenario = typed("E = -s*E; I = p*s*E; R = (1 - p)*s*E", "", VALUES, initial="E=20", until=2)
    last = epipath.simulate(scenario, engine, 400, seed=1, workers=1).counts[:, -1, 0]
    assert (last.sum(axis=1) == 20).all()
    assert fits(last[:, 1], stats.binom(20, 0.3 * -np.expm1(-0.8))) > LEVEL
    assert fits(last[:, 1], stats.binom(20, 0.4 * -np.expm1(-0.8))) < LEVEL


def test_people_without_an_equation_never_give_a_negative_rate():
    model = "S = d*K - d*S - b*S*I/K + w*(K - S - I); I = b*S*I/K - (g + d)*I"
    scenario = typed(model, "I", VALUES, initial="S=99; I=1", until=50)
    totals = epipath.simulate(scenario, "exact", 20, seed=1, workers=1).counts.sum(axis=-1)
    assert totals.max() > 100


def test_groups_series_timing_counters_and_lanes_work_as_with_flows():
    infection = "beta * S * contacts((I + opposite.I) / N)"
    keys = {
        "groups": {"names": ["y", "o"], "shares": [1, 1], "contacts": [[3, 1], [1, 2]]},
        "parameters": {"gamma": [0.1, 0.2], "mu": 0.01},
        "series": {"beta": {"times": [0, 5], "values": [0.2, 0.1], "between": "lines"}},
        "timing": {"I": {"distribution": "erlang", "stages": 2}},
        "counters": {"C": "infection"},
        "changes": [{"when": "C >= 10", "close": "road"}],
    }
    flows = {
        "birth": {"flow": "-> S : mu * N", "in": ["regions", "paths"]},
        "infection": f"S -> I : {infection}",
        "others": ["I -> R : gamma * I", "S -> : mu * S"],
    }
    sides = {"S": f"mu*(N - S) - {infection}", "I": f"{infection} - gamma*I", "R": "gamma*I"}
    with epipath.model.basics.quietly():
        drawn = two_towns({"duration": 2}, flows=flows, **keys)
        runs = [
            epipath.simulate(each, "ode")
            for each in (drawn, drawn.replace(flows=None, equations=sides))
        ]
    assert runs[1].counts == pytest.approx(runs[0].counts, abs=1e-6)
    assert runs[1].counter_counts == pytest.approx(runs[0].counter_counts, abs=1e-6)


def test_equations_take_a_geography():
    import networkx

    graph = networkx.path_graph(["a", "b"])
    networkx.set_node_attributes(graph, 100, "population")
    networkx.set_edge_attributes(graph, 0.1, "rate")
    assert sir(compartments=None, flows=None, equations=SIR, geography=graph).population == 200


def test_flows_add_to_the_equations():
    scenario = loads(FILE + '[flows]\nvaccination = "S -> R : 0.1 * S"')
    assert list(scenario.spec.flows) == ["infection", "I_to_R", "vaccination"]
    assert ends(scenario) == {"S>I", "I>R"}
    with pytest.raises(ScenarioError, match="line 20, flows.infection: the equations give a flow"):
        loads(FILE + '[flows]\ninfection = "S -> I : beta * S * I / N"')


@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"gamma*I"', '"gama*I"', "line 13, equations.dR/dt: unknown name 'gama'. Did you mean"),
        ('"beta*S*I/N -', '"betaSI/N -', r"line 12, equations.dI/dt: .* write beta\*S\*I"),
        ('"gamma*I"', '"gamma I"', "line 13, equations.dR/dt: cannot read"),
        ('"gamma*I"', '"gamma*west.I"', "line 13, equations.dR/dt: unknown region 'west'"),
        ('"gamma*I"', "[1]", "line 13, equations.dR/dt: expected a number or an expression"),
        ("gamma = 0.1", "gamma = -1", "line 12, equations.dI/dt: this gives the arrow 'I -> R"),
        ('"dR/dt"', '"S\'"', "line 13, equations.S': S has an equation already"),
        ('"dR/dt"', '"R+1"', "line 13, .*cannot read 'R\\+1' as a left-hand side"),
        ('"dR/dt"', "west.R", "line 13, equations.west: an equation holds in every place"),
        ('"dR/dt"', '"beta\'"', "line 13, equations.beta': 'beta' is also a parameter"),
        ("until", 'compartments = ["S", "I"]\nuntil', "line 14, .*unknown compartment 'R'"),
        ("gamma = 0.1", 'gamma = "2 * gamma"', "line 7, .*cycle"),
        (
            '"gamma*I"',
            repr("*".join(f"(S + {n}*I)" for n in range(1, 13))),
            "line 13, .*more than 2,000 terms",
        ),
        ('"gamma*I"', repr("I" + "*1e50" * 9), "line 13, equations.dR/dt"),
    ],
)
def test_an_error_points_to_its_equation(right, wrong, message):
    with pytest.raises(ScenarioError, match=message):
        loads(FILE.replace(right, wrong))


def test_arrows_that_do_not_add_up_are_refused(monkeypatch):
    join = derivation.with_corrections_joined
    monkeypatch.setattr(derivation, "with_corrections_joined", lambda *a: join(*a)[1:])
    with pytest.raises(ScenarioError, match="equations.X: .* no arrows that add up"):
        typed("X = 0.123 - X", "")


def test_check_shows_the_arrows_and_the_choices(cli):
    status, output, _ = cli("check", "dengue")
    assert status == 0
    for text in (
        "Sh -> Eh : lambda_h * Sh",
        "Iv -> : mu_v * Iv",
        "- mu_h * Nh adds new individuals to Sh",
        "Definitions: Nh = Sh + Eh + Ih + Rh;",
        "C (cases so far) is the running total of Eh -> Ih.",
    ):
        assert text in output


def test_check_shows_groups_series_and_triggers(cli):
    series = "[series.q]\ntimes = [0, 30]\nvalues = [0.04, 0.02]\n"
    Path("a.toml").write_text(cli("show", "ages-and-border")[1].replace("q = 0.04", "") + series)
    output = cli("check", "a.toml")[1]
    for text in (
        "Groups: children, adults, seniors",
        "3 layers: home, school and elsewhere.",
        "follows 2 values by steps, from time 0 to 30.",
        "The first time that west.I >= limit turns true, a trigger closes border.",
    ):
        assert text in output


INLINE = """until = 5
equations = { S = "-S", "β" = "S" }
initial = { S = 5 }
"""


@pytest.mark.parametrize(
    "text",
    [FILE, FILE + '[flows]   # mine\nextra = "S -> R : S"', FILE.replace("\n", "\r\n"), INLINE],
)
def test_show_writes_the_flows_out(cli, text):
    Path("a.toml").write_bytes(text.encode())
    status, output, _ = cli("show", "a.toml", "--flows")
    typed_, written = epipath.load("a.toml"), loads(output, name="a")
    assert (status, written.derivation) == (0, None)
    assert written == typed_.with_flows() == loads(typed_.to_toml(flows=True))
    assert list(written.spec.flows.items()) == list(typed_.spec.flows.items())
    for comment in (line[line.index("#") :] for line in text.splitlines() if "#" in line):
        assert comment in output


def test_show_leaves_a_file_without_equations_alone(cli):
    assert cli("show", "sir", "--flows") == cli("show", "sir")


def test_loading_needs_no_sympy():
    code = "import sys, epipath; epipath.load('dengue'); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
