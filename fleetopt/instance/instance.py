"""A sharing system: stations, demand, and the settings to plan it under."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, did_you_mean, quoted, some
from fleetopt.files.reading import Sheet
from fleetopt.instance import checks
from fleetopt.instance.cross_checks import check_together, point_out_idle, with_changes
from fleetopt.instance.settings import DAY_SHIFT, MAX_VANS, Settings, checked_settings, merged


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
        frames = {key: changes.pop(key) for key in checks.COLUMNS if key in changes}
        values = merged(self.settings.to_dict(), changes)
        if not frames:
            problems: list[str] = []
            settings = checked_settings(values, "settings", problems)
            check_together(settings, self._frames, "settings", problems)
            if problems:
                raise InputError(problems)
            return Instance(settings, self._frames, self.account)
        given = {k: v for k, v in {**self._frames, **frames}.items() if v is not None}
        sheets = {key: Sheet(key, pd.DataFrame(frame)) for key, frame in given.items()}
        return checked_instance(values, "settings", sheets, [], self.account)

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
        stations = with_changes(self.stations, changes["stations"])
        scenario = self.replace(scenarios=None, **{**changes, "stations": stations})
        point_out_idle(scenario.settings, scenario.stations, scenario.demand, changes["stations"])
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


def checked_instance(
    values: Mapping[str, Any],
    name: str,
    sheets: Mapping[str, Sheet],
    problems: list[str],
    account: Mapping[str, Any],
) -> Instance:
    """Check everything, and raise all faults at once, along with the `problems` found before."""
    settings = checked_settings(values, name, problems)
    frames: dict[str, Any] = {}
    if not problems and not {"stations", "demand"} <= sheets.keys():
        problems.append("An instance needs both stations and demand.")
    if "stations" in sheets:
        frames["stations"] = checks.check_stations(sheets["stations"], problems)
    if frames.get("stations") is not None:
        ids, times = pd.Index(frames["stations"]["station"]).rename(None), None
        if "travel_times" in sheets:
            times = checks.check_travel_times(sheets["travel_times"], ids, problems)
            frames["travel_times"] = times
        if "driving_times" in sheets:
            driving = checks.check_travel_times(sheets["driving_times"], ids, problems)
            frames["driving_times"] = driving
        if "demand" in sheets:
            frames["demand"] = checks.check_demand(sheets["demand"], ids, times, problems)
        if "rebalancing" in sheets:
            plan = checks.check_rebalancing(sheets["rebalancing"], ids, times, problems)
            frames["rebalancing"] = plan
        if "history" in sheets:
            frames["history"] = checks.check_history(sheets["history"], ids, problems)
        check_together(settings, frames, name, problems)
    if problems:
        raise InputError(dict.fromkeys(problems))
    return Instance(settings, frames, account)


def configured(instance: Instance, **options: object) -> Instance:
    """The instance under those options that were given."""
    given = {key: value for key, value in options.items() if value is not None}
    return instance.replace(**given) if given else instance


def with_vans(instance: Instance, vans: int | None) -> Instance:
    """The instance with so many vans on one day shift; with its own shifts for None."""
    if vans is None:
        return instance
    if not 0 <= vans <= MAX_VANS or vans != int(vans):
        raise InputError(f"--vans is {vans}. Give a whole number from 0 to {MAX_VANS:,}.")
    return instance.replace(vans={"shifts": {DAY_SHIFT: vans}})
