import base64
import html
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import epipath
from epipath.model.basics import in_language
from epipath.report.figures import contact_map, render
from epipath.report.pages import comparison_page
from support import CASES, sir

pytestmark = pytest.mark.usefixtures("quick_images")

ENGLISH = re.compile(
    r"\b(the|of|and|is|are|with|from|to|by|runs?|ODE|stable|unstable|time|mean|peak|passed)\b"
)
TOWNS = """
title = "Dua kota"
time_unit = "hari"
until = 30
compartments = ["S", "I", "R"]
infected = ["I"]
parameters = { beta = 0.35, gamma = 0.1, mu = 0.01 }
flows.infeksi = "S -> I : beta * S * I / N"
flows.sembuh = "I -> R : gamma * I"
flows.pudar = "R -> S : mu * R"
regions.35780 = { label = "Surabaya", initial = { S = 1500, I = 2 } }
regions.35250 = { label = "Gresik", initial = { S = 300 } }
paths.tol = { between = ["35780", "35250"], rate = 0.02 }
changes = [{ when = "I > 100", set = { beta = 0.25 } }]
"""


def texts(svg):
    return [each.text or "" for each in ElementTree.fromstring(svg).findall(".//{*}text")]


def prose(page):
    """What a reader sees, in the figures too, without the code."""
    images = re.findall(r"svg\+xml;base64,([\w+/=]+)", page)
    drawn = [text for image in images for text in texts(base64.b64decode(image))]
    page = re.sub(r"<(style|script|pre|code|math)\b.*?</\1>", " ", page, flags=re.S)
    return "\n".join([html.unescape(re.sub(r"<[^>]*>", "\n", page)), *drawn])


def english_lines(text):
    return [line for line in text.splitlines() if ENGLISH.search(re.sub(r"\S*/\S*", "", line))]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("check", "selama 30 hari"),
        ("run --engine exact --runs 3 --seed 1 --out a.csv", "Perubahan 1 (ketika I > 100)"),
        ("analyze", "Titik kesetimbangan bebas penyakit"),
        pytest.param("analyze --out d", "Bilangan reproduksi dasar", marks=pytest.mark.slow),
        (
            "compare --engine exact --runs 9 --reference-runs 60 --seed 1 --workers 1 --out d",
            "taraf signifikansi",
        ),
        (
            "sweep --engine ode --hypercube beta=0.2:0.4 --hypercube gamma=0.1:0.2 --samples 12 "
            "--seed 1 --workers 1 --out d",
            "Korelasi peringkat",
        ),
    ],
)
def test_a_command_leaves_no_english_for_the_reader(cli, arguments, expected):
    Path("kota.toml").write_text(TOWNS)
    command, *options = arguments.split()
    status, output, errors = cli(command, "kota.toml", *options, "--language", "id")
    shown = [output, errors, *(prose(page.read_text()) for page in Path().glob("d/*.html"))]
    shown += [text for file in Path().glob("d/figures/*.svg") for text in texts(file.read_bytes())]
    shown += [table.read_text() for table in Path().glob("d/tables/*.csv")]
    assert (status, english_lines("\n".join(shown))) == (0, [])
    assert expected in "\n".join(shown)
    assert "haris" not in "\n".join(shown)


def test_fits_and_likelihoods_speak_it_too(cli):
    Path("kota.toml").write_text(TOWNS.partition("regions.")[0] + "initial = { S = 990, I = 10 }")
    Path("data.csv").write_text("hari,sakit\n5,30\n10,95\n15,210\n20,330\n")
    common = [
        "kota.toml",
        "data.csv",
        "--observe",
        "I=sakit",
        "--noise",
        "poisson",
        "--language",
        "id",
    ]
    for extra in (
        ["fit", "--free", "beta", "--forecast", "5", "--out", "d"],
        ["likelihood", "--engine", "ode"],
    ):
        status, output, errors = cli(extra[0], *common, *extra[1:])
        assert (status, english_lines(output + errors)) == (0, [])
        assert re.search(r"log-likelihood.* -\d+,\d\d", output)
    assert english_lines(prose(Path("d/report.html").read_text())) == []
    assert Path("d/tables/estimates.csv").read_text().startswith("parameter,estimasi,")


def test_the_published_figures_and_their_causes_are_translated(cli):
    _, output, _ = cli("reproduce", "sveit", "--language", "id")
    assert english_lines(output) == []
    assert all(part in output for part in ("0,3479", "berbeda (1)", "Koefisien ketiga"))


def test_json_is_the_same_in_every_language(cli):
    model = CASES / "models" / "unlisted-carrier.toml"
    english, local = (cli("analyze", model, "--json", "--language", code) for code in ("en", "id"))
    assert english[1] == local[1]
    assert "can lead to new cases" in " ".join(json.loads(local[1])["warnings"])
    assert "peringatan: " in local[2]
    assert "dapat menimbulkan kasus baru" in local[2]
    assert cli("check", "sir", "--language", "xx")[0] == 2


def test_a_figure_keeps_its_language_and_decimal_commas_when_drawn_later():
    scenario = sir(until=0.5, every=0.1, time_unit="hari", initial={"S": 4000, "I": 10})
    local = texts(render(scenario.plot(language="id"), "svg"))
    assert {"waktu (hari)", "individu", "0,1", "4.000"} <= set(local)
    assert {"time (hari)", "0.1", "4,000"} <= set(texts(render(scenario.plot(), "svg")))


def test_names_that_look_like_numbers_stay_on_the_ticks():
    groups = {"names": ["1e3", "b"], "contacts": [[1.5, 1], [1, 2]]}
    flows = {"infection": "S -> I : beta * S * contacts(I / N)"}
    with in_language("id"):
        figure = contact_map(sir(groups=groups, flows=flows, initial={"S": [9, 9], "I": [1, 1]}))
    assert {"1e3", "1,5"} <= set(texts(render(figure, "svg")))


def test_one_comparison_is_shown_in_either_language():
    comparison = epipath.compare(
        sir(), engine="exact", runs=9, reference_runs=60, seed=1, workers=1
    )
    with in_language("id"):
        local = comparison_page(comparison)
    assert '<html lang="id">' in local
    assert "Kesimpulan: " in local
    assert "Sebanyak 9 simulasi eksak tidak dapat dibedakan" in local
    assert "The 9 exact runs cannot be told apart" in " ".join(comparison.to_dict()["reasons"])
