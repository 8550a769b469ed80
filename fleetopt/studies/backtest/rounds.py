"""One round of a backtest: an instance fitted on some days, and other days to replay."""

from typing import Any

import pandas as pd

from fleetopt.core.words import counted
from fleetopt.designs.design import Design
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance
from fleetopt.solving.demand_cache import DemandCache


class Round:
    def __init__(self, number: int, instance: Instance, unseen: Trips) -> None:
        self.number, self.instance = number, instance
        self.groundwork = DemandCache(instance)
        self._unseen = recorded_days(instance, unseen)

    def replay(self, design: Design, instance: Instance) -> Outcome:
        """The unseen days, with that instance's vans."""
        vehicles, docks = (design.stations[column].to_numpy() for column in ("vehicles", "docks"))
        return self.groundwork.walk(self._unseen, vehicles, docks, instance.settings.vans)

    def row(self, case: dict[str, Any], design: Design, outcome: Outcome) -> dict[str, Any]:
        return {
            "round": self.number,
            **case,
            "train_days": len(self.groundwork.dates),
            "first_test_day": outcome.dates[0],
            "last_test_day": outcome.dates[-1],
            **{key: getattr(design, key) for key in ("vehicles", "docks", "cost")},
            "days": outcome.days,
            "skipped_ends": int(outcome.skipped.sum()),
        }


def skipped_notes(rows: pd.DataFrame) -> list[str]:
    """Of the first case in each round's rows."""
    skipped = rows.groupby("round")["skipped_ends"].first().sum()
    note = f"{counted(skipped, 'trip end')} at stations new in the test days were skipped."
    return [note] if skipped else []
