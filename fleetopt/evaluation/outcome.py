"""Hold the counts from a replay or a simulation, and the figures that follow from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, printable, share, text_table
from fleetopt.evaluation.choice_counts import ChoiceCounts, choices_text
from fleetopt.evaluation.confidence import share_interval
from fleetopt.evaluation.wording import STATIONS_SHOWN, daily
from fleetopt.instance.outages import OUTAGE_KEYS, Spells, count_outages, outages_text, within_hours
from fleetopt.instance.settings import Outages
from fleetopt.instance.week import DAY_NAMES
from fleetopt.instance.year import Year
from fleetopt.simulation.days import Days
from fleetopt.simulation.deployment import ABSENT, Deployment
from fleetopt.simulation.simulator import Stops, simulate
from fleetopt.simulation.tally import Tally
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.own_policy import AnyPolicy, policy_name
from fleetopt.vans.policies import DEFAULT_POLICY
from fleetopt.vans.work import FIGURES, VanWork

_HOURS_SHOWN = 3
_SIDES = ["lost_pickups", "lost_returns"]
SERVED_KEYS = ["pickups_served", "returns_served"]
_DAYTIME = "6-22"  # in which `empty_share` and `full_share` count
_WALLS = ["empty_share", "full_share"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Counts are of riders, and totals over the days. Pickups and returns have a column each."""

    stations: pd.DataFrame  # station and name
    dates: Sequence[str] | range
    riders: Ints  # by the day on which they set out
    served_riders: Ints
    tried_by_station: Ints  # pickups and returns at the design's stations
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
    outages: Floats  # by station: their number, and their hours beyond the grace
    outage_rule: Outages
    zones: Mapping[str, Mask]  # over the instance's stations
    kinds: NDArray[Any]  # each day's, where the instance has kinds
    seasons: NDArray[Any]  # likewise
    weights: Floats  # what each day counts for, where days stand for their seasons; else 1
    vehicles_gained: int  # over days in a row, by trips with one end outside the design
    has_left: Mask  # by journey; not kept for a long simulation
    vans: VanWork | None
    carry_over: bool
    choices: ChoiceCounts | None = None

    @classmethod
    def of(
        cls,
        days: Days,
        deployment: Deployment,
        vans: Dispatcher | None = None,
        policy: AnyPolicy | None = None,
    ) -> "Outcome":
        policy = policy or DEFAULT_POLICY
        return cls.of_run(days, deployment, *simulate(days, deployment, vans, policy), vans, policy)

    @classmethod
    def of_run(
        cls,
        days: Days,
        deployment: Deployment,
        tally: Tally,
        stops: Stops,
        vans: Dispatcher | None,
        policy: AnyPolicy = DEFAULT_POLICY,
    ) -> "Outcome":
        calendar, covered, spells = days.calendar, len(deployment.docks), tally.walls.spells
        is_inside = np.zeros(len(days.stations) + 1, dtype=np.int64)  # the last is for no station
        is_inside[:covered] = np.asarray(deployment.docks) != ABSENT
        is_closed = days.stations["station"].isin(days.settings.closed).to_numpy()
        is_watched = (is_inside[:-1] > 0) & ~is_closed
        whole_day = Spells._make(np.array([[0], [0], [0], [calendar.horizon]]))
        gained = 0
        if calendar.carry_over:
            ends = days.journeys.destination, days.journeys.origin
            gained = int(tally.carried @ (is_inside[ends[0]] - is_inside[ends[1]]))
        van_days = slice(None if vans else 0)
        return cls(
            stations=days.stations,
            dates=days.dates,
            riders=days.riders,
            served_riders=tally.served_riders,
            tried_by_station=tally.tried.sum(axis=0, dtype=np.int64),
            skipped=tally.skipped,
            lost_by_station=tally.lost.sum(axis=0, dtype=np.int64),
            weekdays=calendar.weekdays,
            lost_by_weekday=tally.lost_by_weekday,
            first_failures=tally.first_failures,
            closing_stock=tally.closing_stock[:, :covered],
            on_vans=tally.on_vans[van_days],
            at_depot=tally.at_depot[van_days],
            minutes_at_wall=_minutes_by_day(spells, len(days.stations)),
            daytime=len(days) * _minutes_by_day(whole_day, 1).sum() * is_watched,
            outages=count_outages(
                spells, days.settings.outages, days.neighbours.places.T, is_watched
            ),
            outage_rule=days.settings.outages,
            zones=days.zones,
            kinds=calendar.kind_names,
            seasons=calendar.season_names,
            weights=calendar.weights,
            vehicles_gained=gained,
            has_left=tally.carried > 0,
            vans=VanWork.of(policy_name(policy), days.dates, stops, vans.ids) if vans else None,
            carry_over=calendar.carry_over,
            choices=tally.choices and ChoiceCounts.of(days, tally.choices, is_watched),
        )

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        """Batches of drawn days, from the first on, as one."""
        fields: dict[str, Any] = {"dates": range(1, sum(part.days for part in parts) + 1)}
        by_day = ("riders", "served_riders", "first_failures", "closing_stock", "kinds")
        for key in (*by_day, "seasons", "weights", "weekdays", "on_vans", "at_depot"):
            fields[key] = np.concatenate([getattr(part, key) for part in parts])
        for key in (
            "tried_by_station",
            "outages",
            "skipped",
            "lost_by_station",
            "lost_by_weekday",
            "minutes_at_wall",
            "daytime",
        ):
            fields[key] = sum(getattr(part, key) for part in parts)
        if choices := [part.choices for part in parts if part.choices]:
            fields["choices"] = ChoiceCounts.joined(choices)
        vans = [part.vans for part in parts if part.vans]
        return replace(parts[0], vans=VanWork.joined(vans) if vans else None, **fields)

    @property
    def days(self) -> int:
        return len(self.riders)

    @property
    def tried(self) -> Ints:
        return self.tried_by_station.sum(axis=0)

    def mornings(self, vehicles: Ints, year: Year) -> Ints:
        """A design's vehicles for each day of the `closing_stock`, where they differ by season."""
        seasons = self.seasons[: len(self.closing_stock)]
        return vehicles if vehicles.ndim == 1 else vehicles[list(map(year.names.index, seasons))]

    @property
    def outages_a_day(self) -> dict[str, float]:
        return dict(zip(OUTAGE_KEYS, (self.outages.sum(axis=0) / self.days).tolist(), strict=True))

    @cached_property
    def by_station(self) -> pd.DataFrame:
        """Riders a day, the shares of them who were served, and the outages."""
        return self.stations.join(self._service(np.asarray))

    @property
    def by_zone(self) -> pd.DataFrame:
        def summed(counts: NDArray[Any]) -> NDArray[Any]:
            sums = [counts[: len(is_in)][is_in].sum(axis=0) for is_in in self.zones.values()]
            return np.reshape(sums, (-1, 2))

        return pd.DataFrame({"name": list(self.zones)}).join(self._service(summed))

    def _service(self, summed: Callable[[NDArray[Any]], NDArray[Any]]) -> pd.DataFrame:
        tried, lost = summed(self.tried_by_station), summed(self.lost_by_station)
        served = 1 - lost / np.maximum(tried, 1)
        values = np.hstack([tried / self.days, served, summed(self.outages) / self.days])
        return pd.DataFrame(values, columns=["pickups", "returns", *SERVED_KEYS, *OUTAGE_KEYS])

    @property
    def lost_by_hour(self) -> Ints:
        return self.lost_by_weekday.sum(axis=0)

    @property
    def served(self) -> float:
        """The share of riders who found a vehicle and then a dock; 1 where there were none."""
        riders = self.weights @ self.riders
        return float(self.weights @ self.served_riders / riders) if riders else 1.0

    @property
    def riders_per_day(self) -> float:
        return float(np.average(self.riders, weights=self.weights))

    @property
    def served_by_kind(self) -> dict[str, float]:
        return self._served_by(self.kinds)

    @property
    def served_by_season(self) -> dict[str, float]:
        return self._served_by(self.seasons)

    def _served_by(self, labels: NDArray[Any]) -> dict[str, float]:
        days = {label: labels == label for label in dict.fromkeys(labels)}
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
        return share_interval(self.weights * self.served_riders, self.weights * self.riders)

    @property
    def lost_per_day(self) -> float:
        return float(np.average(self.riders - self.served_riders, weights=self.weights))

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
        table = table.join(self._service(np.asarray))
        worst_first = np.argsort(-self.lost_by_station.sum(axis=1), kind="stable")
        return table.iloc[worst_first].reset_index(drop=True)

    @property
    def losses_by_hour(self) -> pd.DataFrame:
        """Riders lost a day in each hour, from hour 0 on."""
        table = pd.DataFrame(self.lost_by_hour / self.days, columns=_SIDES)
        return table.rename_axis("hour").reset_index()

    @property
    def losses_by_day_and_hour(self) -> dict[str, list[float]]:
        """For each weekday among the days: the riders lost on one such day, in each hour."""
        lost, days = self.lost_by_weekday.sum(axis=2), np.bincount(self.weekdays, minlength=7)
        return {DAY_NAMES[day]: (lost[day] / days[day]).tolist() for day in np.flatnonzero(days)}

    @cached_property
    def choice_figures(self) -> dict[str, Any]:
        """Empty without e-bikes or walking."""
        return self.choices.figures(self.weights) if self.choices else {}

    def contract_figures(self) -> dict[str, Any]:
        """The outages a day and each zone's figures, under their JSON keys."""
        return {**self.outages_a_day, "zones": records(self.by_zone)}

    def to_dict(self) -> dict[str, Any]:
        by_day = {"losses_by_day_and_hour": self.losses_by_day_and_hour} if len(self.kinds) else {}
        low, high = self.served_interval
        return {
            "served": self.served,
            "served_low": low,
            "served_high": high,
            "riders_per_day": self.riders_per_day,
            "lost_per_day": self.lost_per_day,
            "carry_over": self.carry_over,
            **({"vehicles_gained": self.vehicles_gained} if self.carry_over else {}),
            **({"served_by_kind": self.served_by_kind} if len(self.kinds) else {}),
            **({"served_by_season": self.served_by_season} if len(self.seasons) else {}),
            **self.wall_shares,
            **self.contract_figures(),
            **self.choice_figures,
            **(self.vans.to_dict() if self.vans else dict.fromkeys(FIGURES, 0.0)),
            "losses": records(self.losses),
            "losses_by_hour": records(self.losses_by_hour),
            **by_day,
        }

    def summary(self) -> str:
        return _outcome_text(self)


