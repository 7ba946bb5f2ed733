import pytest

import epipath
from epipath import EpipathWarning, ScenarioError

pytestmark = pytest.mark.filterwarnings("error")
VALUES = 'beta = 3, "μ" = 2, flux = 5, R_0 = 7, n = 4, "é" = 11'


def load(formula="1", values=VALUES, flow="S -> I : x * S"):
    return epipath.loads(
        f'until = 1\ncompartments = ["S", "I"]\nregions."A–B".initial = {{ S = 10, I = 3 }}\n'
        f'flows.f = "{flow}"\nparameters = {{ {values}, x = "{formula}" }}'
    )


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("beta – 1 — 1 ‐ 0.5", 0.5),
        ("beta ⋅ 2 ∗ 2 ∙ 2 ÷ 4 ∕ 2", 3),
        ("𝛽 × 𝜇", 6),
        ("β * µ * mu", 12),  # the micro sign is not the Greek letter
        ("𝑏𝑒𝑡𝑎 * 𝑒𝑥𝑝(0)", 3),
        ("ﬂux", 5),
        ("R₀ + 𝑅_0", 14),
        ("β² + (1 + 1)³ + μⁿ + μⁿ⁻¹", 41),
        ("1 / μ²", 0.25),
        ("9 + -β²", 0),
        ("2.5 × 10⁻³", 0.0025),
        ("1e–2", 0.01),
        ("\ufeffbe\u00adta\u200b\u2062μ\u2009+\u00a01\u200e", 7),
        ("\uf062 \uf02d \uf06d", 1),
        ("½ * √n * √(8 + 1)", 3),
        ("２ ＊ （１ ＋ ２）", 6),
        ("2 * [1 + exp[0]]", 4),
        ("e\u0301", 11),
        ("cos(2 * π)", 1),
    ],
)
def test_a_pasted_formula_has_the_value_that_it_shows(formula, value):
    assert load(formula).parameters["x"] == pytest.approx(value)


@pytest.mark.parametrize("arrow", ["→", "⟶", "–>", "\uf0e0"])
def test_a_pasted_flow_is_the_typed_one(arrow):
    pasted = load(flow=f"𝑆 {arrow} 𝐼 ∶ 𝛽⋅𝑆⋅‘A–B’.𝐼²∕𝑁")
    assert pasted.system.flows == load(flow="S -> I : beta*S*'A–B'.I^2/N").system.flows


def test_declared_names_keep_their_meaning():
    values = '"a²" = 100, a = 3, a2 = 1000, "𝑎" = 7, "µ" = 0.5, "μ" = 0.25'
    assert load("a² + 𝑎 + a³ + µ – μ", values).parameters["x"] == 134.25


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"formula": "0.1–0.3"}, "looks like a range"),
        ({"formula": "1e\u00ad5"}, "cannot read"),
        ({"formula": "1 ± 2"}, "plus-minus sign"),
        ({"formula": "1½"}, "expected an operator"),
        ({"formula": "R0"}, "Did you mean 'R_0'"),
        ({"formula": "[1 + 2)"}, "expected ']'"),
        ({"flow": "S → I : 𝜇𝑆𝐼"}, r"For a product, write μ\*S\*I"),
    ],
)
def test_what_has_no_one_reading_is_refused(keys, message):
    with pytest.raises(ScenarioError, match=message):
        load(**keys)


def test_a_power_that_fell_to_the_line_gets_a_warning():
    with pytest.warns(EpipathWarning, match=r"write 10\^-5"):
        load("2 × 10−5")


def test_pasted_spaces_between_keys_are_spaces():
    assert load(values="a\u00a0=\u200b\u20092").parameters["a"] == 2


@pytest.mark.parametrize(
    ("values", "hint"),
    [("β = 1", 'as in "β" = 0.3'), ("a = 1e−5", "plain signs"), ("a = “1”", "curly quotes")],
)
def test_what_toml_cannot_read_is_named(values, hint):
    with pytest.raises(ScenarioError, match=hint):
        load(values=values)
