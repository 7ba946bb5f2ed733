"""The built-in models against values computed apart from us."""

import numpy as np
import pytest
import sympy

import epipath
from epipath.deterministic import disease_free_state, equilibria, equilibrium_curve
from epipath.deterministic.equilibrium import infected_block
from epipath.deterministic.symbolic import closed_form_r0


def assert_digits(values, text):
    """Equal to the last digit that `text` gives; a bare 0 has six decimals."""
    for value, digits in zip(np.ravel(values), text.split(), strict=True):
        decimals = len(digits.partition(".")[2]) if digits != "0" else 6
        assert abs(value - float(digits)) <= 0.5001 * 10.0**-decimals, (value, digits)


def final(name, variant=None):
    scenario = epipath.load(name, variant)
    return epipath.simulate(scenario, "ode").counts[0, -1] / scenario.scale


def test_siqs_at_time_100():
    assert_digits(final("siqs-screening"), "2.835339 2.796137 0.087159 " * 2)


def test_the_flagship():
    ode = epipath.simulate("two-regions-two-paths", "ode")
    west, east = ode.series("I", "west")[0], ode.series("I", "east")[0]
    assert (west.argmax(), east.argmax()) == (40, 55)
    assert_digits([west.max(), east.max()], "1748.347 296.400")
    assert_digits(
        ode.counts[0, 50],
        """2751.751 574.898 1299.591 7440.917  5283.479 186.308 281.394 1800.243
        20.665 5.037 11.225 59.600  58.887 5.637 10.043 22.081
        23.525 3.494 7.672 60.339  65.593 2.493 4.102 21.025""",
    )


@pytest.mark.parametrize(
    "line",
    """two-regions-two-paths - 2.428223
    sir - 3.000000000
    seir-region-1 endemic 1.210542
    seir-region-1 disease-free 0.811227
    seir-region-2 endemic 58.590387
    seir-region-2 disease-free 0.002846
    seir-paths both-endemic 58.633790
    seir-paths only-2-endemic 58.234475
    seir-paths neither 0.812399
    sveit disease-free 0.347884
    sveit critical 1.000000
    sveit endemic 3.28988805108136
    surabaya-gresik less-travel 0.194743
    surabaya-gresik more-travel 0.171025
    siqs-screening endemic 1.983317
    siqs-screening low-beta 0.729701
    siqs-screening exit-screening 0.666265
    siqs-screening entry-screening 0.661922
    siqs-screening critical 1.000000
    jakarta-seaitr disease-free 0.8511157""".splitlines(),
)
def test_r0(line):
    name, variant, digits = line.split()
    assert_digits(epipath.r0(epipath.load(name, None if variant == "-" else variant)), digits)


@pytest.mark.parametrize(
    ("name", "variant", "digits"),
    [
        ("seir-region-1", "endemic", "130.263775 0.705920 1.452861 25.267153"),
        ("seir-region-1", "disease-free", "333.081235 0.018546 0.000464 0.000552"),
        ("seir-region-2", "endemic", "1.040442 0.959163 55.857124 3.103174"),
        ("seir-region-2", "disease-free", "18.518519 0 0 0"),
    ],
)
def test_the_regions_on_day_3000(name, variant, digits):
    assert_digits(final(name, variant), digits)


def test_the_paths_on_day_3000():
    lanes = [2, 4, 3, 5]
    assert_digits(
        final("seir-paths")[lanes],
        """0.186370 0.092115 0.189583 5.863844  0.072313 0.047094 0.096924 2.951758
        0.107895 0.088088 5.129853 1.098524  0.072397 0.058601 3.412633 0.732009""",
    )
    assert_digits(
        final("seir-paths", "only-2-endemic")[lanes],
        """0.200325 5.735138 0.135832 0.261687  0.077598 2.889826 0.068443 0.131150
        0.108976 0.088057 5.127998 1.098299  0.073009 0.058609 3.413114 0.731939""",
    )
    assert_digits(final("seir-paths", "neither")[lanes, 0], "6.330462 3.165231 6.419990 4.279994")