def _minutes_by_day(spells: Spells, stations: int) -> Floats:
    """Of the daytime, by station: empty, and full."""
    station, is_full, start, end = within_hours(spells, _DAYTIME)
    cells = (2 * station + is_full).astype(np.int64)
    return np.bincount(cells, end - start, 2 * stations).reshape(-1, 2).astype(float)


def _share(ratio: Any) -> Any:
    """Without the rounding errors of the sums that it comes from."""
    return np.round(ratio, 12) + 0.0


def _outcome_text(outcome: Outcome) -> str:
    riders = f"{outcome.riders_per_day:,.1f} riders a day"
    lines = [f"Served: all of {riders}."]
    if outcome.lost_per_day:
        low, high = map(share, outcome.served_interval)
        interval = f" (95% interval {low} to {high})" if outcome.days > 1 else ""
        lines = [f"Served: {share(outcome.served)} of {riders}{interval}.", *_losses(outcome)]
    if len(outcome.kinds):
        lines.append(by_kind(outcome))
    lines += filter(None, [choices_text(outcome.choice_figures)])
    if outcome.outages.any():
        lines.append(outages_text(outcome.outages_a_day, outcome.outage_rule))
    if outcome.zones:
        lines.append(_zone_table(outcome))
    if outcome.vans:
        lines.append(outcome.vans.summary())
    if outcome.carry_over:
        lines.append(f"Stock was carried over {counted(outcome.days - 1, 'night')}, not reset.")
    if gained := outcome.vehicles_gained:
        change = f"{'added' if gained > 0 else 'took away'} {counted(abs(gained), 'vehicle')}"
        lines.append(
            f"Trips with one end outside the design {change} in all. Each night the fleet was made "
            "whole again where those trips touched the system, which no cost includes."
        )
    return "\n".join(lines)


