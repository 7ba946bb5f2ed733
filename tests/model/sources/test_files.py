"""Contact matrices, populations and series, read from files as they are published."""

import numpy as np
import pandas as pd
import pytest

import epipath
from epipath import EpipathWarning, ScenarioError
from support import DATA, needs_data, pool, sir

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
MATRIX = np.random.default_rng(1).uniform(0.1, 2, (16, 16)).round(4)
PEOPLE = np.arange(1000, 150, -10)


def by_single_years(matrix, people, firsts):
    """Merge by writing out every pair of ages, and then make the totals symmetric."""
    band = np.minimum(np.arange(len(people)) // 5, 15)
    totals = np.outer(people, people / np.bincount(band, people)[band]) * matrix[np.ix_(band, band)]
    totals = np.add.reduceat(np.add.reduceat(totals, firsts, 0), firsts, 1)
    sizes = np.add.reduceat(people, firsts)
    return totals / sizes[:, None], (totals + totals.T) / (2 * sizes[:, None]), sizes


@pytest.fixture
def files(tmp_path):
    np.savetxt(tmp_path / "m.csv", MATRIX, "%g", ",")
    ages = pd.DataFrame({"group_name": [*range(84), "84+"], "value": PEOPLE})
    ages.to_csv(tmp_path / "p.csv", index=False)
    return {
        "names": ["0-17", "18-64", "65+"],
        "shares": tmp_path / "p.csv",
        "contacts": tmp_path / "m.csv",
    }


def test_ages_are_merged_and_made_reciprocal_and_it_is_said(files):
    plain, even, sizes = by_single_years(MATRIX, PEOPLE, [0, 18, 65])
    with pytest.warns(EpipathWarning, match="made reciprocal, which moved"):
        scenario = sir(groups=files)
    assert scenario.spec.groups.shares == pytest.approx(sizes)
    assert np.array(scenario.spec.groups.contacts["contacts"]) == pytest.approx(even)
    assert epipath.loads(scenario.to_toml()).spec.groups == scenario.spec.groups
    kept = sir(groups=files | {"reciprocal": False, "names": list("abc"), "ages": [0, 18, 65]})
    assert np.array(kept.spec.groups.contacts["contacts"]) == pytest.approx(plain)


BANDS = [*(f"{5 * n}-{5 * n + 4}" for n in range(15)), "75+"]
SAVINGS = {
    "pandas": lambda path: pd.DataFrame(MATRIX).to_csv(path),
    "R": lambda path: pd.DataFrame(MATRIX, columns=[f"X{n + 1}" for n in range(16)]).to_csv(
        path, index=False
    ),
    "labels": lambda path: pd.DataFrame(MATRIX, BANDS, BANDS).to_csv(path, sep=";", decimal=","),
    "no corner": lambda path: pd.DataFrame(MATRIX, BANDS, BANDS).to_csv(path, index_label=False),
    "side only": lambda path: pd.DataFrame(MATRIX, BANDS).to_csv(path, header=False),
    "as text sorts": lambda path: pd.DataFrame(MATRIX, BANDS, BANDS).sort_index().to_csv(path),
    "workbook": lambda path: (
        pd.DataFrame(MATRIX).to_excel(path.with_suffix(".xlsx"), header=False, index=False)
        or path.with_suffix(".xlsx").replace(path)
    ),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_of_a_matrix_reads_alike(files, saving):
    SAVINGS[saving](files["contacts"])
    _, even, _ = by_single_years(MATRIX, PEOPLE, [0, 18, 65])
    assert np.array(sir(groups=files).spec.groups.contacts["contacts"]) == pytest.approx(even)


@needs_data
@pytest.mark.parametrize("country", ["Indonesia", "United_Kingdom"])
def test_the_layers_of_prem_et_al(country):
    folder = DATA / "contacts" / country
    layers = {
        n: folder / f"contacts_matrix_{n}.csv" for n in ("home", "school", "work", "community")
    }
    scenario = sir(
        groups={
            "names": ["0-4", "5-19", "20-64", "65+"],
            "shares": folder / "age_distribution.csv",
            "contacts": layers,
        },
        flows={
            "infection": "S -> I : 0.02 * S * contacts(I / N)",
            "recovery": "I -> R : gamma * I",
        },
    )
    people = pd.read_csv(folder / "age_distribution.csv")["value"].to_numpy(float)
    whole = sum(np.loadtxt(file, delimiter=",") for file in layers.values())
    _, even, _ = by_single_years(whole, people, [0, 5, 20, 65])
    assert epipath.r0(scenario) == pytest.approx(0.2 * np.abs(np.linalg.eigvals(even)).max())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"names": ["0-17", "20-64", "65+"]}, "people aged 18 are missing"),
        ({"names": ["0-18", "18-64", "65+"]}, "aged 18 are counted twice"),
        ({"names": ["0-89", "90+"]}, "84 and over together"),
        ({"names": ["young", "old"]}, "ages = "),
        ({"shares": [1, 2, 3]}, "table of the population by age"),
        ({"contacts": "nowhere.csv"}, "there is no file"),
        ({"reciprocl": True}, "Did you mean 'reciprocal'"),
    ],
)
def test_faults_of_groups_are_named(files, keys, message):
    with pytest.raises(ScenarioError, match=message):
        sir(groups=files | keys)


