"""One function a command: a call of the public API, and what to print."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import fleetopt
from fleetopt.cli.startup import while_loading_the_solver
from fleetopt.core.words import amount, counted, percent, printable, text_table
from fleetopt.files.writing import refuse_overwriting, write_file
from fleetopt.instance.design import records, refuse_design_name
from fleetopt.instance.folder import DISPATCH_FILE, FILES

Output = tuple[dict[str, Any], str]  # for --json, and for people


def plan(args: Namespace) -> Output:
    from fleetopt.report.plan import PLAN_FILES

    _protect_from_folder(args.out, [*args.trips, args.stations], PLAN_FILES)
    result = fleetopt.plan(
        _trips(args),
        args.out,
        budget=args.budget,
        model=args.model,
        command=args.typed,
        stations=args.stations,
        name=args.name,
        **_fitting(args),
    )
    return result.to_dict(), result.summary()


def fit(args: Namespace) -> Output:
    from fleetopt.trips.account import account_lines

    _protect_from_folder(args.out, [*args.trips, args.stations])
    instance = fleetopt.fit(_trips(args), stations=args.stations, name=args.name, **_fitting(args))
    fleetopt.write_instance(instance, args.out)
    return dict(instance.account), "\n".join([*account_lines(instance.account), _wrote(args.out)])


def rebalance(args: Namespace) -> Output:
    _protect_from_folder(args.out, [args.instance, *_instance_files(args)])
    result = fleetopt.rebalance(
        _instance(args),
        every=args.every,
        max_moves=args.max_moves,
        hours=args.hours,
        model=args.model,
    )
    result.write(args.out)
    moves = printable(str(Path(args.out, DISPATCH_FILE)))
    return result.to_dict(), f"{result.summary()}\n{_wrote(args.out)} The move list is {moves}."


def solve(args: Namespace) -> Output:
    if args.out:
        refuse_design_name(args.out)
        _protect(args)
    options = {
        key: getattr(args, key) for key in ("method", "model", "objective", "time_limit", "gap")
    }
    instance = while_loading_the_solver(lambda: _instance(args))
    design = fleetopt.solve(instance, args.budget, **options)
    if args.out:
        design.write(args.out)
        ending = _wrote(args.out)
    elif len(design.stations) <= 20:
        rows = [
            (s.station, s.vehicles, s.docks, percent(s.failure_probability))
            for s in design.stations.itertuples()
        ]
        ending = text_table(["station", "vehicles", "docks", "risk"], rows)
    else:
        ending = "For the stations, add --out DESIGN.csv."
    return design.to_dict(), f"{design.summary()}\n{ending}"


def compare(args: Namespace) -> Output:
    instance = while_loading_the_solver(lambda: _instance(args))
    result = fleetopt.compare(instance, args.budget, model=args.model)
    if not result.designs:
        last = records(result.table[result.table["method"] == "exact"])[-1]
        raise fleetopt.InfeasibleError(last["message"], last["lowest_bound"])
    return result.to_dict(), result.summary()


def evaluate(args: Namespace) -> Output:
    instance, trips = _instance(args), None
    if args.trips:
        args.timezone = args.timezone or instance.settings.timezone
        trips = _trips(args).select("all", args.first, args.last, args.skip_date)
    options = {
        key: getattr(args, key) for key in ("model", "simulate", "seed", "coupled", "partial")
    }
    result = fleetopt.evaluate(instance, args.design, trips=trips, **options)
    return result.to_dict(), result.summary()


def backtest(args: Namespace) -> Output:
    options = {key: getattr(args, key) for key in ("train_days", "test_days", "folds")}
    options |= {"models": args.model} if args.model else {}
    result = fleetopt.backtest(_trips(args), args.budget or 0.01, **options, **_fitting(args))
    return result.to_dict(), result.summary()


def sweep(args: Namespace) -> Output:
    from fleetopt.tables.caveats import caveats

    if args.out:
        _protect(args)
    instance = fleetopt.read_instance(args.instance)
    options = {key: getattr(args, key) for key in ("model", "out", "workers", "scheduler")}
    options |= {"methods": args.method} if args.method else {}
    table = fleetopt.sweep(instance, scenarios=args.scenario, budgets=args.budget, **options)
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
        *([_wrote(args.out)] if args.out else []),
    ]
    return {"rows": rows, "notes": notes}, "\n".join(lines)


def report(args: Namespace) -> Output:
    _protect(args, args.design)
    options = {key: getattr(args, key) for key in ("design", "budget", "model", "partial")}
    fleetopt.write_report(_instance(args), args.out, command=args.typed, **options)
    return {"report": args.out}, _wrote(args.out)


def today(args: Namespace) -> Output:
    refuse_design_name(args.out)
    _protect(args, args.status, args.stations)
    design = fleetopt.read_status(fleetopt.read_instance(args.instance), args.status, args.stations)
    write_file(args.out, design)
    vehicles, docks = (int(design[column].sum()) for column in ("vehicles", "docks"))
    text = (
        f"Today: {counted(vehicles, 'vehicle')} and {counted(docks, 'dock')} at "
        f"{counted(len(design), 'station')}. {_wrote(args.out)}"
    )
    return {"vehicles": vehicles, "docks": docks, "stations": records(design)}, text


def new(args: Namespace) -> Output:
    fleetopt.copy_example(args.example, args.folder)
    return {"folder": args.folder}, f"{_wrote(args.folder)} Its README.md says what to try."


def generate(args: Namespace) -> Output:
    fleetopt.write_instance(fleetopt.generate_city(args.size, seed=args.seed), args.out)
    return {"folder": args.out, "stations": args.size}, _wrote(args.out)


def sample(args: Namespace) -> Output:
    _protect(args)
    instance = fleetopt.read_instance(args.instance)
    trips = fleetopt.sample_trips(instance, args.days, seed=args.seed, day_spread=args.day_spread)
    write_file(args.out, trips)
    return {"trips": len(trips)}, f"Drew {counted(len(trips), 'trip')}. {_wrote(args.out)}"


def _instance(args: Namespace) -> "fleetopt.Instance":
    return fleetopt.read_instance(args.instance).scenario(args.scenario)


def _trips(args: Namespace) -> "fleetopt.Trips":
    options = ("timezone", "date_order", "duration_unit", "exclude", "exclude_rows")
    return fleetopt.read_trips(
        args.trips, columns=dict(args.column), **{key: getattr(args, key) for key in options}
    )


def _fitting(args: Namespace) -> dict[str, Any]:
    options = ("days", "first", "last", "interval", "travel_step")
    return {key: getattr(args, key) for key in options} | {"skip_dates": args.skip_date}


def _instance_files(args: Namespace) -> list[Path]:
    path = Path(args.instance)
    return [(path.parent if path.is_file() else path) / name for name in FILES]


def _protect(args: Namespace, *more: str | None) -> None:
    refuse_overwriting([args.out], [*_instance_files(args), *more])


def _protect_from_folder(folder: str, inputs: list[Any], more: Iterable[str] = ()) -> None:
    names = (*FILES, DISPATCH_FILE, *more)
    refuse_overwriting([folder, *(Path(folder, name) for name in names)], inputs)


def _wrote(path: str) -> str:
    return f"Wrote {printable(path)}."
