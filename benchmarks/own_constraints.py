"""Users' constraints on Boston against the plain `solve`, as the median of three runs."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from shared import boston, command, print_header, print_machine, print_row, timed

import fleetopt

RUNS = 3
DISTRICT_SHARE = 0.3  # the westernmost stations
CAP_SHARE = 0.95  # of the docks that the district gets without a cap

# Whole programs, so that they pay for start-up and reading as the command does.
EDITING = """
import json, sys
import pyomo.environ as pyo
import fleetopt

folder, demand, district, cap = sys.argv[1], sys.argv[2], json.loads(sys.argv[3]), int(sys.argv[4])
m = fleetopt.build_model(fleetopt.read_instance(folder), model=demand)
{edit}
design = fleetopt.solve_model(m)
print(json.dumps([design.status, design.cost]))
"""
EDITS = {
    "the two rules of custom_constraint.py": """
m.fair = pyo.Constraint(m.stations, rule=lambda m, s: m.share[s] <= 0.2)
m.stocked = pyo.Constraint(m.stations, rule=lambda m, s: 5 * m.vehicles[s] >= 3 * m.docks[s])
""",
    "a cap on one district's docks": """
m.kerb = pyo.Constraint(expr=sum(m.docks[s] for s in district) <= cap)
""",
}


def program(source: str, *arguments: object) -> Any:
    return json.loads(subprocess.check_output([sys.executable, "-c", source, *map(str, arguments)]))


def constraints_on_boston(folder: Path) -> None:
    instance = boston()
    fleetopt.write_instance(instance, folder)
    west = instance.stations.nsmallest(int(DISTRICT_SHARE * len(instance.ids)), "lon")
    district = west["station"].tolist()
    print_header("Boston", "seconds", "against `solve`", "status", "cost")
    for demand in ("poisson", "observed"):
        free = fleetopt.solve(instance, model=demand)
        cap = int(CAP_SHARE * free.stations.set_index("station")["docks"][district].sum())
        plain = statistics.median(
            command("solve", folder, "--model", demand)[1] for _ in range(RUNS)
        )
        print_row(f"`solve`, {demand}", f"{plain:.1f}", "1.0", free.status, f"{free.cost:,.0f}")
        for name, edit in EDITS.items():
            given = EDITING.format(edit=edit), folder, demand, json.dumps(district), cap
            runs = [timed(program, *given) for _ in range(RUNS)]
            (status, cost), seconds = runs[0][0], statistics.median(run[1] for run in runs)
            print_row(name, f"{seconds:.1f}", f"{seconds / plain:.1f}", status, f"{cost:,.0f}")


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        constraints_on_boston(Path(scratch, "boston"))
