"""A comparison of runs with the ODE: the evidence, and the verdict that follows from it."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...deterministic import r0_doubts, r0_or_nan, r_initial
from ...model import Result, Scenario
from ...model.basics import (
    Bools,
    Displayable,
    NotDefined,
    capitalised,
    counted,
    jsonable,
    presenter,
    say,
    versions,
)
from ..sampling import (
    Check,
    PackedRuns,
    Runs,
    can_convict,
    check_runs,
    in_pieces,
    least_reference_runs,
    time_shift_hint,
)
from ..scans import Convergence, ThresholdCurve
from ..theory import (
    Noise,
    can_take_off,
    first_case_doubts,
    has_first_case,
    major_outbreaks,
    outbreak_probability,
    scheduled_noise,
)
from .firings import Firings, firings_of
from .ode_adequacy import Cause, check_guidance

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal["agrees", "finite-size", "disagrees", "inconclusive"]
SUMMARY_FORMAT = 1

_ENGINES: dict[str, str] = {"agents": say("agents"), "table": say("table")}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayable):
    """`runs` are on trial. `reference` holds independent runs of the model, and `ode` its ODE."""

    runs: Result
    reference_runs: Runs
    ode: Result
    seed: int
    notes: tuple[str, ...] = ()
    convergence: Convergence | None = None
    threshold: ThresholdCurve | None = None
    path_shares: pd.DataFrame | None = None
    reference_is_biased: bool = False

    @property
    def scenario(self) -> Scenario:
        return self.runs.scenario

    @cached_property
    def reference(self) -> Result:
        """The reference runs in full. The verdict and the report do without this much memory."""
        runs = self.reference_runs
        return runs.whole() if isinstance(runs, PackedRuns) else runs

    @cached_property
    def r0(self) -> float:
        """nan where the model has none."""
        return r0_or_nan(self.scenario)

    @cached_property
    def outbreak_probability(self) -> float:
        with suppress(NotDefined):
            return outbreak_probability(self.scenario)
        return math.nan

    @cached_property
    def r_initial(self) -> float:
        """The reproduction number at the initial state; nan where the model has none."""
        with suppress(NotDefined):
            return r_initial(self.scenario)
        return math.nan

    @cached_property
    def warnings(self) -> list[str]:
        """Each doubt about R0 or the chance of an outbreak, as a sentence."""
        return [*r0_doubts(self.scenario), *first_case_doubts(self.scenario)]

    @property
    def has_first_case(self) -> bool:
        return has_first_case(self.scenario)

    @cached_property
    def can_take_off(self) -> bool:
        """Whether runs can split into major outbreaks and those that die out early."""
        return can_take_off(self.ode, self.r0) and bool(
            self.has_first_case or self.reference_runs.series().any()
        )

    @cached_property
    def noise(self) -> Noise | None:
        """None where the theory does not apply, as once a trigger has fired in any run."""
        fired = (runs.firings for runs in (self.ode, self.runs, self.reference_runs))
        if any(firings is not None and len(firings) for firings in fired):
            return None
        with suppress(NotDefined):
            return scheduled_noise(self.ode.scenario)
        return None

    @cached_property
    def major(self) -> Bools:
        """Which of `runs` were major outbreaks."""
        return major_outbreaks(self.runs, self.ode, self.r0)

    @cached_property
    def reference_major(self) -> Bools:
        pieces = in_pieces(self.reference_runs)
        return np.concatenate([major_outbreaks(piece, self.ode, self.r0) for piece in pieces])

    @cached_property
    def firings(self) -> list[dict[str, Firings]]:
        """For each trigger, its firings in the `ode`, the `reference` and the `runs` on trial.

        A table records none.
        """
        sides = {"ode": self.ode, "reference": self.reference_runs, "runs": self.runs}
        return [
            {name: found for name, runs in sides.items() if (found := firings_of(runs, trigger))}
            for trigger in range(len(self.scenario.system.triggers))
        ]

    @property
    def checks(self) -> list[Check]:
        return [*self._sampling, *self._guidance[0]]

    @property
    def verdict(self) -> Verdict:
        if self._impossible:
            return "disagrees"
        if self.convicted_by_reference:
            return "inconclusive" if self.reference_is_biased else "disagrees"
        if not can_convict(self.runs.runs, self.reference_runs.runs):
            return "inconclusive"
        return "finite-size" if self.causes else "agrees"

    @property
    def convicted_by_reference(self) -> bool:
        """Whether the runs are possible, and yet differ from the reference without an excuse."""
        return not (self._impossible or self._samples_the_reference or self._differences_expected)

    @property
    def causes(self) -> list[Cause]:
        """Why the ODE is a poor guide, if it is."""
        if self._samples_the_reference or not self._differences_expected:
            return self._guidance[1]
        ours, theirs = self.runs.summary()["peak"].mean(), self.ode.summary()["peak"].mean()
        text = say(
            "People differ ({features}), and the ODE takes them to be alike, so a gap is "
            "expected: the runs peak at {ours:,.0f} infected and the ODE at {theirs:,.0f}.",
            features=", ".join(self.scenario.individual_features),
            ours=ours,
            theirs=theirs,
        )
        return [Cause("individual differences", text), *self._guidance[1]]

    @property
    def headline(self) -> str:
        if self.verdict == "disagrees":
            return say("The runs are not samples of this model.")
        if self.verdict == "inconclusive":
            return say("It cannot be told whether the runs are samples of this model.")
        if self.verdict == "agrees":
            if self.noise:
                return say("The runs scatter around the ODE as the noise theory predicts.")
            return say("The runs scatter around the ODE with a mean close to it.")
        if not self._samples_the_reference:
            return say("The ODE is a poor guide to these runs, as expected where people differ.")
        return say("The runs are samples of this model, but the ODE is a poor guide to them.")

    @property
    def reasons(self) -> list[str]:
        """The verdict's grounds, in plain words."""
        failures = [check.detail for check in self._sampling if not check.passed]
        if self.verdict == "disagrees":
            # One fault usually fails several permutation tests.
            return [*(self._impossible or failures[:1]), *filter(None, [self._time_shift])]
        if self.verdict == "inconclusive":
            return [self._doubt, *(cause.explanation for cause in self.causes)]
        alike = say(
            "The {runs} cannot be told apart from {count:,} reference runs.",
            runs=counted_runs(self.runs),
            count=self.reference_runs.runs,
        )
        grounds = [capitalised(check.detail) + "." for check in self._guidance[0][1:]]
        return [
            *([cause.explanation for cause in self.causes] or grounds),
            *(failures[:1] or [alike]),
        ]

    def outcomes(self, species: str | None = None) -> pd.DataFrame:
        """Peak, peak time and total infections: the ODE's, and the runs' median and 95% range.

        They are of all hosts together, or of one `species`.
        """
        import pandas as pd

        groups: dict[str, pd.DataFrame] = {say("ODE"): self.ode.summary(species)}
        for name, result, major in (
            (_ENGINES.get(self.runs.engine, self.runs.engine), self.runs, self.major),
            (
                say("reference ({engine})", engine=self.reference_runs.engine),
                self.reference_runs,
                self.reference_major,
            ),
        ):
            groups[name] = result.summary(species)
            if 0 < major.sum() < len(major):
                groups[say("{name}, major outbreaks", name=name)] = groups[name][major]
        rows = {
            name: {"runs": len(table)}
            | {
                measure + suffix: table[measure].quantile(share)
                for measure in ("peak", "peak_time", "total_infections")
                for suffix, share in (("", 0.5), ("_low", 0.025), ("_high", 0.975))
            }
            for name, table in groups.items()
        }
        return pd.DataFrame(
            rows.values(), index=pd.Index(rows, dtype=object)
        )  # keeps the sentences

    def to_dict(self) -> dict[str, Any]:
        """The content of summary.json."""
        summary = {
            "format": SUMMARY_FORMAT,
            "title": self.scenario.title,
            "r0": self.r0,
            "r_initial": self.r_initial,
            "warnings": self.warnings,
            "verdict": self.verdict,
            "headline": self.headline,
            "causes": [cause.name for cause in self.causes],
            "reasons": self.reasons,
            "notes": self.notes,
            "checks": [check.to_dict() for check in self.checks],
            "outbreak_probability": self.outbreak_probability,
            "outbreak_frequency": self.major.mean(),
            "outcomes": self.outcomes().to_dict("index"),
            "outcomes_by_species": {
                name: self.outcomes(name).to_dict("index") for name in self.scenario.species
            },
            "triggers": [
                {"change": trigger.change, "when": trigger.when}
                | {name: firings.to_dict() for name, firings in sides.items()}
                for trigger, sides in zip(self.scenario.system.triggers, self.firings, strict=True)
            ],
            "engine": self.runs.engine,
            "runs": self.runs.runs,
            "reference_engine": self.reference_runs.engine,
            "reference_runs": self.reference_runs.runs,
            "convergence": self.convergence and self.convergence.to_dict(),
            "threshold": self.threshold and self.threshold.table.to_dict("records"),
            "paths": None if self.path_shares is None else self.path_shares.to_dict("index"),
            "seed": self.seed,
            "versions": versions(),
            "scenario": self.scenario.to_toml(),
        }
        return dict(jsonable(summary))

    def save(self, folder: str | os.PathLike[str], *, language: str | None = None) -> None:
        """Write report.html, summary.json, and the figures and tables to paste, into `folder`."""
        presenter().save(self, folder, language=language)

    def __repr__(self) -> str:
        return f"<Comparison of {self.scenario.title!r}: {self.verdict}>"

    @cached_property
    def _sampling(self) -> list[Check]:
        return check_runs(self.runs, self.reference_runs, self.seed)

    @cached_property
    def _guidance(self) -> tuple[list[Check], list[Cause]]:
        return check_guidance(
            self.reference_runs, self.ode, self.noise, self.reference_major, self.can_take_off
        )

    @cached_property
    def _time_shift(self) -> str | None:
        from_a_table = self.runs.engine == "table"
        return time_shift_hint(self.runs, self.reference_runs, self.seed) if from_a_table else None

    @property
    def _impossible(self) -> list[str]:
        """The faults that need no statistics."""
        return [c.detail for c in self._sampling if not c.passed and c.p_value is None]

    @property
    def _doubt(self) -> str:
        if self.reference_is_biased and self.convicted_by_reference:
            return say(
                "The runs differ from the reference, but so do its own runs as leap's steps get "
                "finer. Lower `scale`, so that the reference can be exact."
            )
        return say(
            "Too few runs: with {runs} and {count:,} reference runs no test can reach its level, "
            "however wrong the runs are. Make more runs, or at least {least:,} reference runs.",
            runs=counted(self.runs.runs, "run"),
            count=self.reference_runs.runs,
            least=least_reference_runs(self.runs.runs),
        )

    @property
    def _samples_the_reference(self) -> bool:
        return all(check.passed for check in self._sampling)

    @property
    def _differences_expected(self) -> bool:
        return (
            not self._impossible
            and self.scenario.individual_features
            != self.reference_runs.scenario.individual_features
        )


def counted_runs(runs: Runs) -> str:
    """As in "19 agent runs"."""
    if runs.engine == "agents":
        return counted(runs.runs, "agent run")
    if runs.engine == "exact":
        return counted(runs.runs, "exact run")
    return counted(runs.runs, "leap run") if runs.engine == "leap" else counted(runs.runs, "run")
