import openpyxl
import pandas as pd
import pytest

from epipath import EpipathError, EpipathWarning
from epipath.model.tables import read_table
from support import CASES

pytestmark = pytest.mark.filterwarnings("error")
BODY = "2020-03-03,3,0\n2020-03-04,8,1\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, *expect):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv", expect)

    return from_text


def numbers(table, name):
    return table.numbers(table.require(name)).tolist()


@pytest.mark.parametrize("expect", [("date", "in_bed"), ("date",), ("in_bed", "convalescent")])
def test_a_header_of_two_rows(expect):
    table = read_table(CASES / "series" / "two-header-rows.csv", expect)
    assert table.header == ["date", "in_bed", "convalescent"]
    assert numbers(table, "in_bed") == [3, 8]
    assert numbers(table, "Cases convalescent") == [0, 1]
    with pytest.raises(EpipathError, match="2 columns under 'Cases'.*'in_bed', 'convalescent'"):
        table.require("Cases")


@pytest.mark.parametrize(
    "header",
    [
        "A title\ndate,Boys,\n,cases,deaths",
        ",Boys,\ndate,cases,deaths",
        "date,Boys,Boys\ndate,cases,deaths",
        "date,cases,deaths\n,persons,persons",
        "date,cases,deaths\nyyyy-mm-dd,[1/day],(n)",
        "date,cases,deaths\n#date,#affected+infected,#affected+killed",
        "date,Boys,\n,cases,deaths\n,(people),(people)",
        "date,School,\n,Boys,\n,cases,deaths",
    ],
)
def test_merged_cells_and_units_read_like_one_row(read, header):
    table = read(f"{header}\n{BODY}", "date", "cases")
    assert table.header == ["date", "cases", "deaths"]
    assert numbers(table, "cases") == [3, 8]


def test_the_upper_row_parts_columns_of_one_name(tmp_path):
    book = openpyxl.Workbook()
    for row in (["day", "West", None, "East"], [None, *["cases", "deaths"] * 2], [1, 2, 3, 4, 5]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "t.xlsx")
    columns = pd.MultiIndex.from_product([["West", "East"], ["cases", "deaths"]])
    frame = pd.DataFrame([[2, 3, 4, 5]], columns=columns, index=pd.Index([1], name="day"))
    for source in (tmp_path / "t.xlsx", frame):
        table = read_table(source, ["day", "East deaths"])
        assert table.header == ["day", "West cases", "West deaths", "East cases", "East deaths"]
        assert numbers(table, "east_deaths") == [5]


@pytest.mark.parametrize("name", ["2020", "Population 2020"])
def test_years_below_a_merged_title(read, name):
    table = read("id,Population,\n,2010,2020\na,5,6\nb,7,8\n", "id", name)
    assert (table.names(table.require("id")), numbers(table, name)) == (["a", "b"], [6, 8])


def test_units_are_kept_and_a_multiple_is_named(read):
    assert read("time,I\nweeks,people\n1,2\n", "time", "I").units == ["weeks", "people"]
    for unit in ("thousands", "(000)", "per 100000"):
        with pytest.warns(EpipathWarning, match="line 2: the unit of 'population'"):
            assert len(read(f"id,population\n,{unit}\na,5\n", "id", "population")) == 1


@pytest.mark.parametrize("first", ["a,unknown", "a,", "a,n/a", "a,12 or so"])
def test_a_first_row_with_a_fault_is_not_taken_for_units(read, first):
    assert read(f"id,population\n{first}\nb,5\n", "id", "population").names(0) == ["a", "b"]


def test_other_words_below_the_header_are_passed_over_aloud(read):
    with pytest.warns(EpipathWarning, match="line 2: this holds no numbers"):
        assert numbers(read(f"date,cases,x\nDatum,Fälle,Tote\n{BODY}", "cases"), "cases") == [3, 8]


def test_row_numbers_as_r_writes_them(read):
    assert numbers(read('"day" "cases"\n"1" 5 3\n"2" 6 8\n', "day", "cases"), "cases") == [3, 8]


def test_a_total_that_recurs_is_a_category(read):
    assert len(read("age,day,cases\nTotal,1,5\nold,1,2\nold,2,3\nTotal,2,7\n", "cases")) == 4


def test_a_long_table_keeps_every_row_and_its_line(read):
    rows = "".join(f"é{n};{n},5\r\n" for n in range(9000))
    with pytest.warns(EpipathWarning, match="line 9002: left out 'Total'"):
        table = read(f"id;x\r\n{rows}Total;1\r\n", "id", "x")
    assert numbers(table, "x") == [n + 0.5 for n in range(9000)]
    assert table.names(0) == [f"é{n}" for n in range(9000)]
    assert table.columns[0][-1] == "é8999"
    with pytest.raises(EpipathError, match="line 7002, column 'x': 'few' is not a number.$"):
        numbers(read("id;x\n" + rows.replace(";7000,5", ";few"), "id", "x"), "x")
