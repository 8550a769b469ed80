"""Design from some days, and replay on others."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import fit_options, goal_options, list_options, options, trip_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output


def add_arguments(parser: Parser) -> None:
    fit_options.add_arguments(parser)
    list_options.add_arguments(parser)
    options.budgets(parser)
    goal_options.service(parser, repeatable=True)
    options.vans(parser)
    add = parser.add_argument
    add("--model", action="append", choices=options.MODELS, help="for a budget; default: both")
    add(
        "--train-days",
        type=options.whole,
        metavar="N",
        help="days to fit on (40, or fewer in short files)",
    )
    add(
        "--test-days",
        type=options.whole,
        metavar="N",
        help="days to replay, and to move on by (10)",
    )
    add(
        "--folds",
        type=options.whole,
        metavar="N",
        help="folds of whole weeks, in place of forward in time",
    )


def run(args: Namespace) -> Output:
    chosen = {key: getattr(args, key) for key in ("train_days", "test_days", "folds", "vans")}
    chosen |= {"models": args.model} if args.model else {}
    result = fleetopt.backtest(
        trip_options.read(args),
        args.budget,
        services=args.service,
        stations=list_options.read(args),
        **chosen,
        **fit_options.chosen(args),
    )
    return result.to_dict(), result.summary()
