from datetime import date

import pytest
from babel.dates import format_date

from epipath.model.tables import parse_date, unit_of_time


@pytest.mark.parametrize("language", ["en", "id", "es", "pt", "fr", "de", "it", "nl", "tr", "ru"])
@pytest.mark.parametrize("form", ["full", "long", "d MMM y", "dd-MMM-yy"])
def test_every_month_as_each_language_writes_it(language, form):
    for day in (date(2020, month, 2 * month + 1) for month in range(1, 13)):
        text = format_date(day, form, language)
        assert parse_date(text, "day-first", 2020) == day, text


@pytest.mark.parametrize(
    "text",
    [
        "1 Mei 2020",
        "01MAY2020",
        "May 1st, 2020",
        "1er mai 2020",
        "2020年5月1日",
        "2020. 5. 1.",
        "2020-May-01",
        "Fri 01/05/2020",
        "Fri May  1 00:00:00 UTC 2020",
    ],
)
def test_other_spellings(text):
    assert parse_date(text, "day-first", 2020) == date(2020, 5, 1)


@pytest.mark.parametrize("text", ["Mei 2020", "1 May", "before 1 May 2020", "31 April 2020", "Mon"])
def test_what_is_no_whole_date(text):
    assert parse_date(text, "day-first", 2020) is None


def test_units_of_time():
    words = ["Weeks", "minggu", "Año", "MOIS", "Tag", "jam", "cases"]
    assert [*map(unit_of_time, words)] == ["week", "week", "year", "month", "day", "hour", None]
