"""Models typed as their papers print them: the arrows, the ODE and R0, with no warning."""

import numpy as np
import pytest

import epipath
from epipath.deterministic import drift
from epipath.model.chain import flow_rates
from printed import PRINTED, ends, table

pytestmark = pytest.mark.filterwarnings("error::epipath.EpipathWarning")

REGION = """S' = Lambda − d*S − beta*mu*S*I/N − b*S + sigma_S*S;
    E' = beta*mu*S*I/N − (d + gamma + b)*E + sigma_E*E; I' = gamma*E − (d + phi)*I;
    R' = phi*I − (d + b)*R + sigma_R*R"""
IN_ONE_PLACE = {
    "seir-region-1": REGION,
    "seir-region-2": REGION,
    "seir-paths": """S' = d*N − d*S − beta*mu*S*(I + opposite.I)/N;
        E' = beta*mu*S*(I + opposite.I)/N − (d + gamma)*E; I' = gamma*E − (d + phi)*I;
        R' = phi*I − d*R""",
    "sveit": """S' = q*μ*A − (μ + p)*S − β*S*I + ε*V; V' = (1 − q)*μ*A + p*S − β*σ*V*I − (μ + ε)*V;
        E' = β*I*(S + σ*V) − (μ + γ)*E + (1 − k)*δ*T; I' = γ*E − (μ + α1 + ξ)*I + k*δ*T;
        T' = ξ*I − (μ + α2 + δ)*T""",
    "surabaya-gresik": """S' = p*N − alpha*S*I/N − (mu_S + gamma)*S;
        I' = alpha*S*I/N − (mu_I + gamma)*I; R' = gamma*(S + I) − mu_S*R""",
    "siqs-screening": """S' = a − b*S − beta*S*I/(S + I) + d*I + f*Q;
        I' = beta*S*I/(S + I) − (c + d)*I; Q' = −(e + f)*Q""",
    "jakarta-seaitr": """S' = Λ − β*S*(I + A) − μ*S; E' = β*S*(I + A) − (ω + μ)*E;
        A' = η*ω*E − (ζ + μ)*A; I' = (1 − η)*ω*E − (τ + μ)*I;
        T1' = ζ*A + (1 − ρ)*τ*I − (χ + ψ + μ)*T1; T2' = ρ*τ*I − (χ + ψ + μ)*T2;
        R' = ψ*(T1 + T2) − μ*R""",
}
# Both cities in one list of equations, with the travel in them. A star marks the other city.
TWO_CITIES = {
    "siqs-screening": (
        """S# = a − b*S# − beta*S#*I#/(S# + I#) + d*I# + f*Q# − alpha*S# + alpha*S@ − T@;
        I# = beta*S#*I#/(S# + I#) − (c + d + alpha)*I#
            + (1 − theta_e)*((1 − theta_d)*alpha*I@ + T@);
        Q# = theta_d*alpha*I# − (e + f)*Q# + theta_e*((1 − theta_d)*alpha*I@ + T@)""",
        "T# = gamma*(1 − theta_d)*alpha*S#*I#/(S# + (1 − theta_d)*I#)",
    ),
    "surabaya-gresik": (
        """S# = p#*N# − alpha#*S#*I#/N# − (mu_S# + gamma#)*S# + x1*(S@ − S#);
        I# = alpha#*S#*I#/N# − (mu_I# + gamma#)*I# + x2*(I@ − I#);
        R# = gamma#*(S# + I#) − mu_S#*R# + x3*(R@ − R#)""",
        "",
    ),
}


def chain(system, state):
    """The rate from each bin to each other one: all that the Markov chain is."""
    rates = np.zeros((len(state) + 1,) * 2)
    found = flow_rates(system, state, 0.0, system.epochs[0].constants)
    np.add.at(rates, (system.sources, system.targets), found)
    return rates


