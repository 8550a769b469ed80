"""Set the exact, heuristic and equal designs side by side."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import goal_options, inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output
from fleetopt.cli.startup import while_loading_the_solver


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    options.budgets(parser)
    goal_options.service(parser, repeatable=True)
    options.vans(parser)


def run(args: Namespace) -> Output:
    from fleetopt.core.records import records

    instance = while_loading_the_solver(lambda: inputs.instance(args))
    result = fleetopt.compare(
        instance, args.budget, services=args.service, vans=args.vans, model=args.model
    )
    if not result.designs:
        last = records(result.table[result.table["method"] == "exact"])[-1]
        raise fleetopt.InfeasibleError(
            last["message"], last["lowest_bound"], best_served=last.get("best_served")
        )
    return result.to_dict(), result.summary()
