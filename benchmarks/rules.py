"""The operator's rules: what they cost, whom they serve on unseen weeks, and the time they take.

python benchmarks/rules.py [costs [CITY]... | times]
"""

import datetime
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import logit
from shared import boston_file, command, data_folder, print_header, print_machine, print_row
from week import CITIES, DAY, SEEN, UNSEEN, seen_and_unseen

import fleetopt
from fleetopt.studies.plan.rules import with_default_rules

SHARES = (0.94, 0.95, 0.96)  # the cost at 95% served on the unseen weeks is read off between these
FLOOR, RIDERS_A_DAY = 0.85, 5
SIDES = "pickups", "returns"
# For weeks of October, the file lacks all trips that end at two of San Francisco's stations.
FURTHER_WEEKS = {"San Francisco": datetime.date(2014, 6, 2)}
NO_RULES = """
[limits]
min_docks = 0
dock_module = 1
[costs]
owned = "replaced"
"""
ALL_RULES = """
[limits]
max_sites = 40
min_served = 0.85
[zones.south]
stations = {south}
min_served = 0.95
[costs]
dock = {{ site = 1000 }}
[outages]
within_m = 300
"""


def costs(city: str, first: datetime.date) -> None:
    instance, unseen = seen_and_unseen(city, first=first)
    ruled = with_default_rules(instance, {"costs": {"owned": "replaced"}})
    ways = {
        "none": instance,
        "the default rules": ruled,
        "and a tenth of the sites": ruled.replace(limits={"max_sites": round(len(ruled.ids) / 10)}),
        "no building": ruled.replace(limits={"max_sites": 0}),
        f"the default rules, and a floor of {FLOOR:.0%}": ruled.replace(
            limits={"min_served": FLOOR}
        ),
    }
    print_header(
        f"{city}, from {first}",
        "$1,000 a year",
        "against none",
        "sites",
        "under 8 docks",
        "worst stations",
    )
    found = []
    for title, way in ways.items():
        designs = [fleetopt.solve(way, service=share, vans="auto") for share in SHARES]
        replays = [fleetopt.evaluate(way, design, trips=unseen).replay for design in designs]
        line = np.polyfit([logit(r.served) for r in replays], np.log([d.cost for d in designs]), 1)
        found.append(np.exp(np.polyval(line, logit(0.95))))
        design, losses = designs[1], replays[1].losses
        shares = [losses[f"{side}_served"].where(losses[side] >= RIDERS_A_DAY) for side in SIDES]
        worst = ", ".join(f"{share:.0%}" for share in np.fmin(*shares).nsmallest(3))
        money = f"{found[-1] / 1000:,.0f}", f"{found[-1] / found[0] - 1:+.1%}"
        tiny = (design.stations["docks"] < 8).sum()
        print_row(title, *money, design.sites_changed, tiny, worst)
    _, rules, few, unbuilt, floor = found
    print(f"\nA tenth of the sites brings {(unbuilt - few) / (unbuilt - rules):.0%} of the gain.")
    print(f"The floor costs {floor / rules - 1:.1%}.")


def times() -> None:
    print_machine()
    fleetopt.solve(fleetopt.example("week"), service=0.95, vans="auto")  # compiles the kernels
    stations, first = seen_and_unseen("Boston")[0].stations, CITIES["Boston"][0]
    south = stations.nsmallest(25, "lat")["station"].tolist()
    files = [*map(boston_file, (6, 7, 8)), "--from", first, "--to", first + SEEN + UNSEEN - DAY]
    files += ["--stations", data_folder() / "boston" / "station_information.json"]
    cases = {"none": NO_RULES, "the default rules": "", "all": ALL_RULES.format(south=south)}
    print_header("Boston's plan, with the rules", "seconds", "against none", "peak MiB")
    taken = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (title, text) in enumerate(cases.items()):
            Path(scratch, "rules.toml").write_text(text)
            settings = "--costs", "example", "--settings", Path(scratch, "rules.toml")
            _, seconds, peak = command("plan", *files, *settings, "--out", f"{scratch}/{number}")
            taken.append(seconds)
            print_row(title, f"{seconds:.0f}", f"{seconds / taken[0]:.2f}", f"{peak:,.0f}")


if __name__ == "__main__":
    part, more = sys.argv[1:2], sys.argv[2:]
    if part != ["times"]:
        for name in more or ("Boston", "San Francisco", "Pittsburgh"):
            for first in filter(None, [CITIES[name][0], FURTHER_WEEKS.get(name)]):
                costs(name, first)
    if part != ["costs"]:
        times()
