"""Files and finished results survive slips, signals, closed pipes and full disks."""

import errno
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import networkx as nx
import pytest

import epipath
from epipath.model.basics import write_text
from support import EPIPATH, daily_step_sir, sir

pytestmark = pytest.mark.usefixtures("quick_images")

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, pipes and signals")
FIT = "--observe I=cases --free beta"


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture
def inputs(tmp_path):
    head = sir().to_toml().split("[initial]")[0]
    files = {
        "x.toml": sir().to_toml(),
        "o/fitted.toml": sir().to_toml(),
        "o/analysis.json": sir().to_toml(),
        "map.toml": head + '[geography]\nregions = "r.csv"\ntravel = "t.csv"',
        "net.toml": head + '[geography]\ngraph = "g.xml"',
        "r.csv": "id,population\na,10\nb,20\n",
        "t.csv": "from,to,rate\na,b,0.1\n",
        "g.xml": "\n".join(nx.generate_graphml(nx.empty_graph(1))),
        "d/fit.json": "day,cases\n1,12\n2,15\n3,18\n",
        "d/summary.json": "time,S,I,R\n0,990,10,0\n1,989,11,0\n",
    }
    for name, text in files.items():
        write_text(tmp_path / name, text)
    return contents(tmp_path)


@pytest.mark.parametrize(
    "arguments",
    [
        "export x.toml --out x.toml",
        "export x.toml --out new/../x.toml",
        "export net.toml --out g.xml",
        "run map.toml --out r.csv",
        "run map.toml --out a.csv --history t.csv",
        "analyze o/analysis.json --out o",
        "compare x.toml --table d/summary.json --out d",
        f"fit o/fitted.toml d/fit.json {FIT} --out o",
        f"fit x.toml d/fit.json {FIT} --out d",
    ],
)
def test_no_command_replaces_what_it_reads(cli, tmp_path, inputs, arguments):
    status, output, errors = cli(*arguments.split())
    assert (status, output) == (2, "")
    assert "would replace it" in errors
    assert contents(tmp_path) == inputs


@posix
def test_a_link_to_an_input_is_that_input(cli, tmp_path, inputs):
    Path("link.csv").symlink_to("r.csv")
    assert "reads link.csv as r.csv" in cli("run", "map.toml", "--out", "link.csv")[2]


def test_protection_ends_with_the_command(cli, inputs):
    assert cli("check", "map.toml")[0] == 0
    assert cli("run", "x.toml", "--engine", "ode", "--out", "r.csv")[0] == 0
    epipath.simulate("x.toml", "ode").save("r.csv")
    assert Path("r.csv").read_text().startswith("run,time")


@posix
def test_a_link_is_followed_and_the_mode_is_kept(tmp_path):
    target, link = tmp_path / "kept" / "a.csv", tmp_path / "link.csv"
    link.symlink_to(target)
    write_text(link, "old")
    target.chmod(0o640)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@posix
def test_a_named_pipe_is_written_and_not_replaced(tmp_path):
    pipe, heard = tmp_path / "pipe.csv", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: heard.append(pipe.read_text()), daemon=True)
    reader.start()
    write_text(pipe, "words")
    reader.join(30)
    assert (heard, pipe.is_fifo()) == (["words"], True)


@posix
def test_sigterm_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    command = ["run", "sir", "--runs", "200", "--workers", "1", "--out", "a.csv"]
    with subprocess.Popen([*EPIPATH, *command], cwd=tmp_path) as process:
        while process.poll() is None and not list(tmp_path.glob(".*partial*")):
            time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == 143
    assert contents(tmp_path) == {tmp_path / "a.csv": b"old"}


def test_a_full_disk_does_not_cost_the_verdict(cli, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    daily_step_sir(20, 1, days=30).to_csv("daily.csv", index=False)
    monkeypatch.setattr(Path, "write_text", full)
    status, output, errors = cli(
        "compare", "sir", "--table", "daily.csv", "--seed", "1", "--out", "d"
    )
    assert (status, list(Path("d").iterdir())) == (2, [])
    assert "Verdict: " in output
    assert "No space left" in errors


@posix
@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("list", None),
        ("run sir --engine exact --runs 1000000 --workers 1", None),  # it must stop, too
        ("run sir --until 5 --runs 2 --workers 1 --history h.csv", "h.csv"),
    ],
)
def test_a_closed_pipe_is_no_verdict_and_costs_no_file(tmp_path, arguments, file):
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run(
        [*EPIPATH, *arguments.split()], cwd=tmp_path, stdout=writer, stderr=writer, timeout=300
    )
    os.close(writer)
    assert ended.returncode == 141
    assert file is None or (tmp_path / file).stat().st_size


@pytest.mark.parametrize(
    ("grid", "limit"),
    [
        ("--grid beta=0:1:1e12", "1,000,000"),
        ("--grid beta=0:1:2000 --grid gamma=0:1:2000", "1,000,000"),
        ("--grid beta=0:1:1000 --grid gamma=0:1:1000", "50,000,000"),
        ("--hypercube beta=0:1 --samples 99999999999", "1,000,000"),
    ],
)
def test_an_absurd_grid_is_refused_with_its_limit(cli, tmp_path, grid, limit):
    status, _, errors = cli("sweep", "sir", "--out", "s", *grid.split())
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert f"the limit is {limit}" in errors


def test_decimal_commas_in_a_grid(cli):
    options = "--grid beta=0,1,0,2 --grid gamma=0.1,0.2 --engine ode --until 5 --out s"
    status, _, errors = cli("sweep", "sir", *options.split())
    assert status == 0
    assert "decimal commas, write 0.1,0.2" in errors
    assert "repeated values: 0 is there 2 times" in errors


@pytest.mark.parametrize(
    ("text", "meant"),
    [("0,05", "0.05"), ("1,5,2,7", "1.5,2.7"), ("0,1, 2,5", "0.1,2.5"), ("0,1,2,4", None)],
)
def test_only_an_odd_list_is_doubted(recwarn, text, meant):
    from epipath.cli.options import values

    values(text, "--grid")
    assert [str(w.message).split()[-1] for w in recwarn] == ([f"{meant}."] if meant else [])


def test_a_name_given_twice_gets_a_warning(cli):
    assert (
        "only the last, 2, counts" in cli("check", "sir", "--set", "beta=1", "--set", "beta=2")[2]
    )
