import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("EPIPATH_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already use every core

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def engine(request, monkeypatch):
    """An engine's name. "rejection" is `exact`, kept from choosing the direct method."""
    if request.param == "rejection":
        monkeypatch.setattr("epipath.abm.compiled.lanes.suits", lambda system: False)
        return "exact"
    return request.param


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder, and return (status, output, errors)."""
    from epipath.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return (end.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def quick_images(monkeypatch):
    """Write empty PDFs and PNGs, which take most of the time of saving a report."""
    from epipath.report.paste import images

    draw = images._image
    monkeypatch.setattr(
        images, "on_two_cores", lambda *lists: [task() for each in lists for task in each]
    )
    monkeypatch.setattr(
        images, "_image", lambda figure, kind: draw(figure, kind) if kind == "svg" else b""
    )
