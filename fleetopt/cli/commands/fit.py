"""Fit an instance to trip files."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import fit_options, inputs, trip_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    fit_options.add_arguments(parser)
    inputs.add_out_folder(parser)
    fit_options.add_sources(parser)


def run(args: Namespace) -> Output:
    from fleetopt.fitting.wording import account_lines

    inputs.protect_folder(args, fit_options.input_paths(args))
    options = fit_options.sources(args) | fit_options.chosen(args)
    instance = fleetopt.fit(trip_options.read(args), **options)
    inputs.write_instance(args, instance)
    return dict(instance.account), "\n".join([*account_lines(instance.account), wrote(args.out)])
