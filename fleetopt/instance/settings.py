"""The contents of instance.toml."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, is_dataclass
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.core.hours import parse_hours
from fleetopt.core.words import printable, quoted
from fleetopt.instance.allowed_values import Rule, is_number, number, one_of, valid_values, whole

FORMAT = 1
MODELS = ("poisson", "observed")
WEEKDAYS_OF = {"weekdays": (0, 1, 2, 3, 4), "weekends": (5, 6), "all": (0, 1, 2, 3, 4, 5, 6)}
MIN_BUDGET = 1e-12
MAX_HORIZON_MIN = 366 * 1440
MAX_COST = 1e9
MAX_STATION_DOCKS = 1_000_000
MAX_VANS = 1000
MAX_SCALE = 1000
DAY_SHIFT = "6-21"


@dataclass(frozen=True)
class Costs:
    vehicle: float = 1.0
    dock: float = 1.0
    add_dock: float = 0.0
    remove_dock: float = 0.0


@dataclass(frozen=True)
class Limits:
    max_vehicles: int | None = None
    max_docks: int | None = None
    max_docks_moved: int | None = None
    dock_module: int = 1
    keep_docks: bool = False


@dataclass(frozen=True)
class Vans:
    shifts: Mapping[str, int] = field(default_factory=dict)  # hours, and the vans at work in them
    depot: str | None = None
    capacity: int = 20
    spares: int = 0
    speed_kmh: float = 18.0
    stop_min: float = 5.0
    handling_min: float = 0.5


@dataclass(frozen=True)
class Settings:
    name: str = "Unnamed system"
    horizon_min: float = 1440
    budget: float = 0.01
    model: str = "poisson"
    days: str | None = None
    timezone: str | None = None
    demand_scale: float = 1.0
    closed: tuple[str, ...] = ()
    costs: Costs = Costs()
    limits: Limits = Limits()
    scenarios: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    service: float | None = None  # the share of riders to serve
    fleet: int | None = None  # today's vehicles
    vans: Vans = field(default_factory=Vans)

    def to_dict(self) -> dict[str, Any]:
        """As in instance.toml, without the optional keys that are at their default."""
        default = asdict(Settings())
        values: dict[str, Any] = {"format": FORMAT}
        for key, value in asdict(self).items():
            if key in ("costs", "limits", "vans"):
                value = {k: v for k, v in value.items() if v != default[key][k]}
                if value:
                    values[key] = value
            elif value != default[key] or key in ("name", "horizon_min", "budget", "model"):
                values[key] = list(value) if key == "closed" else value
        return values


def is_timezone(name: Any) -> bool:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        return False
    return True


def _is_shift(hours: Any, vans: Any) -> bool:
    span = parse_hours(hours) if isinstance(hours, str) else None
    is_span = span is not None and span[0] < 24 and span[1] <= 24 and span[0] != span[1]
    return is_span and whole(0, MAX_VANS)[0](vans)


_TEXT: Rule = (lambda v: isinstance(v, str), "a text in quotes")
_STATION_ID: Rule = (lambda v: isinstance(v, str), 'a station id in quotes, such as "22"')
_STATION_RULES: dict[str, Rule] = {
    "name": _TEXT,
    "lat": number(-90, 90),
    "lon": number(-180, 180),
    **dict.fromkeys(("docks", "min_docks", "max_docks", "vehicles"), whole(0, MAX_STATION_DOCKS)),
    "dock_cost": number(0, MAX_COST),
    "like": _STATION_ID,
    "scale": number(0, MAX_SCALE),
}
_RULES: dict[str, Any] = {
    "name": _TEXT,
    "horizon_min": number(1e-6, MAX_HORIZON_MIN),
    "budget": (
        lambda v: is_number(v) and MIN_BUDGET <= v < 1,
        f"a probability from {MIN_BUDGET:g} to below 1, such as 0.01 for 1%",
    ),
    "model": one_of(MODELS),
    "days": one_of(WEEKDAYS_OF),
    "timezone": (is_timezone, 'a time zone such as "Europe/Oslo"'),
    "demand_scale": (lambda v: is_number(v) and v >= 0, "a number of 0 or more"),
    "closed": (
        lambda v: isinstance(v, list | tuple) and all(isinstance(s, str) for s in v),
        'a list of station ids in quotes, such as ["7", "12"]',
    ),
    "costs": {key: number(0, MAX_COST) for key in asdict(Costs())},
    "limits": {
        "max_vehicles": whole(0, 10**12),
        "max_docks": whole(0, 10**12),
        "max_docks_moved": whole(0, 10**12),
        "dock_module": whole(1, 1000),
        "keep_docks": (lambda v: isinstance(v, bool), "true or false"),
    },
    "service": (
        lambda v: is_number(v) and 0 < v < 1,
        "a share above 0 and below 1, such as 0.95 for 95% of riders",
    ),
    "fleet": whole(0, 10**12),
    "vans": {
        "shifts": (
            lambda v: isinstance(v, Mapping) and all(_is_shift(*shift) for shift in v.items()),
            f"two different hours from 0 to 24, each with 0 to {MAX_VANS:,} vans, such as "
            '{ "6-21" = 2, "22-6" = 1 }',
        ),
        "depot": _STATION_ID,
        "capacity": whole(1, 1000),
        "spares": whole(0, MAX_STATION_DOCKS),
        "speed_kmh": number(1, 200),
        "stop_min": number(0, 1440),
        "handling_min": number(0, 1440),
    },
}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Apply changes key by key, also inside tables. None puts a key back to its default."""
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


