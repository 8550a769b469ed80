"""Declare the settings of instance.toml.

A setting is one field below, with its type, allowed values and default. Its class is its section.
Reading, checking, scenarios and writing all follow from that line.
"""

import datetime
import zoneinfo
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from types import UnionType
from typing import Annotated, Any, NamedTuple

from fleetopt.core.errors import InputError
from fleetopt.core.words import did_you_mean, printable, quoted
from fleetopt.instance.allowed import (
    STATION_ID,
    SWITCH,
    TEXT,
    Allowed,
    is_list,
    is_number,
    number,
    one_of,
    whole,
)
from fleetopt.instance.roster import Shifts, Slot, names_days
from fleetopt.instance.week import WEEKDAYS_OF, Kinds, tidied_kinds
from fleetopt.instance.year import Seasons

FORMATS = (1, 2, 3)
MODELS = ("poisson", "observed")
MAX_COST = 1e9
MAX_SUM = 1e15
MAX_STATION_DOCKS = 1_000_000
MAX_VANS = 1000
MAX_CAPACITY = 1000
DAY_SHIFT = "6-21"
LABEL_COLUMNS = ("zone", "charging")  # of stations.csv, which keeps them as text
_ALWAYS_WRITTEN = ("name", "horizon_min", "budget", "model")
_FORMAT_2, _FORMAT_3 = 2, 3  # each marks a setting that earlier formats do not have


def is_timezone(name: Any) -> bool:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        return False
    return True


def _is_shift(text: Any, vans: Any) -> bool:
    return TEXT.test(text) and Slot.parse(text) is not None and whole(0, MAX_VANS).test(vans)


def _is_kind(name: Any, days: Any) -> bool:
    is_named = TEXT.test(name) and name != "" and name == name.strip()
    return (
        is_named and is_list(days, lambda day: isinstance(day, str | datetime.date)) and bool(days)
    )


def _price(*more: str) -> Allowed:
    keys = {"buy": _COST, "years": number(0.01, 1000), **dict.fromkeys(("upkeep", *more), _COST)}
    words = f"{_COST.words}, or a table of {', '.join(keys)}"
    return Allowed(words, _COST.test, lambda v: v if isinstance(v, Mapping) else float(v), keys)


_COST = replace(number(0, MAX_COST), convert=float)
_SUM = replace(number(0, MAX_SUM), convert=float)
_CURRENCY = Allowed('a name in quotes, such as "USD"', lambda v: TEXT.test(v) and bool(v.strip()))
_COUNT = whole(0, 10**12)
_FACTOR = Allowed("a number of 0 or more", lambda v: is_number(v) and v >= 0)
_TIMEZONE = Allowed('a time zone such as "Europe/Oslo"', is_timezone)
_PROBABILITY = Allowed(
    "a probability from 1e-12 to below 1, such as 0.01 for 1%",
    lambda v: is_number(v) and 1e-12 <= v < 1,
)
_SHARE = Allowed(
    "a share above 0 and below 1, such as 0.95 for 95% of riders",
    lambda v: is_number(v) and 0 < v < 1,
)
_PART = Allowed("a share from 0 to 1, such as 0.5", number(0, 1).test, float)
_TYPES = Allowed(
    'a table with "electric" or "classic" for each name, such as { Cosmo = "electric" }',
    lambda v: (
        isinstance(v, Mapping) and all(kind in ("electric", "classic") for kind in v.values())
    ),
)
_STATION_IDS = Allowed(
    'a list of station ids in quotes, such as ["7", "12"]',
    lambda v: is_list(v, TEXT.test),
    tuple,
)
_SHIFTS = Allowed(
    f"two different hours from 0 to 24, perhaps after days, each with 0 to {MAX_VANS:,} vans, such "
    'as { "6-21" = 2, "mon-fri 22-6" = 1 }',
    lambda v: isinstance(v, Mapping) and all(_is_shift(*shift) for shift in v.items()),
    lambda shifts: {hours: int(vans) for hours, vans in shifts.items()},
)
_SHIFT_HOURS = Allowed(
    "a list of hours from 0.5 to 24, such as [4, 8]",
    lambda v: is_list(v, number(0.5, 24).test) and len(v) > 0,
    tuple,
)
_HOURS = Allowed(
    'two different hours from 0 to 24, such as "6-22"', lambda v: _is_shift(v, 0) and " " not in v
)
_KINDS = Allowed(
    'a table with each kind\'s weekdays and dates, such as weekend = ["sat", "sun", "2016-07-04"]',
    lambda v: isinstance(v, Mapping) and all(_is_kind(*kind) for kind in v.items()),
    tidied_kinds,
)
_SEASONS = Allowed(
    'a table with each season\'s start, such as winter = "12-05"',
    lambda v: isinstance(v, Mapping) and all(map(TEXT.test, v)),
)
_NAMED_STATIONS = replace(_STATION_IDS, words='a list of ids or names in quotes, such as ["7"]')
_ZONES = Allowed(
    "a table for each zone, such as [zones.east]",
    lambda v: False,
    of_each={"stations": _NAMED_STATIONS, "min_served": _SHARE},
)


