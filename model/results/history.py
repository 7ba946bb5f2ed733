"""What a run's events tell: incidence, who infected whom, and how the infection travelled."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics import Array, Displayable, EpipathError
from ..scenario import Scenario
from .events import NOBODY, Events, Route

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


class History(Events, Displayable):
    """The events of some runs. `to_frame()` is the table, and the other methods sum it up."""

    def incidence(self) -> pd.DataFrame:
        """Events by `run`, `flow`, `place` and the output `time` that ends their interval.

        Intervals without an event have no row. An infection counts where its flow applies, even
        if it leads to another region. With [groups] there is a column `group` too: the group that
        the person was in, or was born into.
        """
        events, times = self.to_frame(), self.scenario.times
        events["time"] = times[np.searchsorted(times, self.time).clip(max=len(times) - 1)]
        events["place"] = events["from_place"].fillna(events["to_place"])
        caught = np.array([route.place for route in self.routes], int)[
            self.route[self.is_infection]
        ]
        events.loc[self.is_infection, "place"] = np.array(self.scenario.places)[caught]
        if self._by_group:
            events["group"] = events["from_group"].fillna(events["to_group"])
        keys = ["run", "time", "flow", "place", *self._by_group]
        counts = events.groupby(keys, observed=True).size()
        return counts.rename("count").reset_index()

    def cases(self) -> pd.DataFrame:
        """One row for each spell of infection, those at the start too.

        `parent` is the row of the infector's case, or -1. `offspring` counts the case's own
        infections, `generation_time` is the time since the parent's, and `path` is where it was
        caught, if on a path. A new infection's `place` is where its flow applies, as in
        `incidence()`. With [groups], `group` is the one in which the spell began.
        """
        return self._cases.copy()

    def who_infected_whom(self, *, per_case: bool = False) -> pd.DataFrame:
        """The infections in each `group` (rows) by the cases of each `infector_group` (columns).

        They are summed over all runs, and those without an infector are left out. A case counts in
        the group in which it began. `per_case` divides each column by its number of cases, which
        estimates the next-generation matrix if they have all ended and found few people immune.
        """
        import pandas as pd

        names, cases = self.scenario.system.groups, self._cases
        if not names:
            raise EpipathError("this scenario has no groups. Give it a [groups] table.")
        groups, parents = cases["group"].cat.codes.to_numpy(int), cases["parent"].to_numpy()
        pairs = groups[parents >= 0] * len(names) + groups[parents[parents >= 0]]
        matrix: Array = np.bincount(pairs, minlength=len(names) ** 2).reshape(len(names), -1)
        if per_case:
            with np.errstate(invalid="ignore"):  # a group without cases has no mean
                matrix = matrix / np.bincount(groups, minlength=len(names))
        return pd.DataFrame(
            matrix,
            index=pd.Index(names, name="group"),
            columns=pd.Index(names, name="infector_group"),
        )

    def offspring(self) -> pd.Series[float]:
        """The share of cases that infected 0, 1, 2, ... others by the end of the run."""
        return self._cases["offspring"].value_counts(normalize=True).sort_index()

    def generation_times(self) -> Array:
        """The times from an infector's infection to each that they caused."""
        return self._cases["generation_time"].dropna().to_numpy()

    def tree(self, run: int | None = None) -> nx.DiGraph[Any]:
        """Who infected whom. A node is a person; their later cases are (person, 2) and so on."""
        import networkx as nx

        run = self.runs.start if run is None else run
        if run not in self.runs:
            raise EpipathError(
                f"there is no run {run}: they go from {self.runs[0]} to {self.runs[-1]}."
            )
        cases = self._cases[self._cases["run"] == run]
        spells = zip(
            cases["person"].tolist(), cases.groupby("person").cumcount().tolist(), strict=True
        )
        nodes = dict(
            zip(cases.index, (p if n == 0 else (p, n + 1) for p, n in spells), strict=True)
        )
        graph: nx.DiGraph[Any] = nx.DiGraph()
        details: Any = cases[["person", "time", "place", *self._by_group]].to_dict("records")
        graph.add_nodes_from(zip(nodes.values(), details, strict=True))
        graph.add_edges_from((nodes[p], nodes[row]) for row, p in cases["parent"].items() if p >= 0)
        return graph

    def arrivals(self) -> pd.DataFrame:
        """When each region first held an infected person, and by which path; nan for never."""
        import pandas as pd

        entries = self._steps[self._steps["infected_after"]]
        first = pd.concat([self._initial_cases, entries]).drop_duplicates(["run", "place"])
        grid = pd.MultiIndex.from_product(
            [self.runs, self.scenario.regions], names=["run", "region"]
        )
        first = first.assign(region=first["place"].astype(str)).set_index(["run", "region"])
        return first[["time", "path"]].reindex(grid).reset_index()

    def path_shares(self) -> pd.DataFrame:
        """What each path adds to the epidemic, over all runs.

        `caught` is the share of new infections that happened on the path. `imported` is the share
        caused in a region by someone whose last arrival, while infected, was by it. `carried` is
        the number of infected arrivals in a run, and `introduced` the share of the regions' first
        cases that it brought.
        """
        import pandas as pd

        cases, steps, paths = self._cases, self._steps, list(self.scenario.paths)
        new = cases[cases["new"]]
        landed = steps[steps["arrives"] & steps["infected_after"]]
        local = new[new["path"].isna() & (new["parent"] >= 0)]
        journeys = _latest(local, landed)
        parents = cases["event"].to_numpy()[local["parent"]]
        through = journeys[journeys["event_before"].to_numpy() >= parents]
        first = self.arrivals().query("time > 0")

        def count(labels: Any) -> Any:
            return labels.value_counts().reindex(paths, fill_value=0).to_numpy()

        columns = {
            "caught": count(new["path"]) / max(len(new), 1),
            "imported": count(through["path_before"]) / max(len(new), 1),
            "carried": count(landed["path"]) / len(self.runs),
            "introduced": count(first["path"]) / max(len(first), 1),
        }
        return pd.DataFrame(columns, index=pd.Index(paths, name="path"))

    @property
    def _by_group(self) -> list[str]:
        """The column that only a scenario with groups has."""
        return ["group"] if self.scenario.system.groups else []

    def _groups_of(self, bins: Array) -> dict[str, Any]:
        import pandas as pd

        system = self.scenario.system
        return {
            name: pd.Categorical.from_codes(system.bin_groups[bins], pd.Index(system.groups))
            for name in self._by_group
        }

    @cached_property
    def _steps(self) -> pd.DataFrame:
        """The events that end in an infected compartment, or are new infections."""
        import pandas as pd

        system = self.scenario.system
        infected = np.append(system.infected_bins, False)  # the last entry stands for outside
        rows = []
        for route in self.routes:
            start = system.places[system.bins[route.source].place] if route.source >= 0 else None
            place = system.bins[max(route.target, 0)].place
            path = route.path or (start.path if start else None)
            sick = infected[route.source], infected[route.target]
            caught = route.place if route.infection else place
            rows.append(
                (place, caught, path, route.infection, *sick, route.kind in ("arrival", "trip"))
            )
        names = ["place", "caught", "path", "new", "infected_before", "infected_after", "arrives"]
        routes = pd.DataFrame(rows, columns=names).astype(dict.fromkeys(names[3:], bool))
        for name in ("place", "caught"):
            routes[name] = pd.Categorical.from_codes(
                routes[name].to_numpy(int), pd.Index(self.scenario.places)
            )
        routes["path"] = pd.Categorical(routes["path"], self.scenario.paths)
        ends = [route.target if route.target >= 0 else route.source for route in self.routes]
        routes = routes.assign(**self._groups_of(np.array(ends, dtype=int)))
        kept = np.flatnonzero((routes["new"] | routes["infected_after"]).to_numpy()[self.route])
        steps = routes.take(self.route[kept]).reset_index(drop=True)
        labels = {name: getattr(self, name)[kept] for name in ("run", "time", "person", "infector")}
        return steps.assign(event=kept, **labels)

    @cached_property
    def _initial_cases(self) -> pd.DataFrame:
        import pandas as pd

        system = self.scenario.system
        sizes = system.initial_counts
        bins = np.flatnonzero(system.infected_bins)
        people = [
            np.arange(end - size, end) + 1
            for end, size in zip(sizes.cumsum()[bins], sizes[bins], strict=True)
        ]
        persons = np.concatenate([np.empty(0, int), *people]).astype(np.int32)
        starts = np.tile(np.repeat(bins, sizes[bins]), len(self.runs))
        places = system.bin_places[starts]
        columns = {
            "run": np.repeat(self.runs, len(persons)).astype(np.int32),
            "person": np.tile(persons, len(self.runs)),
            "place": pd.Categorical.from_codes(places, pd.Index(self.scenario.places)),
            **self._groups_of(starts),
            "path": pd.Categorical([None] * len(places), self.scenario.paths),
        }
        return pd.DataFrame(columns).assign(
            time=0.0, event=-1, new=False, infector=np.int32(NOBODY)
        )

    @cached_property
    def _cases(self) -> pd.DataFrame:
        import pandas as pd

        steps = self._steps
        begun = steps[steps["new"] | ~steps["infected_before"]]
        begun = begun.assign(place=begun["caught"])
        cases = pd.concat(
            [self._initial_cases, begun[self._initial_cases.columns]], ignore_index=True
        )
        parents = _latest(cases, cases.assign(row=cases.index))
        parent = parents["row"].fillna(-1).to_numpy(np.int64)
        cases["parent"] = parent
        cases["offspring"] = np.bincount(parent[parent >= 0], minlength=len(cases))
        cases["generation_time"] = cases["time"] - parents["time_before"]
        cases["infector"] = cases["infector"].astype("Int32").mask(cases["infector"] == NOBODY)
        return cases


def _latest(cases: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """For each case, its infector's last row in `earlier`, with `_before` on that row's columns."""
    import pandas as pd

    left = cases.assign(infector=cases["infector"].fillna(NOBODY).astype("int32"))
    right = earlier.drop(columns="infector").rename(columns={"person": "infector"})
    right = right.assign(event_before=right["event"])
    return pd.merge_asof(
        left,
        right,
        on="event",
        by=["run", "infector"],
        allow_exact_matches=False,
        suffixes=("", "_before"),
    )


def run_history(
    scenario: Scenario, run: int, routes: tuple[Route, ...], events: Sequence[Array]
) -> History:
    """The history of one run from its (time, route, person, infector), without Erlang stages."""
    hidden = np.array([route.kind == "stage" for route in routes], dtype=bool)
    if hidden.any():
        shown = ~hidden[events[1]]
        events = [column[shown] for column in events]
    return History(
        scenario, range(run, run + 1), routes, np.full(len(events[0]), run, np.int32), *events
    )
