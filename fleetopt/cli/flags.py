"""Define the flags that several commands share, and the kinds of value that flags take."""

import argparse
from typing import Any, get_args, get_type_hints

from fleetopt.core.hours import parse_hours
from fleetopt.core.words import quoted
from fleetopt.solving.keywords import AUTO, Auto

MODELS = ("poisson", "observed")
METHODS = ("exact", "heuristic", "equal")
_LARGEST_WHOLE = 2**63 - 1  # what numpy's integers hold


class Flag:
    """`usage` is its name and its value's placeholder; `options` are those of `add_argument`."""

    def __init__(self, usage: str, help: str, **options: Any) -> None:
        self.name, _, placeholder = usage.partition(" ")
        self.options: dict[str, Any] = {"help": help, **options}
        if placeholder:
            self.options["metavar"] = placeholder

    def repeatable(self, dest: str | None = None) -> "Flag":
        options: dict[str, Any] = {**self.options, "action": "append", "dest": dest}
        options["help"] += "; repeatable"
        return Flag(self.name, **options)


def switch(name: str, help: str) -> Flag:
    return Flag(name, help, action="store_true")


def keyword_flags(keywords: type) -> dict[str, Flag]:
    """A flag for each keyword that is annotated with a placeholder and a line of help."""
    flags = {}
    for name, hint in get_type_hints(keywords, include_extras=True).items():
        if hasattr(hint, "__metadata__"):
            kind, placeholder, text = get_args(hint)
            takes = get_args(kind)
            parse = vans if Auto in takes else float if float in takes else whole if takes else str
            flags[name] = Flag(f"--{name.replace('_', '-')} {placeholder}", text, type=parse)
    return flags


def pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f'"{text}" has no "=". Write it like origin="From".')
    return key.strip(), value.strip()


def header(text: str) -> tuple[str, str]:
    """Its value may be a key, so no message quotes it."""
    name, _, value = text.partition(":")
    if not value.strip():
        raise argparse.ArgumentTypeError('Write it like "Client-Identifier: my-company".')
    return name.strip(), value.strip()


def whole(text: str) -> int:
    try:
        number = int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a whole number.") from None
    if abs(number) > _LARGEST_WHOLE:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is too large. Give a smaller number.")
    return number


def vans(text: str) -> int | str:
    return AUTO if text == AUTO else whole(text)


def hours(text: str) -> tuple[float, float]:
    if (span := parse_hours(text)) is None:
        raise argparse.ArgumentTypeError(f'"{text}" is not like 6-22 or 6:30-14:30.')
    return span


def _columns(name: str, roles: str) -> Flag:
    return Flag(f"{name} ROLE=HEADER", f"name {roles}", type=pair).repeatable()


INSTANCE = Flag("instance INSTANCE", "an instance's folder")
MODEL = Flag("--model", "default: the instance's", choices=MODELS)
SCENARIO = Flag("--scenario NAME", "one of instance.toml's scenarios")
SEASON = Flag("--season NAME", "one of instance.toml's seasons alone, as a week")
KIND = Flag("--kind NAME", "one of instance.toml's kinds of day, alone")
COSTS = Flag("--costs FILE", "a TOML file with [costs] in money, or: example")
SETTINGS = Flag("--settings FILE", "a TOML file with any settings, such as the operator's rules")
NO_CARRY_OVER = Flag(
    "--no-carry-over",
    "each day of a week starts from the design, as after a free reset",
    action="store_false",
    dest="carry_over",
    default=None,
)
VANS = Flag("--vans N", "vans from 6 to 21; default: the instance's shifts", type=whole)
BUDGET = Flag("--budget Z", "accepted failure probability", type=float)
DATE_ORDER = Flag("--date-order", "where a file cannot tell", choices=("dmy", "mdy", "ymd"))
ENCODING = Flag("--encoding NAME", "of text that is not Unicode, like cp949 or cp1250")
LOG_COLUMN = _columns("--log-column", "the log's time, station, vehicles or free_docks column")
STATUS_COLUMN = _columns("--status-column", "the status's id, vehicles, free_docks or in_service")
HEADER = Flag('--header "NAME: VALUE"', "to send to a feed's server", type=header).repeatable(
    "headers"
)
OUT_FOLDER = (
    Flag("--out DIR", "the folder to write", required=True),
    switch("--overwrite", "replace your edits in it too"),
)
STATION_LIST = (
    Flag("--stations FILE", "GBFS station_information, a feed's URL, or a table"),
    _columns("--station-column", "the list's id, name, lat, lon or docks column"),
    HEADER,
)
READING_TRIPS = (
    Flag("--from DATE", "the first day to use, like 2016-05-02", dest="first"),
    Flag("--to DATE", "the last day to use", dest="last"),
    Flag("--timezone ZONE", "the city's, like Europe/Oslo; needed for UTC times"),
    DATE_ORDER,
    Flag("--duration-unit", "likewise", choices=("ms", "seconds", "minutes", "hours")),
    ENCODING,
    Flag("--skip-date DATE", "leave out a day, such as a holiday").repeatable("skip_dates"),
    _columns("--column", "a role's column, or its position from 1"),
    Flag("--exclude STATION", "drop a station's trips, by id or name; * is any text").repeatable(),
    Flag("--outside NAME", "it is no station, and its trips keep their other end").repeatable(),
    Flag("--inside NAME", "it is a station of the system, whatever the evidence").repeatable(),
    Flag("--exclude-rows HEADER=VALUE", "drop the rows with this value", type=pair).repeatable(),
)
FITTING = (
    Flag("trips TRIPS", "trip files, archives or folders", nargs="+"),
    Flag(
        "--days",
        "default: weekdays; week: each kind of day has its rates, and days follow one another; "
        "year: a week for each season",
        choices=("weekdays", "weekends", "all", "week", "year"),
    ),
    Flag("--holiday DATE", "a day of the week that counts as weekend").repeatable("holiday_dates"),
    Flag("--holidays REGION", "those of a country or region, like NO or US-MA"),
    COSTS,
    SETTINGS,
    Flag("--interval MINUTES", "of each demand rate (60)", type=float),
    Flag("--travel-step MINUTES", "travel times round to (5)", type=float),
    *READING_TRIPS,
    *STATION_LIST,
    Flag(
        "--stock-log LOG",
        "GBFS status snapshots or a table of them, to count the riders turned away",
        nargs="+",
        action="extend",
    ),
    LOG_COLUMN,
)
FITTING_A_FOLDER = (*FITTING, *OUT_FOLDER, Flag("--name", "the instance's name"))
PAGE = (
    Flag("--status STATUS.json", "a status file or a feed's URL: where today's fleet stands"),
    Flag("--tiles URL", "the map's streets: .../{z}/{x}/{y}.png or a MapLibre style"),
    Flag("--tiles-credit TEXT", "the credit that those tiles ask for"),
)
