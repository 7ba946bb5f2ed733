"""Whatever the text, the parsers give a result or a clear error."""

import random
import re
from collections import Counter

import pytest

import epipath
from epipath.model.builtin import builtin_files
from epipath.model.formulas import parse_arrow, parse_expression

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::epipath.EpipathWarning")
PIECES = [*"+-*/^(),.:=[]{}\"'#\n\0β²SINt0", "**", "->", "opposite.I", "west.", "min(", "log("]
PIECES += ["1e999", "-1", "inf", "nan", "true", "9" * 400, "1979-05-27", "[]", '""', "{ I = 2 }"]
ODD_VALUES = [-1, 0, 1e300, 1e-300, float("inf"), float("nan"), 10**400, True, "", "x", "t", "S"]
ODD_VALUES += ["1/0", "west", [], [[]], ["S"], ["west", "west"], {}, {"I": -1}, {"S": {"S": 1}}]
ODD_VALUES += [[{"at": 1}], {"distribution": "fixed"}]
KEYS = ["stay", "duration", "timing", "held", "quarantine", "switch", "initial", "rate", "from"]
KEYS += ["changes", "traits", "geography", "in_transit"]


def outcome(read, source):
    try:
        read(source)
    except epipath.EpipathError as error:
        assert len(str(error)) < 2000
        return "error"
    return "result"


def test_expressions():
    chance = random.Random(1)
    texts = ["".join(chance.choices(PIECES, k=chance.randint(1, 6))) for _ in range(10_000)]
    outcomes = Counter(outcome(parse_expression, text) for text in texts)
    outcomes.update(outcome(parse_arrow, f"S -> {text} : {text}") for text in texts)
    assert min(outcomes["error"], outcomes["result"]) > 100


def test_damaged_files():
    chance, outcomes = random.Random(1), Counter()
    files = [re.findall(r"\w+|\W", file.read_text()) for file in builtin_files().values()]
    for _ in range(2500):
        tokens = list(chance.choice(files))
        for _ in range(chance.randint(1, 2)):
            tokens[chance.randrange(len(tokens))] = chance.choice(
                [*PIECES, *chance.choices(tokens, k=30)]
            )
        outcomes[outcome(epipath.loads, "".join(tokens))] += 1
    assert min(outcomes["error"], outcomes["result"]) > 100


def test_odd_values_at_any_key():
    chance, outcomes = random.Random(1), Counter()
    scenarios = [
        epipath.load(name)
        for name in ("two-regions-two-paths", "siqs-screening", "multi-city", "sir")
    ]
    for _ in range(3000):
        table = keys = chance.choice(scenarios).to_dict()
        while (
            inner := [v for v in table.values() if isinstance(v, dict)]
        ) and chance.random() < 0.7:
            table = chance.choice(inner)
        table[chance.choice([*table, *table, *KEYS])] = chance.choice(ODD_VALUES)
        outcomes[outcome(lambda keys: epipath.Scenario(**keys), keys)] += 1
    assert min(outcomes["error"], outcomes["result"]) > 100
