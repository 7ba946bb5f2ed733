"""The files of tests/cases/series, and public data, with the options that a user would give."""

import json

import pytest

import epipath
from epipath import EpipathWarning
from epipath.inference import SeriesOptions, read_observations
from support import CASES, DATA, needs_data

SERIES = CASES / "series"
SIR = epipath.load("sir")
SCHOOL = SIR.with_initial(S=762, I=1)


def in_bed(name):
    found = read_observations(SCHOOL, SERIES / f"{name}.csv", {"I": "in_bed"}, SeriesOptions())
    return str(found.start), found.series[0].times.tolist(), found.series[0].values.tolist()


@pytest.mark.parametrize(
    ("name", "options"),
    [("weeks", {}), ("epiweeks", {}), ("weekdays", {"start": "2021-01-04", "gaps": "accumulate"})],
)
def test_r0_is_three(name, options):
    fit = epipath.fit(SIR, SERIES / f"{name}.csv", {"infection": "cases"}, "beta,gamma", **options)
    assert fit.r0 == pytest.approx(3, rel=3e-3)
    assert not fit.warnings


def test_uneven_gaps_name_the_option():
    with pytest.warns(EpipathWarning, match="line 6.*--gaps missing.*--gaps accumulate"):
        found = read_observations(
            SIR, SERIES / "weekdays.csv", {"infection": "cases"}, SeriesOptions(start="2021-01-04")
        )
    assert set(found.series[0].intervals) == {1}


def test_clock_times():
    fit = epipath.fit(SIR.replace(time_unit="hour"), SERIES / "hours.csv", {"I": "ill"}, ["beta"])
    assert fit.parameters["beta"].estimate == pytest.approx(0.3, rel=1e-3)


@pytest.mark.slow
def test_one_wave_is_fitted_to_two_as_well_as_it_can_be():
    nation = SIR.with_initial(S=273e6, I=2)
    with pytest.warns(EpipathWarning, match="does not fit"):
        fit = epipath.fit(nation, SERIES / "waves.csv", {"infection": "cases"}, ["beta", "gamma"])
    assert fit.log_likelihood >= -414.4
    assert fit.parameters["beta"].estimate == pytest.approx(3, rel=0.05)
    assert "cannot identify" not in " ".join(fit.warnings)


def test_growth_from_a_start_that_is_far_off():
    fit = epipath.fit(SERIES / "growth.toml", SERIES / "growth.csv", {"I": "ill"}, ["beta"])
    assert fit.parameters["beta"].estimate == pytest.approx(5.71e-10, rel=1e-3)
    assert fit.solves < 200


@pytest.mark.parametrize("name", ["day-month-year", "serial-dates"])
def test_the_school_in_disguise(name):
    start, times, values = in_bed(name)
    assert (start, times, values[:3]) == ("2020-03-25", [*range(14)], [3, 8, 26])


def test_short_files():
    assert in_bed("indonesian-dates") == ("2020-04-29", [0, 1, 2], [3, 8, 26])
    assert in_bed("two-header-rows") == ("2020-03-03", [0, 1], [3, 8])
    with pytest.warns(EpipathWarning, match="no week 53 of 2020"):
        assert in_bed("year-week") == ("2020-12-21", [0, 7, 21, 28], [3, 8, 26, 76])
    with pytest.warns(EpipathWarning, match="line 4: '2002-03-05' is far from"):
        in_bed("mistyped-year")


def test_the_command_says_how_it_read_the_file(cli, tmp_path):
    arguments = ("fit", "sir", SERIES / "weeks.csv", "--observe", "infection=cases")
    arguments += ("--free", "beta", "--set", "gamma=0.2", "--last", "12")
    reading = (
        "Read 12 rows of 'cases' as infection, by weeks in 'week': from week 1 to week 12, which "
        "is 7 to 84 days after time 0. Each covers 7 days."
    )
    assert reading in cli(*arguments)[1]
    status, output, errors = cli(*arguments, "--json")
    found, fitted = json.loads(output), epipath.load(tmp_path / "out" / "fit" / "fitted.toml")
    assert (status, reading in errors, found["series"][0]["longest_interval"]) == (0, True, 7)
    assert found["r0_interval"]["low"] < found["r0"] < found["r0_interval"]["high"]
    assert f"R0 = {epipath.r0(fitted):.4g}" in fitted.spec.description
    assert "R0 = 3." not in fitted.spec.description


@needs_data
@pytest.mark.slow
def test_consett_in_1948_with_options_alone(cli):
    options = (
        "--where town=Consett --first 1948 --last 1948-10-15 --initial S=23277 --initial I=1 "
        "--set gamma=0.2857 --observe rho*recovery=cases --free beta,rho --noise negbin --json"
    )
    status, output, _ = cli("fit", "sir", DATA / "measles" / "he10measles.csv", *options.split())
    found = json.loads(output)
    assert (status, found["observations"], found["start"]) == (0, 42, "1947-12-26")
    # The final size z solves z = 1 - exp(-R0 z), and 521 of its cases were reported.
    share = 0.5
    for _ in range(500):
        share = 1 - 2.718281828 ** (-found["r0"] * share)
    assert found["parameters"]["rho"]["estimate"] * share * 23277 == pytest.approx(521, rel=0.15)
