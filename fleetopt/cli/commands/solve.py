"""Choose every station's vehicles and docks."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.cli.startup import while_loading_the_solver
from fleetopt.core.words import percent, text_table


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    options.budget(parser)
    add = parser.add_argument
    add("--method", choices=options.METHODS, default="exact", help="default: exact")
    add("--objective", choices=("cost", "lost-trips"), default="cost", help="default: cost")
    add("--time-limit", type=float, metavar="SECONDS", help="then return the best design so far")
    add("--gap", type=float, metavar="SHARE", help="stop this close to the bound; 0: prove it")
    add("--out", metavar="DESIGN.csv", help="write the design, as .csv or .geojson")


def run(args: Namespace) -> Output:
    from fleetopt.sizing.design import refuse_design_name

    if args.out:
        refuse_design_name(args.out)
        inputs.protect(args)
    chosen = {
        key: getattr(args, key) for key in ("method", "model", "objective", "time_limit", "gap")
    }
    instance = while_loading_the_solver(lambda: inputs.instance(args))
    design = fleetopt.solve(instance, args.budget, **chosen)
    if args.out:
        design.write(args.out)
        ending = wrote(args.out)
    elif len(design.stations) <= 20:
        rows = [
            (s.station, s.vehicles, s.docks, percent(s.failure_probability))
            for s in design.stations.itertuples()
        ]
        ending = text_table(["station", "vehicles", "docks", "risk"], rows)
    else:
        ending = "For the stations, add --out DESIGN.csv."
    return design.to_dict(), f"{design.summary()}\n{ending}"
