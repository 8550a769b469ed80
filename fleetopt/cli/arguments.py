"""List the commands and their flags. Nothing heavy is imported, so that --help answers at once."""

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any, NoReturn

from fleetopt.cli import flags
from fleetopt.cli.flags import (
    BUDGET,
    INSTANCE,
    MODEL,
    NO_CARRY_OVER,
    SCENARIO,
    Flag,
    keyword_flags,
    switch,
    whole,
)
from fleetopt.core.addresses import without, without_keys
from fleetopt.core.version import __version__
from fleetopt.core.words import printable
from fleetopt.solving.keywords import OBJECTIVES, CountKeywords, PlanKeywords, SolveKeywords
from fleetopt.vans.policies import POLICIES

_ANY_INSTANCE = (INSTANCE, flags.KIND, flags.SEASON, flags.COSTS)
_INSTANCE = (*_ANY_INSTANCE, MODEL, SCENARIO)
_QUESTION = keyword_flags(PlanKeywords)
_POLICY = Flag("--policy", "how the vans choose their stops (look-ahead)", choices=list(POLICIES))
_NET_COST = Flag("--objective", "net-cost: riders decide the share", choices=("cost", "net-cost"))
_TARGETS = (BUDGET.repeatable("budgets"), _QUESTION["service"].repeatable("services"))

