"""Check any design: by the bound, the coupled chain, simulation or real days."""

from argparse import Namespace

import fleetopt
from fleetopt.cli import inputs, options, trip_options
from fleetopt.cli.options import Parser
from fleetopt.cli.output import Output, wrote

_POLICIES = ("look-ahead", "threshold")
_PASSED_ON = ("model", "simulate", "seed", "coupled", "partial", "vans", "policy", "carry_over")


def add_arguments(parser: Parser) -> None:
    options.instance(parser)
    add = parser.add_argument
    add("design", metavar="DESIGN.csv", help="station, vehicles, docks; or a GBFS station_status")
    add("--simulate", type=options.whole, metavar="RUNS", help="simulate the whole system")
    add("--seed", type=options.whole, default=0, metavar="N", help="of the simulation (0)")
    add("--coupled", action="store_true", help="solve the exact chain; small, instant systems")
    add("--trips", action="extend", nargs="+", metavar="FILE", help="replay these trip files")
    add("--partial", action="store_true", help="leave out stations that the design lacks")
    options.vans(parser)
    add("--policy", choices=_POLICIES, help="how the vans choose their stops (look-ahead)")
    add("--carry-over", action="store_true", help="no nightly reset: days follow one another")
    add("--stops", metavar="STOPS.csv", help="write the vans' stops, of the replay if there is one")
    trip_options.add_arguments(parser)


def run(args: Namespace) -> Output:
    from fleetopt.files.writing import refuse_overwriting, write_file

    instance = inputs.instance(args)
    if args.stops:
        read = [*inputs.instance_files(args), args.design, *(args.trips or ())]
        refuse_overwriting([args.stops], read)
        args.policy = args.policy or _POLICIES[0]
    chosen = {key: getattr(args, key) for key in _PASSED_ON}
    result = fleetopt.evaluate(instance, args.design, trips=_trips(args, instance), **chosen)
    if not args.stops:
        return result.to_dict(), result.summary()
    walked = result.replay or result.simulation
    assert walked is not None  # a policy was given
    write_file(args.stops, walked.stops)
    return result.to_dict(), f"{result.summary()}\n{wrote(args.stops)}"


def _trips(args: Namespace, instance: "fleetopt.Instance") -> "fleetopt.Trips | None":
    """Those of the files; where only dates are given, those of the instance's history."""
    dates = args.first, args.last, args.skip_date
    if args.trips:
        args.timezone = args.timezone or instance.settings.timezone
        return trip_options.read(args).select("all", *dates)
    history = fleetopt.Trips.of_history(instance) if any(dates) else None
    return history and history.select("all", *dates)
