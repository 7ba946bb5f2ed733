"""Shapes that public files have: dates without a year, and months under their years."""

import pytest

from epipath import EpipathError
from epipath.inference import SeriesOptions, read_observations
from support import sir

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")


def read(tmp_path, text, column, **options):
    (tmp_path / "a.csv").write_text(text)
    scenario = sir(time_unit="day", until=200)
    return read_observations(
        scenario, tmp_path / "a.csv", {"infection": column}, SeriesOptions(**options)
    )


def test_a_line_list_whose_dates_have_no_year(tmp_path):
    found = read(
        tmp_path, "id,day of test\n1,12/30\n2,12/30\n3,1/2\n", "day of test", start="2019-12-29"
    )
    assert found.series[0].values.tolist() == [2, 0, 0, 1]


@pytest.mark.parametrize("cells", [("1/2", "1/3", "1/4"), ("1/20", "2/20", "3/20")])
def test_such_dates_are_refused_where_they_could_be_others(tmp_path, cells):
    with pytest.raises(EpipathError, match="can be read in several ways"):
        read(tmp_path, "date,cases\n" + "".join(f"{cell},1\n" for cell in cells), "cases")


def test_a_year_and_a_week_win_over_a_date_without_a_year(tmp_path):
    text = "year,date,epi week,Florida\n2016,3-Jan,1,2\n,10-Jan,2,5\n,17-Jan,3,9\n"
    assert read(tmp_path, text, "Florida").start.year == 2016


def test_months_in_a_row_under_their_years(tmp_path):
    text = "year,2016,2016,2016,2017,2017\nMonth,10,11,12,1,2\nCuba,3,5,1,3,1\nHaiti,1,2,3,4,5\n"
    found = read(tmp_path, text, "Cuba")
    assert (str(found.start), found.series[0].values.tolist()) == ("2016-10-01", [3, 5, 1, 3, 1])
    assert found.series[0].intervals.tolist() == [31, 30, 31, 31, 28]