def _section(hint: Any) -> type | None:
    """None for a plain setting. A section that may be None counts even when it is empty."""
    kind = hint.__args__[0] if isinstance(hint, UnionType) else hint
    return kind if isinstance(kind, type) else None


def _first_format(hint: Any) -> int:
    """The first that has a setting, or any of a section."""
    if section := _section(hint):
        return min(map(_first_format, section.__annotations__.values()))
    return max(getattr(hint, "__metadata__", ())[1:], default=1)


class _Section:
    """Saved sweeps hold digests of the `repr`, so it shows a later setting only if that is used."""

    def _later_settings(self) -> dict[str, bool]:
        """Those that format 1 lacks, and whether each is in use."""
        default, hints = type(self)(), type(self).__annotations__
        later = [key for key in hints if _first_format(hints[key]) > 1]
        return {key: getattr(self, key) != getattr(default, key) for key in later}

    def __repr__(self) -> str:
        is_shown = self._later_settings()
        keys = [each.name for each in fields(self) if is_shown.get(each.name, True)]  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(f'{k}={getattr(self, k)!r}' for k in keys)})"


class Price(NamedTuple):
    """Of one vehicle or dock."""

    yearly: float
    buy: float | None = None  # not known where only the whole cost a year is given
    move: float = 0.0
    site: float = 0.0  # once, at a station whose docks change
    years: float = 1.0
    upkeep: float = 0.0  # the part of `yearly` that a vehicle in store does not cost

    @classmethod
    def of(cls, given: float | Mapping[str, float]) -> "Price":
        if not isinstance(given, Mapping):
            return cls(given)
        years, upkeep = given.get("years", 1), given.get("upkeep", 0)
        move, site = given.get("move", 0.0), given.get("site", 0.0)
        return cls(
            given.get("buy", 0) / years + upkeep, given.get("buy"), move, site, years, upkeep
        )

    def mixed(self, other: "Price", share: float) -> "Price":
        """Of the mean vehicle, where that share of them has the other price."""

        def mean(key: str) -> float:
            return (1 - share) * getattr(self, key) + share * getattr(other, key)

        if self.buy is None or other.buy is None:
            return Price(mean("yearly"), upkeep=mean("upkeep"))
        years = mean("buy") / mean("depreciation") if mean("buy") else self.years
        return Price(mean("yearly"), mean("buy"), years=years, upkeep=mean("upkeep"))

    @property
    def depreciation(self) -> float:
        return (self.buy or 0) / self.years

    @property
    def yearly_move(self) -> float:
        return self.move / self.years

    @property
    def yearly_site(self) -> float:
        return self.site / self.years


@dataclass(frozen=True, repr=False)
class Costs(_Section):
    vehicle: Annotated[Any, _price()] = 1.0  # a number or a table; `Price.of` reads both
    dock: Annotated[Any, _price("move", "site")] = 1.0
    add_dock: Annotated[float, _COST] = 0.0  # besides `dock`, for each one above today's
    remove_dock: Annotated[float, _COST] = 0.0
    currency: Annotated[str | None, _CURRENCY, _FORMAT_2] = None  # makes costs money a year
    van_hour: Annotated[float, _COST, _FORMAT_2] = 0.0
    van: Annotated[float, _COST, _FORMAT_2] = 0.0  # for each of the most that work at once
    weeks: Annotated[float, number(1, 53), _FORMAT_2] = 52  # open, where there are no seasons
    example: Annotated[bool, SWITCH, _FORMAT_2] = False  # results then say so
    owned: Annotated[str, one_of(("paid", "replaced")), _FORMAT_3] = "replaced"
    rider: Annotated[float | None, _COST, _FORMAT_3] = None  # what one who is served is worth
    ebike: Annotated[Any, _price(), _FORMAT_3] = None  # by default, that of a vehicle
    swap: Annotated[float | None, _COST, _FORMAT_3] = None  # of one battery
    charging: Annotated[Any, _price(), _FORMAT_3] = None  # of one station


