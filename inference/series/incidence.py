"""Turn the rows of an incidence into reports: gaps, running totals and corrections."""

from dataclasses import dataclass

import numpy as np

from ...model.basics import Floats, counted, say, warn
from ...model.times import Stamps, add_months, month_index
from .options import SeriesOptions
from .reports import Reports, Rhythm, join_corrections, rhythm_of, usual_cover
from .rows import Rows
from .timeline import spell

_FEWEST_RISING = 5


@dataclass(frozen=True)
class Incidence:
    """One column's rows. `name` is for messages, and `zero` is time 0 if that is settled."""

    name: str
    rows: Rows
    stamps: Stamps
    options: SeriesOptions
    zero: float | None

    def reports(self) -> Reports:
        rows, gaps = self.rows, self.options.gaps
        rhythm = rhythm_of(rows.times, self.stamps, shortest=gaps == "missing")
        if self.options.cumulative:
            return self._from_totals(rhythm)
        self._check_falls()
        ends, rhythm = self._whole_months(rhythm)
        begins, uneven = usual_cover(ends, rhythm)
        if gaps == "accumulate":
            begins = np.append(rows.earlier[0] if rows.earlier else begins[0], ends[:-1])
        elif gaps == "missing":
            begins[1:] = np.maximum(begins[1:], ends[:-1])
        elif uneven.any():
            warn(
                say(
                    "{name}: the gaps between reports are uneven, before {reports}, first on line "
                    "{line}. Each report is taken to cover the commonest gap. Add --gaps missing "
                    "if that is so, or --gaps accumulate if a report holds all cases since the "
                    "one before.",
                    name=self.name,
                    reports=counted(uneven.sum(), "report"),
                    line=rows.lines[uneven][0],
                )
            )
        return Reports(begins, ends, rows.values)

    def without_negatives(self, reports: Reports) -> Reports:
        negative = reports.values < 0
        if negative.any():
            warn(
                say(
                    "{name} has {corrections}, first at {stamps}. Each is joined with the reports "
                    "just before it into one longer report, or left out where those are too few.",
                    name=self.name,
                    corrections=counted(negative.sum(), "negative correction"),
                    stamps=spell(self.stamps, reports.ends[negative][0]),
                )
            )
        return join_corrections(reports) if negative.any() else reports

    def _from_totals(self, rhythm: Rhythm) -> Reports:
        times, totals, lines, earlier = self.rows
        since, before = earlier or (rhythm.before(times[:1])[0], 0.0)
        if earlier is None and self.zero is not None:
            since = min(self.zero, times[0])
        reports = Reports(np.append(since, times[:-1]), times, np.diff(totals, prepend=before))
        if (reports.values < 0).mean() > 0.25:
            warn(
                say(
                    "{name} often falls, so it may be no running total. Check --cumulative.",
                    name=self.name,
                )
            )
        if earlier is not None or len(times) < 2:
            return reports
        is_baseline = since == times[0] or (self.zero is None and totals[0] == 0)
        following = (reports.values[1:4] / np.diff(times)[:3]).max()
        if not is_baseline and totals[0] > 10 + 3 * following * (times[0] - since):
            is_baseline = True
            warn(
                say(
                    "{name}: the first total, {total:g} on line {line}, seems to hold older "
                    "cases, so only the increases after it are fitted.",
                    name=self.name,
                    total=totals[0],
                    line=lines[0],
                )
            )
        return reports.only(np.arange(len(times)) >= is_baseline)

    def _whole_months(self, rhythm: Rhythm) -> tuple[Floats, Rhythm]:
        """Monthly dates on the first or the last day may just be names for their months."""
        times, zero = self.rows.times, self.zero
        if not rhythm.in_months or self.stamps.unit or zero == rhythm.before(times[:1])[0]:
            return times, rhythm
        if rhythm.at_month_ends and zero is not None and _is_first_day(zero):
            return times + 1, rhythm._replace(at_month_ends=False)
        if not _is_first_day(times[0]) or self.options.gaps == "accumulate":
            return times, rhythm
        if zero != times[0]:
            warn(
                say(
                    "{name}: each date is the first of a month, so its report is taken to begin "
                    "there. Add --gaps accumulate if it holds the cases up to that date.",
                    name=self.name,
                )
            )
        return add_months(times, int(rhythm.step)), rhythm

    def _check_falls(self) -> None:
        values = self.rows.values
        rises = np.diff(values)
        if len(values) >= _FEWEST_RISING and rises.min() >= 0 and (rises > 0).sum() > 1:
            warn(
                say(
                    "{name} never falls, and yet it is read as new cases. If it is a running "
                    "total, add --cumulative.",
                    name=self.name,
                )
            )


def _is_first_day(day: float) -> bool:
    return bool(np.ptp(month_index(np.array([day - 1, day]))))
