"""One epidemic, from a handwritten ODE, saved in every form that is published."""

from datetime import date, datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import epipath
from epipath.inference import SeriesOptions, read_observations
from support import sir

pytestmark = pytest.mark.filterwarnings("error::epipath.EpipathWarning")

GAMMA = 0.05
SLOW = sir(time_unit="day", initial={"S": 9990, "I": 10}).with_parameters(gamma=GAMMA)


class Epidemic:
    def __init__(self, beta, year):
        def change(_, x):
            return [-beta * x[0] * x[1] / 1e4, beta * x[0] * x[1] / 1e4 - GAMMA * x[1]]

        self.curve = solve_ivp(change, (0, 1500), [9990, 10], dense_output=True, rtol=1e-10).sol
        self.beta, self.year = beta, year
        self.monday = date.fromisocalendar(year, 45, 1)  # so the weeks run into a new year

    def cases(self, edges):
        return -np.diff(self.curve(np.asarray(edges, float))[0])

    def weekly(self, label, shift=0, **options):
        """`label` gives a row's cells from its week's number and the day after its end."""
        start = self.monday + timedelta(shift)
        rows = pd.DataFrame([label(n, start + timedelta(7 * n)) for n in range(1, 25)])
        return rows.assign(cases=self.cases(np.arange(25) * 7)), {"start": start} | options

    def monthly(self, label, **options):
        firsts = pd.date_range(f"{self.year}-11-01", periods=9, freq="MS")
        rows = pd.DataFrame([label(first.date()) for first in firsts[:-1]])
        cases = self.cases((firsts - firsts[0]).days)
        return rows.assign(cases=cases), {"start": firsts[0].date()} | options


def iso(day):
    return (day - timedelta(1)).isocalendar()


def cdc(day):
    """A CDC week belongs to the year of its Wednesday."""
    wednesday = day - timedelta(4)
    return wednesday.year, (wednesday.timetuple().tm_yday + 6) // 7


def decimal_year(day):
    first, following = date(day.year, 1, 1), date(day.year + 1, 1, 1)
    return day.year + (day - first) / (following - first)


def month_end(first):
    return (first + timedelta(31)).replace(day=1) - timedelta(1)


def dated(epidemic, **options):
    return epidemic.weekly(lambda n, day: {"date": day}, **options)


def running_total(epidemic):
    table, options = dated(epidemic, cumulative=True)
    return table.assign(cases=table["cases"].cumsum()).drop([3, 4, 9]), options


def weekdays(epidemic):
    days = [n for n in range(1, 150) if n % 7 < 5]
    table = pd.DataFrame({"date": [epidemic.monday + timedelta(n) for n in days]})
    return table.assign(cases=epidemic.cases([0, *days])), {"gaps": "accumulate"}


def clock_times(epidemic):
    hours = np.cumsum(np.resize([163, 101, 200, 163], 24))
    start = datetime.combine(epidemic.monday, datetime.min.time())
    table = pd.DataFrame({"date": [start + timedelta(hours=int(n)) for n in hours]})
    cases = epidemic.cases(np.append(0, hours) / 24)
    return table.assign(cases=cases), {"start": start.date(), "gaps": "accumulate"}


def among_sites(epidemic):
    table, options = dated(epidemic, where={"site": "b"})
    return pd.concat([table.assign(site="a", cases=1), table.assign(site="B")]), options


def by_age(epidemic):
    table, options = dated(epidemic, sum_over=["age"])
    shares = {"0-4": 0.25, "5+": 0.75}
    parts = [table.assign(age=age, cases=table["cases"] * s) for age, s in shares.items()]
    return pd.concat(parts), options


def dates_as_columns(epidemic):
    table, options = dated(epidemic, where={"Country/Region": "Here"}, cumulative=True)
    totals = {
        f"{d.month}/{d.day}/{d:%y}": [n, 3]
        for d, n in zip(table.date, table.cases.cumsum(), strict=True)
    }
    labels = {"Province/State": "", "Country/Region": ["Here", "There"], "Lat": [1.5, 2.5]}
    return pd.DataFrame(labels | totals), options


def weekly(label, shift=0, **options):
    return lambda epidemic: epidemic.weekly(label, shift, **options)


def monthly(label, **options):
    return lambda epidemic: epidemic.monthly(label, **options)


