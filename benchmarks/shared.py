"""What the scripts here share: timing, operators' files, and output."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import fleetopt
from fleetopt.core.threads import thread_count

ROOT = Path(__file__).parents[1]
IMAGES = ROOT / "docs" / "images"
COLOURS = {"exact": "#0b62a4", "heuristic": "#c75300", "equal": "#6b7785"}


def data_folder() -> Path:
    if not os.environ.get("FLEETOPT_DATA"):
        sys.exit("Set FLEETOPT_DATA to the folder of operators' files; see docs/development.md.")
    return Path(os.environ["FLEETOPT_DATA"])


def boston_file(month: int) -> Path:
    return data_folder() / "boston" / f"2016{month:02}-hubway-tripdata.zip"


def boston(month: int = 5, **fitting: Any) -> fleetopt.Instance:
    return fleetopt.fit(fleetopt.read_trips(boston_file(month)), **fitting).replace(model="poisson")


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def command(*arguments: object, **environment: str) -> tuple[str, float, float]:
    """The output, seconds and peak MiB of a whole `fleetopt` command."""
    # A child starts out with its parent's peak memory, so a small process stands between.
    between = (
        "import resource, subprocess, sys, time; started = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - started, resource.getrusage(-1).ru_maxrss / 1024)"
    )
    program = [sys.executable, "-P", "-m", "fleetopt"]  # -P: the installed one, wherever this runs
    line = [sys.executable, "-c", between, *program, *map(str, arguments)]
    done = subprocess.run(line, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, last.split())
    return output, seconds, peak


def print_machine() -> None:
    print(f"{platform.machine()}, {thread_count()} threads, Python {platform.python_version()}\n")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: object) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def save_plot(figure: Any, axes: Iterable[Any], name: str) -> None:
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="#e6eaee")
    figure.savefig(IMAGES / name, dpi=100)
