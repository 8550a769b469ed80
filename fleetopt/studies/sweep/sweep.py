"""Solve a grid of scenarios, questions and methods into one table."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from fleetopt.core.progress import stage, warn
from fleetopt.core.words import counted, printable
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import last_days
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_file
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of
from fleetopt.instance.roster import most_at_work
from fleetopt.instance.shifts_file import AnyShifts, read_shifts
from fleetopt.sizing.sizer import METHODS
from fleetopt.solving.keywords import CountKeywords, listed, shows_keywords
from fleetopt.solving.own_days import checked_on_own_days
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.replayed import with_replay, with_worth_of_vans
from fleetopt.studies.compare import attempt
from fleetopt.studies.sweep.grid import Case, grid
from fleetopt.studies.sweep.table import saved_rows, sweep_table
from fleetopt.studies.sweep.workers import workers_for
from fleetopt.studies.van_figures import van_columns
from fleetopt.tables.build import build_tables


@shows_keywords(CountKeywords, count=Iterable[int])
def sweep(
    instance: Instance,
    *,
    scenarios: Iterable[str] | None = None,
    budgets: Iterable[float] | None = None,
    services: Iterable[float] | None = None,
    methods: Iterable[str] = METHODS,
    model: str | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    shifts: AnyShifts | None = None,
    kind: str | None = None,
    season: str | None = None,
    **counts: Unpack[CountKeywords[Iterable[int]]],
) -> pd.DataFrame:
    """A row per scenario, method and combination of the lists, whose values are as for `solve`.

    By default the scenarios are the base and every named one. With `out`, each finished row is
    saved there at once, and rows that it holds for the same inputs are kept, so an interrupted
    sweep resumes. `scheduler` is a Dask scheduler's address. `kind` and `season` choose one of the
    instance's.
    """
    in_order = {key: counts.get(key) for key in CountKeywords.__annotations__}
    axes = {"budget": budgets, "service": services, **in_order, "model": model}
    lists = {name: listed(values) for name, values in axes.items()}
    week = week_of(instance.season(season))
    lists["shifts"] = [] if shifts is None else [read_shifts(shifts, week)]
    cases = grid(instance, listed(scenarios), lists, listed(methods), kind, season)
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
            for group in _sharing_a_cache(missing):
                tasks = [(case.key, _to_send(case.question), case.method) for case in group]
                for key, row in run(_solved, _filled_cache(group[0].question), tasks):
                    rows[key] = cases[key].labels | row
                    if out is not None:
                        write_file(out, sweep_table([*done(), *others]))
                    stage(f"Sweep: {len(rows)} of {len(cases)} rows done")
    for number, row in enumerate(done(), 1):
        if row.get("warning"):
            warn(f"Row {number}: {row['warning']}")
    return sweep_table(done())


def _sharing_a_cache(cases: list[Case]) -> Iterable[list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.shared, []).append(case)
    return groups.values()


def _filled_cache(question: Question) -> DemandCache:
    """With its tables built here, once, rather than by every worker."""
    instance = question.instance
    if question.goal is Goal.BUDGET:
        return DemandCache(_to_send(question).instance, build_tables(instance))
    cache = DemandCache(instance)
    _ = cache.lost_trip_tables.failure_tables
    if question.goal is Goal.SERVICE and (holdout := last_days(cache)):
        _ = cache.blended_tables, holdout.known.blended_tables
    return cache


def _to_send(question: Question) -> Question:
    """Sizing for a budget needs no demand, so none travels to the workers."""
    instance, settings = question.instance, question.instance.settings
    if question.goal is not Goal.BUDGET or settings.kinds or settings.seasons or settings.ebikes:
        return question
    frames = {"stations": instance.stations, "demand": instance.demand[:0]}
    return replace(question, instance=Instance(instance.settings, frames))


def _solved(
    cache: DemandCache, key: str, question: Question, method: str
) -> tuple[str, dict[str, Any]]:
    row, design = attempt(question, cache, method)
    instance = question.instance
    if design is None or question.goal is Goal.BUDGET:
        return key, row
    row["warning"] = " ".join(checked_on_own_days(design, instance, cache).warnings) or None
    if design.shifts is not None:
        chosen = read_shifts(design.shifts)
        listing = "; ".join(f"{when} x{vans}" for when, vans in chosen.items())
        return key, row | {"shifts": listing or "none", "vans": most_at_work(chosen)}
    if question.goal is Goal.FEWEST_LOST_TRIPS:
        design = with_replay(design, instance, cache, or_simulation=True)
        kind = "replay" if cache.dates else "simulation"
        row |= {"served": design.figures[kind]["served"], "served_by": kind}
    elif instance.settings.vans.shifts:
        design = with_worth_of_vans(with_replay(design, instance, cache), instance, cache)
    return key, row | van_columns(design)
