"""The command `import`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def import_model(
    file: Annotated[Path, Argument(metavar="FILE.xml", help="SBML of level 2 or 3.")],
    out: Annotated[
        Path | None,
        Option(metavar="FILE.toml", help="The file to write. Without it, the scenario is printed."),
    ] = None,
    infected: Annotated[
        list[str] | None,
        Option(metavar="E,I", help="The species that carry infection; guessed by default."),
    ] = None,
    until: Annotated[
        float | None, Option(metavar="TIME", help="The end time; by default, when all has settled.")
    ] = None,
    every: Annotated[float | None, Option(metavar="TIME", help="The output interval.")] = None,
    scale: Annotated[
        float | None, Option(metavar="K", help="Individuals per unit, for a model in fractions.")
    ] = None,
) -> None:
    """Write a scenario from an SBML model."""
    from ...experiments import read_sbml

    names = ",".join(infected) if infected else None
    imported = read_sbml(file, out, infected=names, until=until, every=every, scale=scale)
    if out is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(imported.text.encode())
        return
    for assumption in imported.assumptions:
        print(f"Assumed: {assumption}")
    print(f"Wrote {out}")
