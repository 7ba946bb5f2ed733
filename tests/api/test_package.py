import ast
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module

import epipath
from support import ROOT

FOLDERS = sorted(file.parent.name for file in ROOT.glob("*/__init__.py"))


def test_the_wheel_holds_every_module_and_data_file(tmp_path):
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder,
            source / folder,
            ignore=shutil.ignore_patterns("__pycache__", "__marimo__", ".*"),
        )
    expected = {
        f"epipath/{file.relative_to(source).as_posix().removeprefix('api/')}"
        for file in source.rglob("*.*")
    }
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source],
        check=True,
        capture_output=True,
    )
    [wheel] = tmp_path.glob("*.whl")
    assert {
        name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name
    } == expected


def test_every_public_name_loads_and_has_a_docstring():
    assert [name for name in epipath.__all__ if not getattr(epipath, name).__doc__] == []


def test_a_students_own_model_py_shadows_nothing(tmp_path):
    for name in ("model", "abm", "report", "validation"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    code = "import epipath; print(round(epipath.analyze('sir').r0))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
        ).stdout
        == "3\n"
    )


def test_a_folder_takes_from_another_only_what_that_one_exports():
    for file in (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                assert target.is_dir() or target.parent in file.parents, (file, node.module)


def test_every_export_of_every_folder_loads():
    for folder in set(FOLDERS) - {"api"}:
        for file in (ROOT / folder).rglob("__init__.py"):
            package = import_module(".".join(["epipath", *file.parent.relative_to(ROOT).parts]))
            assert "Read " in package.__doc__, file
            assert all(hasattr(package, name) for name in getattr(package, "__all__", ())), file
