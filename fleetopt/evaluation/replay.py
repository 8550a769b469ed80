"""Real days, trip by trip, against a design and its plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.progress import stage
from fleetopt.core.records import records
from fleetopt.core.words import clock, counted, percent, some, text_table
from fleetopt.evaluation import walk
from fleetopt.evaluation.interval import exact_interval
from fleetopt.instance.instance import Instance
from fleetopt.instance.network import Network
from fleetopt.stations.matching import match_stations
from fleetopt.trips.trips import Trips

_FAILURES_SHOWN = 31


@dataclass(frozen=True, eq=False)
class Replay:
    """`failures` has the first failure of each failed day."""

    days: int
    failures: pd.DataFrame
    pickups: int
    lost_pickups: int
    returns: int
    lost_returns: int
    skipped_ends: int
    skipped_stations: tuple[str, ...]
    trips: int
    dropped: dict[str, int]

    @property
    def failed_days(self) -> int:
        return len(self.failures)

    def to_dict(self) -> dict[str, Any]:
        low, high = exact_interval(self.failed_days, self.days)
        return vars(self) | {
            "failed_days": self.failed_days,
            "low": low,
            "high": high,
            "lost_pickup_share": self.lost_pickups / max(self.pickups, 1),
            "lost_return_share": self.lost_returns / max(self.returns, 1),
            "failures": records(self.failures),
        }

    def summary(self) -> str:
        facts = self.to_dict()
        dropped = "; ".join(f"{reason}: {count:,}" for reason, count in self.dropped.items())
        lines = [
            f"Replay of {counted(self.trips, 'trip')}: {self.failed_days:,} of "
            f"{counted(self.days, 'day')} failed (95% interval {percent(facts['low'])} to "
            f"{percent(facts['high'])})." + (f" Rows left out: {dropped}." if dropped else "")
        ]
        if self.failed_days:
            lines.append(
                f"Lost: {percent(facts['lost_pickup_share'])} of pickups and "
                f"{percent(facts['lost_return_share'])} of returns, "
                f"{(self.lost_pickups + self.lost_returns) / self.days:,.1f} a day."
            )
            lines.append(failure_table(self.failures))
        if self.skipped_ends:
            lines.append(
                f"Skipped: {counted(self.skipped_ends, 'trip end')} at stations that the design "
                f"lacks: {some(self.skipped_stations)}."
            )
        return "\n".join(lines)


def failure_table(failures: pd.DataFrame) -> str:
    shown = failures.head(_FAILURES_SHOWN).itertuples()
    rows = [(f.day, clock(f.minute), f.kind, f"{f.station} {f.name}") for f in shown]
    more = f"\n... and {len(failures) - len(rows):,} more" if len(failures) > len(rows) else ""
    return text_table(["day", "time", "first failure", "station"], rows, 4) + more


def replay(instance: Instance, network: Network, design: pd.DataFrame, trips: Trips) -> Replay:
    """`design` has the instance's stations first, in order, and may go on with others."""
    stage("Replaying the days")
    number, stations = _station_numbers(instance, design, trips)
    vehicles = stations["vehicles"].fillna(0).to_numpy(dtype=np.int64, copy=True)
    docks = stations["docks"].fillna(walk.ABSENT).to_numpy(dtype=np.int64, copy=True)
    serving = np.concatenate([network.serving[:-1], np.arange(network.stations, len(docks)), [-1]])
    dates, ridden = trips.observed(number)
    ridden = ridden.served_by(serving)
    moves, failures = network.moves, []
    tallies = np.zeros((len(dates), walk.TALLY_SIZE), dtype=np.int64)
    order = np.lexsort((ridden.destination, ridden.origin, ridden.day))
    days = np.split(order, np.searchsorted(ridden.day[order], np.arange(1, len(dates))))
    for date, rows, tally in zip(dates, days, tallies, strict=True):
        start, end, leave, come = (
            np.concatenate([getattr(moves, fact), getattr(ridden, fact)[rows]])
            for fact in ("origin", "destination", "depart", "arrive")
        )
        planned = np.concatenate([moves.vehicles, np.zeros(len(rows), dtype=np.int64)])
        events = walk.in_order(leave, come, network.horizon)
        walk.walk_day(
            events, start.astype(np.int64), end.astype(np.int64), planned, vehicles, docks, tally
        )
        if tally[walk.STATION] >= 0:
            journey, is_full = divmod(tally[walk.EVENT], 2)
            station = stations.iloc[tally[walk.STATION]]
            minute = float((come if is_full else leave)[journey])
            kind = "full" if is_full else "empty"
            failures.append((date, minute, station["station"], kind, station["name"]))
    total = tallies.sum(axis=0).tolist()
    used = np.isin(np.arange(len(docks)), np.concatenate([ridden.origin, ridden.destination]))
    return Replay(
        days=len(dates),
        failures=pd.DataFrame(failures, columns=["day", "minute", "station", "kind", "name"]),
        pickups=total[walk.PICKUPS],
        lost_pickups=total[walk.LOST_PICKUPS],
        returns=total[walk.RETURNS],
        lost_returns=total[walk.LOST_RETURNS],
        skipped_ends=total[walk.SKIPPED],
        skipped_stations=tuple(stations["station"][used & (docks == walk.ABSENT)]),
        trips=len(trips),
        dropped=dict(trips.dropped),
    )


def _station_numbers(
    instance: Instance, design: pd.DataFrame, trips: Trips
) -> tuple[Ints, pd.DataFrame]:
    """Each trip station's row in a table that continues the design with the stations it lacks."""
    known = design.merge(instance.stations[["station", "name", "lat", "lon"]], how="left")
    known["name"] = known["name"].fillna("")
    places = trips.places()
    number = pd.Index(known["station"]).get_indexer(places["station"])
    # Ids come first, unless most stations have been renumbered and are found by name and place.
    by_evidence = match_stations(places, known[["station", "name", "lat", "lon"]])
    if by_evidence.key == "name" and (by_evidence.rows >= 0).any():
        number = by_evidence.rows
    else:
        number = np.where(
            (number < 0) & ~np.isin(by_evidence.rows, number), by_evidence.rows, number
        )
    lacking = places.loc[number < 0, ["station", "name"]]
    number[number < 0] = len(known) + np.arange(len(lacking))
    return np.append(number, -1), pd.concat([known, lacking], ignore_index=True)
