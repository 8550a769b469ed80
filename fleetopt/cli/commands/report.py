"""Write a single HTML page about a design."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    options.budget(parser)
    parser.add_argument("--out", required=True, metavar="FILE.html", help="the page to write")
    parser.add_argument("--design", metavar="DESIGN.csv", help="default: the exact design")
    parser.add_argument("--partial", action="store_true", help="leave out stations that it lacks")


def run(args: Namespace) -> Output:
    inputs.protect(args, args.design)
    chosen = {key: getattr(args, key) for key in ("design", "budget", "model", "partial")}
    fleetopt.write_report(inputs.instance(args), args.out, command=args.typed, **chosen)
    return {"report": args.out}, wrote(args.out)
