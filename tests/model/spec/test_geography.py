import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epipath
from epipath import ScenarioError
from support import DATA, needs_data, sir

REGIONS = "id,population,I,beta,lat,lon\n01,1000,10,,1,2\n02,500,,0.6,3,4\n03,200,0,,5,6\n"
PAIRS = "origin,destination,travellers\n02,01,25\n01,02,20\n01,03,0\n01,01,99\n"
MATRIX = ",03,02,01\n02,0,0,25\n01,0,20,99\n03,,,\n"


@pytest.fixture
def load(tmp_path):
    def from_tables(regions=REGIONS, travel=PAIRS, more=""):
        (tmp_path / "r.csv").write_text(regions)
        (tmp_path / "t.csv").write_text(travel)
        head = sir(title="x").to_toml().split("[initial]")[0]
        (tmp_path / "s.toml").write_text(
            f'{head}[geography]\nregions = "r.csv"\ntravel = "t.csv"\n{more}'
        )
        return epipath.load(tmp_path / "s.toml")

    return from_tables


@pytest.mark.parametrize("travel", [PAIRS, MATRIX, "from,to,rate\n1,2,0.02\n2,1,0.05\n"])
def test_tables_are_joined_by_id(load, travel):
    scenario = load(travel=travel)
    assert scenario.regions == ("01", "02", "03")
    assert scenario.system.initial.tolist() == [990, 10, 0, 500, 0, 0, 200, 0, 0]
    assert {name: path.rate for name, path in scenario.spec.paths.items()} == {
        "01>02": 0.02,
        "02>01": 0.05,
    }
    assert (scenario.value_of("01.beta"), scenario.value_of("02.beta")) == (0.3, 0.6)


def test_the_file_adds_to_the_tables(load):
    scenario = load(
        more='compartments = ["S"]\nstay = 2\n'
        '[regions."02"]\ninitial = { I = 100 }\n[paths."01>02"]\nstay = 5'
    )
    assert scenario.spec.regions["02"].initial == {"S": 400, "I": 100}
    assert [(path.rate, path.stay) for path in scenario.spec.paths.values()] == [
        ({"S": 0.02}, 5),
        ({"S": 0.05}, 2),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"travel": PAIRS + "01,04,5\n"}, "line 6.*unknown region '04'"),
        ({"travel": PAIRS + "01,02,5\n"}, "second value from 01 to 02"),
        ({"travel": PAIRS.replace("25", "-25")}, "must be 0 or more"),
        ({"regions": REGIONS + "01,5,,,,\n"}, "listed twice"),
        ({"regions": REGIONS.replace("population", "people")}, 'columns = { population = "..." }'),
        ({"travel": PAIRS.replace("25", "1.250")}, r'decimal = "," in \[geography\]'),
        ({"more": '[regions."03"]\ninitial = { I = 201 }'}, "more than the population"),
        ({"more": '[regions."04"]'}, "unknown region '04'"),
        ({"more": "stey = 1"}, "Did you mean 'stay'"),
    ],
)
def test_faults_name_their_cause(load, changes, message):
    with pytest.raises(ScenarioError, match=message):
        load(**changes)


def test_pandas_networkx_and_graphml_give_the_same_scenario(tmp_path):
    regions = pd.DataFrame({"population": [1000, 500], "I": [10, 0]}, index=["a", "b"])
    matrix = pd.DataFrame([[0, 20], [25, 0]], index=["a", "b"], columns=["a", "b"])
    graph = nx.DiGraph([("a", "b", {"travellers": 20}), ("b", "a", {"rate": 0.05})])
    nx.set_node_attributes(graph, regions.to_dict("index"))
    nx.write_graphml(graph, tmp_path / "g.graphml")
    geographies = ({"regions": regions, "travel": matrix}, graph, {"graph": tmp_path / "g.graphml"})
    first, second, third = (sir(geography=geography) for geography in geographies)
    assert first == second == third
    assert first.spec.paths["a>b"].rate == 0.02


def test_an_undirected_graph_gives_paths_both_ways():
    graph = nx.MultiGraph([(0, 1, {"duration": 1}), (0, 1, {"name": "rail", "rate": 0.5})])
    nx.set_node_attributes(graph, 100, "population")
    scenario = sir(geography={"graph": graph, "rate": 0.1})
    assert scenario.places == ("0", "1", "0-1:0>1", "0-1:1>0")
    assert [path.rate for path in scenario.spec.paths.values()] == [0.1, 0.5]


@needs_data
def test_the_us_commuting_files_load_unchanged_and_every_state_keeps_its_residents():
    folder = DATA / "us_commuting"
    geography = {
        "regions": folder / "geodata_2019_statelevel.csv",
        "travel": folder / "mobility_2011-2015_statelevel.csv",
        "columns": {
            "region": "subpop",
            "origin": "ori",
            "destination": "dest",
            "travellers": "amount",
        },
        "stay": "1/3",
    }
    scenario = sir(geography=geography, regions={"36000": {"initial": {"I": 100}}}, until=20)
    assert (scenario.population, len(scenario.regions), len(scenario.paths)) == (
        324_697_795,
        51,
        2329,
    )
    assert "01000" in scenario.regions
    assert epipath.r0(scenario) == pytest.approx(3)
    for engine in ("ode", "leap"):
        residents = epipath.simulate(scenario, engine, seed=1, by="home").counts[0].sum(axis=2)
        assert np.ptp(residents, axis=0).max() < 1e-3
