"""A grid of scenarios, budgets and methods, in one table."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.records import records
from fleetopt.core.words import counted, printable
from fleetopt.files.numbers import decimal_mark, parse_numbers
from fleetopt.files.reading import read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file
from fleetopt.instance.fingerprint import demand_key, digest
from fleetopt.instance.instance import Instance, configured
from fleetopt.studies.compare import attempt
from fleetopt.studies.solve import METHODS, require_choice
from fleetopt.studies.workers import workers_for
from fleetopt.tables.build import build_tables
from fleetopt.tables.tables import Tables

BASE = "base"
_NUMBERS = ("budget", "vehicles", "docks", "cost", "failure_bound", "lowest_bound", "seconds")
_COLUMNS = ("scenario", "budget", "method", "model", "status", *_NUMBERS[1:], "message", "inputs")

Case = tuple[Instance, str]


def sweep(
    instance: Instance,
    *,
    scenarios: Iterable[str] | None = None,
    budgets: Iterable[float] | None = None,
    methods: Iterable[str] = METHODS,
    model: str | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """A row per scenario, budget and method; by default the base and every named scenario.

    With `out`, each finished row is saved there at once, and rows that it holds for the same
    inputs are kept, so an interrupted sweep resumes. `scheduler` is a Dask scheduler's address.
    """
    cases, labels = _grid(instance, scenarios, budgets, methods, model)
    saved = {} if out is None else _saved_rows(Path(out))
    rows = {key: saved[key] for key in cases if key in saved}
    others = [row for key, row in saved.items() if key not in cases]
    if others:
        warn(
            f"{counted(len(others), 'row')} from other inputs stay at the end of "
            f"{printable(str(out))}."
        )
    groups: dict[tuple[str, str], list[str]] = {}
    for key, (case, _) in cases.items():
        if key not in rows:
            groups.setdefault((labels[key]["demand"], case.settings.model), []).append(key)

    def table(more: Iterable[dict[str, Any]] = ()) -> pd.DataFrame:
        frame = pd.DataFrame(
            [*(rows[key] for key in cases if key in rows), *more], columns=_COLUMNS
        )
        return frame.astype(dict.fromkeys(_NUMBERS, float)).astype(
            {"vehicles": "Int64", "docks": "Int64"}
        )

    if groups:
        with workers_for(workers, scheduler, len(cases) - len(rows)) as run:
            for keys in groups.values():
                tables = build_tables(cases[keys[0]][0])
                for key, row in run(_solved, tables, [(key, *_slim(cases[key])) for key in keys]):
                    rows[key] = labels[key] | row
                    if out is not None:
                        write_file(out, table(others))
                    stage(f"Sweep: {len(rows)} of {len(cases)} rows done")
    return table()


def _solved(
    tables: Tables, key: str, instance: Instance, method: str
) -> tuple[str, dict[str, Any]]:
    return key, attempt(instance, tables, method)[0]


def _slim(case: Case) -> Case:
    """Sizing needs no demand, so none travels to the workers."""
    instance, method = case
    return Instance(
        instance.settings, {"stations": instance.stations, "demand": instance.demand[:0]}
    ), method


def _grid(
    instance: Instance,
    scenarios: Iterable[str] | None,
    budgets: Iterable[float] | None,
    methods: Iterable[str],
    model: str | None,
) -> tuple[dict[str, Case], dict[str, dict[str, Any]]]:
    """Cases and their labels, keyed by a digest of all that decides the row."""
    methods, budgets = list(methods), list(budgets or [])
    for method in methods:
        require_choice("method", method, METHODS)
    named = instance.settings.scenarios
    sites = instance.stations[["docks", "min_docks", "max_docks", "dock_cost"]]
    cases, labels = {}, {}
    for name in scenarios or [BASE, *named]:
        is_base = name == BASE and name not in named
        scenario = instance.replace(scenarios=None) if is_base else instance.scenario(name)
        demand = demand_key(scenario)
        for budget in budgets or [scenario.settings.budget]:
            case = configured(scenario, budget=budget, model=model)
            for method in methods:
                key = "k" + digest(name, method, demand, case.settings, sites)
                cases[key] = case, method
                labels[key] = {"scenario": name, "budget": budget, "method": method}
                labels[key] |= {"model": case.settings.model, "inputs": key, "demand": demand}
    return cases, labels


def _saved_rows(path: Path) -> dict[str, dict[str, Any]]:
    if not path.exists() or not path.stat().st_size:
        return {}
    sheet = read_sheet(path, _COLUMNS)
    frame = sheet.frame
    if sheet.problems or set(_COLUMNS) != set(frame.columns):
        raise InputError(
            f"{sheet.name} is not a sweep's table, and would be lost. Choose another --out."
        )
    mark = decimal_mark((frame[column] for column in _NUMBERS), sheet.delimiter) or "."
    frame = frame.assign(**{column: parse_numbers(frame[column], mark)[0] for column in _NUMBERS})
    return {row["inputs"]: row for row in records(frame)}
