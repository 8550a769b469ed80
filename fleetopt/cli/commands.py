"""Run each command: read its files, call the library, and write what it gives.

What only one command needs is imported there, so that the others start sooner.
"""

import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import fleetopt
from fleetopt.cli import files
from fleetopt.cli.files import keywords
from fleetopt.cli.startup import compile_vans_in_another_process, while_loading_the_solver
from fleetopt.core.addresses import header_values, is_address, without, without_keys
from fleetopt.core.progress import holding_warnings, stage, warn
from fleetopt.core.records import records
from fleetopt.core.words import amount, columns_taken, counted, percent, printable, some, text_table
from fleetopt.files.sources import as_paths
from fleetopt.files.writing import refuse_overwriting, refuse_table_name, write_file, write_table
from fleetopt.instance.folder import DISPATCH_FILE, RESULT_FILES, advised_shifts, instance_files
from fleetopt.instance.overwriting import rewrite_folder
from fleetopt.instance.settings_file import GivenSettings
from fleetopt.instance.shifts_file import shifts_path
from fleetopt.solving.keywords import AUTO
from fleetopt.vans.policies import DEFAULT_POLICY

Output = tuple[dict[str, Any], str]  # for --json, and for people

_MOST_STATIONS_SHOWN = 20


def plan(args: Namespace) -> Output:
    from fleetopt.report.plan_folder import is_in_money

    given = files.settings(args, args.out)
    written = {**dict.fromkeys(RESULT_FILES), **given.files}
    files.protect_folder(args, [*_fitted_files(args), args.status], written)
    compile_vans_in_another_process()
    stage("Reading the trips", 0.0)
    options = keywords(fleetopt.plan, args, command=_typed_line(args))
    with holding_warnings(is_in_money(given.overridden(args.costs), args.budget)):
        options |= _fit_keywords(args, given)
        return _shown(fleetopt.plan(files.trips(args), args.out, **options))


def fit(args: Namespace) -> Output:
    from fleetopt.fitting.wording import account_lines

    given = files.settings(args, args.out)
    files.protect_folder(args, _fitted_files(args), given.files)
    options = _fit_keywords(args, given)
    instance = fleetopt.fit(files.trips(args), **options)
    rewrite_folder(args.out, {**instance_files(instance), **given.files}, overwrite=args.overwrite)
    return dict(instance.account), "\n".join([*account_lines(instance.account), _wrote(args.out)])


def solve(args: Namespace) -> Output:
    from fleetopt.designs.shifts_beside import refuse_replacing_typed_shifts

    if args.out:
        refuse_table_name(args.out)
    files.protect(args.out, args)
    beside = str(shifts_path(args.out)) if args.out and args.vans == AUTO else None
    files.protect(beside, args)
    if beside:
        refuse_replacing_typed_shifts(args.out)  # before the search, which takes long
    instance = while_loading_the_solver(lambda: files.instance(args))
    design = fleetopt.solve(instance, **keywords(fleetopt.solve, args))
    if args.out:
        design.write(args.out)
        return _shown(design, args.out and " and ".join(filter(None, [args.out, beside])))
    return design.to_dict(), f"{design.summary()}\n{_station_table(design)}"


def compare(args: Namespace) -> Output:
    instance = while_loading_the_solver(lambda: files.instance(args))
    result = fleetopt.compare(instance, **keywords(fleetopt.compare, args))
    if not result.designs:
        last = records(result.table[result.table["method"] == "exact"])[-1]
        raise fleetopt.InfeasibleError(
            last["message"], last["lowest_bound"], best_served=last.get("best_served")
        )
    return _shown(result)


