"""Hold a checked system: its tables, and the settings to plan it under."""

import copy
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, did_you_mean, quoted, some
from fleetopt.files.reading import Sheet
from fleetopt.instance.allowed import whole
from fleetopt.instance.costs_file import AnyCosts, read_costs
from fleetopt.instance.ebikes import Shares, charging_today
from fleetopt.instance.history import (
    ObservedTrips,
    days_of_a_season,
    history_on,
    mean_day,
    open_days,
    usual_interval,
)
from fleetopt.instance.roster import shifts_in_season
from fleetopt.instance.setting_checks import (
    changed_stations,
    check_against_tables,
    checked_settings,
)
from fleetopt.instance.settings import DAY_SHIFT, MAX_VANS, Costs, Settings, merged, require_valid
from fleetopt.instance.shifts_file import AnyShifts, read_shifts
from fleetopt.instance.station_ids import with_station_ids
from fleetopt.instance.tables import TABLES, checked_tables
from fleetopt.instance.week import WEEKDAYS_OF, Week, day_numbers
from fleetopt.instance.year import Year
from fleetopt.instance.zones import zone_members


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked system that never changes. Get one from `read_instance`, `fit` or `from_frames`.

    Its tables are handed out as copies; `replace` takes an edited one back.
    """

    settings: Settings
    _frames: Mapping[str, pd.DataFrame]
    account: Mapping[str, Any] = field(default_factory=dict)
    """What `fit` read, dropped and noticed; empty for an instance that was not fitted."""
    _cut_from: Week | None = None  # the week of which this is one kind of day
    _folder: Path | None = None  # where it was read from, or a plan wrote it
    _season_of: Year | None = None  # the year of which this is one season

    @classmethod
    def from_frames(cls, stations: pd.DataFrame, demand: pd.DataFrame, **more: Any) -> "Instance":
        """Build one from DataFrames with the files' columns.

        Further keywords are the other tables, such as `travel_times`, and instance.toml's keys.
        """
        return cls(Settings(), {}).replace(stations=stations, demand=demand, **more)

    def replace(self, **changes: Any) -> "Instance":
        """A checked copy with other tables or settings. Settings merge key by key; None removes."""
        tables = {key: changes.pop(key) for key in TABLES if key in changes}
        problems: list[str] = []
        settings = checked_settings(merged(self.settings.to_dict(), changes), "settings", problems)
        frames = self._frames
        if tables:
            given = {k: v for k, v in {**frames, **tables}.items() if v is not None}
            if not problems and not {"stations", "demand"} <= given.keys():
                problems.append("An instance needs both stations and demand.")
            sheets = {key: Sheet(key, pd.DataFrame(frame)) for key, frame in given.items()}
            frames = checked_tables(sheets, problems)
        refuse_faults(settings, frames, self.account, "settings", problems)
        cut_from = None if settings.kinds else self._cut_from
        year = None if settings.seasons else self._season_of
        return replace(self, settings=settings, _frames=frames, _cut_from=cut_from, _season_of=year)

    def with_costs(self, costs: AnyCosts | None) -> "Instance":
        """With a TOML file's `[costs]` in place of its own, or with those of "example"."""
        if costs is None:
            return self
        unpriced = replace(self, settings=replace(self.settings, costs=Costs()))
        return unpriced.replace(costs=read_costs(costs, self.settings.has_ebikes))

    def kind(self, name: str | None) -> "Instance":
        """One kind of day alone, with its demand and its observed days; itself for None."""
        if name is None:
            return self
        _require_known(name, self.settings.kinds, "kind of day", "See `fleetopt fit --days week`.")
        return self._by_kind[name]

    def season(self, name: str | None) -> "Instance":
        """One season alone, as a week with its demand, days and shifts; itself for None."""
        if name is None:
            return self
        _require_known(name, self.settings.seasons, "season", "See `fleetopt fit --days year`.")
        if self._week.year.is_closed(name):
            raise InputError(f"The season {quoted(name)} is closed. Name one that is open.")
        return self._by_season[name]

    def scenario(self, name: str | None) -> "Instance":
        """The instance under one of its named scenarios; itself for None."""
        if name is None:
            return self
        _require_known(name, self.settings.scenarios, "scenario", "Add [scenarios.NAME] to it.")
        changes = self.settings.scenarios[name]
        if "stations" not in changes:
            return self.replace(scenarios=None, **changes)
        stations = changed_stations(self.stations, changes["stations"])
        scenario = self.replace(scenarios=None, **{**changes, "stations": stations})
        warn_of_idle_stations(scenario, changes["stations"])
        return scenario

    @property
    def stations(self) -> pd.DataFrame:
        return self._frames["stations"].copy(deep=False)

    @property
    def demand(self) -> pd.DataFrame:
        return self._frames["demand"].copy(deep=False)

    @property
    def travel_times(self) -> pd.DataFrame | None:
        return copy.copy(self._frames.get("travel_times"))

    @property
    def driving_times(self) -> pd.DataFrame | None:
        return copy.copy(self._frames.get("driving_times"))

    @property
    def rebalancing(self) -> pd.DataFrame | None:
        return copy.copy(self._frames.get("rebalancing"))

    @property
    def history(self) -> pd.DataFrame | None:
        return copy.copy(self._frames.get("history"))

    @cached_property
    def ids(self) -> pd.Index:
        """Station ids, in the order that every result uses."""
        return pd.Index(self._frames["stations"]["station"], name="station")

    @cached_property
    def _zones(self) -> dict[str, Mask]:
        return zone_members(self.settings.zones, self.stations, [])

    @cached_property
    def _electric(self) -> Shares:
        return Shares.of(self.settings, self._frames, self.account)

    @cached_property
    def _charging(self) -> Mask:
        return charging_today(self.stations, self.settings)

    @cached_property
    def _by_kind(self) -> dict[str, "Instance"]:
        return {name: _one_kind(self, name) for name in self.settings.kinds}

    @cached_property
    def _by_season(self) -> dict[str, "Instance"]:
        return {name: _one_season(self, name) for name in self._week.year.names}

    @cached_property
    def _week(self) -> Week:
        week = self._cut_from or Week(self.settings.kinds, self.settings.days)
        return replace(week, year=self._season_of or Year(self.settings.seasons))

    def __repr__(self) -> str:
        return f"<Instance {quoted(self.settings.name)}, {counted(len(self.ids), 'station')}>"


