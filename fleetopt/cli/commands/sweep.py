"""Solve a grid of scenarios, budgets and methods."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.core.words import amount, percent, printable, text_table


def add_arguments(parser: Parser) -> None:
    options.instance(parser, several_scenarios=True)
    options.budgets(parser)
    add = parser.add_argument
    add("--method", action="append", choices=options.METHODS, help="repeatable; default: all three")
    add("--out", metavar="TABLE.csv", help="save each row as it is done; resume from this file")
    add("--workers", type=options.whole, metavar="N", help="local processes; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: Namespace) -> Output:
    from fleetopt.core.records import records
    from fleetopt.tables.caveats import caveats

    if args.out:
        inputs.protect(args)
    instance = fleetopt.read_instance(args.instance)
    chosen = {key: getattr(args, key) for key in ("model", "out", "workers", "scheduler")}
    chosen |= {"methods": args.method} if args.method else {}
    table = fleetopt.sweep(instance, scenarios=args.scenario, budgets=args.budget, **chosen)
    rows, totals = records(table), ("vehicles", "docks", "cost")
    cells = [
        [r["scenario"], r["method"], r["model"], r["status"], percent(r["budget"])]
        + ["-" if r[key] is None else amount(r[key]) for key in totals]
        for r in rows
    ]
    notes = [note for model in table["model"].unique() for note in caveats(instance, model)]
    lines = [
        text_table(["scenario", "method", "model", "status", "budget", *totals], cells, 4),
        *(
            printable(f"{r['scenario']}: {r['message']}")
            for r in rows
            if r["message"] and r["method"] == "exact"
        ),
        *(f"Note: {note}" for note in notes),
        *([wrote(args.out)] if args.out else []),
    ]
    return {"rows": rows, "notes": notes}, "\n".join(lines)
