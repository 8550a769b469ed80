"""Declare the settings of instance.toml.

A setting is one field below, with its type, allowed values and default. Its class is its section.
Reading, checking, scenarios and writing all follow from that line.
"""

import math
import numbers
import zoneinfo
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass, field, is_dataclass, replace
from typing import Annotated, Any

from fleetopt.core.errors import InputError
from fleetopt.core.hours import parse_hours
from fleetopt.core.words import did_you_mean, printable, quoted

FORMAT = 1
MODELS = ("poisson", "observed")
WEEKDAYS_OF = {"weekdays": (0, 1, 2, 3, 4), "weekends": (5, 6), "all": (0, 1, 2, 3, 4, 5, 6)}
MAX_COST = 1e9
MAX_STATION_DOCKS = 1_000_000
MAX_VANS = 1000
DAY_SHIFT = "6-21"
_ALWAYS_WRITTEN = ("name", "horizon_min", "budget", "model")


@dataclass(frozen=True)
class Allowed:
    words: str  # they complete "It must be ..."
    test: Callable[[Any], bool]
    convert: Callable[[Any], Any] = lambda value: value


def is_number(value: Any) -> bool:
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_real and bool(-math.inf < value < math.inf)


def number(low: float, high: float) -> Allowed:
    return Allowed(
        f"a number from {low:g} to {high:g}", lambda v: is_number(v) and low <= v <= high
    )


def whole(low: float, high: float) -> Allowed:
    words = f"a whole number from {low} to {high:,}"
    return Allowed(words, lambda v: number(low, high).test(v) and v == int(v), int)


def _one_of(choices: Collection[str]) -> Allowed:
    return Allowed(" or ".join(map(quoted, choices)), lambda v: TEXT.test(v) and v in choices)


def _is_timezone(name: Any) -> bool:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        return False
    return True


def _is_shift(hours: Any, vans: Any) -> bool:
    span = parse_hours(hours) if isinstance(hours, str) else None
    is_span = span is not None and span[0] < 24 and span[1] <= 24 and span[0] != span[1]
    return is_span and whole(0, MAX_VANS).test(vans)


TEXT = Allowed("a text in quotes", lambda v: isinstance(v, str))
STATION_ID = Allowed('a station id in quotes, such as "22"', TEXT.test)
_COST = replace(number(0, MAX_COST), convert=float)
_COUNT = whole(0, 10**12)
_FACTOR = Allowed("a number of 0 or more", lambda v: is_number(v) and v >= 0)
_SWITCH = Allowed("true or false", lambda v: isinstance(v, bool))
_TIMEZONE = Allowed('a time zone such as "Europe/Oslo"', _is_timezone)
_PROBABILITY = Allowed(
    "a probability from 1e-12 to below 1, such as 0.01 for 1%",
    lambda v: is_number(v) and 1e-12 <= v < 1,
)
_SHARE = Allowed(
    "a share above 0 and below 1, such as 0.95 for 95% of riders",
    lambda v: is_number(v) and 0 < v < 1,
)
_STATION_IDS = Allowed(
    'a list of station ids in quotes, such as ["7", "12"]',
    lambda v: isinstance(v, list | tuple) and all(map(TEXT.test, v)),
    tuple,
)
_SHIFTS = Allowed(
    f"two different hours from 0 to 24, each with 0 to {MAX_VANS:,} vans, such as "
    '{ "6-21" = 2, "22-6" = 1 }',
    lambda v: isinstance(v, Mapping) and all(_is_shift(*shift) for shift in v.items()),
    lambda shifts: {hours: int(vans) for hours, vans in shifts.items()},
)


@dataclass(frozen=True)
class Costs:
    vehicle: Annotated[float, _COST] = 1.0
    dock: Annotated[float, _COST] = 1.0
    add_dock: Annotated[float, _COST] = 0.0  # besides `dock`, for each one above today's
    remove_dock: Annotated[float, _COST] = 0.0


@dataclass(frozen=True)
class Limits:
    max_vehicles: Annotated[int | None, _COUNT] = None
    max_docks: Annotated[int | None, _COUNT] = None
    max_docks_moved: Annotated[int | None, _COUNT] = None
    dock_module: Annotated[int, whole(1, 1000)] = 1  # docks change by multiples of this
    keep_docks: Annotated[bool, _SWITCH] = False


@dataclass(frozen=True)
class Vans:
    shifts: Annotated[Mapping[str, int], _SHIFTS] = field(default_factory=dict)  # hours: vans
    depot: Annotated[str | None, STATION_ID] = None
    capacity: Annotated[int, whole(1, 1000)] = 20
    spares: Annotated[int, whole(0, MAX_STATION_DOCKS)] = 0
    speed_kmh: Annotated[float, number(1, 200)] = 18.0
    stop_min: Annotated[float, number(0, 1440)] = 5.0
    handling_min: Annotated[float, number(0, 1440)] = 0.5  # for each vehicle


@dataclass(frozen=True)
class Settings:
    """Saved sweeps hold digests of the `repr`, so a change of fields has their rows solved anew."""

    name: Annotated[str, TEXT] = "Unnamed system"
    horizon_min: Annotated[float, number(1e-6, 366 * 1440)] = 1440
    budget: Annotated[float, _PROBABILITY] = 0.01  # of any failure within the horizon
    model: Annotated[str, _one_of(MODELS)] = "poisson"
    days: Annotated[str | None, _one_of(WEEKDAYS_OF)] = None
    timezone: Annotated[str | None, _TIMEZONE] = None
    demand_scale: Annotated[float, _FACTOR] = 1.0
    closed: Annotated[tuple[str, ...], _STATION_IDS] = ()
    costs: Costs = Costs()
    limits: Limits = Limits()
    scenarios: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    service: Annotated[float | None, _SHARE] = None  # of riders to serve
    fleet: Annotated[int | None, _COUNT] = None  # today's vehicles
    vans: Vans = field(default_factory=Vans)

    def to_dict(self) -> dict[str, Any]:
        """As in instance.toml, without the optional keys that are at their default."""
        default = asdict(Settings())
        values: dict[str, Any] = {"format": FORMAT}
        for key, value in asdict(self).items():
            if value == default[key] and key not in _ALWAYS_WRITTEN:
                continue
            if isinstance(value, dict):
                value = {k: v for k, v in value.items() if v != default[key].get(k)}
            values[key] = list(value) if isinstance(value, tuple) else value
        return values


def allowed_in(section: type) -> dict[str, Any]:
    """The `Allowed` of each setting in a section, and a dict of them for each inner section."""
    return {
        key: allowed_in(kind) if isinstance(kind, type) else kind.__metadata__[0]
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
        is_section = isinstance(kind, type)
        typed[key] = filled_in(kind, value) if is_section else kind.__metadata__[0].convert(value)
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