def by_kind(outcome: Outcome) -> str:
    served = ", ".join(f"{printable(k)} {share(s)}" for k, s in outcome.served_by_kind.items())
    empty, full = (percent(each or 0) for each in outcome.wall_shares.values())
    return (
        f"Served by kind of day: {served}. From 6 to 22, stations stood empty {empty} of the time, "
        f"and full {full}."
    )


def _zone_table(outcome: Outcome) -> str:
    rows = [
        (
            zone["name"],
            *(share(zone[k]) for k in SERVED_KEYS),
            *(daily(zone[k]) for k in OUTAGE_KEYS),
        )
        for zone in records(outcome.by_zone)
    ]
    return text_table(["zone", "pickups served", "returns served", "outages a day", "hours"], rows)


def _losses(outcome: Outcome) -> list[str]:
    pickups, returns = map(daily, outcome.lost_by_hour.sum(axis=0) / outcome.days)
    stations = [
        (station_label(row), daily(row["lost_pickups"]), daily(row["lost_returns"]))
        for row in records(outcome.losses.head(STATIONS_SHOWN))
        if row["lost_pickups"] or row["lost_returns"]
    ]
    lost = pd.Series(outcome.lost_by_hour.sum(axis=1))
    hours = [
        f"{clock(60 * hour)} to {clock(60 * hour + 60)} ({daily(riders / outcome.days)}, "
        f"{percent(riders / lost.sum())} of all)"
        for hour, riders in lost[lost > 0].nlargest(_HOURS_SHOWN).items()
    ]
    return [
        f"Lost: {daily(outcome.lost_per_day)} riders a day; {pickups} find no vehicle "
        f"and {returns} no free dock.",
        text_table(["worst stations, in riders a day", "no vehicle", "no dock"], stations),
        f"Worst hours, in riders lost a day: {'; '.join(hours)}.",
    ]
