"""How far the search's answer depends on its seed, its effort and a limit on the investment.

python benchmarks/search.py [EFFORT]

EFFORT (20) is what the default is set against. It takes about a quarter of an hour.
"""

import logging
import sys

from shared import print_header, print_row
from week import seen_and_unseen

import fleetopt

CASES = {
    "the example `week`": [0.95],
    "San Francisco": [0.9, 0.95],
    "Jersey City": [0.95, 0.98],
    "Boston": [0.95],
}
SEEDS = range(3)


def print_case(name: str, instance: fleetopt.Instance, share: float, effort: float) -> None:
    def solved(invest: float | None = None, **search: float) -> fleetopt.Design:
        case = instance.replace(search=search)
        return fleetopt.solve(case, service=share, vans="auto", invest=invest)

    usual = [solved(seed=seed) for seed in SEEDS]
    first, costs = usual[0], [design.cost for design in usual]
    thorough, limited = solved(effort=effort), solved(first.investment / 3)
    print_row(
        f"{name}, {share:.0%}",
        f"{first.cost:,.0f} ({first.investment:,.0f})",
        f"{max(costs) / min(costs) - 1:.1%}",
        f"{first.cost / thorough.cost - 1:+.1%}",
        f"{limited.cost / first.cost - 1:+.1%}",
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # each solve would repeat them
    effort = float(sys.argv[1]) if len(sys.argv) > 1 else 20
    against = "three seeds differ by", f"above {effort:g} times the effort", "a third to invest"
    print_header("case", "$ a year (once)", *against)
    for name, shares in CASES.items():
        instance = fleetopt.example("week") if "`" in name else seen_and_unseen(name)[0]
        for share in shares:
            print_case(name, instance, share, effort)
