"""Every example in the README and the docs runs, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import epipath
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(
        r"^```(python|toml|csv|sh)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL
    )
    return [(kind, text) for kind, text in blocks if kind != "sh" or text.startswith("epipath")]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem
)
def test_examples_run(page, cli):
    names = {}
    for kind, text in examples(page):
        if kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "sh":
            for line in text.splitlines():
                status, _, errors = cli(*shlex.split(line)[1:])
                assert status == 0, (line, errors)
        else:
            title, content = text.split("\n", 1)
            Path(title.removeprefix("# ")).write_text(content)
            assert kind == "csv" or epipath.load(title.removeprefix("# ")).population


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
