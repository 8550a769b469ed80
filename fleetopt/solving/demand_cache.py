"""What every question about one demand needs: built when first asked for, and then kept."""

import math
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.progress import stage
from fleetopt.evaluation.days import Days
from fleetopt.evaluation.drawn_days import drawn_days
from fleetopt.evaluation.earlier_instance import dates_of, without_last_days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.walk import walk
from fleetopt.instance.history import ObservedTrips
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Vans
from fleetopt.solving.to_design import expected_riders
from fleetopt.tables.blended import BlendedTables, StockChanges
from fleetopt.tables.build import build_lost_trip_tables, build_tables
from fleetopt.tables.poisson import LostTripTables
from fleetopt.tables.tables import Tables
from fleetopt.vans.dispatcher import Dispatcher, dispatcher_of

_MOST_HELD_OUT, _FEWEST_HELD_OUT = 10, 5  # two working weeks, and one
_FEWEST_TO_FIT_ON = 10
DAYS_FOR_REPLAY = _FEWEST_TO_FIT_ON + _FEWEST_HELD_OUT
_DRAWN_RIDERS = 200_000  # were they independent, a share of 95% would be known to 0.1 points
_FEWEST_RUNS, _MOST_RUNS = 3, 20_000
_MOST_RUNS_WITH_VANS = 100  # dispatching makes a day far slower to walk
_OUTSIDE = -1  # the docks of a station that a design does not cover


class DemandCache:
    """Serves any instance with this demand, whatever its costs, limits, docks and vans."""

    def __init__(
        self,
        instance: Instance,
        failure_tables: Tables | None = None,
        most_held_out: int = _MOST_HELD_OUT,
    ) -> None:
        self.instance, self._most_held_out = instance, most_held_out
        self.dates = dates_of(instance)
        self._failure_tables = {failure_tables.model: failure_tables} if failure_tables else {}
        self._drawn_days: dict[int, Days] = {}
        self._dispatchers: dict[str, Dispatcher | None] = {}

    def failure_tables(self, model: str) -> Tables:
        if model not in self._failure_tables:
            self._failure_tables[model] = build_tables(self.instance, model)
        return self._failure_tables[model]

    @cached_property
    def lost_trip_tables(self) -> LostTripTables:
        return build_lost_trip_tables(self.instance)

    @cached_property
    def blended_tables(self) -> Tables:
        poisson = self.lost_trip_tables
        stage("Blending the observed days into the tables")
        return BlendedTables(poisson, _stock_changes(self.recorded_days), len(self.dates))

    @cached_property
    def traffic(self) -> Floats:
        """Each station's expected pickups plus returns."""
        profiles = self.lost_trip_tables.profiles
        return np.array([p.all_pickups.sum() + p.all_returns.sum() for p in profiles])

    @cached_property
    def riders(self) -> float:
        return expected_riders(self.instance)

    @cached_property
    def recorded_days(self) -> Days:
        return recorded_days(self.instance)

    @cached_property
    def held_out_dates(self) -> list[str]:
        """The last days, to tune on; none where too few would be left to size from."""
        if len(self.dates) < DAYS_FOR_REPLAY:
            return []
        return self.dates[-min(self._most_held_out, len(self.dates) - _FEWEST_TO_FIT_ON) :]

    @cached_property
    def held_out_days(self) -> Days:
        return recorded_days(self.instance, dates=self.held_out_dates)

    @cached_property
    def earlier(self) -> "DemandCache":
        """The same without the held-out days."""
        stage("Fitting the rates without the last days")
        return DemandCache(without_last_days(self.instance, len(self.held_out_dates)))

    @cached_property
    def opened_late(self) -> Mask:
        """Stations whose first trip falls on a held-out day: the earlier days cannot size them."""
        history = self.instance.history
        assert history is not None
        ends = ObservedTrips.of(history).ends_per_day(len(self.instance.ids))
        earlier_ends = ends[:, : -len(self.held_out_dates)]
        return (ends.sum(axis=1) > 0) & (earlier_ends.sum(axis=1) == 0)

    def drawn_days(self, vans: Vans) -> Days:
        most = _MOST_RUNS_WITH_VANS if any(vans.shifts.values()) else _MOST_RUNS
        runs = min(max(math.ceil(_DRAWN_RIDERS / (self.riders or 1)), _FEWEST_RUNS), most)
        if runs not in self._drawn_days:
            self._drawn_days[runs] = drawn_days(self.instance, runs)
        return self._drawn_days[runs]

    def walk(
        self, days: Days, vehicles: Ints, docks: Ints, vans: Vans, outside: Mask | bool = False
    ) -> Outcome:
        """The days against a design, with vans that know this demand and no other."""
        if repr(vans) not in self._dispatchers:
            self._dispatchers[repr(vans)] = dispatcher_of(self.instance.replace(vans=vans))
        design = np.where(outside, 0, vehicles), np.where(outside, _OUTSIDE, docks)
        return walk(days, *design, self._dispatchers[repr(vans)])


def _stock_changes(days: Days) -> StockChanges:
    journeys = days.journeys
    journey, is_arrival = np.divmod(days.separate_events.code, 2)
    planned = journeys.planned[journey]
    return StockChanges(
        station=np.where(is_arrival, journeys.destination[journey], journeys.origin[journey]),
        day=journeys.day[journey],
        step=(np.maximum(planned, 1) * (2 * is_arrival - 1)).astype(np.int32),
        is_rider=planned == 0,
    )
