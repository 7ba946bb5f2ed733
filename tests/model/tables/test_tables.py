from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from epipath import EpipathError, EpipathWarning, TableOptions
from epipath.inference import read_observations
from epipath.inference.series import SeriesOptions
from epipath.model.tables import read_table
from support import sir

CLEAN = "id,date,cases\n01,2020-03-12,1234.5\n02,2020-03-13,0.25\n"
READING = (["01", "02"], [date(2020, 3, 12), date(2020, 3, 13)], [1234.5, 0.25])


def dates(path, options):
    found = read_observations(sir(), path, {"I": "cases"}, SeriesOptions(table=options), 0)
    return [found.start + timedelta(days) for days in found.series[0].times]


def read(path, **options):
    table = read_table(path, ["id", "date", "cases"], TableOptions(**options))
    return (
        table.names(table.require("id")),
        dates(path, TableOptions(**options)),
        table.numbers(table.require("cases")).tolist(),
    )


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "t.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "sep=;\r\nid;date;cases\r\n01;12.03.2020;1.234,5\r\n02;13.03.2020;0,25\r\n",
        "id;date;cases\n01;12/03/20;1\xa0234,5\n02;13/03/20;0,25\n",
        'id,date,cases\n="01",3/12/2020 0:00,"1,234.5"\n="02",3/13/2020 0:00,25%\n',
        "Cases, by day, 2020\n,,\n\n ID , Date ,CASES,\n 01 ,12 March 2020, 1234.5 "
        ",\n\n02,13-Mar-20,.25,\n,,\n",
        "# id date cases\n01   2020-03-12  1234.5\n02   2020-03-13  2.5e-1\n",
        "id,date,cases\n,,-\n01,2020-03-12,１２３４．５\n02,2020-03-13,0.25\n-----\n",
        "Date,2020-05-01\n,id,date,cases\n0,01,2020-03-12,1234.5\n1,02,2020-03-13,0.25\n",
        "cases|id|date\n1'234.5|01|43902\n0.25|02|43903",
    ],
)
def test_ordinary_savings_read_like_the_clean_file(saved, content):
    assert read(saved(content)) == READING


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("data")
    for row in (
        ["Cases"],
        [],
        ["id", "date", "cases"],
        [1, datetime(2020, 3, 12), 1234.5],
        ["02", date(2020, 3, 13), 0.25],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "00"
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == READING


def test_an_xls_workbook_with_a_cover_and_a_hidden_sheet():
    assert read(Path(__file__).with_name("cases.xls")) == READING
    with pytest.raises(EpipathError, match="unknown sheet 'date'. Did you mean 'data'"):
        read(Path(__file__).with_name("cases.xls"), sheet="date")


def test_a_number_that_can_be_either_kind_is_never_guessed(saved):
    file = saved("id,date,cases\n01,2020-03-12,130.263\n02,2020-03-13,7\n")
    with pytest.raises(EpipathError, match="line 2.*can be 130.263 or 130263.*--decimal"):
        read(file)
    assert read(file, decimal=".")[2] == [130.263, 7]
    assert read(file, decimal=",")[2] == [130263, 7]


@pytest.mark.parametrize(("other", "value"), [("0.5", 130.263), ("1.000.000", 130263)])
def test_the_rest_of_the_column_settles_it(saved, other, value):
    assert (
        read(saved(f"id;date;cases\n01;2020-03-12;130.263\n02;2020-03-13;{other}\n"))[2][0] == value
    )


def test_a_date_that_can_be_either_order_is_never_guessed(saved):
    file = saved("id,date,cases\n01,01/02/2020,1\n02,02/02/2020,2\n")
    with pytest.raises(EpipathError, match="two ways.*--dates"):
        read(file)
    assert read(file, dates="day-first")[1][0] == date(2020, 2, 1)
    assert read(file, dates="month-first")[1][0] == date(2020, 1, 2)


def test_a_code_page_is_read_aloud(saved):
    with pytest.warns(EpipathWarning, match="Windows-1252.*--encoding"):
        assert read(saved(CLEAN.replace("01,", "Zürich,").encode("cp1252")))[0][0] == "Zürich"
    assert (
        read(saved(CLEAN.replace("01,", "Київ,").encode("cp1251")), encoding="cp1251")[0][0]
        == "Київ"
    )


def test_a_row_of_totals_is_left_out_aloud(saved):
    with pytest.warns(EpipathWarning, match="line 4.*Total"):
        assert read(saved(CLEAN + "Total,,1234.75\n")) == READING


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,date,cases\n", "no rows"),
        (CLEAN.replace("cases", "casse"), "Did you mean 'casse'"),
        (CLEAN.replace("1234.5", "1,234.5"), "line 2: there are more values"),
        (CLEAN.replace("0.25", "few"), "line 3, column 'cases': 'few' is not a number"),
        (CLEAN.replace("0.25", '"0,25"'), "is not a number with the decimal sign"),
        (CLEAN.replace("03-13", "02-30"), "'2020-02-30' is not a date"),
        (CLEAN.replace("date", "id"), "2 columns 'id'"),
        (b"PK\x03\x04 cut short", "cannot be read as an .xlsx"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as an .xls "),
        (CLEAN.replace("0.25", "#DIV/0!"), "a spreadsheet's error"),
        ("<!DOCTYPE html>\n<table><tr><td>id", "is a web page"),
        (b"%PDF-1.7\n\x00", "is a PDF file"),
        (b"\x1f\x8b\x08\x00", "compressed with gzip"),
    ],
)
def test_faults_name_their_cause(saved, content, message):
    with pytest.raises(EpipathError, match=message):
        read(saved(content))
