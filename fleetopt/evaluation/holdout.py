"""Keep days apart from what a design may know, and replay the design on them."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetopt.core.arrays import Mask
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage
from fleetopt.core.threads import stepping_aside
from fleetopt.core.words import counted, some
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.earlier_instance import without_days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.rider_weights import latest_days, with_weights
from fleetopt.evaluation.season_weeks import (
    TUNING_SHARE,
    UNSEEN_SHARE,
    held_out_weeks,
    tuning_weeks,
)
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over, week_of, year_of
from fleetopt.instance.roster import slots_of
from fleetopt.instance.settings import Vans
from fleetopt.instance.station_ids import codes
from fleetopt.instance.week import day_numbers, weeks_back
from fleetopt.instance.year import FEWEST_SEASON_DAYS
from fleetopt.simulation.days import Days
from fleetopt.simulation.deployment import ABSENT, Deployment, charging_of, design_arrays

ONE_WEEK, TWO_WEEKS = 5, 10  # of working days
_FEWEST_TO_FIT_ON = 10
DAYS_FOR_HOLDOUT = _FEWEST_TO_FIT_ON + ONE_WEEK
MOST_WEEKS = 4  # held out of a history with kinds of day, and never more than half of it
DAYS_FOR_WEEKS = 14


class Evidence(Enum):
    """The kind of days that a share served was found on."""

    UNSEEN = "unseen days"
    SEEN = "seen days"  # real days, which the design was or may have been made from
    SIMULATED = "simulated days"


@dataclass(frozen=True, eq=False)
class Holdout:
    """`known` is all that a design and its vans may know. `evidence` says whether the days to
    replay are really kept from them; with too few observed days, they cannot be."""

    known: DemandCache
    evidence: Evidence
    recorded: Days | None = None  # without them, days are drawn from the known demand
    opened_late: Mask | bool = False  # stations that the known days lack; no loss there counts

    @property
    def dates(self) -> list[str]:
        return [] if self.recorded is None else list(map(str, self.recorded.dates))

    @property
    def kind(self) -> str:
        return "simulation" if self.recorded is None else "replay"

    @property
    def carry_over(self) -> bool:
        return carries_over(self.known.instance)

    def days(self, vans: Vans) -> Days:
        return self.known.drawn_days(vans) if self.recorded is None else self.recorded

    def replay_design(self, stations: pd.DataFrame, vans: Vans) -> Outcome:
        return self.replay(*design_arrays(stations), vans, charging=charging_of(stations))

    def replay(
        self,
        vehicles: ArrayLike,
        docks: ArrayLike,
        vans: Vans,
        lacking: Mask | bool = False,
        charging: Mask | None = None,
    ) -> Outcome:
        """`lacking` marks stations that the design does not cover."""
        outside = lacking | self.opened_late
        design = np.where(outside, 0, vehicles), np.where(outside, ABSENT, docks)
        days, dispatcher = self.days(vans), self.known.dispatcher(vans)
        deployment, known = Deployment(*design, slots_of(vans.shifts), None, charging), self.known
        if dispatcher and known.instance.settings.has_floors:
            latest = known.kept("latest days", lambda: latest_days(known.as_ridden))
            deployment = with_weights(deployment, known.instance, dispatcher, latest)
        with stepping_aside():
            return Outcome.of(days, deployment, dispatcher)


def last_days(cache: DemandCache, most: int = TWO_WEEKS) -> Holdout | None:
    """Hold out the last observed days, or weeks of every season, unless too few would be left."""
    if cache.instance.settings.seasons:
        return _weeks_to_tune_on(cache)
    if cache.instance.settings.kinds:
        weeks = MOST_WEEKS // 2 if cache.is_large else MOST_WEEKS
        return last_weeks(cache, min(weeks, len(cache.dates) // DAYS_FOR_WEEKS))
    if len(cache.dates) < DAYS_FOR_HOLDOUT:
        return None
    count = min(most, len(cache.dates) - _FEWEST_TO_FIT_ON)
    return _last_held_out(cache, count)


def _weeks_to_tune_on(cache: DemandCache) -> Holdout | None:
    if (history := cache.instance.history) is None or _thin_seasons(cache, FEWEST_SEASON_DAYS):
        return None
    days, riders = day_numbers(cache.dates), np.bincount(codes(history["day"]))
    share = TUNING_SHARE / (2 if cache.is_large else 1)
    is_held = tuning_weeks(days, year_of(cache.instance), share, riders)
    return _held_out(cache, is_held, is_sample=True)


def unseen_weeks(cache: DemandCache) -> Holdout | None:
    """Those that a plan of the year is measured on. The others must still do for tuning."""
    if _thin_seasons(cache, FEWEST_SEASON_DAYS + 7):
        return None
    is_held = held_out_weeks(day_numbers(cache.dates), year_of(cache.instance), UNSEEN_SHARE)
    return _held_out(cache, is_held, is_sample=True)


def _thin_seasons(cache: DemandCache, fewest: int) -> list[str]:
    year = year_of(cache.instance)
    seasons = year.names_of(day_numbers(cache.dates))
    return [name for name in year.open_names if np.sum(seasons == name) < fewest]


def last_weeks(cache: DemandCache, weeks: int) -> Holdout | None:
    """Hold out whole weeks, unless that leaves no day of some kind that a week is made of."""
    days, week = day_numbers(cache.dates), week_of(cache.instance)
    is_held = weeks_back(days) < weeks
    needed = {kind for kind, weight in week.weights.items() if weight} & set(week.names_of(days))
    if not is_held.any() or is_held.all() or needed - set(week.names_of(days[~is_held])):
        return None
    return _held_out(cache, is_held)


def named_days(instance: Instance, days: int | None) -> Holdout:
    """Hold out so many of the last days, or else the unseen weeks of a plan of the year."""
    cache = DemandCache(instance)
    if days is None:
        if not (holdout := unseen_weeks(cache) if instance.settings.seasons else None):
            raise InputError(
                "--unseen-weeks takes seasons with three observed weeks each. Give --last-days N."
            )
        return with_late_demand(holdout, cache)
    if not (0 < days < len(cache.dates) and days == int(days)):
        raise InputError(
            f"--last-days is {days}, and the instance has observed "
            f"{counted(len(cache.dates), 'day')}. Give a whole number that leaves some before."
        )
    holdout = _last_held_out(cache, days)
    if lost := set(_thin_seasons(holdout.known, 7)) - set(_thin_seasons(cache, 7)):
        raise InputError(
            f"--last-days {days} leaves the vans under a week of the season {some(sorted(lost))}. "
            "Give fewer days, or --unseen-weeks."
        )
    return with_late_demand(holdout, cache)


def with_late_demand(holdout: Holdout, cache: DemandCache) -> Holdout:
    """A station that opened in the last days still needs a size, so it gets its demand.

    The other end of those trips is left blank: no other station may learn of them.
    """
    if not np.any(holdout.opened_late):
        return holdout

    def known() -> DemandCache:
        demand, is_late = cache.instance.demand, np.append(holdout.opened_late, False)
        at_late = {end: is_late[codes(demand[end])] for end in ("origin", "destination")}
        blanked = demand.assign(**{end: demand[end].where(kept) for end, kept in at_late.items()})
        theirs = blanked[at_late["origin"] | at_late["destination"]]
        earlier = holdout.known.instance
        wider = DemandCache(earlier.replace(demand=pd.concat([earlier.demand, theirs])))
        if holdout.carry_over:  # trips with one end would be settled each night, as if from outside
            wider.as_ridden = earlier
        return wider

    return replace(holdout, known=cache.kept(("late demand", *holdout.dates), known))


def tuning_days(cache: DemandCache) -> Holdout:
    """Real days that the tables have not seen, or else drawn ones."""
    holdout = last_days(cache)
    if cache.dates and (thin := _thin_seasons(cache, FEWEST_SEASON_DAYS)):
        raise InputError(
            f"Tuning holds out weeks of every season, which takes {FEWEST_SEASON_DAYS} observed "
            f"days in each. There are fewer in {some(thin)}. Fit more weeks, or under [seasons] "
            "join it to another or mark it closed."
        )
    if holdout is None and cache.dates and cache.instance.settings.kinds:
        raise InputError(
            f"Tuning holds out whole weeks, which takes {DAYS_FOR_WEEKS} observed days or more, "
            f"with every kind of day among the earlier ones. There are {len(cache.dates)}, from "
            f"{cache.dates[0]} to {cache.dates[-1]}. Fit more weeks, or remove history.csv and "
            'set model = "poisson" to tune on simulated ones.'
        )
    return holdout or simulated(cache)


def all_days(cache: DemandCache) -> Holdout:
    """Hold nothing out: replay the days that a design was made from, or else drawn ones."""
    return Holdout(cache, Evidence.SEEN, cache.recorded_days) if cache.dates else simulated(cache)


def simulated(cache: DemandCache) -> Holdout:
    return Holdout(cache, Evidence.SIMULATED)


def _last_held_out(cache: DemandCache, days: int) -> Holdout:
    return _held_out(cache, np.arange(len(cache.dates))[::-1] < days)


def _held_out(cache: DemandCache, is_held: Mask, is_sample: bool = False) -> Holdout:
    def holdout() -> Holdout:
        instance = cache.instance
        assert instance.history is not None
        days = recorded_days(cache.as_ridden, dates=np.array(cache.dates)[is_held])
        stage("Fitting the rates without the held-out days")
        others = DemandCache(without_days(instance, is_held))
        ends = ObservedTrips.of(instance.history).ends_per_day(len(instance.ids))
        opened_late = (ends.sum(axis=1) > 0) & (ends[:, ~is_held].sum(axis=1) == 0)
        return Holdout(
            others, Evidence.UNSEEN, days.as_sample() if is_sample else days, opened_late
        )

    return cache.kept(("held out", is_held.tobytes()), holdout)
