"""A kernel means what it means in Python, which runs the same functions here; or it is refused."""

import itertools
import math
import threading
from typing import NamedTuple

import numpy as np
import pytest

from epipath.abm.compiled.runtime import (
    as_bits,
    as_float,
    helper,
    inlined,
    is_set,
    kernel,
)

ITEM = np.dtype([("weight", "f8"), ("small", "i2"), ("on", "?"), ("wide", "u4")])
LIMIT = 3


class Inner(NamedTuple):
    items: np.ndarray
    factor: float


class Outer(NamedTuple):
    first: int
    inner: Inner
    grid: np.ndarray
    pair: tuple


@kernel
def on_floats(a, b, out):
    out[0], out[1], out[2], out[3] = a + b, a - b * 2, -a, abs(b)
    out[4], out[5], out[6] = min(a, b), max(a, b), max(a, 1, b)
    out[7], out[8], out[9], out[10], out[11], out[12] = a < b, a <= b, a > b, a >= b, a == b, a != b
    out[13], out[14], out[15] = not a, -1 < a <= b, math.isnan(a) or b > 0
    out[16], out[17] = np.floor(a), np.ceil(a) if a and b else 7
    out[18], out[19] = as_float(as_bits(a) ^ np.uint64(1 << 63)), a / 4 + 2.0**-2


@kernel
def on_integers(a, b, out):
    out[0], out[1], out[2], out[3] = a * b - LIMIT, a >> 1, a << 2, (a & b) | (a ^ 5)
    out[4], out[5], out[6], out[7] = abs(a), min(a, b), a / 2, int(a / 2)
    out[8], out[9], out[10] = a in (0, b), a not in (0, b), (a < b) + (a < 0)
    out[11] = np.uint64(1 << 63) >> np.uint64(62) > np.uint64(1)
    out[12] = np.uint64(1 << 63) > np.uint64(1)


FLOATS = [0.0, -2.5, 2.5, 1e300, math.inf, -math.inf, math.nan]


@pytest.mark.parametrize(("function", "values"), [(on_floats, FLOATS), (on_integers, [-7, 0, 3])])
def test_arithmetic_is_pythons(function, values):
    for a, b in itertools.product(values, repeat=2):
        compiled, plain = np.zeros((2, 20))
        function(a, b, compiled)
        function.__wrapped__(a, b, plain)
        np.testing.assert_array_equal(compiled, plain, err_msg=f"{a}, {b}")


@helper
def counted(log, value):
    log[0] += 1
    return value


@inlined
def ordered(a, b):
    if a < b:
        return a, b
    return b, a


@kernel
def on_structures(outer, log):
    items, grid = outer.inner.items, outer.grid
    low, high = outer.pair
    for item in items:
        item.weight *= outer.inner.factor
        item.small -= 300
        item.on = not item.on and counted(log, item.small) < 0
    items[-1].wide += outer.first
    for n in range(grid.shape[2] - 1, -1, -2):
        row = grid[1, -2]
        row[n], grid[0, n - 3, 0] = ordered(high, low + n)
        row[counted(log, n)] += items[n - 2].small + items[-1].wide
    n = total = 0
    while True:
        n += 1
        if n == 2:
            continue
        for m in range(n, LIMIT + 2):
            if 1 < counted(log, m) < counted(log, 4):
                break
            total += ordered(m, 2)[0]
        if n > LIMIT:
            return total + counted(log, 0.5)


def test_records_rows_loops_and_helpers_are_pythons():
    outcomes = []
    for function in (on_structures, on_structures.__wrapped__):
        items = np.array([(1.5, 7, 0, 1), (2, 400, 0, 2), (3, 1, 1, 2**31)], ITEM).view(np.recarray)
        grid, log = np.arange(24.0).reshape(2, 3, 4), np.zeros(1, np.int32)
        items = items if function is on_structures else _widened(items)
        result = function(Outer(5, Inner(items, 0.5), grid, (1.0, 2.5)), log)
        outcomes.append((result, items.tolist(), grid.tolist(), log.tolist()))
    assert outcomes[0] == outcomes[1]


def _widened(items):
    """A kernel computes with 64 bits, where numpy would keep to a field's own."""
    return items.astype(
        [(name, {"weight": "f8", "on": "?"}.get(name, "i8")) for name in ITEM.names]
    )


@kernel
def last_doubled(values):
    return values[-1] * 2


def test_each_dtype_gets_its_own_code_and_strides_are_refused():
    for kind in (np.int8, np.int32, np.int64, float):
        assert last_doubled(np.array([1, -100], kind)) == -200
    with pytest.raises(TypeError, match="contiguous"):
        last_doubled(np.arange(4)[::2])
    with pytest.raises(TypeError, match="float32"):
        last_doubled(np.ones(1, np.float32))


@kernel
def wait_for(flag):
    while not is_set(flag):
        pass
    return True


def test_a_kernel_lets_other_threads_run_and_sees_what_they_write():
    flag = np.ones(1, np.int64)
    assert wait_for(flag) is True
    flag[0] = 0
    threading.Timer(0.02, flag.fill, [1]).start()
    assert wait_for(flag) is True
    assert flag[0] == 1


@kernel
def loses_a_fraction(values):
    total = 0
    total += values[0]


@kernel
def slices(values):
    return len(values[1:])


@kernel
def calls_python(values):
    return sum(values)


@kernel
def picks_a_number(values):
    return values[0] or 2.0


@kernel
def mixes_signs(values):
    return as_bits(values[0]) + 1


@pytest.mark.parametrize(
    "function", [loses_a_fraction, slices, calls_python, picks_a_number, mixes_signs]
)
def test_what_would_differ_from_python_is_refused_with_its_line(function):
    with pytest.raises(TypeError, match=r"test_translator.py:\d+"):
        function(np.ones(2))
