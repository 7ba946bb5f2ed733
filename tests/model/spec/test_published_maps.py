"""Tables of regions and travel in the shapes in which they are published."""

import pytest

from epipath import EpipathWarning, ScenarioError
from support import CASES, sir

pytestmark = pytest.mark.filterwarnings("error")
MAPS = CASES / "maps"
THREE = "id,population\n01,100\n02,200\n03,400\n"
TWO = "id,population\na,100\nb,250\n"
RATES = {
    "01>02": 0.05,
    "01>03": 0.06,
    "02>01": 0.035,
    "02>03": 0.005,
    "03>01": 0.005,
    "03>02": 0.0075,
}


@pytest.fixture
def load(tmp_path):
    def from_tables(regions, travel=None, scale=1, **keys):
        for key, table in {"regions": regions, "travel": travel}.items():
            if isinstance(table, str):
                (tmp_path / key).write_text(table)
            if table is not None:
                keys[key] = tmp_path / key if isinstance(table, str) else table
        return sir(geography=keys, scale=scale)

    return from_tables


def rates(scenario):
    return {name: path.rate for name, path in scenario.spec.paths.items()}


@pytest.mark.parametrize(
    "regions",
    [
        MAPS / "total-row.csv",
        "id,name,population\n35,Total Jawa Timur,750\n01,A,600\n02,B,150\n",
        "id,name,population\n01,A,600\n,Subtotal,600\n02,B,150\n,Subtotal,150\n",
        "id,population\nJUMLAH,750\n01,600\n02,150\n",
    ],
)
def test_a_row_labelled_a_total_is_left_out(load, regions):
    with pytest.warns(EpipathWarning, match="left out .* as a total"):
        scenario = load(regions)
    assert (scenario.regions, scenario.population) == (("01", "02"), 750)


def test_travel_to_a_total_is_left_out_with_it(load):
    pairs = "from,to,trips\n01,35,6\n01,02,6\n02,Total,3\n02,01,3\n"
    with pytest.warns(EpipathWarning, match="left out"):
        assert rates(load(MAPS / "total-row.csv", pairs)) == {"01>02": 0.01, "02>01": 0.02}


def test_a_row_that_equals_the_sum_of_the_others_gets_a_warning(load):
    with pytest.warns(EpipathWarning, match="line 2.*'Province' equals the sum of the others"):
        assert load(MAPS / "province-row.csv").population == 6000


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("nation", [[], ["Land,100"]])
def test_provinces_among_their_districts_get_a_warning(load, order, nation):
    rows = [*nation, "P,30", "a,11", "b,19", "Q,70", "c,25", "d,45"][::order]
    with pytest.warns(EpipathWarning, match="'[PQ]', '[PQ]'.* equals the sum"):
        load("\n".join(["id,population", *rows]))


def test_equal_towns_and_names_like_total_are_regions(load):
    names = ["Totana", "Sumba", "Sum", "Allier"]
    for count in (2, 4):
        table = "id,population\n" + "".join(f"{name},500\n" for name in names[:count])
        assert load(table).regions == tuple(names[:count])


def test_totals_alone_are_regions(load):
    assert load("id,name,population\n1,North total,5\n2,South total,7\n").population == 12


def test_thousands_beside_decimal_points(load):
    with pytest.warns(EpipathWarning, match='132.434.*means 132434.*thousands.*decimal = ","'):
        load(MAPS / "thousands.csv")
    settled = load(MAPS / "thousands.csv", decimal=",")
    assert (settled.population, settled.spec.regions["Blitar"].latitude) == (281_583, -8.1)
    assert load(MAPS / "thousands.csv", scale=1000).population == 281_583


def test_an_ods_workbook(load):
    scenario = load(MAPS / "regions.ods")
    assert (scenario.regions, scenario.population) == (("a",), 5)


