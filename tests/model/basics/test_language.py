import pickle
import re
import warnings
from string import Formatter

import pytest

import wording
from epipath import EpipathError, EpipathWarning
from epipath.model.basics import (
    NotDefined,
    Numeral,
    capitalised,
    counted,
    in_language,
    joined,
    json_text,
    listed,
    say,
    translated,
    warn,
)
from epipath.model.basics.language import Catalogue, catalogue_of, languages
from support import sir

every_language = pytest.mark.parametrize("language", languages()[1:])


def indonesian(text):
    with in_language("id"):
        return translated(text)


def fields(template):
    return {part[1:] for part in Formatter().parse(template) if part[1] is not None}


def test_every_template_is_a_literal():
    assert [where for _, word, where in wording.calls() if word is None] == []


def test_sentences_are_found_in_code_and_in_pages():
    code = 'x = say("a " "b", n=counted(2, "run")) + say(f"{x}")'
    assert {word for _, word, _ in wording.calls_in_python(code)} == {"a b", "run", None}
    page = '{% if x %}{{ y | image(say("a {n}", n=counted(2, "run"))) }}{% endif %}'
    assert {word for _, word, _ in wording.calls_in_template(page)} == {"a {n}", "run"}


@every_language
@pytest.mark.parametrize(("section", "function"), [("sentences", "say"), ("nouns", "counted")])
def test_a_catalogue_lacks_nothing_and_holds_nothing_dead(language, section, function):
    """`python tests/wording.py LANGUAGE` prints the lines to add."""
    entries, wanted = wording.in_catalogue(language)[section], wording.in_source(function)
    assert [word for word in wanted if not entries.get(word)] == [], "not translated"
    assert sorted(set(entries) - set(wanted)) == [], "no longer in the source"


@every_language
def test_a_translation_keeps_its_placeholders_code_and_edges(language):
    def kept(text):
        code = set(re.findall(r"`[^`]+`|--[a-z-]+|\[[a-z]+\]", text))
        return fields(text), code, text.startswith(" "), text.endswith(" "), text.endswith(".")

    catalogue = catalogue_of(language)
    assert [one for one, other in catalogue.sentences.items() if kept(one) != kept(other)] == []
    assert all(forms["other"] for forms in catalogue.nouns.values())


def test_numbers_take_local_signs_but_names_do_not():
    place = "1.5,x"
    sentence = say("{name} in {place}", name=say("{x:,.2f}", x=1234.5), place=place)
    assert (sentence, indonesian(sentence)) == ("1,234.50 in 1.5,x", "1.234,50 di 1.5,x")
    assert indonesian("stable") == "stable"  # a user's word, since it is no sentence
    assert indonesian(counted(2000, "run")) == "2.000 simulasi"
    assert indonesian(listed([*map(Numeral.of, ["0.5", "2", "3"])])) == "0,5; 2 dan 3"
    assert indonesian(joined(["S", "I"])) == "S, I"


def test_a_language_with_plurals_needs_only_its_file():
    from babel import Locale

    forms = {"one": "przebieg", "few": "przebiegi", "other": "przebiegów"}
    polish = Catalogue({}, {"run": forms}, Locale("pl").plural_form, ",", " ")
    said = [counted(n, "run").into(polish) for n in (1, 3, 5000)]
    assert said == ["1 przebieg", "3 przebiegi", "5 000 przebiegów"]


def test_a_sentence_stays_english_and_outlasts_its_handling():
    with in_language("id"):
        sentence = say("stable")
        assert json_text([sentence]) == json_text(["stable"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn(sentence)
    handled = [
        str(NotDefined(sentence)),
        caught[0].message.sentence,
        pickle.loads(pickle.dumps(sentence)),
    ]
    assert list(map(indonesian, handled)) == ["stabil"] * 3
    assert indonesian("(" + capitalised(sentence) + ")") == "(Stabil)"
    assert translated(sentence) == "stable"


@pytest.mark.parametrize(
    ("unit", "english", "local"),
    [
        ("hari", "hari", "hari"),
        ("Tag", "Tag", "Tag"),
        ("s", "s", "s"),
        ("day", "days", "hari"),
        ("weeks", "weeks", "minggu"),
        (None, "time units", "satuan waktu"),
    ],
)
def test_only_an_english_unit_takes_a_plural(unit, english, local):
    units = sir(time_unit=unit).time_units if unit else sir().time_units
    assert (units, indonesian(units)) == (english, local)


def test_an_unknown_language_is_refused_with_the_choices():
    with (
        pytest.raises(EpipathError, match="unknown language '../id'.*en, id"),
        in_language("../id"),
    ):
        pass


def test_a_warning_is_plain_text_to_other_tools_and_keeps_its_sentence():
    warning = pickle.loads(pickle.dumps(EpipathWarning(say("stable"))))
    assert {type(str(warning)), *map(type, warning.args)} == {str}
    assert indonesian(warning.sentence) == "stabil"
