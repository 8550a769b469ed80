"""What came of walking some days against a design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetopt.core.arrays import Ints
from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, share, text_table
from fleetopt.evaluation.confidence import share_interval
from fleetopt.vans.work import FIGURES, VanWork

FIRST_FAILURE = np.dtype([("day", "i4"), ("minute", "f8"), ("station", "i4"), ("side", "i1")])
_WORST_STATIONS, _WORST_HOURS = 5, 3
_SIDES = ["lost_pickups", "lost_returns"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Counts are totals over the days, with a column each for pickups and returns."""

    stations: pd.DataFrame  # station and name
    dates: Sequence[str] | range
    riders: Ints  # by day
    served_riders: Ints
    tried: Ints  # at the design's stations
    skipped: Ints  # by station: trip ends outside the design
    lost_by_station: Ints
    lost_by_hour: Ints
    first_failures: NDArray[np.void]  # a FIRST_FAILURE for each failed day
    closing_stock: Ints  # days by stations, those under way docked; a long simulation's first
    on_vans: Ints  # vehicles, as each day ends
    vans: VanWork | None
    carry_over: bool

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        """Batches of drawn days, from the first on, as one."""
        fields: dict[str, Any] = {}
        for key in ("riders", "served_riders", "first_failures", "closing_stock", "on_vans"):
            fields[key] = np.concatenate([getattr(part, key) for part in parts])
        for key in ("tried", "skipped", "lost_by_station", "lost_by_hour"):
            fields[key] = sum(getattr(part, key) for part in parts)
        starts = np.cumsum([0, *(part.days for part in parts)])
        failed_days = [len(part.first_failures) for part in parts]
        fields["first_failures"]["day"] += np.repeat(starts[:-1], failed_days)
        vans = [part.vans for part in parts if part.vans]
        work = VanWork.joined(vans) if vans else None
        return replace(parts[0], dates=range(1, starts[-1] + 1), vans=work, **fields)

    @property
    def days(self) -> int:
        return len(self.riders)

    @property
    def served(self) -> float:
        """The share of riders who found a vehicle and then a dock; 1 where there were none."""
        return float(self.served_riders.sum() / self.riders.sum()) if self.riders.any() else 1.0

    @cached_property
    def served_interval(self) -> tuple[float, float]:
        return share_interval(self.served_riders, self.riders)

    @property
    def lost_per_day(self) -> float:
        return float((self.riders - self.served_riders).mean())

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The first failure of each failed day."""
        first = self.first_failures
        stations = self.stations.iloc[first["station"]].reset_index(drop=True)
        return pd.DataFrame(
            {
                "day": pd.Index(self.dates).take(first["day"]),
                "minute": first["minute"],
                "station": stations["station"],
                "kind": pd.Index(["empty", "full"]).take(first["side"]),
                "name": stations["name"],
            }
        )

    @property
    def losses(self) -> pd.DataFrame:
        """Riders lost a day at each station, the worst first."""
        table = self.stations.join(pd.DataFrame(self.lost_by_station / self.days, columns=_SIDES))
        worst_first = np.argsort(-self.lost_by_station.sum(axis=1), kind="stable")
        return table.iloc[worst_first].reset_index(drop=True)

    @property
    def losses_by_hour(self) -> pd.DataFrame:
        """Riders lost a day in each hour, from hour 0 on."""
        table = pd.DataFrame(self.lost_by_hour / self.days, columns=_SIDES)
        return table.rename_axis("hour").reset_index()

    def to_dict(self) -> dict[str, Any]:
        low, high = self.served_interval
        return {
            "served": self.served,
            "served_low": low,
            "served_high": high,
            "riders_per_day": float(self.riders.mean()),
            "lost_per_day": self.lost_per_day,
            "carry_over": self.carry_over,
            **(self.vans.to_dict() if self.vans else dict.fromkeys(FIGURES, 0.0)),
            "losses": records(self.losses),
            "losses_by_hour": records(self.losses_by_hour),
        }

    def summary(self) -> str:
        riders = f"{self.riders.mean():,.1f} riders a day"
        if not self.lost_per_day:
            lines = [f"Served: all of {riders}."]
        else:
            low, high = map(share, self.served_interval)
            interval = f" (95% interval {low} to {high})" if self.days > 1 else ""
            pickups, returns = map(mean_count, self.lost_by_hour.sum(axis=0) / self.days)
            lines = [
                f"Served: {share(self.served)} of {riders}{interval}.",
                f"Lost: {mean_count(self.lost_per_day)} riders a day; {pickups} find no vehicle "
                f"and {returns} no free dock.",
                self._worst_stations(),
                self._worst_hours(),
            ]
        if self.vans:
            lines.append(self.vans.summary())
        if self.carry_over:
            lines.append(f"Stock was carried over {counted(self.days - 1, 'night')}, not reset.")
        return "\n".join(lines)

    def _worst_stations(self) -> str:
        rows = [
            (station_label(row), *(mean_count(row[side]) for side in _SIDES))
            for row in records(self.losses.head(_WORST_STATIONS))
            if any(row[side] for side in _SIDES)
        ]
        return text_table(["worst stations, in riders a day", "no vehicle", "no dock"], rows)

    def _worst_hours(self) -> str:
        lost = pd.Series(self.lost_by_hour.sum(axis=1))
        hours = [
            f"{clock(60 * hour)} to {clock(60 * hour + 60)} ({mean_count(riders / self.days)}, "
            f"{percent(riders / lost.sum())} of all)"
            for hour, riders in lost[lost > 0].nlargest(_WORST_HOURS).items()
        ]
        return f"Worst hours, in riders lost a day: {'; '.join(hours)}."


class Walked:
    """What a replay and a simulation both tell."""

    outcome: Outcome

    @property
    def served(self) -> float:
        return self.outcome.served

    @property
    def losses(self) -> pd.DataFrame:
        return self.outcome.losses

    @property
    def losses_by_hour(self) -> pd.DataFrame:
        return self.outcome.losses_by_hour

    @property
    def stops(self) -> pd.DataFrame:
        """The vans' stops, day by day and van by van, with the stations' names."""
        stations = self.outcome.stations
        work = self.outcome.vans or VanWork.of("", [], [], pd.Index(stations["station"]))
        return work.table.merge(stations, how="left", on="station")

    @property
    def fails_most_days(self) -> bool:
        return len(self.outcome.first_failures) > self.outcome.days / 2


def mean_count(count: float) -> str:
    """Riders a day: to one decimal, but never rounded to none."""
    return f"{count:,.1f}" if count >= 0.1 or not count else f"{count:.2g}"