def evaluate(args: Namespace) -> Output:
    instance, dates = files.instance(args), (args.first, args.last, args.skip_dates or ())
    files.protect(args.stops, args, args.design, *args.trips or ())
    if args.stops:
        args.policy = args.policy or DEFAULT_POLICY
    trips = None
    if args.trips:
        args.timezone = args.timezone or instance.settings.timezone
        trips = files.trips(args).select("all", *dates)
    elif any(dates) and (history := fleetopt.Trips.of_history(instance)):
        trips = history.select("all", *dates)
    elif any(dates):
        warn("The dates are not used, since there is no history.csv and no --trips to replay.")
    options = keywords(fleetopt.evaluate, args, trips=trips)
    result = fleetopt.evaluate(instance, args.design, **options)
    if args.stops:
        days_run = result.replay or result.simulation
        assert days_run is not None  # a policy was given
        write_file(args.stops, days_run.stops)
    return _shown(result, args.stops)


def backtest(args: Namespace) -> Output:
    given = files.settings(args)
    options = keywords(fleetopt.backtest, args, settings=given, **files.list_and_log(args))
    return _shown(fleetopt.backtest(files.trips(args), **options))


def sweep(args: Namespace) -> Output:
    from fleetopt.studies.sweep.table import sweep_notes, sweep_text

    files.protect(args.out, args)
    instance = files.whole_instance(args)
    table = fleetopt.sweep(instance, **keywords(fleetopt.sweep, args))
    notes = sweep_notes(table, instance.season(args.season).kind(args.kind))
    lines = [sweep_text(table), *(f"Note: {note}" for note in notes)]
    if args.out:
        lines.append(_wrote(args.out))
    return {"rows": records(table), "notes": notes}, "\n".join(lines)


def report(args: Namespace) -> Output:
    files.protect(
        args.out, args, args.design, args.design and shifts_path(args.design), args.status
    )
    options = keywords(fleetopt.write_report, args, command=_typed_line(args))
    opening = fleetopt.write_report(files.instance(args), args.out, **options)
    text = "\n".join([*map(printable, opening), _wrote(args.out)])
    return {"report": args.out, "opening": opening}, text


def dispatch(args: Namespace) -> Output:
    from fleetopt.vans.dispatch_result import PAGE_SUFFIXES

    if args.out is not None:
        refuse_table_name(args.out)
    files.protect(args.out, args, args.stock, args.to, args.stations, args.vans_at)
    instance = files.instance(args)
    files.protect(args.out, args, advised_shifts(instance))
    options = keywords(fleetopt.dispatch, args, **files.status_options(args))
    result = fleetopt.dispatch(instance, args.stock, **options)
    if args.out and Path(args.out).suffix.lower() in PAGE_SUFFIXES:
        fleetopt.write_tour_sheets(result, args.out)
    elif args.out is not None:
        result.write(args.out)
    return _shown(result, args.out)


def targets(args: Namespace) -> Output:
    refuse_table_name(args.out)
    files.protect(args.out, args, args.design)
    instance = files.instance(args)
    table = fleetopt.targets(instance, args.design)
    write_table(args.out, table, instance.stations)
    stations = table["station"].nunique()
    text = f"Targets for {counted(stations, 'station')}, by the instance's demand."
    return {"stations": stations, "targets": records(table)}, f"{text} {_wrote(args.out)}"


def record(args: Namespace) -> Output:
    return _shown(fleetopt.record(args.feed, args.out, **keywords(fleetopt.record, args)))


def rebalance(args: Namespace) -> Output:
    files.protect_folder(args, [args.instance, *files.instance_paths(args)])
    result = fleetopt.rebalance(files.instance(args), **keywords(fleetopt.rebalance, args))
    rewrite_folder(args.out, result.files(), overwrite=args.overwrite)
    values, text = _shown(result, args.out)
    return values, f"{text} The move list is {printable(str(Path(args.out, DISPATCH_FILE)))}."


def availability(args: Namespace) -> Output:
    if args.out:
        refuse_table_name(args.out)
        given = as_paths(args.logs)
        inside = [file for path in given for file in path.rglob("*")]
        refuse_overwriting([args.out], [*given, *inside, args.stations, args.settings])
    settings, stations = files.settings(args), files.station_list(args)
    log = files.stock_log(args, args.logs)
    result = fleetopt.availability(log, stations=stations, settings=settings)
    if args.out:
        result.write(args.out)
    return _shown(result, args.out)


