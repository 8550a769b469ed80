"""A design: vehicles and docks for every station, and what is known about it."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.records import records, station_label
from fleetopt.core.words import amount, counted, percent, printable, text_table
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file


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

    @property
    def vehicles(self) -> int:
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
        """Expected lost pickups plus returns within the horizon, under that objective."""
        return math.fsum(self.stations["lost_trips"]) if "lost_trips" in self.stations else None

    @property
    def docks_moved(self) -> int:
        """Docks taken away from where they stand today."""
        change = self.stations.get("docks_change")
        return 0 if change is None else int(-change.clip(upper=0).sum())

    @property
    def gap(self) -> float | None:
        """The share of the objective by which a better design could at most be lower."""
        value = self.cost if self.lost_trips is None else self.lost_trips
        if self.lower_bound is None:
            return None
        return 0.0 if self.status == "optimal" or not value else 1 - self.lower_bound / value

    def to_dict(self) -> dict[str, Any]:
        keys = ["status", "method", "model", "objective", "budget", "vehicles", "docks", "cost"]
        values = {key: getattr(self, key) for key in [*keys, "failure_bound", "docks_moved"]}
        for key in ("lower_bound", "gap", "cost_floor", "lost_trips", "lost_trips_before"):
            if getattr(self, key) is not None:
                values[key] = getattr(self, key)
        if self.gain_by_docks_moved is not None:
            values["gain_by_docks_moved"] = records(self.gain_by_docks_moved)
        return values | {"notes": list(self.notes), "stations": records(self.stations)}

    def to_geojson(self) -> dict[str, Any]:
        """One feature a station; its geometry is null where it has no coordinates."""
        places = self.places.reindex(index=self.stations.index, columns=["lon", "lat"])
        features = [
            {
                "type": "Feature",
                "geometry": None
                if any(map(math.isnan, at))
                else {"type": "Point", "coordinates": at},
                "properties": station,
            }
            for station, at in zip(records(self.stations), places.to_numpy().tolist(), strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}

    def write(self, path: StrPath) -> None:
        """Write CSV or, to a name that ends in .geojson, GeoJSON."""
        refuse_design_name(path)
        is_map = Path(path).suffix.lower() == ".geojson"
        write_file(path, json.dumps(self.to_geojson()) if is_map else self.stations)

    def summary(self) -> str:
        proof = "proven optimal" if self.status == "optimal" else "feasible"
        if self.status != "optimal" and self.gap is not None:
            proof += f", within {percent(self.gap)} of the proven bound"
        lines = [
            f"{self.method.capitalize()} design, {proof}: {counted(self.vehicles, 'vehicle')} and "
            f"{counted(self.docks, 'dock')} at {counted(len(self.stations), 'station')}, "
            f"cost {amount(self.cost)}."
        ]
        if self.lost_trips is not None:
            lines += self._lost_trip_lines(self.lost_trips)
        if self.budget is not None:
            lines.append(
                f"Under the {self.model} model, the chance that anyone meets an empty or full "
                f"station is at most {percent(self.failure_bound)} (budget {percent(self.budget)})."
            )
        if self.cost_floor:
            lines.append(
                f"Under that model no design at all meets this budget for less than "
                f"{amount(self.cost_floor)}; this one is within "
                f"{percent(max(self.cost / self.cost_floor - 1, 0))}."
            )
        return "\n".join([*lines, *(f"Note: {printable(note)}" for note in self.notes)])

    def _lost_trip_lines(self, lost: float) -> list[str]:
        lines = [f"Expected lost pickups and returns: {amount(lost)}."]
        if self.lost_trips_before is not None:
            lines.append(
                "Before, with today's docks and the fleet spread in proportion to them: "
                f"{amount(self.lost_trips_before)}."
            )
        if "docks_change" in self.stations and (change := self.stations["docks_change"]).any():
            largest = self.stations.loc[change[change != 0].abs().nlargest(10).index]
            rows = [
                (
                    station_label(s),
                    s["docks"] - s["docks_change"],
                    s["docks"],
                    f"{s['docks_change']:+d}",
                )
                for s in records(largest.sort_values("docks_change", kind="stable"))
            ]
            lines.append(f"\nDocks to move: {self.docks_moved:,}. The largest changes:")
            lines.append(text_table(["station", "today", "design", "change"], rows))
        if self.gain_by_docks_moved is not None:
            gains = [
                (f"{row.docks_moved:,}", amount(row.lost_trips), amount(row.gain))
                for row in self.gain_by_docks_moved.itertuples()
            ]
            lines.append("\n" + text_table(["docks moved", "lost trips", "gain"], gains, 0) + "\n")
        return lines

    def __repr__(self) -> str:
        return f"<Design {self.method}, {self.status}, cost {amount(self.cost)}>"


def refuse_design_name(path: StrPath) -> None:
    if Path(path).suffix.lower() in (".xlsx", ".xls", ".ods", ".parquet", ".zip", ".gz", ".json"):
        raise InputError(f"{printable(str(path))}: a design is written as .csv or .geojson.")