def test_the_theses_rk4_steps_of_two_days_explain_its_figure():
    scenario = epipath.load("seir-region-1", "disease-free").replace(until=5998, every=5998)
    assert_digits(
        epipath.simulate(scenario, "ode", rk4_step=2).counts[0, -1, 0, 0] / 1000, "333.333"
    )


def test_sveit():
    cases = {case: epipath.load("sveit", case) for case in ("disease-free", "critical", "endemic")}
    points = {case: equilibria(scenario)[-1] for case, scenario in cases.items()}
    assert [point.stability for point in points.values()] == ["stable", "critical", "stable"]
    assert_digits(points["disease-free"].values, "22.704514 32.791486 0 0 0")
    assert_digits(points["critical"].values, "6.526462 9.425984 0 0 0")
    assert_digits(points["endemic"].values, "6.596579 11.490977 2.345657 1.202820 1.918374")
    assert_digits(
        [infected_block(cases[case].system).hurwitz_determinants[1] for case in list(cases)[:2]],
        "1.030616 1.018178",
    )
    assert_digits(
        points["endemic"].linearisation.hurwitz_determinants[:3], "2.473669 3.864831 0.875428"
    )


def test_surabaya_and_gresik():
    assert final("surabaya-gresik").ravel() == pytest.approx(
        [625396, 25838, 31729, 323144, 6112, 8226], abs=1
    )
    assert final("surabaya-gresik", "more-travel").ravel() == pytest.approx(
        [548978, 24676, 26112, 399589, 7180, 12607], abs=1
    )
    assert_digits(final("surabaya-gresik", "printed-table")[0, 2], "7750")
    [point] = equilibria(epipath.load("surabaya-gresik"))
    assert point.stability == "stable"
    assert_digits(point.values, "115978.109 0 3686.332 60777.646 0 1049.628")


def test_screening_lowers_the_endemic_level():
    for parameter, digits in (("theta_d", "2.815754 2.599278"), ("theta_e", "2.897138 2.560469")):
        curve = equilibrium_curve(epipath.load("siqs-screening"), parameter, [0, 1])
        assert_digits(curve.query("stability == 'stable'")["I"] / 2, digits)


@pytest.mark.parametrize("variant", ["low-beta", "exit-screening", "entry-screening", "critical"])
def test_siqs_below_the_threshold_has_only_its_disease_free_point(variant):
    [point] = equilibria(epipath.load("siqs-screening", variant))
    assert_digits(point.values, "10.000000 0 0 " * 2)
    assert (
        point.stability
        == point.linearisation.routh_stability
        == ("critical" if variant == "critical" else "stable")
    )


def test_jakarta():
    assert_digits(disease_free_state(epipath.load("jakarta-seaitr").system)[0], "1.7480018")
    assert "violated" not in [
        found.status for found in epipath.analyze("jakarta-seaitr").assumptions
    ]


S0 = "(A * (epsilon + q * mu) / (p + mu + epsilon))"
FORMULAS = {
    "seir-region-1": "gamma * beta * mu / ((b + d + gamma - sigma_E) * (d + phi))",
    "seir-region-2": "gamma * beta * mu / ((b + d + gamma - sigma_E) * (d + phi))",
    "sveit": f"beta * gamma * (mu + alpha2 + delta) * ({S0} + sigma * (A - {S0})) / ((mu + "
    "gamma) * "
    "((mu + alpha1 + xi) * (mu + alpha2 + delta) - k * delta * xi) - (1 - k) * delta * xi * gamma)",
    "jakarta-seaitr": "beta * Lambda / mu * omega / (omega + mu) * (eta / (zeta + mu) + (1 - "
    "eta) / (tau + mu))",
    "siqs-screening": "(beta + (1 - theta_e) * (1 - theta_d) * alpha * gamma) / "
    "(c + d + theta_e * alpha + (1 - theta_e) * theta_d * alpha)",
}


@pytest.mark.parametrize("name", FORMULAS)
def test_the_closed_form_is_the_published_formula(name):
    scenario = epipath.load(name)
    published = sympy.parse_expr(
        FORMULAS[name], {key: sympy.Symbol(key) for key in scenario.parameters}
    )
    assert sympy.cancel(closed_form_r0(scenario, seconds=120).expression - published) == 0
