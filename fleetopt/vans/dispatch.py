"""From the stock that stands now to each van's tour."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import clock, counted, quoted, some
from fleetopt.designs.reading import AnyDesign, checked_design, checked_stock
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.settings import DAY_SHIFT, MAX_VANS
from fleetopt.vans.dispatch_result import Dispatch
from fleetopt.vans.planning import plan_tours
from fleetopt.vans.reset.planning import plan_reset
from fleetopt.vans.shifts import shifts_between
from fleetopt.vans.tours import Tours

USUAL_MINUTES = 120
_LONG_SHIFT_MIN = 480


def dispatch(
    instance: Instance,
    stock: AnyDesign,
    *,
    at: str | float | None = None,
    to: AnyDesign | None = None,
    minutes: float | None = None,
    vans: int | None = None,
    stations: AnyList | None = None,
) -> Dispatch:
    """Tours for the vans, from a GBFS status file or a design table of what stands where.

    With `at`, a time such as "07:30" or a minute of the day, they save the most riders in the
    next `minutes` (120). With `to`, they reset the stations to that design's vehicles with the
    least driving, by any number of vans in any time unless `vans` and `minutes` say otherwise.
    `stations` is the status file's station list, as for `read_status`.
    """
    if at is None and to is None:
        raise InputError(
            "Say what the tours are for. Give --at HH:MM for the next hours, or --to DESIGN.csv "
            "for the reset."
        )
    if vans is not None and not (1 <= vans <= MAX_VANS and vans == int(vans)):
        raise InputError(f"--vans is {vans}. Give a whole number from 1 to {MAX_VANS:,}.")
    if minutes is not None and not 0 < minutes < math.inf:
        raise InputError(f"--minutes is {minutes:g}. Give a number above 0, such as 120.")
    start = 0.0 if at is None else _minute_of(at)
    now = checked_stock(instance, stock, stations)
    vans = None if vans is None else int(vans)
    if to is None:
        return _next_hours(instance, now, start, minutes or USUAL_MINUTES, vans)
    return _reset(instance, now, to, start, minutes, vans)


def _minute_of(at: str | float) -> float:
    if not isinstance(at, str):
        minute = float(at)
    elif match := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])", at.strip()):
        minute = 60.0 * int(match[1]) + int(match[2])
    else:
        minute = math.nan
    if not 0 <= minute < DAY_MIN:
        raise InputError(f"--at is {quoted(at)}. Give a time from 00:00 to 23:59, such as 07:30.")
    return minute


def _next_hours(
    instance: Instance, now: pd.DataFrame, start: float, minutes: float, vans: int | None
) -> Dispatch:
    if minutes > DAY_MIN:
        raise InputError(f"--minutes is {minutes:g}. Tours look at most {DAY_MIN} minutes ahead.")
    if start >= instance.settings.horizon_min:
        raise InputError(
            f"The instance's demand ends at {clock(instance.settings.horizon_min)}, so nothing "
            f"is known of {clock(start)}. Give an earlier --at."
        )
    notes = _notes_on(now)
    if vans is None and not instance.settings.vans.shifts:
        vans = 1
        notes.append("instance.toml has no shifts, so this is for one van. --vans N gives more.")
    instance = with_vans(instance, vans)
    _refuse_time_off(instance, start, start + minutes, vans)
    tours = plan_tours(instance, *_arrays(now), start, minutes)
    return Dispatch.of(instance, tours, is_reset=False, notes=notes)


def _refuse_time_off(instance: Instance, first: float, last: float, vans: int | None) -> None:
    shifts = instance.settings.vans.shifts
    if shifts_between(shifts, first, last):
        return
    working = some(hours for hours, count in shifts.items() if count) or "empty"
    cause = f"the shifts are {working}" if vans is None else f"--vans means the shift {DAY_SHIFT}"
    raise InputError(
        f"No van works from {clock(first)} to {clock(last % DAY_MIN)}: {cause}. Give another time, "
        'or set shifts such as { "22-6" = 1 } under [vans] in instance.toml.'
    )


def _reset(
    instance: Instance,
    now: pd.DataFrame,
    design: AnyDesign,
    start: float,
    minutes: float | None,
    vans: int | None,
) -> Dispatch:
    stock, docks, is_off = _arrays(now)
    wanted = checked_design(instance, design, partial=False)["vehicles"].to_numpy()[: len(stock)]
    is_unknown = np.isnan(wanted) | now["vehicles"].isna().to_numpy()
    target = np.where(is_unknown, stock, wanted).astype(np.int64)
    docks = np.where(now["unlimited"], np.maximum(docks, target), docks)
    reachable = np.where(is_off, stock, np.minimum(target, docks))
    tours = plan_reset(instance, stock, docks, reachable, start, minutes, vans)

    notes = _notes_on(now)
    if len(cramped := instance.ids[(target > docks) & ~is_off]):
        notes.append(f"The design has more vehicles than working docks at {some(cramped)}.")
    missing = max(int((reachable - stock).sum()) - instance.settings.vans.spares, 0)
    if missing:
        notes.append(
            f"The stations and the depot's spares are {counted(missing, 'vehicle')} short of the "
            "design. The deliveries that save the fewest riders are left out."
        )
    if tours.left_undone > missing:
        notes.append("The vans' time is too short for all. What saves fewest riders is left out.")
    if minutes is None and tours.stops["arrive_min"].max() - start > _LONG_SHIFT_MIN:
        notes.append("The least driving makes for a long tour. --minutes M limits each van's time.")
    beyond = pd.Series(target - reachable, instance.ids)
    return Dispatch.of(instance, _with_more_undone(tours, beyond), is_reset=True, notes=notes)


def _with_more_undone(tours: Tours, change: pd.Series) -> Tours:
    """The tours, with changes that no van could make counted as undone too. They save no rider."""
    more = change[change != 0].rename("change").reset_index().assign(riders=0.0)
    undone = pd.concat([tours.undone, more]).groupby("station", sort=False, as_index=False).sum()
    return replace(tours, undone=undone, left_undone=int(undone["change"].abs().sum()))


def _arrays(now: pd.DataFrame) -> tuple[Ints, Ints, Mask]:
    """Stock, docks, and the stations that no van is sent to: out of service, or without counts."""
    stock, docks = (now[column].fillna(0).to_numpy(np.int64) for column in ("vehicles", "docks"))
    return stock, docks, (now["out_of_service"] | now["vehicles"].isna()).to_numpy()


def _notes_on(now: pd.DataFrame) -> list[str]:
    reasons = {"out of service": now["out_of_service"], "without counts": now["vehicles"].isna()}
    return [
        f"Vans skip {counted(int(where.sum()), 'station')} {reason}: {some(now['station'][where])}."
        for reason, where in reasons.items()
        if where.any()
    ]