@dataclass(frozen=True, repr=False)
class Limits(_Section):
    max_vehicles: Annotated[int | None, _COUNT] = None
    max_docks: Annotated[int | None, _COUNT] = None
    max_docks_moved: Annotated[int | None, _COUNT] = None
    dock_module: Annotated[int, whole(1, 1000)] = 1  # docks change by multiples of this
    keep_docks: Annotated[bool, SWITCH] = False
    max_cost: Annotated[float | None, _SUM, _FORMAT_2] = None
    max_investment: Annotated[float | None, _SUM, _FORMAT_2] = None
    min_docks: Annotated[int | None, whole(0, MAX_STATION_DOCKS), _FORMAT_3] = None
    max_sites: Annotated[int | None, _COUNT, _FORMAT_3] = None  # stations whose docks change
    min_served: Annotated[float | None, _SHARE, _FORMAT_3] = None  # at each station
    max_new_charging: Annotated[int | None, _COUNT, _FORMAT_3] = None  # stations to wire


@dataclass(frozen=True, repr=False)
class Outages(_Section):
    longer_than_min: Annotated[float, number(0, 366 * 1440), _FORMAT_3] = 60
    hours: Annotated[str, _HOURS, _FORMAT_3] = "6-22"
    within_m: Annotated[float, number(0, 100_000), _FORMAT_3] = 0  # all so near must be out too


@dataclass(frozen=True, repr=False)
class EBikes(_Section):
    share: Annotated[float | None, _PART, _FORMAT_3] = None  # of the fleet; or else of the trips
    riding_min: Annotated[float, number(1, 1e9), _FORMAT_3] = 250  # on a full battery
    flat: Annotated[float, _PART, _FORMAT_3] = 0.15  # below this charge it cannot be rented
    swap_wait_min: Annotated[float, number(0, 1e9), _FORMAT_3] = 360
    charge_min: Annotated[float, number(0, 1e9), _FORMAT_3] = 240  # from empty
    types: Annotated[Mapping[str, str], _TYPES, _FORMAT_3] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Riders(_Section):
    switch: Annotated[float, _PART, _FORMAT_3] = 1.0  # who take the other type, if theirs is out
    walk_m: Annotated[float, number(0, 10_000), _FORMAT_3] = 0  # so far, nobody tries a neighbour


@dataclass(frozen=True, repr=False)
class Vans(_Section):
    shifts: Annotated[Shifts, _SHIFTS] = field(default_factory=dict)
    depot: Annotated[str | None, STATION_ID] = None
    capacity: Annotated[int, whole(1, MAX_CAPACITY)] = 20
    spares: Annotated[int, whole(0, MAX_STATION_DOCKS)] = 0
    speed_kmh: Annotated[float, number(1, 200)] = 18.0
    stop_min: Annotated[float, number(0, 1440)] = 5.0
    handling_min: Annotated[float, number(0, 1440)] = 0.5  # for each vehicle
    shift_hours: Annotated[tuple[float, ...], _SHIFT_HOURS, _FORMAT_2] = (4, 8)  # to choose from
    hours: Annotated[str | None, _HOURS, _FORMAT_2] = None  # in which chosen shifts must lie


@dataclass(frozen=True, repr=False)
class SearchParams(_Section):
    effort: Annotated[float, number(0.1, 1000), _FORMAT_2] = 1.0  # a factor on its patience
    seed: Annotated[int, whole(0, 2**32), _FORMAT_2] = 0


