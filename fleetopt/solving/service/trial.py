"""What an allowance is tuned on: real days that the tables have not seen, or else drawn ones."""

from dataclasses import dataclass

from fleetopt.core.arrays import Mask
from fleetopt.core.words import counted
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.instance.settings import Vans
from fleetopt.sizing.problem import Solution
from fleetopt.solving.demand_cache import DAYS_FOR_REPLAY, DemandCache
from fleetopt.tables.caveats import REPLAY_CAVEAT, SIMULATION_CAVEAT, whose_trips
from fleetopt.tables.tables import Tables


@dataclass(frozen=True, eq=False)
class Trial:
    kind: str  # "replay" or "simulation"
    known: DemandCache  # all that the designs on trial, and their vans, may know
    tables: Tables
    days: Days
    vans: Vans
    outside: Mask | bool  # stations that those designs cannot know of
    days_in_words: str
    design_in_words: str  # the one that was walked
    caveat: str

    def walk(self, solution: Solution) -> Outcome:
        return self.known.walk(
            self.days, solution.vehicles, solution.docks, self.vans, self.outside
        )


def trial_of(groundwork: DemandCache, vans: Vans) -> Trial:
    with_the_vans = " with the vans" if any(vans.shifts.values()) else ""
    if groundwork.held_out_dates:
        days, earlier = groundwork.held_out_days, groundwork.earlier
        return Trial(
            kind="replay",
            known=earlier,
            tables=earlier.blended_tables,
            days=days,
            vans=vans,
            outside=groundwork.opened_late,
            days_in_words=f"a replay of the last {len(days)} days (held out){with_the_vans}",
            design_in_words=f"a design made alike from the {len(earlier.dates)} days before",
            caveat=f"{REPLAY_CAVEAT} {whose_trips(groundwork.instance)}",
        )
    days = groundwork.drawn_days(vans)
    too_few = f" Tuning on a replay takes {DAYS_FOR_REPLAY} observed days."
    return Trial(
        kind="simulation",
        known=groundwork,
        tables=groundwork.lost_trip_tables,
        days=days,
        vans=vans,
        outside=False,
        days_in_words=f"a simulation of {counted(len(days), 'day')}{with_the_vans}",
        design_in_words="this design",
        caveat=SIMULATION_CAVEAT + (too_few if groundwork.dates else ""),
    )
