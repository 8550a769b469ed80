"""Go from trip files to a ladder of options and a report."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import fit_options, inputs, options, page_options, trip_options
from fleetopt.cli.commands import fit
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output
from fleetopt.core.progress import stage


def add_arguments(parser: Parser) -> None:
    fit.add_arguments(parser)
    page_options.add_arguments(parser)
    parser.add_argument(
        "--model", choices=options.MODELS, help="default: observed, given enough days"
    )


def run(args: Namespace) -> Output:
    from fleetopt.instance.folder import RESULT_FILES

    inputs.protect_folder(args, [*fit_options.input_paths(args), args.status], RESULT_FILES)
    stage("Reading the trips", 0.0)
    result = fleetopt.plan(
        trip_options.read(args),
        args.out,
        overwrite=args.overwrite,
        **page_options.chosen(args),
        **fit_options.sources(args),
        **fit_options.chosen(args),
    )
    return result.to_dict(), result.summary()
