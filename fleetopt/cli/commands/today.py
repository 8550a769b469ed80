"""Turn a GBFS station_status file into a design."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.core.words import counted


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("status", metavar="STATUS.json", help="a GBFS station_status file")
    add("--stations", metavar="FILE", help="its station_information, unless `fit` was given it")
    add("--out", required=True, metavar="DESIGN.csv", help="the design to write")


def run(args: Namespace) -> Output:
    from fleetopt.core.records import records
    from fleetopt.files.writing import write_file
    from fleetopt.sizing.design import refuse_design_name

    refuse_design_name(args.out)
    inputs.protect(args, args.status, args.stations)
    design = fleetopt.read_status(fleetopt.read_instance(args.instance), args.status, args.stations)
    write_file(args.out, design)
    vehicles, docks = (int(design[column].sum()) for column in ("vehicles", "docks"))
    text = (
        f"Today: {counted(vehicles, 'vehicle')} and {counted(docks, 'dock')} at "
        f"{counted(len(design), 'station')}. {wrote(args.out)}"
    )
    return {"vehicles": vehicles, "docks": docks, "stations": records(design)}, text
