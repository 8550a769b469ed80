"""`plan` on Boston's five months, with every option and two vans, against the first release."""

import json
import statistics
import tempfile
from pathlib import Path

from shared import (
    boston_file,
    command,
    data_folder,
    print_header,
    print_machine,
    print_row,
    released,
)

RUNS = 3

print_machine()
inputs = [*map(boston_file, range(4, 9)), "--stations"]
inputs.append(data_folder() / "boston" / "station_information.json")
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    cases = {
        "the first release": (["--out", folder / "then"], {"PYTHONPATH": released(folder)}),
        "every option, two vans": (["--vans", 2, "--out", folder / "now"], {}),
    }
    print_header("`plan`", "seconds", "against the first", "peak MiB", "first run, compiling")
    baseline = None
    for number, (name, (flags, environment)) in enumerate(cases.items()):
        environment["NUMBA_CACHE_DIR"] = str(folder / f"cache-{number}")
        first, *runs = (
            command("plan", *inputs, *flags, "--json", **environment) for _ in range(1 + RUNS)
        )
        outputs, times, peaks = zip(*runs, strict=True)
        seconds = statistics.median(times)
        baseline = baseline or seconds
        ratio = f"{seconds / baseline:.2f}"
        print_row(name, f"{seconds:.1f}", ratio, f"{max(peaks):,.0f}", f"{first[1]:.0f} s")

print_header("option", "vehicles", "docks", "cost", "served", "moved each night", "van hours")
for option in json.loads(outputs[0])["options"]:
    sizes = (f"{option[key]:,.0f}" for key in ("vehicles", "docks", "cost"))
    reset = (f"{option['reset'][key]:.0f}" for key in ("moves", "van_hours"))
    print_row(option["title"], *sizes, f"{option['served']:.1%}", *reset)
