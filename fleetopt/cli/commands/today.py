"""Turn a GBFS station_status file into a design."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, list_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote
from fleetopt.core.words import counted, some


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="an instance's folder")
    add("status", metavar="STATUS.json", help="a GBFS station_status file")
    add("--out", required=True, metavar="DESIGN.csv", help="the design to write, .csv or .geojson")
    list_options.add_arguments(parser)
    list_options.add_encoding(parser)


def run(args: Namespace) -> Output:
    from fleetopt.core.records import records
    from fleetopt.files.writing import refuse_table_name, write_table
    from fleetopt.inputs.stations.status import FLAGS

    refuse_table_name(args.out)
    inputs.protect(args, args.status, args.stations)
    instance = fleetopt.read_instance(args.instance)
    design = fleetopt.read_status(instance, args.status, list_options.read(args))
    write_table(args.out, design, instance.stations)
    rows = records(design)
    vehicles, docks = (sum(row[column] for row in rows) for column in ("vehicles", "docks"))
    flagged = {flag: [row["station"] for row in rows if row.get(flag)] for flag in FLAGS}
    lines = [
        f"Today: {counted(vehicles, 'vehicle')} and {counted(docks, 'dock')} at "
        f"{counted(len(design), 'station')}. {wrote(args.out)}"
    ]
    if flagged["out_of_service"]:
        lines.append(f"Stations out of service: {some(flagged['out_of_service'], 10)}.")
    if flagged["unlimited"]:
        lines.append(
            f"The docks include stand-ins for unlimited room at {some(flagged['unlimited'])}."
        )
    return {"vehicles": vehicles, "docks": docks, **flagged, "stations": rows}, "\n".join(lines)
