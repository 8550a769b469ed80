"""Choose every station's vehicles and docks."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import goal_options, inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.cli.startup import while_loading_the_solver
from fleetopt.core.words import amount, percent, text_table

_MOST_STATIONS_SHOWN = 20


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    goal_options.add_arguments(parser)
    add = parser.add_argument
    add("--max-lost-trips", type=float, metavar="N", help="expected lost pickups and returns")
    add("--method", choices=options.METHODS, default="exact", help="default: exact")
    add(
        "--objective",
        choices=("cost", "lost-trips"),
        help="default: cost, or lost-trips for a fleet",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="then return the best design so far")
    add("--gap", type=float, metavar="SHARE", help="stop this close to the bound; 0: prove it")
    add("--out", metavar="DESIGN.csv", help="write the design, as .csv or .geojson")


def run(args: Namespace) -> Output:
    from fleetopt.files.writing import refuse_table_name

    if args.out:
        refuse_table_name(args.out)
        inputs.protect(args)
    keys = ("max_lost_trips", "method", "model", "objective", "time_limit", "gap")
    chosen = goal_options.chosen(args) | {key: getattr(args, key) for key in keys}
    instance = while_loading_the_solver(lambda: inputs.instance(args))
    design = fleetopt.solve(instance, **chosen)
    if args.out:
        design.write(args.out)
        ending = wrote(args.out)
    elif len(design.stations) <= _MOST_STATIONS_SHOWN:
        ending = _station_table(design)
    else:
        ending = "For the stations, add --out DESIGN.csv."
    return design.to_dict(), f"{design.summary()}\n{ending}"


def _station_table(design: "fleetopt.Design") -> str:
    stations = design.stations
    if "lost_trips" in stations:
        title, measure = "lost trips", stations["lost_trips"].map(amount)
    else:
        title, measure = "risk", stations["failure_probability"].map(percent)
    rows = zip(stations["station"], stations["vehicles"], stations["docks"], measure, strict=True)
    return text_table(["station", "vehicles", "docks", title], rows)
