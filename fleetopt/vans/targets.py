"""Tabulate the stock that each station should hold at each half hour."""

from collections import Counter

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.words import counted, some
from fleetopt.designs.reading import AnyDesign, checked_design
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import week_of, year_of
from fleetopt.vans.forecasts import Forecasts, outlook_of
from fleetopt.vans.worth import STEP_MIN, losses_by_stock

_WORTH_A_STOP = 0.5  # riders
_ALIKE = 1e-6  # riders; stocks that differ by less are equally good


def targets(instance: Instance, design: AnyDesign | None = None) -> pd.DataFrame:
    """For each `station`, `kind` of day and half hour from `start_min`: `low`, `ideal` and `high`.

    The ideal stock loses the fewest riders, and from low to high a stop would save less than half
    a rider. The docks are the design's, or else today's. With seasons, the rows come once for each
    open `season`.
    """
    docks = _docks(instance, design)
    stage("Working out the targets")
    if seasons := year_of(instance).open_names:
        tables = [_targets(instance.season(name), docks).assign(season=name) for name in seasons]
        return pd.concat(tables, ignore_index=True)
    return _targets(instance, docks)


def _targets(instance: Instance, docks: Ints) -> pd.DataFrame:
    week = week_of(instance)
    starts = np.arange(0, instance.settings.horizon_min, STEP_MIN).astype(np.int64)
    forecasts, stations = Forecasts(instance), np.flatnonzero(docks)
    forecasts.refuse_oversize(docks)
    kinds = list(week.kinds) if week.has_kinds else [week.only or ""]
    bands = np.zeros((len(stations), len(kinds), len(starts), 3), dtype=np.int64)
    for column, kind in enumerate(kinds):
        # A Friday and a Monday are followed by different days, so their losses are averaged.
        days = week.days_of(kind).tolist() if week.has_kinds else [0]
        outlooks = Counter(outlook_of(instance, day, starts[-1]) for day in days)
        tables = [forecasts.losses((0.0, starts[-1]), each).by_station(docks) for each in outlooks]
        for row, station in enumerate(stations.tolist()):
            each = [losses_by_stock(table[station], docks[station]) for table in tables]
            lost = np.average(each, axis=0, weights=list(outlooks.values()))
            bands[row, column] = _bands(lost[: len(starts)])
    levels = {"station": instance.ids[stations], "kind": kinds, "start_min": starts}
    rows = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.DataFrame(bands.reshape(-1, 3), rows, ["low", "ideal", "high"]).reset_index()


def _docks(instance: Instance, design: AnyDesign | None) -> Ints:
    """0 at stations that get no targets."""
    known = instance.stations if design is None else checked_design(instance, design, partial=True)
    docks = known["docks"].to_numpy(dtype=float)[: len(instance.ids)]
    docks = np.where(instance.ids.isin(instance.settings.closed), 0, docks)
    source = "stations.csv" if design is None else "The design"
    if not np.nansum(docks):
        cause = f"{source} gives no station's docks, and targets depend on them."
        raise InputError(cause, "Give --design, with a design from `fleetopt solve` or a status.")
    if len(lacking := instance.ids[np.isnan(docks)]):
        stations = f"{counted(len(lacking), 'station')}: {some(lacking)}"
        warn(f"{source} has no docks, so there are no targets, for {stations}.")
    return np.nan_to_num(docks).astype(np.int64)


def _bands(lost: Floats) -> Ints:
    """From losses by half hour and stock. Of equally good stocks, the middle one is ideal."""
    excess = lost - lost.min(axis=1, keepdims=True)
    low, high = _ends(excess < _WORTH_A_STOP)
    return np.column_stack([low, sum(_ends(excess < _ALIKE)) // 2, high])


def _ends(is_good: np.ndarray) -> tuple[Ints, Ints]:
    """Losses are convex in the stock, so the good stocks of each row lie together."""
    return is_good.argmax(axis=1), is_good.shape[1] - 1 - is_good[:, ::-1].argmax(axis=1)
