"""The ladder of options, from today's system to a day without any failure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, share
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.studies.plan.bench import Bench
from fleetopt.studies.plan.option import Evidence, Option
from fleetopt.studies.plan.present import morning_vehicles
from fleetopt.studies.plan.rungs import DOCKS, TODAY, Rung, rungs_of


@dataclass(frozen=True, eq=False)
class Ladder:
    options: tuple[Option, ...]
    left_out: tuple[str, ...]  # a line for each: why, or how to get it
    assumed: tuple[str, ...]  # in place of inputs that are not known
    doubts: tuple[str, ...]  # about the days replayed
    evidence: Evidence
    dates: tuple[str, ...]  # those replayed
    opened_late: tuple[str, ...]  # stations that no share served covers

    def get(self, name: str) -> Option | None:
        return next((option for option in self.options if option.name == name), None)


def climb(bench: Bench, asked: dict[str, Any], progress: Callable[[str, float], None]) -> Ladder:
    """Make and try each option. `progress` is told each one's title and the share done."""
    rungs, left_out = rungs_of(bench.instance, asked)
    options = []
    for number, rung in enumerate(rungs):
        progress(rung.title, number / len(rungs))
        try:
            design = _design_for(rung, bench)
        except InfeasibleError as error:
            left_out.append(_out_of_reach(rung, error))
        else:
            moved = (
                (SiteLimits.of(rung.question.instance).today - design["docks"]).clip(lower=0).sum()
            )
            title = rung.title.replace(DOCKS, counted(moved, "dock"))
            if DOCKS in rung.title and not moved:
                left_out.append(
                    "No option has docks moved: none may move, or moving saves no rider."
                )
                continue
            options.append(bench.tried(rung.name, title, design, rung.question))
    return Ladder(
        options=tuple(options),
        left_out=tuple(dict.fromkeys(left_out)),
        assumed=tuple(dict.fromkeys(note for rung in rungs for note in rung.question.notes)),
        doubts=tuple(bench.doubts()),
        evidence=bench.evidence,
        dates=tuple(bench.dates),
        opened_late=tuple(map(station_label, records(bench.instance.stations[bench.opened_late]))),
    )


def _design_for(rung: Rung, bench: Bench) -> pd.DataFrame:
    if rung.name != TODAY:
        return bench.made(rung.question).stations
    instance = rung.question.instance
    docks = SiteLimits.of(instance).today
    vehicles = morning_vehicles(instance, instance.settings.fleet or 0, docks)
    return pd.DataFrame({"vehicles": vehicles, "docks": docks})


def _out_of_reach(rung: Rung, error: InfeasibleError) -> str:
    best = "" if error.best_served is None else f", which allow {share(error.best_served)} at best"
    return f"“{rung.title}” is out of reach within the limits that were set{best}."
