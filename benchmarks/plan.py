"""`plan` on Boston's five months, with every option and two vans, against `fit` alone."""

import json
import statistics
import tempfile
from pathlib import Path

from shared import boston_file, command, data_folder, print_header, print_machine, print_row

RUNS = 3

print_machine()
inputs = [*map(boston_file, range(4, 9)), "--stations"]
inputs.append(data_folder() / "boston" / "station_information.json")
with tempfile.TemporaryDirectory() as scratch:
    cases = {"`fit`": ["fit"], "`plan`, every option and two vans": ["plan", "--vans", 2]}
    print_header("command", "seconds", "against `fit`", "peak MiB")
    baseline = None
    for name, words in cases.items():
        line = [*words, *inputs, "--out", Path(scratch, words[0]), "--json"]
        command(*line)  # compiles the kernels, if need be
        outputs, times, peaks = zip(*(command(*line) for _ in range(RUNS)), strict=True)
        seconds = statistics.median(times)
        baseline = baseline or seconds
        print_row(name, f"{seconds:.1f}", f"{seconds / baseline:.2f}", f"{max(peaks):,.0f}")

print_header("option", "vehicles", "docks", "cost", "served", "moved each night", "van hours")
for option in json.loads(outputs[0])["options"]:
    sizes = (f"{option[key]:,.0f}" for key in ("vehicles", "docks", "cost"))
    reset = (f"{option['reset'][key]:.0f}" for key in ("moves", "van_hours"))
    print_row(option["title"], *sizes, f"{option['served']:.1%}", *reset)
