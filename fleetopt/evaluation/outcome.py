"""Hold the counts from a walk through days, and the figures that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.records import records
from fleetopt.evaluation import wording
from fleetopt.evaluation.confidence import exact_interval, share_interval
from fleetopt.instance.week import DAY_NAMES
from fleetopt.vans.work import FIGURES, VanWork

FIRST_FAILURE = np.dtype([("minute", "f8"), ("station", "i4"), ("side", "i1")])
_SIDES = ["lost_pickups", "lost_returns"]
_WALLS = ["empty_share", "full_share"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Counts are of riders, and totals over the days. Pickups and returns have a column each."""

    stations: pd.DataFrame  # station and name
    dates: Sequence[str] | range
    riders: Ints  # by the day on which they set out
    served_riders: Ints
    tried: Ints  # pickups and returns at the design's stations
    skipped: Ints  # by station: trip ends outside the design
    lost_by_station: Ints
    weekdays: Ints  # by day, from 0 for Monday
    lost_by_weekday: Ints  # and by hour
    first_failures: NDArray[np.void]  # by day, planned moves' too; the station is -1 without one
    closing_stock: Ints  # days by stations, those under way docked; a long simulation's first days
    on_vans: Ints  # vehicles as each day ends, where vans work
    at_depot: Ints
    minutes_at_wall: Floats  # by station, from 6 to 22: empty, and full
    daytime: Floats  # by station, all such minutes; 0 where it is closed or outside the design
    kinds: NDArray[Any]  # each day's, where the instance has kinds
    vehicles_gained: int  # over days in a row, by trips with one end outside the design
    has_left: Mask  # by journey; not kept for a long simulation
    vans: VanWork | None
    carry_over: bool

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        """Batches of drawn days, from the first on, as one."""
        fields: dict[str, Any] = {"dates": range(1, sum(part.days for part in parts) + 1)}
        by_day = ("riders", "served_riders", "first_failures", "closing_stock", "kinds")
        for key in (*by_day, "weekdays", "on_vans", "at_depot"):
            fields[key] = np.concatenate([getattr(part, key) for part in parts])
        for key in (
            "tried",
            "skipped",
            "lost_by_station",
            "lost_by_weekday",
            "minutes_at_wall",
            "daytime",
        ):
            fields[key] = sum(getattr(part, key) for part in parts)
        vans = [part.vans for part in parts if part.vans]
        return replace(parts[0], vans=VanWork.joined(vans) if vans else None, **fields)

    @property
    def days(self) -> int:
        return len(self.riders)

    @property
    def lost_by_hour(self) -> Ints:
        return self.lost_by_weekday.sum(axis=0)

    @property
    def served(self) -> float:
        """The share of riders who found a vehicle and then a dock; 1 where there were none."""
        return float(self.served_riders.sum() / self.riders.sum()) if self.riders.any() else 1.0

    @property
    def served_by_kind(self) -> dict[str, float]:
        days = {kind: self.kinds == kind for kind in dict.fromkeys(self.kinds)}
        counts = {
            k: (self.served_riders[on].sum(), self.riders[on].sum()) for k, on in days.items()
        }
        return {
            k: float(served / riders) if riders else 1.0 for k, (served, riders) in counts.items()
        }

    @property
    def wall_shares(self) -> dict[str, float | None]:
        """Of all stations' time from 6 to 22: the share spent empty, and that spent full."""
        total, minutes = self.daytime.sum(), self.minutes_at_wall[self.daytime > 0].sum(axis=0)
        return {
            key: _share(m / total) if total else None
            for key, m in zip(_WALLS, minutes, strict=True)
        }

    @cached_property
    def served_interval(self) -> tuple[float, float]:
        return share_interval(self.served_riders, self.riders)

    @property
    def lost_per_day(self) -> float:
        return float((self.riders - self.served_riders).mean())

    @property
    def failed_days(self) -> int:
        return int((self.first_failures["station"] >= 0).sum())

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The first failure of each failed day."""
        failed = np.flatnonzero(self.first_failures["station"] >= 0)
        first = self.first_failures[failed]
        stations = self.stations.iloc[first["station"]].reset_index(drop=True)
        return pd.DataFrame(
            {
                "day": pd.Index(self.dates).take(failed),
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
        watched = np.where(self.daytime > 0, self.daytime, np.nan)[:, None]
        table[_WALLS] = _share(self.minutes_at_wall / watched)
        worst_first = np.argsort(-self.lost_by_station.sum(axis=1), kind="stable")
        return table.iloc[worst_first].reset_index(drop=True)

    @property
    def losses_by_hour(self) -> pd.DataFrame:
        """Riders lost a day in each hour, from hour 0 on."""
        table = pd.DataFrame(self.lost_by_hour / self.days, columns=_SIDES)
        return table.rename_axis("hour").reset_index()

    @property
    def losses_by_day_and_hour(self) -> dict[str, list[float]]:
        """For each weekday that was walked: the riders lost on one such day, in each hour."""
        lost, days = self.lost_by_weekday.sum(axis=2), np.bincount(self.weekdays, minlength=7)
        return {DAY_NAMES[day]: (lost[day] / days[day]).tolist() for day in np.flatnonzero(days)}

    def to_dict(self) -> dict[str, Any]:
        by_day = {"losses_by_day_and_hour": self.losses_by_day_and_hour} if len(self.kinds) else {}
        low, high = self.served_interval
        return {
            "served": self.served,
            "served_low": low,
            "served_high": high,
            "riders_per_day": float(self.riders.mean()),
            "lost_per_day": self.lost_per_day,
            "carry_over": self.carry_over,
            **({"vehicles_gained": self.vehicles_gained} if self.carry_over else {}),
            **({"served_by_kind": self.served_by_kind} if len(self.kinds) else {}),
            **self.wall_shares,
            **(self.vans.to_dict() if self.vans else dict.fromkeys(FIGURES, 0.0)),
            "losses": records(self.losses),
            "losses_by_hour": records(self.losses_by_hour),
            **by_day,
        }

    def summary(self) -> str:
        return wording.outcome_text(self)


def _share(ratio: Any) -> Any:
    """Without the rounding errors of the sums that it comes from."""
    return np.round(ratio, 12) + 0.0


class WalkResult:
    """What users get from a replay and from a simulation alike."""

    outcome: Outcome

    @property
    def served(self) -> float:
        return self.outcome.served

    @property
    def served_by_kind(self) -> dict[str, float]:
        return self.outcome.served_by_kind

    @property
    def empty_share(self) -> float | None:
        """Of the stations' time from 6 to 22."""
        return self.outcome.wall_shares["empty_share"]

    @property
    def full_share(self) -> float | None:
        return self.outcome.wall_shares["full_share"]

    @property
    def low(self) -> float:
        """With `high`, the 95% interval of the share of days that fail."""
        return exact_interval(self.outcome.failed_days, self.outcome.days)[0]

    @property
    def high(self) -> float:
        return exact_interval(self.outcome.failed_days, self.outcome.days)[1]

    @property
    def fails_most_days(self) -> bool:
        return self.outcome.failed_days > self.outcome.days / 2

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