FORMS = {
    "dates": dated,
    "week numbers": weekly(lambda n, day: {"week": n}),
    "hours": weekly(lambda n, day: {"Time (hours)": 168 * n}),
    "minggu": weekly(lambda n, day: {"Minggu ke": n}),
    "2020-W10": weekly(lambda n, day: {"period": "{}-W{:02}".format(*iso(day))}),
    "202051": weekly(lambda n, day: {"week": "{}{:02}".format(*iso(day))}, weeks="iso"),
    "CDC 202051": weekly(lambda n, day: {"epiweek": "{}{:02}".format(*cdc(day))}, -1),
    "year, week": weekly(lambda n, day: {"ISO_YEAR": iso(day)[0], "ISO_WEEK": iso(day)[1]}),
    "CDC year, week": weekly(lambda n, d: {"año": cdc(d)[0], "semana": cdc(d)[1]}, -1, weeks="cdc"),
    "day, month, year": weekly(lambda n, d: {"day": d.day, "month": d.month, "year": d.year}),
    "tanggal, bulan, tahun": weekly(
        lambda n, d: {"Tanggal": d.day, "Bulan": format_date(d, "MMMM", "id"), "Tahun": d.year}
    ),
    "Indonesian": weekly(lambda n, day: {"tanggal": format_date(day, "full", "id")}),
    "Spanish": weekly(lambda n, day: {"Fecha": format_date(day, "long", "es")}),
    "serials": weekly(lambda n, day: {"date": (day - date(1899, 12, 30)).days}),
    "decimal years": weekly(lambda n, day: {"time": round(decimal_year(day), 3)}),
    "2020-01": monthly(lambda first: {"month": f"{first:%Y-%m}"}),
    "Jan 2020": monthly(lambda first: {"date": format_date(first, "MMM y", "en")}),
    "Jan-20": monthly(lambda first: {"Month": format_date(first, "MMM-yy", "en")}),
    "month names": monthly(lambda first: {"mois": format_date(first, "MMMM", "fr")}),
    "year, month": monthly(lambda first: {"year": first.year, "month": first.month}),
    "month numbers": monthly(lambda first: {"month": (first.month - 11) % 12 + 1}),
    "first days": monthly(lambda first: {"date": first}),
    "last days": monthly(lambda first: {"date": month_end(first)}),
    "clock times": clock_times,
    "weekdays": weekdays,
    "running total": running_total,
    "among sites": among_sites,
    "by age": by_age,
    "dates as columns": dates_as_columns,
}
EPIDEMICS = st.builds(cache(Epidemic), st.floats(0.11, 0.16), st.integers(2005, 2035))


def saved(form, epidemic, folder):
    table, options = FORMS[form](epidemic)
    table.to_csv(folder / "series.csv", index=False)
    return folder / "series.csv", options


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=3)
@given(epidemic=EPIDEMICS)
def test_each_report_covers_its_own_time(form, epidemic, tmp_path):
    file, options = saved(form, epidemic, tmp_path)
    found = read_observations(SLOW, file, {"infection": "cases"}, SeriesOptions(**options))
    [series] = found.series
    truth = epidemic.curve(series.begins)[0] - epidemic.curve(series.times)[0]
    assert series.values == pytest.approx(truth, rel=1e-6)
    assert (series.begins[0], len(series.values) >= 8) == (0, True)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_fit(form, tmp_path):
    random = np.random.default_rng(1)
    epidemic = Epidemic(random.uniform(0.11, 0.16), int(random.integers(2005, 2035)))
    file, options = saved(form, epidemic, tmp_path)
    fit = epipath.fit(SLOW, file, {"infection": "cases"}, ["beta"], noise="poisson", **options)
    assert fit.parameters["beta"].estimate == pytest.approx(epidemic.beta, rel=1e-3)


def test_a_line_list_gives_the_fit_of_its_daily_counts():
    epidemic, random = Epidemic(0.15, 2020), np.random.default_rng(1)
    days = pd.date_range(epidemic.monday, periods=61)[1:]
    daily = pd.DataFrame({"date": days, "cases": random.poisson(epidemic.cases(range(61)) / 3)})
    listed = pd.DataFrame({"onset": random.permutation(days.repeat(daily["cases"])), "sex": "f"})
    assert (daily["cases"] == 0).any()
    counts, cases = (
        epipath.fit(
            SLOW, table, {"infection/3": column}, ["beta"], noise="poisson", start=epidemic.monday
        )
        for table, column in ((daily, "cases"), (listed, "onset"))
    )
    assert cases.parameters == counts.parameters
    assert cases.parameters["beta"].low < 0.15 < cases.parameters["beta"].high


@pytest.mark.parametrize(("unit", "days"), [("week", 7), ("hours", 1 / 24), ("tahun", 365.25)])
@pytest.mark.parametrize("form", ["dates", "week numbers", "2020-01"])
def test_times_are_in_the_scenarios_unit(form, unit, days, tmp_path):
    file, options = saved(form, Epidemic(0.15, 2020), tmp_path)
    in_days, in_unit = (
        read_observations(scenario, file, {"infection": "cases"}, SeriesOptions(**options)).series[
            0
        ]
        for scenario in (SLOW, SLOW.replace(time_unit=unit))
    )
    assert in_unit.times * days == pytest.approx(in_days.times)
    assert in_unit.begins * days == pytest.approx(in_days.begins)
