"""`plan` on Boston's five months, in money and without, and the options in money.

python benchmarks/plan.py
"""

import json
import tempfile
from pathlib import Path

from shared import boston_file, command, data_folder, print_header, print_machine, print_row

CASES = {
    "`plan --vans 2`": ["plan", "--vans", 2],
    "`fit`": ["fit"],
    "`plan --costs example`": ["plan", "--costs", "example"],
}

print_machine()
inputs = [*map(boston_file, range(4, 9)), "--stations"]
inputs.append(data_folder() / "boston" / "station_information.json")
with tempfile.TemporaryDirectory() as scratch:
    print_header("command", "seconds", "against the first row", "peak MiB")
    baseline = None
    for number, (name, words) in enumerate(CASES.items()):
        line = [*words, *inputs, "--out", Path(scratch, str(number)), "--json"]
        command(*line)  # compiles the kernels, if need be
        output, seconds, peak = command(*line)
        baseline = baseline or seconds
        print_row(name, f"{seconds:.1f}", f"{seconds / baseline:.2f}", f"{peak:,.0f}")

money = "$ once", "$ cash a year", "$ a year, long run"
print_header("option", "sites", "vehicles", "docks", "van hours", *money, "served")
for option in json.loads(output)["options"]:
    keys = "sites_changed", "vehicles", "docks", "van_hours", "investment", "cash", "cost"
    print_row(option["title"], *(f"{option[key]:,.0f}" for key in keys), f"{option['served']:.1%}")
