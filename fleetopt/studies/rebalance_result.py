"""Hold a plan of moves with what it saves, and put them into words."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import amount, clock, counted, share, text_table
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import Content
from fleetopt.instance.folder import DISPATCH_FILE, instance_files, write_instance_folder
from fleetopt.instance.instance import Instance


@dataclass(frozen=True, eq=False)
class Rebalancing:
    """`instance` has the plan. `savings` has the cost, or the riders saved, by vehicles moved."""

    instance: Instance
    savings: pd.DataFrame | None = None
    model: str | None = None

    @property
    def plan(self) -> pd.DataFrame:
        plan = self.instance.rebalancing
        assert plan is not None
        return plan

    @property
    def moves(self) -> int:
        """Vehicles moved."""
        return int(self.plan["vehicles"].sum())

    @property
    def driving_minutes(self) -> float:
        """Summed over vehicles."""
        plan = self.plan
        return float(plan["vehicles"] @ (plan["arrive_min"] - plan["depart_min"]))

    def dispatch_list(self) -> pd.DataFrame:
        """The plan with clock times and station names."""
        plan, names = self.plan, self.instance.stations["name"].to_numpy()
        columns = {"leave": plan["depart_min"].map(clock), "arrive": plan["arrive_min"].map(clock)}
        columns["vehicles"] = plan["vehicles"]
        for word, end in (("from", "origin"), ("to", "destination")):
            columns |= {word: plan[end], f"{word}_name": names[plan[end].cat.codes]}
        return pd.DataFrame(columns)

    def files(self) -> dict[str, Content | None]:
        """The instance with its plan, and the dispatcher's list beside it."""
        return instance_files(self.instance) | {DISPATCH_FILE: self.dispatch_list()}

    def write(self, folder: StrPath) -> None:
        """Write the instance with its plan, and the dispatcher's list beside it."""
        stage("Writing the instance")
        write_instance_folder(folder, self.files())

    def to_dict(self) -> dict[str, Any]:
        values = {
            "moves": self.moves,
            "runs": len(self.plan),
            "driving_minutes": self.driving_minutes,
        }
        if self.savings is None:
            return values
        return values | {"model": self.model, "savings": records(self.savings)}

    def summary(self) -> str:
        text = (
            f"The plan moves {counted(self.moves, 'vehicle')} in {counted(len(self.plan), 'run')}, "
            f"with {self.driving_minutes / 60:,.1f} vehicle-hours of driving."
        )
        if self.savings is None:
            return text
        if "riders_saved" in self.savings:
            return (
                f"{text}\nThe vehicles and docks at hand cannot meet the budget, so the moves are "
                "chosen to save riders.\nRiders a day, simulated with the fleet at its best, "
                f"against vehicles moved:\n{_savings_table(self.savings)}\n"
                "`fleetopt solve --objective lost-trips` places the fleet for this plan."
            )
        return (
            f"{text}\nCost of the exact design ({self.model} model) against vehicles moved:\n"
            f"{_savings_table(self.savings)}\n"
            "A move is made every day; it pays while it costs less than the last column."
        )


def _savings_table(savings: pd.DataFrame) -> str:
    columns: dict[str, tuple[str, Any, str]] = {  # heading, format, and the text for no value
        "moves": ("moves", "{:,}".format, "-"),
        "served": ("served", share, "-"),
        "riders_saved": ("riders saved", "{:z,.1f}".format, "-"),
        "cost": ("cost", amount, "infeasible"),
        "saving": ("saving", "{:z.2%}".format, "-"),
        "per_further_move": ("saved per further move", amount, "-"),
    }
    shown = {
        heading: savings[key].map(text, na_action="ignore").astype(object).fillna(missing)
        for key, (heading, text, missing) in columns.items()
        if key in savings
    }
    return text_table(list(shown), zip(*shown.values(), strict=True), 0)
