"""Read the files that a command's flags name, and keep its outputs off them."""

import inspect
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fleetopt
from fleetopt.core.errors import InputError
from fleetopt.files.writing import refuse_overwriting
from fleetopt.instance.folder import DISPATCH_FILE, FILES, GIVEN_SETTINGS_FILE, RESULT_FILES
from fleetopt.instance.instance import configured
from fleetopt.instance.overwriting import Files, recorded_files, refuse_recorded_edits
from fleetopt.instance.settings_file import GivenSettings, read_settings


def keywords(function: Callable[..., Any], args: Namespace, **read: Any) -> dict[str, Any]:
    """The flags given that are named as the function's optional arguments, or what they `read`."""
    parameters = inspect.signature(function).parameters.values()
    optional = [each.name for each in parameters if each.default is not each.empty]
    values = {name: getattr(args, name, None) for name in optional} | read
    return {name: value for name, value in values.items() if value is not None}


def instance(args: Namespace) -> "fleetopt.Instance":
    scenario = whole_instance(args).scenario(getattr(args, "scenario", None))
    return scenario.season(args.season).kind(args.kind)


def whole_instance(args: Namespace) -> "fleetopt.Instance":
    """With all its scenarios, seasons and kinds. A scenario may change the costs that are given."""
    read = fleetopt.read_instance(args.instance).with_costs(args.costs)
    return configured(read, carry_over=getattr(args, "carry_over", None))


def trips(args: Namespace) -> "fleetopt.Trips":
    options = keywords(fleetopt.read_trips, args, columns=dict(args.column or ()))
    return fleetopt.read_trips(args.trips, **options)


def settings(args: Namespace, kept_in: str | None = None) -> GivenSettings:
    """Read them first, since their time zone stands in for --timezone."""
    given = read_settings(args.settings, kept_in)
    args.timezone = args.timezone or given.values.get("timezone")
    return given


def station_list(args: Namespace) -> Any:
    if args.stations is None:
        if args.station_column:
            raise InputError("--station-column describes a station list. Give it with --stations.")
        return None
    options = keywords(fleetopt.read_station_list, args, columns=dict(args.station_column or ()))
    return fleetopt.read_station_list(args.stations, **options)


def list_and_log(args: Namespace) -> dict[str, Any]:
    """Read them before the trips, since a feed's time zone stands in for --timezone."""
    stations = station_list(args)
    args.timezone = args.timezone or getattr(stations, "timezone", None)
    log = stock_log(args, args.stock_log)
    args.timezone = args.timezone or (log and log.clock.zone)
    return {"stations": stations, "stock_log": log}


def status_options(args: Namespace) -> dict[str, Any]:
    return {"stations": station_list(args), "columns": dict(args.status_column or ())}


def stock_log(args: Namespace, paths: list[str] | None) -> Any:
    if paths is None:
        if args.log_column:
            raise InputError("--log-column describes a stock log. Give it with --stock-log.")
        return None
    options = keywords(fleetopt.read_stock_log, args, columns=dict(args.log_column or ()))
    return fleetopt.read_stock_log(paths, **options)


def instance_paths(args: Namespace) -> list[Path]:
    path = Path(args.instance)
    return [(path.parent if path.is_file() else path) / name for name in FILES]


def protect(out: str | None, args: Namespace, *inputs: str | Path | None) -> None:
    """Refuse an output that is one of the instance's files, or another input."""
    if out:
        refuse_overwriting([out], [*instance_paths(args), *inputs, *_settings_files(args)])


def protect_folder(args: Namespace, inputs: list[Any], more: Files | None = None) -> None:
    """Refuse an --out that holds inputs or edits. `more` is written beside the instance."""
    names = {*FILES, DISPATCH_FILE, *RESULT_FILES, *recorded_files(args.out)}
    names -= {GIVEN_SETTINGS_FILE}  # where that is the input, it is written just as it is
    refuse_overwriting(
        [args.out, *(Path(args.out, name) for name in names)], [*inputs, *_settings_files(args)]
    )
    if not args.overwrite:
        refuse_recorded_edits(args.out, more or {})


def _settings_files(args: Namespace) -> list[str | None]:
    costs = getattr(args, "costs", None)
    others = (getattr(args, flag, None) for flag in ("shifts", "settings"))
    return [None if costs == "example" else costs, *others]