def assert_same_chain(typed, builtin, used=slice(None)):
    for values in np.random.default_rng(1).uniform(0.1, 50, (3, len(builtin.system.bins))):
        state = np.zeros(len(values))
        state[used] = values[used]
        assert drift(typed.system, state) == pytest.approx(drift(builtin.system, state))
        assert chain(typed.system, state) == pytest.approx(chain(builtin.system, state))


def r0(scenario):
    with epipath.model.basics.quietly():
        return epipath.r0(scenario)


@pytest.mark.parametrize("name", IN_ONE_PLACE)
def test_the_sources_equations_give_their_builtins(name):
    builtin = epipath.load(name)
    typed = builtin.replace(flows=None, compartments=None, equations=table(IN_ONE_PLACE[name]))
    assert typed.compartments == builtin.compartments
    assert_same_chain(typed, builtin, slice(8, None) if name == "seir-paths" else slice(None))
    assert r0(typed) == pytest.approx(r0(builtin))
    for variant in builtin.variants:
        assert typed.with_variant(variant).spec.flows == typed.spec.flows


@pytest.mark.parametrize("name", TWO_CITIES)
def test_travel_and_screening_are_found_in_the_equations_of_two_cities(name):
    builtin = epipath.load(name)

    def both(text):
        cities = (text.replace("#", a).replace("@", b) for a, b in ("12", "21"))
        return table(";".join(cities))

    equations, definitions = map(both, TWO_CITIES[name])
    own = enumerate(builtin.spec.regions.values(), 1)
    typed = epipath.Scenario(
        until=1,
        equations=equations,
        definitions=definitions,
        infected=[f"{each}{city}" for city in "12" for each in builtin.infected],
        parameters=builtin.spec.parameters
        | {f"{key}{n}": value for n, city in own for key, value in city.parameters.items()},
        initial=dict(zip(equations, builtin.system.initial, strict=True)),
    )
    assert_same_chain(typed, builtin)
    assert r0(typed) == pytest.approx(r0(builtin))


@pytest.mark.parametrize("name", PRINTED)
def test_a_model_from_the_literature(name):
    model = PRINTED[name]
    scenario = model.scenario
    assert ends(scenario) == set(model.arrows.split())
    assert r0(scenario) == pytest.approx(model.r0, rel=1e-6)


def test_dengue_has_the_ross_macdonald_r0():
    b, people, mosquitoes, mu = 0.6, 6000, 12_000, 1 / (70 * 365)
    by_a_person = b * 0.45 * mosquitoes / people * 0.2 / (0.2 + mu) / (1 / 6 + mu)
    by_a_mosquito = b * 0.4 * 0.1 / (0.1 + 1 / 12) * 12
    dengue = epipath.load("dengue")
    assert epipath.r0(dengue) == pytest.approx(np.sqrt(by_a_person * by_a_mosquito))
    assert dengue.species == ("people", "mosquitoes")
    assert epipath.r0(dengue.with_variant("repellent")) < 1


def test_ages_and_border_has_the_r0_of_its_contacts():
    """The regions are alike, and travel keeps their ages in balance, so it drops out."""
    scenario = epipath.load("ages-and-border")
    layers = {name: np.array(rows) for name, rows in scenario.spec.groups.contacts.items()}
    for rows in layers.values():
        meetings = np.c_[[0.25, 0.6, 0.15]] * rows
        assert meetings == pytest.approx(meetings.T)
    for variant, school in ((None, 1), ("schools-closed", 0)):
        contacts = layers["home"] + school * layers["school"] + layers["elsewhere"]
        expected = 0.04 * 5 * np.linalg.eigvals(contacts).real.max()
        assert r0(epipath.load(scenario, variant)) == pytest.approx(expected)


def test_the_border_closes_at_200_cases_in_the_west():
    scenario = epipath.load("ages-and-border").replace(until=40)
    [closed] = epipath.simulate(scenario, "ode").triggers()["time"]
    before = epipath.simulate(scenario.replace(until=closed, changes=None), "ode")
    assert before.counts[0, -1, 0, 2] == pytest.approx(200)