def _require_known(name: str, known: Collection[str], what: str, without_any: str) -> None:
    if name not in known:
        listed = f" It has {some(known, 10)}." if known else f" {without_any}"
        raise InputError(
            f"instance.toml has no {what} {quoted(name)}.{did_you_mean(name, known) or listed}"
        )


def _one_kind(instance: Instance, name: str) -> Instance:
    week = Week(instance.settings.kinds, only=name)
    weekdays = tuple(sorted(week.weekdays_of(name)))
    days = next((days for days in WEEKDAYS_OF if WEEKDAYS_OF[days] == weekdays), None)
    scenarios = {
        title: {key: value for key, value in changes.items() if key != "kinds"}
        for title, changes in instance.settings.scenarios.items()
    }
    settings = replace(instance.settings, kinds={}, days=days, scenarios=scenarios)
    frames = _frames_of_part(instance, "kind", name, week.includes)
    return replace(instance, settings=settings, _frames=frames, _cut_from=week)


def _one_season(instance: Instance, name: str) -> Instance:
    def as_a_week(values: Mapping[str, Any]) -> dict[str, Any]:
        shifts = values.get("vans", {}).get("shifts")
        own = shifts and (shifts_in_season(shifts, name) or {DAY_SHIFT: 0})  # none, by choice
        return merged(values, {"seasons": None} | ({"vans": {"shifts": own}} if own else {}))

    year = Year(instance.settings.seasons, only=name)
    values = as_a_week(instance.settings.to_dict())
    values["scenarios"] = {title: as_a_week(s) for title, s in instance.settings.scenarios.items()}
    frames = _frames_of_part(instance, "season", name, year.includes)
    settings = checked_settings(values, "settings", [])
    return replace(instance, settings=settings, _frames=frames, _season_of=year)