# In the order of --help: planning, then running a system, then trying things out.
# A flag is passed on to the command's function as the keyword of the same name.
_COMMANDS: dict[tuple[str, str], list[Flag]] = {
    (
        "plan",
        "Go from trip files to options and a report. --costs plans in money, and makes --days week "
        "(from 26 weeks of files on, year), --service 0.95 and --vans auto the defaults.",
    ): [
        *flags.FITTING_A_FOLDER,
        BUDGET,
        *_QUESTION.values(),
        NO_CARRY_OVER,
        _NET_COST,
        Flag("--fleet N", "today's fleet; unlike --vehicles, it limits no design", type=whole),
        *flags.PAGE,
        Flag("--model", "default: observed, given enough days", choices=flags.MODELS),
    ],
    ("fit", "Fit an instance to trip files."): [*flags.FITTING_A_FOLDER],
    ("solve", "Choose every station's vehicles and docks."): [
        *_INSTANCE,
        BUDGET,
        *keyword_flags(SolveKeywords).values(),
        NO_CARRY_OVER,
        Flag("--method", "default: exact", choices=flags.METHODS),
        Flag("--objective", "default: cost, or lost-trips for a fleet", choices=OBJECTIVES),
        Flag("--time-limit SECONDS", "then return the best design so far", type=float),
        Flag("--gap SHARE", "stop this close to the bound; 0: prove it", type=float),
        Flag(
            "--out DESIGN.csv", "write the design, as .csv or .geojson, and chosen shifts beside it"
        ),
    ],
    ("compare", "Set the exact, heuristic and equal designs side by side."): [
        *_INSTANCE,
        *_TARGETS,
        flags.VANS,
        _QUESTION["shifts"],
        NO_CARRY_OVER,
    ],
    ("evaluate", "Check any design: by the bound, the coupled chain, simulation or real days."): [
        *_INSTANCE,
        Flag("design DESIGN.csv", "station, vehicles, docks; or a GBFS station_status"),
        Flag("--simulate RUNS", "simulate the whole system", type=whole),
        Flag("--seed N", "of the simulation (0)", type=whole),
        switch("--coupled", "solve the exact chain; small, instant systems"),
        Flag("--trips FILE", "replay these trip files", action="extend", nargs="+"),
        Flag(
            "--last-days N",
            "replay the last days, with vans that know only those before",
            type=whole,
        ),
        switch("--unseen-weeks", "the same for the weeks that a plan of the year keeps unseen"),
        switch("--partial", "leave out stations that the design lacks"),
        flags.VANS,
        _QUESTION["shifts"],
        _POLICY,
        Flag(
            "--carry-over",
            "no nightly reset: days follow one another, as a week's do",
            action="store_true",
            default=None,
        ),
        NO_CARRY_OVER,
        Flag("--stops STOPS.csv", "write the vans' stops, of the replay if there is one"),
        *flags.READING_TRIPS,
    ],
    ("backtest", "Design from some days, and replay on others."): [
        *flags.FITTING,
        *_TARGETS,
        *(_QUESTION[name] for name in ("vans", "shifts", "max_cost", "invest")),
        NO_CARRY_OVER,
        Flag("--model", "for a budget; default: both", choices=flags.MODELS).repeatable("models"),
        Flag(
            "--train-days N", "days to fit on (40; for a week 56; fewer in short files)", type=whole
        ),
        Flag("--test-days N", "days to replay, and to move on by (10; for a week 28)", type=whole),
        Flag("--folds N", "folds of whole weeks, in place of forward in time", type=whole),
    ],
    ("sweep", "Solve a grid of scenarios, budgets or shares, fleets, vans and methods."): [
        *_ANY_INSTANCE,
        MODEL,
        Flag("--scenario NAME", "default: base and all").repeatable("scenarios"),
        *_TARGETS,
        *(flag.repeatable() for flag in keyword_flags(CountKeywords).values()),
        _QUESTION["shifts"],
        NO_CARRY_OVER,
        Flag("--method", "default: all three", choices=flags.METHODS).repeatable("methods"),
        Flag("--out TABLE.csv", "save each row as it is done; resume from this file"),
        Flag("--workers N", "local processes; default: one a core", type=whole),
        Flag("--scheduler ADDRESS", "run on this Dask cluster"),
    ],
    ("report", "Write a single HTML page: the options, beside any design."): [
        *_INSTANCE,
        BUDGET,
        *_QUESTION.values(),
        NO_CARRY_OVER,
        _NET_COST,
        *flags.PAGE,
        flags.HEADER,
        Flag("--out FILE.html", "the page to write", required=True),
        Flag("--design DESIGN.csv", "default: the one that solve gives"),
        switch("--partial", "leave out stations that it lacks"),
    ],
    ("dispatch", "Plan the vans' tours for the next hours, or for the reset."): [
        *_ANY_INSTANCE,
        Flag("stock STOCK", "what stands where: a GBFS status, a feed's URL, or a design"),
        Flag("--at WHEN", 'when the tours start: HH:MM, "YYYY-MM-DD HH:MM" or now'),
        Flag("--vans-at FILE", "vans that are out: van, station or lat and lon, load, until"),
        Flag("--demand-scale F", "a factor on demand, for today's weather or event", type=float),
        _POLICY,
        Flag("--to DESIGN.csv", "reset the stations to this design's vehicles"),
        Flag("--minutes M", "each van's time (120; for a reset, any)", type=float),
        Flag(
            "--vans N",
            "vans from 6 to 21 (the instance's shifts); for a reset, at most so many (any)",
            type=whole,
        ),
        _QUESTION["shifts"],
        Flag("--out STOPS.csv", "the stops, as .csv, .geojson or a printable .html"),
        SCENARIO,
        flags.STATUS_COLUMN,
        *flags.STATION_LIST,
        flags.ENCODING,
    ],
    ("targets", "Tabulate each station's band of good stock for every half hour."): [
        *_ANY_INSTANCE,
        SCENARIO,
        Flag("--design DESIGN.csv", "a design or status with the docks; default: today's"),
        Flag("--out TARGETS.csv", "the table to write", required=True),
    ],
    ("record", "Make a stock log from a live feed."): [
        Flag("feed FEED", "the URL of a gbfs.json or a station_status"),
        Flag("--out DIR", "the folder to add snapshots to", required=True),
        Flag("--every MINUTES", "between requests (5)", type=float),
        Flag("--count N", "stop after so many requests; default: never", type=whole),
        flags.HEADER,
    ],
    ("rebalance", "Write an instance again, with a plan for moving vehicles."): [
        *_INSTANCE,
        *flags.OUT_FOLDER,
        Flag("--every MINUTES", "between departures (60)", type=float),
        Flag("--max-moves N", "move at most N vehicles, where they save most", type=whole),
        Flag("--hours FROM-TO", "working hours, such as 6-22 or 6:30-14:30", type=flags.hours),
    ],
    ("availability", "Tell from a stock log how long stations stood empty or full."): [
        Flag("logs LOG", "GBFS status files, folders, archives or tables", nargs="+"),
        Flag("--out FILE.csv", "the stations' table to write, .csv or .geojson"),
        Flag("--timezone ZONE", "the city's, like Europe/Oslo, for the hours of the day"),
        flags.DATE_ORDER,
        flags.SETTINGS,
        *flags.STATION_LIST,
        flags.LOG_COLUMN,
        flags.ENCODING,
    ],
    ("today", "Turn a GBFS station_status file into a design."): [
        *_ANY_INSTANCE,
        Flag("status STATUS.json", "a GBFS station_status file, or a feed's URL"),
        Flag("--out DESIGN.csv", "the design to write, .csv or .geojson", required=True),
        flags.STATUS_COLUMN,
        *flags.STATION_LIST,
        flags.ENCODING,
    ],
    ("new", "Copy a shipped instance, to edit."): [
        Flag(
            "example EXAMPLE",
            "two-stations, commuter, symmetric, growth, stadium, tight-kerb, fixed-fleet, "
            "car-sharing, vans, week, rules or year",
        ),
        Flag("folder DIR", "a new folder"),
    ],
    ("generate", "Invent a city of any size."): [
        Flag("size STATIONS", "how many stations", type=whole),
        Flag("--seed N", "default: 0", type=whole),
        *flags.OUT_FOLDER,
    ],
    ("sample", "Draw a trip file from an instance's demand."): [
        *_ANY_INSTANCE,
        SCENARIO,
        Flag("--days N", "default: 60", type=whole, default=60),
        Flag("--seed N", "default: 0", type=whole),
        Flag("--day-spread SD", "of a factor on each whole day", type=float),
        Flag("--out TRIPS.csv", "the file to write", required=True),
    ],
}