def checked_settings(values: Mapping[str, Any], name: str, problems: list[str]) -> Settings:
    """The settings, with defaults in place of the faulty ones, which are added to `problems`."""
    values = dict(values)
    version = values.pop("format", FORMAT)
    if is_number(version) and version > FORMAT:
        raise InputError(
            f"{name}: format {version} is newer than this fleetopt reads (format {FORMAT}). "
            "Upgrade fleetopt."
        )
    if version != FORMAT or isinstance(version, bool):
        problems.append(f"{name}: format is {quoted(version)}. Write format = {FORMAT}.")
    scenarios = values.pop("scenarios", {})
    if not isinstance(scenarios, Mapping) or not all(
        isinstance(changes, Mapping) for changes in scenarios.values()
    ):
        problems.append(f"{name}: write each scenario as a table, under [scenarios.NAME].")
        scenarios = {}
    if values.pop("stations", None) is not None:
        problems.append(f"{name}: stations belong in stations.csv, or in a scenario.")
    good = valid_values(values, _RULES, f"{name}: ", problems)
    limits: dict[str, Any] = {
        key: value if isinstance(value, bool) else int(value)
        for key, value in good.pop("limits", {}).items()
    }
    fleet = good.pop("fleet", None)
    return Settings(
        fleet=None if fleet is None else int(fleet),
        vans=_vans(good.pop("vans", {})),
        costs=Costs(**{key: float(value) for key, value in good.pop("costs", {}).items()}),
        limits=Limits(**limits),
        closed=tuple(good.pop("closed", ())),
        scenarios={
            title: _scenario(changes, f"{name}: scenarios.{printable(title)}.", problems)
            for title, changes in scenarios.items()
        },
        **good,
    )


def _scenario(changes: Mapping[str, Any], where: str, problems: list[str]) -> dict[str, Any]:
    """A scenario takes any setting, and under `stations` a table of cells for each id."""
    stations = changes.get("stations", {})
    if not isinstance(stations, Mapping) or not all(
        isinstance(cells, Mapping) for cells in stations.values()
    ):
        problems.append(f"{where}stations: write each under [scenarios.NAME.stations.ID].")
        return {}
    rules = {**_RULES, "stations": dict.fromkeys(stations, _STATION_RULES)}
    return valid_values(changes, rules, where, problems)


def _vans(values: dict[str, Any]) -> Vans:
    counts: dict[str, Any] = {
        key: int(values[key]) for key in ("capacity", "spares") if key in values
    }
    shifts = {hours: int(vans) for hours, vans in values.get("shifts", {}).items()}
    typed: dict[str, Any] = {**values, **counts, "shifts": shifts}
    return Vans(**typed)


def require_valid(key: str, value: Any) -> None:
    """Check one setting that arrives as an argument."""
    problems: list[str] = []
    valid_values({key: value}, _RULES, "", problems)
    if problems:
        raise InputError(problems)