def _frames_of_part(
    instance: Instance, label: str, name: str, includes: Callable[[Ints], Mask]
) -> dict[str, pd.DataFrame]:
    """A kind that no row of demand.csv applies to takes its rates from its observed days."""
    frames, demand, history = dict(instance._frames), instance.demand, instance.history
    if label in demand:
        own = demand[demand[label].isin(["", name])]
        frames["demand"] = own.drop(columns=label).reset_index(drop=True)
    if history is not None:
        is_own = includes(day_numbers(history["day"].cat.categories))
        frames["history"] = history_on(history, is_own)
    is_last_cut = label == "kind" or not instance.settings.kinds
    if is_last_cut and frames["demand"].empty and len(frames.get("history", ())):
        rates = observed_demand(Instance(instance.settings, frames | {"demand": demand}))
        frames["demand"] = with_station_ids(rates, instance.ids)
    return frames


def observed_demand(instance: Instance, days: Mask | None = None) -> pd.DataFrame:
    """The rows of demand.csv, by station number, that history.csv or some of its days give."""
    assert instance.history is not None
    trips, horizon = ObservedTrips.of(instance.history), instance.settings.horizon_min
    trips = trips if days is None else trips.on_days(days)
    was_open = open_days(trips.ends_per_day(len(instance.ids)))
    was_open = days_of_a_season(was_open) if instance._season_of else was_open
    return mean_day(trips, was_open, usual_interval(instance.demand, horizon), horizon)


def refuse_faults(
    settings: Settings,
    frames: Mapping[str, pd.DataFrame],
    account: Mapping[str, Any],
    name: str,
    problems: list[str],
) -> None:
    """Raise the `problems` found so far, along with those between the settings and the tables."""
    if frames:
        check_against_tables(settings, frames, account, name, problems)
    if problems:
        raise InputError(dict.fromkeys(problems))


def warn_of_idle_stations(instance: Instance, among: Collection[str]) -> None:
    """Name the stations that would get no vehicles, or whose scale would do nothing."""
    settings, stations, demand = instance.settings, instance.stations, instance.demand
    ids, is_new = stations["station"], stations["like"] != ""
    ends = demand.loc[demand["trips"] > 0, ["origin", "destination"]]
    in_use = {*ends["origin"].unique(), *ends["destination"].unique()}
    has_demand = ids.isin(in_use) | stations["like"].isin(in_use)
    is_meant = ids.isin(among) & ~ids.isin([*settings.closed, settings.vans.depot])
    if len(idle := ids[is_meant & ~has_demand]):
        unless = " but for the trips of a closed station nearby" if settings.closed else ""
        warn(
            f"No demand at {some(idle)}, so a design puts no vehicles there{unless}. To give a "
            "new station some, name an existing station as its `like`, with a `scale`."
        )
    if len(unscaled := ids[is_meant & ~is_new & stations["scale"].notna()]):
        warn(f"The scale of {some(unscaled)} is not used: it only counts beside a `like`.")


def configured(instance: Instance, **options: object) -> Instance:
    """The instance with these settings, but for those that are None."""
    given = {key: value for key, value in options.items() if value is not None}
    return instance.replace(**given) if given else instance


def with_vans(instance: Instance, vans: object, shifts: AnyShifts | None = None) -> Instance:
    """The instance with so many vans on one day shift, or with other shifts; else with its own."""
    if shifts is not None:
        if vans is not None:
            raise InputError("--vans and --shifts both say when vans work. Give one of them.")
        staffed, year = read_shifts(shifts, instance._week), instance._season_of
        if year and year.only:
            require_valid("vans", {"shifts": staffed})
            staffed = shifts_in_season(staffed, year.only)
        return instance.replace(vans={"shifts": staffed})
    if vans is None:
        return instance
    if not whole(0, MAX_VANS).test(vans):
        raise InputError(f"--vans is {vans}. Give a whole number from 0 to {MAX_VANS:,}.")
    return instance.replace(vans={"shifts": {DAY_SHIFT: vans}})
