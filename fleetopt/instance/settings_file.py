"""Read a file of settings that is given beside trips or logs, and apply it to their stations."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import tomli_w

from fleetopt.core.errors import InputError
from fleetopt.core.progress import alert
from fleetopt.core.words import printable, quoted
from fleetopt.files.sources import StrPath
from fleetopt.files.toml import read_toml
from fleetopt.instance.costs_file import AnyCosts, read_costs
from fleetopt.instance.folder import GIVEN_SETTINGS_FILE
from fleetopt.instance.instance import Instance, warn_of_idle_stations
from fleetopt.instance.setting_checks import changed_stations, checked_cells, checked_settings
from fleetopt.instance.settings import Settings, merged
from fleetopt.instance.zones import rows_named, spellings, zone_members


@dataclass(frozen=True)
class GivenSettings:
    """Any of instance.toml's, and under `stations` some cells of stations.csv."""

    values: Mapping[str, Any] = field(default_factory=dict)
    name: str = "settings"
    files: Mapping[str, bytes] = field(default_factory=dict)  # a copy, for a folder's next fit

    def checked(self) -> Settings:
        """With defaults for those that are not given."""
        problems: list[str] = []
        checked_cells(self.values.get("stations", {}), f"{self.name}: stations", problems)
        settings = checked_settings(merged(self.values, {"stations": None}), self.name, problems)
        if problems:
            raise InputError(problems)
        return settings

    def overridden(self, costs: AnyCosts | None = None, **flags: Any) -> "GivenSettings":
        """By the flags that were given, key by key."""
        values = dict(self.values)
        if costs is not None:
            flags["costs"] = read_costs(costs, self.checked().has_ebikes)
            own = values.get("costs", {})
            if own.get("currency") not in (None, flags["costs"].get("currency")):
                alert(f"{self.name}: its prices in {quoted(own['currency'])} give way to --costs.")
                values["costs"] = {"owned": own["owned"]} if "owned" in own else {}
        given = {key: value for key, value in flags.items() if value is not None}
        return replace(self, values=merged(values, given))

    def with_cells(self, stations: pd.DataFrame) -> pd.DataFrame:
        """The stations with the cells that are given. Only a `like` adds a station."""
        cells, problems = self.values.get("stations", {}), list[str]()
        named = [text for text in cells if "like" not in cells[text]]
        rows = rows_named(named, stations, f"{self.name}: stations", problems)
        if problems:
            raise InputError(problems)
        by_id: dict[str, Any] = {}
        for text, own in cells.items():
            station = stations["station"].iloc[rows[text]] if text in rows else text
            by_id[station] = by_id.get(station, {}) | dict(own)
        return changed_stations(stations, by_id).reset_index(drop=True)

    def applied(self, instance: Instance) -> Instance:
        """To an instance that has been fitted, and so has its days already."""
        fitted = "stations", "format", "kinds", "seasons", "days"
        changes = merged(self.values, dict.fromkeys(fitted))
        if "stations" in self.values:
            changes["stations"] = self.with_cells(instance.stations)
        try:
            changed = instance.replace(**changes) if changes else instance
        except InputError as error:
            told = (p.removeprefix("settings: ") for p in error.problems)
            raise InputError(f"{self.name}: {problem}" for problem in told) from None
        warn_of_idle_stations(changed, changed.ids.difference(instance.ids))
        return changed

    def among(
        self, stations: pd.DataFrame, wider: pd.DataFrame
    ) -> tuple["GivenSettings", list[str]]:
        """Without the stations that only a wider table has, which are returned too."""
        cells, zones = self.values.get("stations", {}), self.values.get("zones", {})
        texts = [*cells, *(text for zone in zones.values() for text in zone.get("stations", ()))]
        spelt = spellings([t for t in texts if "like" not in cells.get(t, {})], stations, wider)
        values = merged(self.values, {"stations": None, "zones": None})
        if cells := {spelt.get(t, t): own for t, own in cells.items() if spelt.get(t, t)}:
            values["stations"] = cells
        in_column = zone_members({}, wider, []).keys() - zone_members({}, stations, []).keys()
        for name, zone in zones.items():
            named = [spelt.get(text, text) for text in zone.get("stations", ())]
            if any(named) or not (named or name in in_column):
                kept = {"stations": list(filter(None, named))} if named else {}
                values.setdefault("zones", {})[name] = {**zone, **kept}
        unused = set(wider["station"]) - set(stations["station"])
        if "closed" in values:
            values["closed"] = [station for station in values["closed"] if station not in unused]
        return replace(self, values=values), [text for text in spelt if not spelt[text]]

    def for_part(self, whole: Instance, part: Instance) -> "GivenSettings":
        """For a fit to fewer days, which may lack some of the stations that are named."""
        settings, given = whole.settings, self.among(part.stations, whole.stations)[0]
        depot = settings.vans.depot if settings.vans.depot in part.ids else None
        changes = {"scenarios": None, "vans": {"depot": depot}}
        return replace(given, values=merged(given.values, changes))


AnySettings: TypeAlias = GivenSettings | Mapping[str, Any] | StrPath


def read_settings(given: AnySettings | None, kept_in: StrPath | None = None) -> GivenSettings:
    """Without any, those that an earlier fit has kept in a folder."""
    if given is None and kept_in and (kept := Path(kept_in, GIVEN_SETTINGS_FILE)).is_file():
        alert(f"The settings are those of the last fit, in {printable(str(kept))}.")
        given = kept
    if isinstance(given, GivenSettings):
        return given
    if given is None or isinstance(given, Mapping):
        found, content = GivenSettings(merged({}, given or {})), None
    else:
        name, problems = printable(str(given)), list[str]()
        if not Path(given).is_file():
            raise InputError(f"{name}: there is no such file of settings. Give a TOML file.")
        found = GivenSettings(read_toml(Path(given), name, problems), name)
        content = Path(given).read_bytes()
        if problems:
            raise InputError(problems)
    found.checked()
    if not found.values:
        return found
    return replace(found, files={GIVEN_SETTINGS_FILE: content or _as_toml(found.values)})


def _as_toml(values: Mapping[str, Any]) -> bytes:
    plain = json.dumps(values, default=lambda v: v.item() if hasattr(v, "item") else str(v))
    return tomli_w.dumps(json.loads(plain)).encode()