@pytest.mark.parametrize(
    "matrix",
    [
        MAPS / "no-corner.csv",
        '"03" "01" "02"\n"02" 1 7 0\n"03" 0 2 3\n"01" 6 0 5\n',
        "Commuters, 2020\nOrigin,Destination,,\n,01,02,03\n01,-,5,6\n02,7,-,1\n03,2,3,-\n",
        "03,02,01,from,Remarks\n6,5,0,01,checked\n1,0,7,02,\n0,3,2,03,\n",
        "from,01,02,03\n,trips,trips,trips\n01,0,5,6\n02,7,0,1\n03,2,3,0\n",
        "Commuters\n,,,01,02,03\n,,01,0,5,6\n,,02,7,0,1\n,,03,2,3,0\n",
        "id,name,1,2,3\n1,A,0,5,6\n2,B,7,0,1\n3,C,2,3,0\n",
    ],
)
def test_matrices_in_other_shapes(load, matrix):
    assert rates(load(THREE, matrix)) == pytest.approx(RATES)


@pytest.mark.parametrize(
    ("matrix", "warning"),
    [
        (MAPS / "total-column.csv", "left out .*'Total'"),
        (",Total,01,02,03\nTotal,24,9,8,7\n01,11,0,5,6\n02,8,7,0,1\n03,5,2,3,0\n", "left out"),
        ("01,02,03\n0,5,6\n7,0,1\n2,3,0\n", "does not name its rows"),
        ("to\\from,01,02,03\n01,0,7,2\n02,5,0,3\n03,6,1,0\n", "rows are read as destinations"),
    ],
)
def test_matrices_that_are_read_aloud(load, matrix, warning):
    with pytest.warns(EpipathWarning, match=warning):
        assert rates(load(THREE, matrix)) == pytest.approx(RATES)


def test_origins_may_be_the_columns(load):
    matrix = ",01,02,03\n01,0,7,2\n02,5,0,3\n03,6,1,0\n"
    assert rates(load(THREE, matrix, origins="columns")) == pytest.approx(RATES)


@pytest.mark.parametrize(
    "matrix", [MAPS / "shares.csv", ",a,b\na,90,10\nb,20,80\n", ",a,b\na,,10%\nb,20%,\n"]
)
def test_shares(load, matrix):
    with pytest.warns(EpipathWarning, match='like shares.*matrix = "shares"'):
        load(TWO, matrix)
    load(TWO, matrix, matrix="travellers")
    assert rates(load(TWO, matrix, matrix="shares")) == pytest.approx({"a>b": 0.1, "b>a": 0.2})
    slower = load(TWO, matrix, matrix="shares", rate={"S": 0.5, "I": "gamma"})
    assert rates(slower)["a>b"] == {"S": 0.05, "I": "0.1 * (gamma)"}


def test_shares_in_a_list_of_pairs_get_a_warning(load):
    with pytest.warns(EpipathWarning, match='like shares.*rate = "flow"'):
        load(TWO, "from,to,flow\na,b,0.1\nb,a,0.2\n")


def test_head_counts_are_no_shares(load):
    with pytest.raises(ScenarioError, match="shares of '02' add up to 8"):
        load(THREE, MAPS / "no-corner.csv", matrix="shares")


def test_a_matrix_that_lacks_a_column_gets_a_warning(load):
    with pytest.warns(EpipathWarning, match="'03' has a row but no column"):
        load(THREE, ",01,02\n01,0,5\n02,7,0\n03,2,3\n")


def test_a_matrix_without_names_is_refused_for_that(load):
    with pytest.raises(ScenarioError, match="A matrix needs the regions' ids"):
        load(TWO, "0 2\n2 0\n")


def test_rows_of_several_years_get_a_warning(load):
    with pytest.warns(EpipathWarning, match="'year' holds 2 years"):
        load("id,name,year,population\n1,A,2020,50\n2,A,2021,52\n")


def test_pairs_without_values_are_not_taken_for_a_matrix(load):
    with pytest.raises(ScenarioError, match="unknown column 'travellers'"):
        load(THREE, "origin,destination\n02,01\n01,02\n03,01\n")
