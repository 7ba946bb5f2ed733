"""Write the inner loops of the direct method for one small model.

Both loops work on one flat buffer, with a row for each quantity and a column for each run. `burst`
advances all columns at once, without a branch, so that LLVM vectorises it. `single` advances one
column. They do the same arithmetic in the same order, so a run is the same in either.
"""

from dataclasses import dataclass
from typing import Any

from ....model import OUTSIDE, System
from ....model.formulas import (
    ROUNDING,
    Constant,
    Count,
    Expr,
    SourceWriter,
    contains,
    hoist,
    substitute,
)
from ..runtime import UNCOUNTED, Tally

WIDTH = 64
BURST = 8
SINGLE_EVENTS = 1 << 20  # then the driver looks whether it should stop

# Rows of the buffer. The bins follow, and then the tallies.
CLOCK, DUE, LIMIT, LOGGED, CAPACITY, WAIT, PICK, GENERATOR, STATE = 0, 1, 2, 3, 4, 5, 6, 7, 11

# Each event uses numbers drawn one event earlier, which keeps the logarithm off the critical path.
_DRAW = """\
bits, na, nb, nc, nd = sfc64(a, b, c, d)
nwait = to_exponential(bits)
bits, na, nb, nc, nd = sfc64(na, nb, nc, nd)
npick = to_uniform(bits)""".splitlines()
_TIME = ["due = clock + wait / total if valid else math.nan", "point = pick * total"]
_DRAWN = ("a", "b", "c", "d", "wait", "pick")


@dataclass(frozen=True)
class Loops:
    """Source for `burst` and `single`, and the parameter expressions that they read as data."""

    burst: str
    single: str
    constants: tuple[Expr, ...]


def write_loops(system: System, tally: Tally) -> Loops:
    rates, constants = _rates(system)
    steps = _Steps(system, tally, rates)
    preamble = [f"p{index} = p[{index}]" for index in range(len(constants))]
    burst = [
        *preamble,
        f"for _ in range({BURST}):",
        f"    for i in range({WIDTH}):",
        *_indent(2, steps.load, steps.propensities, _TIME),
        "        go = due <= limit",
        "        point = point if go else math.inf",
        "        clock = due if go else clock",
        *_indent(2, steps.fire, steps.store),
        f"    for i in range({WIDTH}):",
        *_indent(2, steps.load_draws, _DRAW),
        f"        go = w[{DUE * WIDTH} + i] <= w[{LIMIT * WIDTH} + i]",
        *(f"        {name} = n{name} if go else {name}" for name in _DRAWN),
        *_indent(2, steps.store_draws),
    ]
    single = [
        *preamble,
        "i, due = 0, 0.0",
        f"logged, capacity = int(w[{LOGGED * WIDTH}]), int(w[{CAPACITY * WIDTH}])",
        *steps.load,
        *steps.load_draws,
        f"for _ in range({SINGLE_EVENTS}):",
        *_indent(1, steps.propensities, _TIME),
        "    if not due <= limit:",
        "        break",
        "    clock = due",
        *_indent(1, steps.fire, _DRAW, [f"{name} = n{name}" for name in _DRAWN]),
        "    if logged < capacity:",
        "        times[logged] = clock",
        f"        routes[logged] = int({len(rates)} - ({steps.flows_passed}))",
        "    logged += 1",
        f"w[{LOGGED * WIDTH}] = logged",
        *steps.store,
        *steps.store_draws,
    ]
    return Loops(_function(burst), _function(single), constants)


def _function(body: list[str]) -> str:
    return "\n".join(["def loop(w, p, times, routes):", *_indent(1, body)])


def _indent(levels: int, *blocks: list[str]) -> list[str]:
    return ["    " * levels + line for block in blocks for line in block]


