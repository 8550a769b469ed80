"""Go from trip files to a design and a report."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import fit_options, inputs, options, trip_options
from fleetopt.cli.commands import fit
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output


def add_arguments(parser: Parser) -> None:
    fit.add_arguments(parser)
    options.budget(parser)
    parser.add_argument(
        "--model", choices=options.MODELS, help="default: observed, given enough days"
    )


def run(args: Namespace) -> Output:
    from fleetopt.report.plan import PLAN_FILES

    inputs.protect_from_folder(args.out, [*args.trips, args.stations], PLAN_FILES)
    result = fleetopt.plan(
        trip_options.read(args),
        args.out,
        budget=args.budget,
        model=args.model,
        command=args.typed,
        stations=args.stations,
        name=args.name,
        **fit_options.chosen(args),
    )
    return result.to_dict(), result.summary()
