"""A grid of scenarios, questions and methods, in one table."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.progress import stage, warn
from fleetopt.core.words import counted, printable
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file
from fleetopt.instance.instance import Instance
from fleetopt.sizing.sizer import METHODS
from fleetopt.solving.demand_cache import DemandCache
from fleetopt.solving.extras import van_columns, with_replay, with_worth_of_vans
from fleetopt.solving.question import Goal, Question, listed
from fleetopt.studies.compare import attempt
from fleetopt.studies.sweep.grid import Case, grid
from fleetopt.studies.sweep.table import saved_rows, sweep_table
from fleetopt.studies.sweep.workers import workers_for
from fleetopt.tables.build import build_tables


def sweep(
    instance: Instance,
    *,
    scenarios: Iterable[str] | None = None,
    budgets: Iterable[float] | None = None,
    services: Iterable[float] | None = None,
    vehicles: Iterable[int] | None = None,
    add_vehicles: Iterable[int] | None = None,
    add_docks: Iterable[int] | None = None,
    move_docks: Iterable[int] | None = None,
    vans: Iterable[int] | None = None,
    methods: Iterable[str] = METHODS,
    model: str | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """A row per scenario, method and combination of the lists, whose values are as for `solve`.

    By default the scenarios are the base and every named one. With `out`, each finished row is
    saved there at once, and rows that it holds for the same inputs are kept, so an interrupted
    sweep resumes. `scheduler` is a Dask scheduler's address.
    """
    axes = {
        "budget": budgets,
        "service": services,
        "vehicles": vehicles,
        "add_vehicles": add_vehicles,
        "add_docks": add_docks,
        "move_docks": move_docks,
        "vans": vans,
        "model": model,
    }
    lists = {name: listed(values) for name, values in axes.items()}
    cases = grid(instance, listed(scenarios), lists, listed(methods))
    saved = {} if out is None else saved_rows(Path(out))
    rows = {key: saved[key] for key in cases if key in saved}
    others = [row for key, row in saved.items() if key not in cases]
    if others:
        warn(
            f"{counted(len(others), 'row')} from other inputs stay at the end of "
            f"{printable(str(out))}."
        )

    def done() -> list[dict[str, Any]]:
        return [rows[key] for key in cases if key in rows]

    if missing := [case for key, case in cases.items() if key not in rows]:
        with workers_for(workers, scheduler, len(missing)) as run:
            for group in _sharing_groundwork(missing):
                tasks = [(case.key, _to_send(case.question), case.method) for case in group]
                for key, row in run(_solved, _groundwork(group[0].question), tasks):
                    rows[key] = cases[key].labels | row
                    if out is not None:
                        write_file(out, sweep_table([*done(), *others]))
                    stage(f"Sweep: {len(rows)} of {len(cases)} rows done")
    return sweep_table(done())


def _sharing_groundwork(cases: list[Case]) -> Iterable[list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.shared, []).append(case)
    return groups.values()


def _groundwork(question: Question) -> DemandCache:
    """With its tables built here, once, rather than by every worker."""
    instance = question.instance
    if question.goal is Goal.BUDGET:
        return DemandCache(_to_send(question).instance, build_tables(instance))
    groundwork = DemandCache(instance)
    _ = groundwork.lost_trip_tables.failure_tables
    if question.goal is Goal.SERVICE and groundwork.held_out_dates:
        _ = groundwork.blended_tables, groundwork.earlier.blended_tables, groundwork.held_out_days
    return groundwork


def _to_send(question: Question) -> Question:
    """Sizing for a budget needs no demand, so none travels to the workers."""
    if question.goal is not Goal.BUDGET:
        return question
    instance = question.instance
    frames = {"stations": instance.stations, "demand": instance.demand[:0]}
    return replace(question, instance=Instance(instance.settings, frames))


def _solved(
    groundwork: DemandCache, key: str, question: Question, method: str
) -> tuple[str, dict[str, Any]]:
    row, design = attempt(question, groundwork, method)
    instance = question.instance
    if design is None or question.goal is Goal.BUDGET:
        return key, row
    if question.goal is Goal.FEWEST_LOST_TRIPS:
        design = with_replay(design, instance, groundwork, or_simulation=True)
        kind = "replay" if groundwork.dates else "simulation"
        row |= {"served": design.figures[kind]["served"], "served_by": kind}
    elif instance.settings.vans.shifts:
        design = with_worth_of_vans(with_replay(design, instance, groundwork), instance, groundwork)
    return key, row | van_columns(design)