@pytest.mark.parametrize(
    ("text", "keys", "times"),
    [
        ("time,a\n0,1\n7,2\n14,3", {}, [0, 7, 14]),
        ("week;rain\n2;3,0\n1;2,0\n0;1,0", {"column": "rain"}, [0, 7, 14]),
        ("date,a\n2021-01-04,1\n2021-01-11,2\n2021-01-15,\n2021-01-18,3", {}, [0, 7, 14]),
        ("week,a\n2021-W01,1\n2021-W02,2\n2021-W03,3", {"start": "2021-01-01"}, [3, 10, 17]),
        ("month,a\n2021-01,1\n2021-02,2\n2021-03,3", {"between": "lines"}, [15.5, 45, 74.5]),
    ],
)
def test_a_series_is_read_in_the_scenario_s_time(tmp_path, text, keys, times):
    (tmp_path / "a.csv").write_text(text)
    series = {"a": {"file": tmp_path / "a.csv"} | keys}
    read = pool({"arrival": "-> X : a"}, time_unit="day", series=series).spec.series["a"]
    assert (list(read.times), list(read.values)) == (times, [1, 2, 3])


def test_files_lie_beside_the_scenario_and_are_never_replaced(cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.csv").write_text("time,a\n0,1\n0,2")
    (tmp_path / "in/s.toml").write_text(
        'until = 2\ncompartments = ["X"]\n'
        'initial = {}\nflows.f = "-> X : a"\nseries.a.file = "a.csv"'
    )
    assert "line 3: this time stands in an earlier row" in " ".join(
        cli("check", "in/s.toml")[2].split()
    )
    (tmp_path / "in/a.csv").write_text("time,a\n0,1\n1,2")
    assert cli("run", "in/s.toml", "--engine", "ode", "--out", "in/a.csv")[0] == 2
    assert epipath.simulate(tmp_path / "in/s.toml", "ode").series("X")[0] == pytest.approx(
        [0, 1, 3]
    )


def test_long_tables_of_many_countries(files):
    """In the layouts of Prem et al. (2021), and of the UN's World Population Prospects."""
    cells = [
        (country, layer, BANDS[row], BANDS[column], MATRIX[row, column] * factor)
        for country, layer, factor in (("IDN", "home", 1), ("IDN", "all", 3), ("KEN", "home", 5))
        for column, row in np.ndindex(16, 16)
    ]
    titles = "iso3c location_contact age_contactor age_cotactee mean_number_of_contacts"
    pd.DataFrame(cells, columns=titles.split()).to_csv(files["contacts"], index=False)
    rows = [
        (year, n, 1, count + year - 2020) for year in (2020, 2021) for n, count in enumerate(PEOPLE)
    ]
    pd.DataFrame(rows, columns=["Time", "AgeGrp", "PopMale", "PopTotal"]).to_csv(files["shares"])
    files |= {"contacts": {"home": files["contacts"]}, "reciprocal": False}
    groups = sir(groups=files | {"where": {"iso3c": "IDN", "Time": 2020}}).spec.groups
    assert np.array(groups.contacts["home"]) == pytest.approx(
        by_single_years(MATRIX, PEOPLE, [0, 18, 65])[0]
    )
    for where, message in (
        ({"Time": 2020}, "several matrices"),
        ({"iso3c": "IDN"}, "several rows"),
    ):
        with pytest.raises(ScenarioError, match=message):
            sir(groups=files | {"where": where})


def test_labels_of_socialmixr_and_a_population_by_sex(files):
    files["contacts"].write_text(
        ',"[0,18)","[18,65)",65+\n"[0,18)",1,2,3\n"[18,65)",4,5,6\n65+,7,8,9'
    )
    files["shares"].write_text("Age,M,F\n0-17,1,2\n18-64,3,4\n65 and older,5,6")
    groups = sir(groups=files | {"reciprocal": False}).spec.groups
    assert (groups.shares, groups.contacts["contacts"][1]) == ((3, 7, 11), (4, 5, 6))


def test_a_population_without_a_header_does_not_lose_its_youngest(files):
    files["shares"].write_text(files["shares"].read_text().partition("\n")[2])
    with pytest.raises(ScenarioError, match="aged 0 are missing"):
        sir(groups=files)


def test_the_first_date_of_a_place_is_time_0_even_without_a_value(tmp_path):
    rows = ["date,place,k", "2020-03-01,a,", "2020-03-02,a,5", "2020-03-02,b,6", "2020-03-03,a,7"]
    (tmp_path / "k.csv").write_text("\n".join(rows))
    given = {"k": {"file": tmp_path / "k.csv", "where": {"place": "a"}}}
    series = pool({"in": "-> X : k"}, series=given).spec.series["k"]
    assert (series.times, series.values) == ((1, 2), (5, 7))
