"""What only a process of its own can show."""

import contextlib
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from makers import contents

import fleetopt

COMMAND = [sys.executable, "-m", "fleetopt"]


def run(command, folder, **environment):
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"]])
def test_help_loads_no_heavy_library(tmp_path, arguments):
    done = run([*COMMAND, *arguments], tmp_path, PYTHONPROFILEIMPORTTIME="1")
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "usage: fleetopt" in done.stdout and "argparse" in loaded
    assert not loaded & {"numpy", "pandas", "pyomo", "numba", "scipy", "networkx"}


def test_results_do_not_depend_on_threads(tmp_path):
    fleetopt.write_instance(fleetopt.generate_city(200, destinations=5), tmp_path / "city")
    results = []
    for threads in ("1", "4"):
        names = dict.fromkeys(("FLEETOPT_THREADS", "OMP_NUM_THREADS", "PYTHONHASHSEED"), threads)
        run([*COMMAND, "rebalance", "city", "--every", "180", "--out", threads], tmp_path, **names)
        solved = run([*COMMAND, "solve", threads, "--json"], tmp_path, **names)
        results.append((contents(tmp_path / threads), solved.stdout))
    assert results[0] == results[1]


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "fleetopt"
    source = Path(fleetopt.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not hold root back; a file in the folder's place does.
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    fleetopt.copy_example("two-stations", tmp_path / "two")
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(package / "__pycache__"))
    assert "cost 24" in run([*COMMAND, "solve", "two"], tmp_path, **nowhere).stdout
    assert not list(tmp_path.rglob("*.nbi"))


def heed_ctrl_c():
    """Tests started in the background ignore Ctrl-C, and their children would too."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_ctrl_c_stops_a_long_job_and_shows_progress_first(tmp_path):
    fleetopt.copy_example("symmetric", tmp_path / "x")
    fleetopt.solve(fleetopt.example("symmetric")).write(tmp_path / "d.csv")
    before = set(tmp_path.rglob("*"))
    command = [*COMMAND, "evaluate", "x", "d.csv", "--simulate", "10000000"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as process:
        try:
            assert any("Simulating" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert set(tmp_path.rglob("*")) == before


def test_a_terminal_gets_one_bar_that_only_grows(tmp_path, town_file):
    screen, terminal = pty.openpty()
    at_once = "from fleetopt.core import reporter; reporter._QUIET_SECONDS = 0"
    program = [sys.executable, "-c", f"{at_once}; from fleetopt.cli.main import run; run()"]
    command = [*program, "plan", town_file, "--out", "p"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=terminal) as job:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # Linux's way to say that the terminal was closed
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    shares = [int(share) for share in re.findall(rb"\r *(\d+)% \|", shown)]
    assert job.returncode == 0 and b"\n" not in shown
    assert shares and shares == sorted(shares)
