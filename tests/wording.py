"""Every sentence and counted noun in the source, for the catalogues to be checked against.

`python tests/wording.py id` prints the lines that the catalogue of a language lacks.
"""

import ast
import json
import sys
import tomllib
from functools import cache
from pathlib import Path
from string import Formatter

import jinja2

ROOT = Path(__file__).parents[1]
CATALOGUES = ROOT / "model" / "basics" / "language" / "catalogues"
_FOLDERS = "abm cli deterministic experiments inference model report teaching validation"
_ARGUMENT = {"say": 0, "counted": 1}


def calls_in_python(text):
    """(function, its literal or None, line)."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in _ARGUMENT:
            word = node.args[_ARGUMENT[name]]
            yield name, word.value if isinstance(word, ast.Constant) else None, node.lineno


def calls_in_template(text):
    for node in jinja2.Environment().parse(text).find_all(jinja2.nodes.Call):
        if (name := getattr(node.node, "name", "")) in _ARGUMENT:
            word = node.args[_ARGUMENT[name]]
            yield name, word.value if isinstance(word, jinja2.nodes.Const) else None, node.lineno


@cache
def calls():
    """(function, its literal or None, where)."""
    found = []
    for folder in _FOLDERS.split():
        for pattern, read in (("*.py", calls_in_python), ("*.html", calls_in_template)):
            for file in sorted((ROOT / folder).rglob(pattern)):
                text = file.read_text(encoding="utf-8")
                if "say(" in text or "counted(" in text:
                    where = file.relative_to(ROOT)
                    found += [(name, word, f"{where}:{line}") for name, word, line in read(text)]
    published = tomllib.loads((ROOT / "experiments" / "published.toml").read_text(encoding="utf-8"))
    for entry in (entry for model in published.values() for entry in model["printed"]):
        causes = filter(None, [entry.get("cause"), *entry.get("causes", {}).values()])
        found += [("say", cause, "experiments/published.toml") for cause in causes]
    return found


def in_source(function):
    """A template without a word of its own, such as "{x:.2f}", needs no translation."""
    literals = dict.fromkeys(word for name, word, _ in calls() if name == function and word)
    return [word for word in literals if has_words(word)]


def has_words(template):

    return any(sign.isalpha() for part in Formatter().parse(template) for sign in part[0])


def in_catalogue(language):
    file = CATALOGUES / f"{language}.toml"
    empty = {"nouns": {}, "sentences": {}}
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else empty


if __name__ == "__main__":
    catalogue = in_catalogue(sys.argv[1])
    for section, function, blank in (
        ("nouns", "counted", '{ other = "" }'),
        ("sentences", "say", '""'),
    ):
        print(f"[{section}]")
        for word in in_source(function):
            if word not in catalogue[section]:
                print(f"{json.dumps(word, ensure_ascii=False)} = {blank}")