class _Parser(ArgumentParser):
    def __init__(self, secrets: Sequence[str] = (), **options: Any) -> None:
        self._secrets = secrets
        # An abbreviation that works today would break when a later option shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        message = without(message, self._secrets)
        self.exit(
            2, f"{self.prog}: {printable(without_keys(message))}\nSee `{self.prog} --help`.\n"
        )


def build_parser(secrets: Sequence[str] = ()) -> ArgumentParser:
    """No error quotes the `secrets`, which a command that lacks their flag would do."""
    parser = _Parser(
        secrets,
        prog="fleetopt",
        description="How many vehicles and docks each station of a sharing system needs.",
        epilog="Exit status: 0 done, 2 bad input, 3 no design meets the limits.",
    )
    parser.add_argument("--version", action="version", version=f"fleetopt {__version__}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for (name, about), own_flags in _COMMANDS.items():
        command = choices.add_parser(name, help=about, description=about)
        reading = command.add_argument_group("reading trip files")
        reads_trips = set(flags.READING_TRIPS) <= set(own_flags)
        for flag in [*own_flags, switch("--json", "print one JSON object")]:
            group = reading if reads_trips and flag in flags.READING_TRIPS else command
            group.add_argument(flag.name, **flag.options)
    return parser


def flags_by_command(parser: ArgumentParser) -> dict[str, set[str]]:
    [commands] = [action for action in parser._actions if action.dest == "command"]
    assert isinstance(commands.choices, dict)
    return {
        name: {flag for action in command._actions for flag in action.option_strings}
        for name, command in commands.choices.items()
    }
