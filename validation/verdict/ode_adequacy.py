"""Is the ODE a good guide to the model's own runs? And if it is not, why?

This looks at the reference runs alone, so the answer does not hang on the luck of a few runs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model import Result
from ...model.basics import Bools, Floats
from ..theory import Noise
from .check import Check

MOST_EXTINCT = 0.05
LARGEST_GAP = 0.10
LEAST_COVERED = 0.80


class Cause(NamedTuple):
    name: str
    explanation: str


def check_guidance(
    reference: Result, ode: Result, noise: Noise | None, major: Bools, can_take_off: bool
) -> tuple[list[Check], list[Cause]]:
    died = float(1 - major.mean()) if can_take_off else 0.0
    detail = f"{died:.1%} of the model's runs die out before they take off"
    extinction = Check("early extinction", died <= MOST_EXTINCT, died, MOST_EXTINCT, detail)
    causes = []
    if not extinction.passed:
        text = (
            f"Early extinction: {died:.0%} of runs die out by chance at the start, which the ODE "
            "cannot do."
        )
        causes.append(Cause("early extinction", text))
        # What remains is judged on the outbreaks that took off.
        reference = (
            replace(reference, counts=reference.counts[major]) if major.sum() >= 20 else reference
        )
    checks = [_mean_gap(reference, ode), *([_coverage(reference, ode, noise)] if noise else [])]
    failed = [check for check in checks if not check.passed]
    if failed and (extinction.passed or major.sum() >= 20):
        causes.append(_cause(reference, ode, failed[0]))
    return [extinction, *checks], causes


def _gaps(counts: Floats, curves: Floats) -> Floats:
    """How far the mean is from the ODE beyond sampling error, as a share of the curve's peak."""
    error = counts.std(axis=0) / np.sqrt(len(counts))
    gaps: Floats = (np.abs(counts.mean(axis=0) - curves) - 3 * error).clip(0) / np.maximum(
        curves.max(axis=0), 5
    )
    return gaps


def _mean_gap(reference: Result, ode: Result) -> Check:
    gaps = _gaps(reference.counts, ode.counts[0])
    time, place, compartment = np.unravel_index(gaps.argmax(), gaps.shape)
    gap, where = float(gaps.max()), (reference.places[place], reference.compartments[compartment])
    wide = reference.times[gaps[:, place, compartment] >= min(gap, LARGEST_GAP)]
    detail = (
        f"the mean strays from the ODE by up to {gap:.1%} of a peak ({where[1]} in {where[0]}, "
        f"time {reference.times[time]:g})"
    )
    detail = detail if gap else "the mean is within sampling error of the ODE everywhere"
    period = float(wide[0]), float(wide[-1])
    return Check(
        "mean against ODE", gap <= LARGEST_GAP, gap, LARGEST_GAP, detail, None, *where, period
    )


def _coverage(reference: Result, ode: Result, noise: Noise) -> Check:
    curves = ode.counts[0]
    inside = (np.abs(reference.counts - curves) <= 1.96 * noise.sd + 0.5).mean(axis=0)
    # Weighted by the curve, so that a long tail of zeros cannot flatter the theory.
    weights = curves + 1e-9
    shares = (inside * weights).sum(axis=0) / weights.sum(axis=0)
    place, compartment = np.unravel_index(shares.argmin(), shares.shape)
    share, where = (
        float(shares.min()),
        (reference.places[place], reference.compartments[compartment]),
    )
    detail = (
        f"the predicted 95% band holds {share:.0%} of the counts where it does worst ({where[1]} "
        f"in {where[0]})"
    )
    return Check(
        "predicted band", share >= LEAST_COVERED, share, LEAST_COVERED, detail, None, *where
    )


def _cause(reference: Result, ode: Result, failed: Check) -> Cause:
    place, compartment, times = failed.place, failed.compartment, reference.times
    where = place if reference.scenario.spec.regions else "the population"
    infected, curve = reference.series(), ode.series()[0]
    if curve[0] > 0 and not infected.any():
        text = (
            f"No first case: the ODE starts with {curve[0]:.3g} of an individual infected, but "
            "the runs have whole individuals, and so start with none."
        )
        return Cause("no first case", text)
    faded = float((infected[:, -1] == 0).mean())
    if faded > MOST_EXTINCT and curve[-1] > max(1, 0.01 * curve.max()):
        text = (
            f"Small counts in {where}: infection fades out by chance in {faded:.0%} of runs, "
            "while the ODE keeps it going."
        )
        return Cause("small counts", text)

    local, local_curve = reference.series(None, place), ode.series(None, place)[0]
    half = (local_curve[0] + local_curve.max()) / 2
    rose = local.max(axis=1) >= half
    if local_curve.max() >= max(20, 2 * local_curve[0]) and rose.mean() > 0.5:
        delays = times[(local[rose] >= half).argmax(axis=1)] - times[(local_curve >= half).argmax()]
        runs, target = reference.series(compartment, place)[rose], ode.series(compartment, place)[0]
        aligned = np.array(
            [np.interp(times + delay, times, run) for delay, run in zip(delays, runs, strict=True)]
        )
        if np.mean((aligned - target) ** 2) < np.mean((runs - target) ** 2) / 2:
            units, late = reference.scenario.time_units, float(delays.mean())
            lag = f", and {abs(late):.2g} {units} {'later' if late > 0 else 'earlier'} on average"
            lag = lag if abs(late) > delays.std() / 2 else ""
            text = (
                f"A random delay: by chance, outbreaks in {where} start about {delays.std():.2g} "
                f"{units} earlier or later than the ODE's{lag}. "
                "Each run has the ODE's shape; their mean does not."
            )
            return Cause("random delay", text)
    peak = ode.series(None if local_curve.max() > 0 else compartment, place).max()
    text = (
        f"Small counts in {where}: with about {peak:,.3g} cases at its peak, chance bends the "
        f"rates; {failed.detail}."
    )
    return Cause("small counts", text)