def _rates(system: System) -> tuple[list[tuple[Expr, bool]], tuple[Expr, ...]]:
    """Each flow's rate on counts, whether it needs a guard, and the parts that never change."""
    constants: list[Expr] = [system.scale_constant]

    def as_data(part: Expr) -> Expr:
        constants.append(part)
        return Constant(len(constants) - 1)

    rates = {}
    for law in system.count_laws:
        for flow, counts, entries in zip(law.flows, law.counts, law.constants, strict=True):

            def in_place(leaf: Expr, counts: Any = counts, entries: Any = entries) -> Expr:
                if isinstance(leaf, Count):
                    return Count(int(counts[leaf.index]))
                return Constant(int(entries[leaf.index])) if isinstance(leaf, Constant) else leaf

            rate = substitute(law.rate, in_place)
            rates[flow] = (
                hoist(rate, lambda part: not contains(part, Count), as_data),
                law.needs_guard,
            )
    return [rates[flow] for flow in range(len(rates))], tuple(constants)


class _Steps:
    """The statements that both loops share."""

    def __init__(self, system: System, tally: Tally, rates: list[tuple[Expr, bool]]) -> None:
        bins, flows = len(system.bins), system.flows
        changes: dict[int, list[str]] = {}  # by row after STATE
        for index, flow in enumerate(flows):
            for row, sign in ((flow.source, "-"), (flow.target, "+")):
                if row != OUTSIDE:
                    changes.setdefault(row, []).append(f"{sign} fired{index}")
            if (slot := int(tally.slots[index])) != UNCOUNTED:
                changes.setdefault(bins + slot, []).append(f"+ fired{index}")

        def cell(row: int) -> str:
            return f"w[{row * WIDTH} + i]"

        self.load = [
            f"clock, limit = {cell(CLOCK)}, {cell(LIMIT)}",
            f"wait, pick = {cell(WAIT)}, {cell(PICK)}",
            *(f"x{row} = {cell(STATE + row)}" for row in sorted({*range(bins), *changes})),
        ]
        self.store = [
            f"{cell(CLOCK)}, {cell(DUE)} = clock, due",
            *(f"{cell(STATE + row)} = x{row}" for row in changes),
        ]
        words = {word: cell(GENERATOR + n) for n, word in enumerate("abcd")}
        self.load_draws = [
            f"wait, pick = {cell(WAIT)}, {cell(PICK)}",
            *(f"{word} = as_bits({stored})" for word, stored in words.items()),
        ]
        self.store_draws = [
            f"{cell(WAIT)}, {cell(PICK)} = wait, pick",
            *(f"{stored} = as_float({word})" for word, stored in words.items()),
        ]
        self.fire = [
            *(f"below{n} = 1.0 if point < sum{n} else 0.0" for n in range(len(flows))),
            *(
                f"fired{n} = below{n}" + (f" - below{n - 1}" if n else "")
                for n in range(len(flows))
            ),
            *(f"x{row} += {' '.join(terms)}" for row, terms in changes.items()),
        ]
        self.flows_passed = " + ".join(f"below{n}" for n in range(len(flows)))
        self.propensities = self._propensities(system, rates)

    @staticmethod
    def _propensities(system: System, rates: list[tuple[Expr, bool]]) -> list[str]:
        bins = len(system.bins)

        def name_of(leaf: Count | Constant) -> str:
            if isinstance(leaf, Constant):
                return f"p{leaf.index}"
            return f"x{leaf.index}" if leaf.index < bins else f"total{leaf.index}"

        writer = SourceWriter(name_of)
        lines = writer.statements
        for index, members in enumerate(system.totals, start=bins):
            lines.append(f"total{index} = " + " + ".join(f"x{member}" for member in members))
        for n, ((rate, guarded), flow) in enumerate(zip(rates, system.flows, strict=True)):
            value = writer.write(rate)
            lines.append(
                f"r{n} = {value}" + (f" if x{flow.source} > 0.0 else 0.0" if guarded else "")
            )
            lines.append(
                f"sum{n} = " + (f"sum{n - 1} + " if n else "") + f"(r{n} if r{n} > 0.0 else 0.0)"
            )
        signs = " & ".join(f"(r{n} >= {-ROUNDING!r} * p0)" for n in range(len(rates)))
        return [*lines, f"total = sum{len(rates) - 1}", f"valid = {signs} & (total < math.inf)"]
