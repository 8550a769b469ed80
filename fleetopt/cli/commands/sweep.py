"""Solve a grid of scenarios, budgets or shares, fleets, vans and methods."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import goal_options, inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote

_SAME_NAMES = (
    *("vehicles", "add_vehicles", "add_docks", "move_docks", "vans"),
    *("model", "out", "workers", "scheduler"),
)


def add_arguments(parser: Parser) -> None:
    options.instance(parser, several_scenarios=True)
    options.budgets(parser)
    goal_options.service(parser, repeatable=True)
    goal_options.means(parser, repeatable=True)
    add = parser.add_argument
    add("--vans", action="append", type=options.whole, metavar="N", help="from 6 to 21; repeatable")
    add("--method", action="append", choices=options.METHODS, help="repeatable; default: all three")
    add("--out", metavar="TABLE.csv", help="save each row as it is done; resume from this file")
    add("--workers", type=options.whole, metavar="N", help="local processes; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: Namespace) -> Output:
    from fleetopt.core.records import records
    from fleetopt.studies.sweep.table import sweep_notes, sweep_text

    if args.out:
        inputs.protect(args)
    instance = fleetopt.read_instance(args.instance)
    chosen = {key: getattr(args, key) for key in _SAME_NAMES}
    chosen |= {"scenarios": args.scenario, "budgets": args.budget, "services": args.service}
    table = fleetopt.sweep(instance, methods=args.method or options.METHODS, **chosen)
    notes = sweep_notes(table, instance)
    lines = [sweep_text(table), *(f"Note: {note}" for note in notes)]
    if args.out:
        lines.append(wrote(args.out))
    return {"rows": records(table), "notes": notes}, "\n".join(lines)
