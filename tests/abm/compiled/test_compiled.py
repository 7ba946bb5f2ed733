"""Random numbers, leaping, the kernel cache, and stopping."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats

import epipath
from epipath.abm import Job
from epipath.abm.compiled.runtime import (
    binomial,
    kernel,
    next_bits,
    poisson,
    randomness,
    to_exponential,
    to_uniform,
)
from support import EPIPATH, LEVEL, fits, sir, two_towns


@kernel
def fill_raw(rng, bits, uniforms, waits):
    for n in range(len(bits)):
        bits[n] = next_bits(rng)
        uniforms[n], waits[n] = to_uniform(bits[n]), to_exponential(bits[n])


@kernel
def fill_draws(rng, samples, n, p):
    for index in range(len(samples)):
        samples[index] = poisson(rng, p) if n < 0 else binomial(rng, n, p)


def test_the_generator_is_numpys_sfc64_and_the_logarithm_is_accurate():
    numpys = np.random.SFC64(1)
    bits, uniforms, waits = (np.empty(100_000, kind) for kind in (np.uint64, float, float))
    fill_raw(numpys.state["state"]["state"].copy(), bits, uniforms, waits)
    assert (bits == numpys.random_raw(100_000)).all()
    assert np.abs(waits / -np.log(uniforms + 2.0**-53) - 1).max() < 2e-15


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (-1, 0.3),
        (-1, 24.9),
        (-1, 25),
        (-1, 400),
        (-1, 1e11),
        (5, 0.4),
        (30, 0.9),
        (49, 0.5),
        (51, 0.5),
        (3e4, 8e-4),
        (300, 0.3),
        (9000, 0.6),
        (1e12, 1e-11),
        (1e12, 0.2),
    ],
)
def test_poisson_and_binomial_draws(n, p):
    samples = np.empty(400_000)
    fill_draws(randomness.generators(1, range(1))[0], samples, float(n), float(p))
    right, wrong = (stats.poisson(q) if n < 0 else stats.binom(int(n), q) for q in (p, 1.03 * p))
    assert fits(samples, right) > LEVEL
    assert fits(samples, wrong) < LEVEL


def test_leap_is_within_half_a_percent_of_exact_on_a_large_sir():
    scenario = epipath.load("sir").replace(scale=100)
    leap, exact = (
        epipath.simulate(scenario, name, 128, seed=1).summary().mean() for name in ("leap", "exact")
    )
    assert leap[1:].to_numpy() == pytest.approx(exact[1:].to_numpy(), rel=0.005)


def test_leap_is_exact_where_counts_are_small():
    """One case among a billion commuters, who leap all the while."""
    regions = {"a": {"initial": {"S": 1e9, "I": 1}}, "b": {"initial": {"S": 1e9}}}
    scenario = two_towns(regions=regions, until=5, every=5)
    infected = epipath.simulate(scenario, "leap", 10_000, seed=1).series("I")[:, -1]
    for growth, accepted in ((np.e, True), (np.exp(1.1), False)):
        # A linear birth-death process is geometric, given that it has not died out (Kendall 1948).
        assert (
            fits(infected[infected > 0], stats.geom(1 - 3 * (growth - 1) / (3 * growth - 1)))
            > LEVEL
        ) == accepted
    assert (
        stats.binomtest(int((infected == 0).sum()), 10_000, (np.e - 1) / (3 * np.e - 1)).pvalue
        > LEVEL
    )


def test_leaps_work_hardly_grows_with_the_population():
    small, large = (
        Job(sir(until=200, scale=scale), "leap", 1).prepare().count_events(0)
        for scale in (1e3, 1e11)
    )
    assert large <= small < 10_000


KERNEL = (
    "import numpy as np; from epipath.abm.compiled.people import _ENDS, _find_peaks as f;"
    "from epipath.abm.compiled.runtime import machine as m; made, make = [], m._compiled;"
    "m._compiled = lambda ir: made.append(ir) or make(ir);"
    "peaks, births = np.zeros(1, int), np.array([(-1, 0)], _ENDS);"
    "f(np.zeros(3, int), births, np.zeros(1, int), peaks);"
    "print(peaks[0], 'miss' if made else 'hit')"
)


def with_cache(folder, copies=1):
    environment = os.environ | {"EPIPATH_CACHE": str(folder)}
    started = [
        subprocess.Popen(
            [sys.executable, "-c", KERNEL], env=environment, stdout=subprocess.PIPE, text=True
        )
        for _ in range(copies)
    ]
    return [process.communicate()[0].strip() for process in started]


@pytest.mark.slow
def test_the_cache_survives_concurrent_processes_and_a_damaged_entry(tmp_path):
    assert set(with_cache(tmp_path, 3)) <= {"3 miss", "3 hit"}
    assert with_cache(tmp_path) == ["3 hit"]
    [entry] = tmp_path.iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 0xFF
    entry.write_bytes(content)
    assert with_cache(tmp_path) + with_cache(tmp_path) == ["3 miss", "3 hit"]


def test_the_cache_survives_a_home_that_cannot_be_written(tmp_path):
    (tmp_path / "home").write_text("a file, so that even root cannot make a folder in it")
    assert with_cache(tmp_path / "home" / ".cache") == ["3 miss"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "options",
    [
        "sir --engine exact --scale 1e9",
        "multi-city --engine exact --scale 1e9",
        "multi-city --until 1e5",
    ],
)
def test_ctrl_c_stops_an_endless_run_and_leaves_no_file(tmp_path, options):
    command = [
        *EPIPATH,
        "run",
        *options.split(),
        "--runs",
        "2",
        "--workers",
        "2",
        "--out",
        str(tmp_path / "a.csv"),
    ]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not any(tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.05)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1.5)
        process.send_signal(signal.SIGINT)
        *warnings, last = process.communicate(timeout=60)[1].splitlines()
        assert last == "interrupted"
        assert all("may take about" in warning for warning in warnings)
    finally:
        process.kill()
    assert process.returncode == 130
    assert not any(tmp_path.iterdir())
