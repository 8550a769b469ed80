"""Hold the vehicles and docks of every station, and what is known about them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from fleetopt.core.messages import Message
from fleetopt.core.records import records
from fleetopt.core.words import amount, counted, in_money, percent, printable
from fleetopt.designs.shifts_beside import files_beside
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import feature_collection, write_table
from fleetopt.instance.roster import Shifts


@dataclass(frozen=True)
class Finding:
    """Something learnt about a design: in words for its summary, and as figures for its JSON."""

    text: str
    figures: Mapping[str, Any] = field(default_factory=dict)


def chosen_cost(cost: float, figures: Mapping[str, Any]) -> float:
    """The one that designs are chosen by."""
    return figures["cost_from_today"] if figures.get("owned") == "paid" else cost


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """`status` is `optimal` only when that is proven, else `feasible`."""

    status: str
    method: str
    model: str
    objective: str
    budget: float | None
    cost: float
    stations: pd.DataFrame
    lower_bound: float | None = None  # proven, on the objective
    cost_floor: float | None = None
    lost_trips_before: float | None = None
    gain_by_docks_moved: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    places: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: tuple[Finding, ...] = ()
    shifts: pd.DataFrame | None = None  # the rows of a shifts file, where they were chosen too
    warnings: tuple[str, ...] = ()  # where the days that it was made from contradict it
    _given_shifts: Shifts = field(default_factory=dict)

    def with_finding(self, finding: Finding, **fields: Any) -> "Design":
        return replace(self, findings=(*self.findings, finding), **fields)

    def with_notes(self, *notes: str) -> "Design":
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))

    @property
    def figures(self) -> dict[str, Any]:
        """What the question asked adds to the usual figures, under the keys of the JSON."""
        return {key: value for found in self.findings for key, value in found.figures.items()}

    @property
    def service(self) -> float | None:
        """The share of riders that was asked for."""
        return self.figures.get("service")

    @property
    def served(self) -> float | None:
        """The share found when tuning for `service`."""
        return self.figures.get("served")

    @property
    def served_by(self) -> str | None:
        """How `served` was found: by `replay` or by `simulation`."""
        return self.figures.get("served_by")

    @property
    def costs(self) -> dict[str, float] | None:
        """The parts of the cost, where that is money: `vehicles`, `docks`, `moves` and `vans`."""
        return self.figures.get("costs")

    @property
    def investment(self) -> float | None:
        """Once, beyond today's system."""
        return self.figures.get("investment")

    @property
    def cash(self) -> float | None:
        """What is paid out in a year: upkeep and vans."""
        return self.figures.get("cash")

    @property
    def cost_from_today(self) -> float | None:
        """The cash, and the investment spread over its life."""
        return self.figures.get("cost_from_today")

    @property
    def sites_changed(self) -> int | None:
        return self.figures.get("sites_changed")

    @property
    def van_hours(self) -> float | None:
        """The vans' paid hours in one week; with seasons, in the mean open week."""
        return self.figures.get("van_hours")

    @property
    def seasons(self) -> list[dict[str, Any]]:
        """A row for each, as in the JSON."""
        return self.figures.get("seasons", [])

    @property
    def vehicles(self) -> int:
        """With seasons, the largest fleet."""
        return int(self.stations["vehicles"].sum())

    @property
    def docks(self) -> int:
        return int(self.stations["docks"].sum())

    @property
    def failure_bound(self) -> float:
        """The sum of the stations' failure probabilities."""
        return math.fsum(self.stations["failure_probability"])

    @property
    def lost_trips(self) -> float | None:
        """Expected lost pickups plus returns within the horizon, where those were sized for."""
        return math.fsum(self.stations["lost_trips"]) if "lost_trips" in self.stations else None

    @property
    def docks_moved(self) -> int:
        """Docks taken away from where they stand today: those relocated, and those removed."""
        change = self.stations.get("docks_change")
        return 0 if change is None else int(-change.clip(upper=0).sum())

    @property
    def gap(self) -> float | None:
        """The share of the objective by which a better design could at most be lower."""
        if self.lower_bound is None:
            return None
        value = self.lost_trips if self.objective == "lost-trips" else self._chosen_by
        return 0.0 if self.status == "optimal" or not value else 1 - self.lower_bound / value

    @property
    def _chosen_by(self) -> float:
        return chosen_cost(self.cost, self.figures)

    def to_dict(self) -> dict[str, Any]:
        keys = ["status", "method", "model", "objective", "budget", "vehicles", "docks", "cost"]
        values = {key: getattr(self, key) for key in [*keys, "failure_bound", "docks_moved"]}
        for key in ("lower_bound", "gap", "cost_floor", "lost_trips", "lost_trips_before"):
            if getattr(self, key) is not None:
                values[key] = getattr(self, key)
        if self.gain_by_docks_moved is not None:
            values["gain_by_docks_moved"] = records(self.gain_by_docks_moved)
        values |= self.figures | ({"warnings": list(self.warnings)} if self.warnings else {})
        return values | {"notes": list(self.notes), "stations": records(self.stations)}

    def to_geojson(self) -> dict[str, Any]:
        """One feature a station; its geometry is null where it has no coordinates."""
        return feature_collection(self.stations, self.places)

    def write(self, path: StrPath) -> None:
        """Write CSV or, to a name that ends in .geojson, GeoJSON.

        Shifts that were chosen with it go beside it, as NAME-shifts.csv. That file is replaced or
        removed only as fleetopt wrote it, and never once it has been edited.
        """
        write_table(
            path, self.stations, self.places, files_beside(path, self.shifts, self._given_shifts)
        )

    def summary(self) -> str:
        proof = "proven optimal" if self.status == "optimal" else "feasible"
        if self.status == "optimal" and self.lost_trips is not None:
            proof += " for the tables" + ", which know no vans" * any(self._given_shifts.values())
        # The bound is on the tables' estimate, which a search by replays does not aim at.
        if self.status != "optimal" and self.gap is not None and self.served is None:
            proof += f", within {percent(self.gap)} of the proven bound"
        currency = self.figures.get("currency")
        cost = f"{in_money(self.cost, currency)} a year" if currency else amount(self.cost)
        headline = (
            f"{self.method.capitalize()} design, {proof}: {counted(self.vehicles, 'vehicle')} and "
            f"{counted(self.docks, 'dock')} at {counted(len(self.stations), 'station')}, "
            f"cost {cost}."
        )
        notes = (f"Note: {printable(note)}" for note in self.notes)
        findings = (found.text for found in self.findings if found.text)
        return "\n".join(
            [*(Message(line).cause for line in self.warnings), headline, *findings, *notes]
        )

    def __repr__(self) -> str:
        return f"<Design {self.method}, {self.status}, cost {amount(self.cost)}>"
