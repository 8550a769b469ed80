"""Write a single HTML page: the ladder of options, beside any design."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options, page_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.core.words import printable


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    page_options.add_arguments(parser)
    parser.add_argument("--out", required=True, metavar="FILE.html", help="the page to write")
    parser.add_argument("--design", metavar="DESIGN.csv", help="default: the one that solve gives")
    parser.add_argument("--partial", action="store_true", help="leave out stations that it lacks")


def run(args: Namespace) -> Output:
    inputs.protect(args, args.design, args.status)
    opening = fleetopt.write_report(
        inputs.instance(args),
        args.out,
        design=args.design,
        partial=args.partial,
        **page_options.chosen(args),
    )
    text = "\n".join([*map(printable, opening), wrote(args.out)])
    return {"report": args.out, "opening": opening}, text
