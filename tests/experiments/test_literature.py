"""Every number that `analyze` and `compare` print, against handwritten scipy."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

import epipath
from literature import MODELS
from support import LEVEL

pytestmark = [
    pytest.mark.parametrize("model", [make() for make in MODELS], ids=[m.__name__ for m in MODELS]),
    pytest.mark.filterwarnings("ignore::epipath.EpipathWarning"),
]


def solved(model, start, horizons=1, **options):
    p, until = model.values(), model.keys["until"]
    return solve_ivp(
        lambda t, x: model.change(t, x[:-1], p),
        (0, horizons * until),
        [*start, 0],
        "LSODA",
        rtol=1e-11,
        atol=1e-14,
        **options,
    )


def extinction(model):
    """The backward equation, from long after the start, while the uninfected follow their ODE."""
    p, until = model.values(), model.keys["until"]
    healthy = solved(model, model.cured, 3, dense_output=True).sol
    found = solve_ivp(
        lambda t, q: -np.array(model.backward(t, q, healthy(t)[:-1], p)),
        (3 * until, 0),
        np.zeros(len(model.carriers)),
        "LSODA",
        rtol=1e-9,
        atol=1e-12,
        max_step=until / 200,
    )
    return dict(zip(model.carriers, found.y[:, -1], strict=True))


def chance(model):
    initial, scale = model.keys["initial"], model.keys["scale"]
    return 1 - np.prod(
        [q ** round(scale * initial.get(n, 0)) for n, q in extinction(model).items()]
    )


@pytest.mark.slow
def test_reproduction_numbers(model):
    analysis, p = epipath.analyze(model.scenario), model.values()
    assert analysis.r0 == pytest.approx(model.r0(), rel=1e-6)
    assert analysis.r_initial == pytest.approx(model.number(model.cured, p), rel=1e-3)
    assert model.r0(**{model.lever: analysis.threshold(model.lever)}) == pytest.approx(1, rel=1e-6)
    if model.periodic_number is None:
        form = analysis.closed_form
        assert float(form.expression.xreplace(form.values)) == pytest.approx(model.r0())
    for name, index in analysis.sensitivity.items():
        if not np.isnan(index):
            low, high = (model.r0(**{name: getattr(p, name) * k}) for k in (0.999, 1.001))
            assert index == pytest.approx((high - low) / 0.002 / model.r0(), abs=2e-3), name


def test_equilibria(model):
    p, points = model.values(), epipath.analyze(model.scenario).equilibria
    assert points[0].values == pytest.approx(model.healthy(p), rel=1e-6)
    assert points[0].stability == ("unstable" if model.r0() > 1 else "stable")
    assert [point.kind for point in points].count("endemic") == model.endemic
    for point in points if model.periodic_number is None else ():
        state = np.maximum(point.values, 1e-100)
        assert model.change(0, state, p)[:-1] == pytest.approx([0] * len(state), abs=1e-7)
        slopes = approx_fprime(
            state, lambda x: np.array(model.change(0, x, p)[:-1]), 1e-7 * (state + 1)
        )
        values = np.linalg.eigvals(slopes)
        leading = max(values[np.abs(values) > 1e-6], key=lambda value: (value.real, value.imag))
        assert point.linearisation.leading == pytest.approx(leading, rel=1e-3, abs=1e-6)


def test_the_chance_of_an_outbreak(model):
    analysis = epipath.analyze(model.scenario)
    assert analysis.outbreak_probability == pytest.approx(chance(model), abs=1e-3)
    for name, q in extinction(model).items():
        assert analysis.outbreak_probability_by_compartment[name] == pytest.approx(1 - q, abs=1e-3)


@pytest.mark.slow
def test_the_comparison(model):
    scenario = model.scenario
    comparison = epipath.compare(scenario, engine="exact", runs=300, reference_runs=100, seed=1)
    summary = comparison.to_dict()
    start = [model.keys["initial"].get(name, 0) for name in scenario.compartments]
    curves = scenario.scale * solved(model, start, t_eval=scenario.times).y
    cases = curves[:-1][np.isin(scenario.compartments, model.cases)].sum(axis=0)
    ode = summary["outcomes"]["ODE"]
    assert summary["r0"] == pytest.approx(model.r0(), rel=1e-6)
    assert summary["verdict"] != "disagrees"
    assert (ode["peak"], ode["total_infections"]) == pytest.approx(
        (cases.max(), curves[-1, -1]), rel=1e-5
    )
    assert np.interp(ode["peak_time"], scenario.times, cases) == pytest.approx(
        cases.max(), rel=1e-5
    )
    assert summary["outbreak_probability"] == pytest.approx(chance(model), abs=1e-3)
    major = round(300 * summary["outbreak_frequency"])
    assert stats.binomtest(major, 300, np.clip(chance(model), 1e-3, 1)).pvalue > LEVEL
    assert stats.binomtest(major, 300, (chance(model) + 0.25) % 1).pvalue < LEVEL
