"""A sweep's folder: a manifest, and one Parquet file for each finished part.

Every file appears whole or not at all, so a killed sweep loses only the parts under way.
"""

import json
import os
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...model import EpipathError, loads
from ...model.basics import (
    json_text,
    quietly,
    say,
    spreadsheet_text,
    versions,
    warn,
    whole_file,
    write_text,
)
from .plan import Columns, Part, Plan, Sweep

SWEEP_FORMAT = 1


class SweepStore:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._manifest = self.folder / "manifest.json"
        self._versions: dict[str, str] = {}

    def stored_plan(self) -> Plan | None:
        if not self._manifest.is_file():
            return None
        try:
            keys = json.loads(self._manifest.read_text(encoding="utf-8-sig"))
            if keys["format"] != SWEEP_FORMAT:
                raise EpipathError(
                    f"{self._manifest} has format {keys['format']}; this release reads "
                    f"{SWEEP_FORMAT}. Upgrade epipath."
                )
            self._versions = keys["versions"]
            with quietly():
                scenario = loads(keys["scenario"])
            points = tuple(map(tuple, keys["points"]))
            runs = (keys[name] for name in ("engine", "runs", "seed", "part_runs"))
            plan = Plan(scenario, tuple(keys["parameters"]), points, *runs)
            return plan._replace(sobol=keys.get("sobol", False))
        except (ValueError, KeyError, TypeError) as error:
            raise EpipathError(
                f"{self._manifest} is not the manifest of a sweep ({error}). Choose another folder."
            ) from None

    def open(self, plan: Plan) -> dict[Part, Columns]:
        """Begin the sweep or take it up again, and return the parts that are done."""
        stored = self.stored_plan()
        if stored is None:
            if self.folder.is_dir() and any(
                not file.name.startswith(".") for file in self.folder.iterdir()
            ):
                raise EpipathError(
                    f"{self.folder} holds other files, but no sweep. Choose a new or empty folder."
                )
            keys = {"format": SWEEP_FORMAT, **plan._asdict(), "scenario": plan.scenario.to_toml()}
            write_text(self._manifest, json_text(keys | {"versions": versions()}))
            return {}
        if different := [
            name for name, a, b in zip(Plan._fields, plan, stored, strict=True) if a != b
        ]:
            raise EpipathError(
                f"{self.folder} holds a different sweep: it differs in {', '.join(different)}. "
                "Choose another folder, or repeat the first command to resume it."
            )
        if self._versions != versions():
            warn(
                say(
                    "{folder} was begun with other versions ({versions}); new parts may differ "
                    "from theirs.",
                    folder=self.folder,
                    versions=self._versions,
                )
            )
        return self.read_parts(plan)

    def read_parts(self, plan: Plan) -> dict[Part, Columns]:
        parts = {}
        for part in plan.parts():
            if self._file(part).is_file():
                with suppress(OSError, ValueError):  # a damaged part is made again
                    table = pd.read_parquet(self._file(part))
                    parts[part] = {name: table[name].to_numpy() for name in table.columns}
        return parts

    def write_part(self, part: Part, table: Columns) -> None:
        with whole_file(self._file(part)) as partial:
            pq.write_table(pa.table(table), partial)

    def write_summary(self, sweep: Sweep) -> None:
        with whole_file(self.folder / "summary.parquet") as partial:
            sweep.table.to_parquet(partial, index=False)
        write_text(self.folder / "summary.csv", _csv(sweep.table.rename(columns=spreadsheet_text)))
        for name, (table, _) in sweep.sensitivities().items():
            names = table["parameter"].map(spreadsheet_text)
            write_text(self.folder / f"{name}.csv", _csv(table.assign(parameter=names)))

    def _file(self, part: Part) -> Path:
        return self.folder / "runs" / f"point-{part.point:06}-run-{part.runs.start:06}.parquet"


def _csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")
