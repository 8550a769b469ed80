"""Run the same commands under a git revision and under this checkout, and show what differs.

python benchmarks/same_results.py REVISION [GROUP ...] [--keep DIR]

Exit status, text, JSON, warnings and every file written are compared; only times are left out.
The small cases are the folders in `cases`, beside the folder that FLEETOPT_DATA names.
"""

import argparse
import contextlib
import difflib
import hashlib
import io
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = Path(__file__).with_name("same_results.toml")
LONGEST_KEPT = 300_000  # characters; a longer line or file is compared by its digest
LINES_SHOWN = 12
CASE_FLAGS = {
    "spring-forward": "--days all --timezone America/New_York",
    "bixi-2022-starttimems": "--timezone America/Montreal",
    "bicimad-json-lines": "--timezone Europe/Madrid",
    "seoul-cp949": "--encoding cp949",
    "bixi-zip-as-station-list": "--stations $DATA/../cases/bixi-zip-as-station-list/y.zip",
}
TIMES = re.compile(
    r"^\[ *\d+ s\] .*\n"  # a progress line
    r'|"seconds": [\d.]+'
    r"|(?<=  ) *\d+\.\d\d$"  # the last column of `compare`
    r"|[\d.]+(?=,(\".*\")?,k[0-9a-f]+)"  # the same in a sweep's file
    r"|fleetopt \d+\.\d+\.\d+",
    re.MULTILINE,
)


def command_groups() -> dict[str, list[str]]:
    return {"cases": list(case_commands())} | tomllib.loads(COMMANDS.read_text())


def case_commands() -> Iterator[str]:
    cases = Path(os.environ["FLEETOPT_DATA"]).parent / "cases"
    for case in sorted(folder for folder in cases.iterdir() if folder.is_dir()):
        trips, stations, status = [], "", None
        for file in sorted(case.iterdir()):
            path = f"$DATA/../cases/{case.name}/{file.name}"
            if file.stem == "status":
                status = path
            elif file.stem in ("info", "stations", "live"):
                stations = f"--stations {path}"
            elif file.stem == "log":
                yield f"availability {path}"
            else:
                trips.append(path)
        if case.name.endswith("-log"):
            yield f"availability {' '.join(trips)}"
        if trips:
            flags = CASE_FLAGS.get(case.name, "")
            yield f"fit {' '.join(trips)} {stations} {flags} --out {case.name}"
        if status:
            yield f"today {case.name} {status} --out {case.name}.csv"


def run_command(command: str) -> str:
    from fleetopt.cli.main import main

    words = shlex.split(command.replace("$DATA", os.environ["FLEETOPT_DATA"]))
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(words)
    text = out.getvalue()
    if text and "--json" in words:
        text = json.dumps(json.loads(text), indent=0, sort_keys=True)
    return f"exit {status}\n{text}\n{err.getvalue()}"


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST_KEPT else hashlib.sha256(text.encode()).hexdigest()


def record(group: str) -> dict[str, str]:
    """What each command of the group prints in both forms, and each file, in the current folder."""
    results = {}
    for command in command_groups()[group]:
        forms = [command] if command.startswith("new ") else [command, f"{command} --json"]
        results |= {form: run_command(form) for form in forms}
    for file in sorted(Path().rglob("[!.]*.*")):
        lines = file.read_text(encoding="utf-8").split("\n") if file.is_file() else []
        text = "\n".join(map(shortened, lines))
        results[str(file)] = text if file.suffix == ".html" else shortened(text)
    return {name: TIMES.sub("", text) for name, text in results.items()}


def results_of(source: Path, group: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, __file__, "--record", group]
        environment = os.environ | {"PYTHONPATH": str(source)}
        return json.loads(subprocess.check_output(line, cwd=folder, env=environment))


def results_of_revision(revision: str, group: str, kept: Path) -> dict[str, str]:
    source, saved = kept / revision, kept / f"{revision}-{group}.json"
    if not source.exists():
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        subprocess.run(["git", "checkout", "--quiet", revision], cwd=source, check=True)
    if not saved.exists():
        saved.write_text(json.dumps(results_of(source, group)))
    return json.loads(saved.read_text())


def show_differences(group: str, then: dict[str, str], now: dict[str, str]) -> int:
    different = [name for name in then | now if then.get(name) != now.get(name)]
    for name in different:
        lines = (side.get(name, "").replace(', "', ',\n"').split("\n") for side in (then, now))
        changes = list(difflib.unified_diff(*lines, lineterm="", n=0))[2:]
        print(f"\n{name}", *(line[:400] for line in changes[:LINES_SHOWN]), sep="\n")
    print(f"{group}: {len(different)} of {len(then | now)} outputs differ", flush=True)
    return len(different)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    parser.add_argument("groups", nargs="*", help=f"default: {', '.join(command_groups())}")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the revision's results")
    args = parser.parse_args()
    differences = 0
    with tempfile.TemporaryDirectory() as scratch:
        for group in args.groups or command_groups():
            then = results_of_revision(args.revision, group, args.keep or Path(scratch))
            differences += show_differences(group, then, results_of(ROOT, group))
    sys.exit(bool(differences))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--record"]:
        print(json.dumps(record(sys.argv[2])))
    else:
        main()