@dataclass(frozen=True, repr=False)
class Settings(_Section):
    name: Annotated[str, TEXT] = "Unnamed system"
    horizon_min: Annotated[float, number(1e-6, 366 * 1440)] = 1440
    budget: Annotated[float, _PROBABILITY] = 0.01  # of any failure within the horizon
    model: Annotated[str, one_of(MODELS)] = "poisson"
    days: Annotated[str | None, one_of(WEEKDAYS_OF)] = None
    timezone: Annotated[str | None, _TIMEZONE] = None
    demand_scale: Annotated[float, _FACTOR] = 1.0
    closed: Annotated[tuple[str, ...], _STATION_IDS] = ()
    costs: Costs = Costs()
    limits: Limits = Limits()
    scenarios: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    service: Annotated[float | None, _SHARE] = None  # of riders to serve
    fleet: Annotated[int | None, _COUNT] = None  # today's vehicles
    vans: Vans = field(default_factory=Vans)
    kinds: Annotated[Kinds, _KINDS, _FORMAT_2] = field(default_factory=dict)
    carry_over: Annotated[bool | None, SWITCH, _FORMAT_2] = None  # by default, where kinds are
    search: SearchParams = SearchParams()
    zones: Annotated[Mapping[str, Any], _ZONES, _FORMAT_3] = field(default_factory=dict)
    outages: Outages = Outages()
    seasons: Annotated[Seasons, _SEASONS, _FORMAT_3] = field(default_factory=dict)
    ebikes: EBikes | None = None
    riders: Riders | None = None

    @property
    def has_ebikes(self) -> bool:
        """Here, or in a scenario."""
        return bool(self.ebikes) or any("ebikes" in each for each in self.scenarios.values())

    @property
    def pays_for_swaps(self) -> bool:
        return self.ebikes is not None and self.costs.swap is not None

    @property
    def second_choice(self) -> Riders:
        """The defaults hold without `[riders]` too."""
        return self.riders or Riders()

    @property
    def has_floors(self) -> bool:
        return bool(self.limits.min_served) or any("min_served" in z for z in self.zones.values())

    def to_dict(self) -> dict[str, Any]:
        """As in instance.toml, without the optional keys that are at their default."""
        default, hints = asdict(Settings()), Settings.__annotations__
        values: dict[str, Any] = {}
        for key, value in asdict(self).items():
            if value == default[key] and key not in _ALWAYS_WRITTEN:
                continue
            if isinstance(value, dict):
                usual = asdict(section()) if (section := _section(hints[key])) else {}
                value = {k: _listed(v) for k, v in value.items() if v != usual.get(k)}
            values[key] = _listed(value)
        return {"format": max(map(_format_of, (values, *self.scenarios.values()))), **values}


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _format_of(values: Mapping[str, Any], section: type = Settings) -> int:
    """The first that can hold these values."""
    formats = [1]
    for key, value in values.items():
        hint = section.__annotations__.get(key)
        inner = _section(hint)
        formats.append(_format_of(value, inner) if inner else _first_format(hint))
        if isinstance(hint, UnionType):
            formats.append(_first_format(hint))
        if key == "shifts" and names_days(value):
            formats.append(_FORMAT_2)
        if key == "dock" and isinstance(value, Mapping) and "site" in value:
            formats.append(_FORMAT_3)
        if key == "stations" and any(cells.keys() & LABEL_COLUMNS for cells in value.values()):
            formats.append(_FORMAT_3)
    return max(formats)


def allowed_in(section: type) -> dict[str, Any]:
    """The `Allowed` of each setting in a section, and a dict of them for each inner section."""
    return {
        key: allowed_in(inner) if (inner := _section(kind)) else kind.__metadata__[0]
        for key, kind in section.__annotations__.items()
        if key != "scenarios"
    }


def valid_values(
    values: Mapping[str, Any], allowed: Mapping[str, Any], where: str, problems: list[str]
) -> dict[str, Any]:
    """Return the valid values, and add the others to `problems`.

    `allowed` holds an `Allowed` for each key, and a dict like itself for each section.
    """
    valid = {}
    for key, value in values.items():
        rule, place = allowed.get(key), where + printable(key)
        if isinstance(rule, Allowed) and isinstance(value, Mapping):
            rule = dict.fromkeys(value, rule.of_each) if rule.of_each else rule.or_table or rule
        if rule is None:
            sections = {name: keys for name, keys in allowed.items() if isinstance(keys, dict)}
            known = [*allowed, *(f"{name}.{key}" for name in sections for key in sections[name])]
            hint = did_you_mean(key, known) or f" Known are: {', '.join(allowed)}."
            problems.append(f"{place} is not a setting.{hint}")
        elif isinstance(rule, dict) and isinstance(value, Mapping):
            valid[key] = valid_values(value, rule, place + ".", problems)
        elif isinstance(rule, dict):
            problems.append(f"{place} is {quoted(value)}. Write it as a table, under [{key}].")
        elif rule.test(value):
            valid[key] = value.item() if hasattr(value, "item") else value  # from numpy's numbers
        else:
            is_quoted = isinstance(value, str) and any(map(rule.test, (0.5, 1, True)))
            hint = ", without quotes" if is_quoted else ""
            problems.append(f"{place} is {quoted(value)}. It must be {rule.words}{hint}.")
    return valid


def filled_in(section: type, valid: Mapping[str, Any]) -> Any:
    """The section with these valid values, each in its setting's type."""
    typed = {}
    for key, value in valid.items():
        kind = section.__annotations__[key]
        inner = _section(kind)
        typed[key] = filled_in(inner, value) if inner else kind.__metadata__[0].convert(value)
    return section(**typed)


def require_valid(key: str, value: Any) -> None:
    """Check one setting that arrives as an argument."""
    problems: list[str] = []
    valid_values({key: value}, allowed_in(Settings), "", problems)
    if problems:
        raise InputError(problems)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Apply changes key by key, also inside sections. None puts a key back to its default."""
    result = dict(base)
    for key, value in changes.items():
        if is_dataclass(value) and not isinstance(value, type):
            value = asdict(value)
        if value is None:
            result.pop(key, None)
        elif isinstance(value, Mapping) and key != "shifts":  # old and new shifts would add up
            inner = result.get(key)
            result[key] = merged(inner if isinstance(inner, Mapping) else {}, value)
        else:
            result[key] = value
    return result
