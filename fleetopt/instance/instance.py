"""Hold a checked system: its tables, and the settings to plan it under."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, did_you_mean, quoted, some
from fleetopt.files.reading import Sheet
from fleetopt.instance.setting_checks import (
    changed_stations,
    check_against_tables,
    checked_settings,
)
from fleetopt.instance.settings import DAY_SHIFT, MAX_VANS, Settings, merged
from fleetopt.instance.tables import TABLES, checked_tables


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked system that never changes. Get one from `read_instance`, `fit` or `from_frames`.

    Its tables are handed out as copies; `replace` takes an edited one back.
    """

    settings: Settings
    _frames: Mapping[str, pd.DataFrame]
    account: Mapping[str, Any] = field(default_factory=dict)
    """What `fit` read, dropped and noticed; empty for an instance that was not fitted."""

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
        refuse_faults(settings, frames, "settings", problems)
        return Instance(settings, frames, self.account)

    def scenario(self, name: str | None) -> "Instance":
        """The instance under one of its named scenarios; itself for None."""
        if name is None:
            return self
        known = self.settings.scenarios
        if name not in known:
            listed = f" It has {some(known, 10)}." if known else " Add [scenarios.NAME] to it."
            hint = did_you_mean(name, known) or listed
            raise InputError(f"instance.toml has no scenario {quoted(name)}.{hint}")
        changes = known[name]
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

    def __repr__(self) -> str:
        return f"<Instance {quoted(self.settings.name)}, {counted(len(self.ids), 'station')}>"


def refuse_faults(
    settings: Settings, frames: Mapping[str, pd.DataFrame], name: str, problems: list[str]
) -> None:
    """Raise the `problems` found so far, along with those between the settings and the tables."""
    if frames:
        check_against_tables(settings, frames, name, problems)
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


def with_vans(instance: Instance, vans: int | None) -> Instance:
    """The instance with so many vans on one day shift; with its own shifts for None."""
    if vans is None:
        return instance
    if not 0 <= vans <= MAX_VANS or vans != int(vans):
        raise InputError(f"--vans is {vans}. Give a whole number from 0 to {MAX_VANS:,}.")
    return instance.replace(vans={"shifts": {DAY_SHIFT: vans}})