def today(args: Namespace) -> Output:
    from fleetopt.inputs.stations.status import FLAGS

    refuse_table_name(args.out)
    files.protect(args.out, args, args.status, args.stations)
    instance = files.instance(args)
    options = keywords(fleetopt.read_status, args, **files.status_options(args))
    design = fleetopt.read_status(instance, args.status, **options)
    write_table(args.out, design, instance.stations)
    rows = records(design)
    vehicles, docks = (sum(row[column] for row in rows) for column in ("vehicles", "docks"))
    flagged = {flag: [row["station"] for row in rows if row.get(flag)] for flag in FLAGS}
    lines = [
        f"Today: {counted(vehicles, 'vehicle')} and {counted(docks, 'dock')} at "
        f"{counted(len(design), 'station')}. {_wrote(args.out)}"
    ]
    if out_of_service := flagged["out_of_service"]:
        lines.append(f"Stations out of service: {some(out_of_service, 10)}.")
    if unlimited := flagged["unlimited"]:
        lines.append(f"The docks include stand-ins for unlimited room at {some(unlimited)}.")
    columns = design.attrs["columns"]
    values = {"vehicles": vehicles, "docks": docks, **flagged, "columns": columns, "stations": rows}
    return values, "\n".join([*lines, columns_taken("the status", columns)])


def new(args: Namespace) -> Output:
    fleetopt.copy_example(args.example, args.folder)
    return {"folder": args.folder}, f"{_wrote(args.folder)} Its README.md says what to try."


def generate(args: Namespace) -> Output:
    files.protect_folder(args, [])
    city = fleetopt.generate_city(args.size, **keywords(fleetopt.generate_city, args))
    rewrite_folder(args.out, instance_files(city), overwrite=args.overwrite)
    return {"folder": args.out, "stations": args.size}, _wrote(args.out)


def sample(args: Namespace) -> Output:
    files.protect(args.out, args)
    options = keywords(fleetopt.sample_trips, args)
    trips = fleetopt.sample_trips(files.instance(args), args.days, **options)
    write_file(args.out, trips)
    return {"trips": len(trips)}, f"Drew {counted(len(trips), 'trip')}. {_wrote(args.out)}"


def _shown(result: Any, written: str | None = None) -> Output:
    ending = f"\n{_wrote(written)}" if written else ""
    return result.to_dict(), result.summary() + ending


def _wrote(path: str) -> str:
    return f"Wrote {printable(path)}."


def _fitted_files(args: Namespace) -> list[str | None]:
    return [*args.trips, args.stations, *(args.stock_log or ())]


def _fit_keywords(args: Namespace, given: GivenSettings) -> dict[str, Any]:
    return keywords(fleetopt.fit, args, settings=given, **files.list_and_log(args))


def _station_table(design: "fleetopt.Design") -> str:
    stations = design.stations
    if len(stations) > _MOST_STATIONS_SHOWN:
        return "For the stations, add --out DESIGN.csv."
    if "lost_trips" in stations:
        title, measure = "lost trips", stations["lost_trips"].map(amount)
    else:
        title, measure = "risk", stations["failure_probability"].map(percent)
    rows = zip(stations["station"], stations["vehicles"], stations["docks"], measure, strict=True)
    return text_table(["station", "vehicles", "docks", title], rows)


def _typed_line(args: Namespace) -> str:
    """The command as typed, without its paths' folders and its keys: the page gets sent on."""
    words, secrets = [], header_values(args.typed)
    for word in (without(word, secrets) for word in args.typed):
        flag, equals, value = word.partition("=") if word[:2] == "--" else ("", "", word)
        if is_address(value):
            words.append(flag + equals + without_keys("".join(value.split())))
            continue
        path = Path(value)
        is_path = path.is_absolute() or os.path.isdir(path.parts[0] if path.parts else "")  # noqa: PTH112
        words.append(flag + equals + (path.name or value) if is_path else word)
    return shlex.join(words)
