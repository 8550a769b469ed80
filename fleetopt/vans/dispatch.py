"""Check the arguments of `dispatch`, and plan the tours from the stock that stands now."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.words import clock, quoted, some
from fleetopt.designs.reading import AnyDesign, checked_design, checked_stock
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import refuse_several_kinds
from fleetopt.instance.settings import DAY_SHIFT, MAX_VANS
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.vans.dispatch_result import (
    Dispatch,
    notes_on_next_hours,
    notes_on_reset,
    with_more_undone,
)
from fleetopt.vans.next_hours import plan_tours, shifts_now
from fleetopt.vans.reset.planning import plan_reset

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
    shifts: AnyShifts | None = None,
) -> Dispatch:
    """Tours for the vans, from a GBFS status file or a design table of what stands where.

    With `at`, a time such as "07:30" or a minute of the day, they save the most riders in the
    next `minutes` (120). With `to`, they reset the stations to that design's vehicles with the
    least driving, by any number of vans in any time unless `vans` and `minutes` say otherwise.
    `stations` is the status file's station list, as for `read_status`. `shifts` is a shifts file,
    for the next hours. Those need one kind of day: see `Instance.kind`.
    """
    if at is None and to is None:
        remedy = "Give --at HH:MM for the next hours, or --to DESIGN.csv for the reset."
        raise InputError("Say what the tours are for.", remedy)
    if vans is not None and not (1 <= vans <= MAX_VANS and vans == int(vans)):
        raise InputError(f"--vans is {vans}. Give a whole number from 1 to {MAX_VANS:,}.")
    if minutes is not None and not 0 < minutes < math.inf:
        raise InputError(f"--minutes is {minutes:g}. Give a number above 0, such as 120.")
    start = 0.0 if at is None else _minute_of(at)
    now = checked_stock(instance, stock, stations)
    vans = None if vans is None else int(vans)
    if shifts is not None and to is not None:
        raise InputError("The reset has no shifts.", "Limit it with --vans and --minutes.")
    if to is None:
        refuse_several_kinds(instance, "The next hours")
        instance = instance if shifts is None else with_vans(instance, vans, shifts)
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
    if start >= (end := instance.settings.horizon_min):
        cause = (
            f"The instance's demand ends at {clock(end)}, so nothing is known of {clock(start)}."
        )
        raise InputError(cause, "Give an earlier --at.")
    assumes_a_van = vans is None and not instance.settings.vans.shifts
    vans = 1 if assumes_a_van else vans
    instance, last = with_vans(instance, vans), float(start + minutes)
    shifts = instance.settings.vans.shifts
    if not shifts_now(instance, start, last):
        hours = some(hours for hours, count in shifts.items() if count) or "empty"
        cause = f"the shifts are {hours}" if vans is None else f"--vans means the shift {DAY_SHIFT}"
        raise InputError(
            f"No van works from {clock(start)} to {clock(last % DAY_MIN)}: {cause}.",
            'Give another time, or set shifts such as { "22-6" = 1 } under [vans] in '
            "instance.toml.",
        )
    result = plan_tours(instance, *_arrays(now), start, last)
    return replace(result, notes=notes_on_next_hours(now, assumes_a_van))


def _reset(
    instance: Instance,
    now: pd.DataFrame,
    design: AnyDesign,
    start: float,
    minutes: float | None,
    vans: int | None,
) -> Dispatch:
    stock, docks, is_skipped = _arrays(now)
    wanted = checked_design(instance, design, partial=False)["vehicles"].to_numpy()[: len(stock)]
    # A station that is out of service shows no vehicles, whatever stands there.
    is_unknown = np.isnan(wanted) | (is_skipped & (stock == 0))
    target = np.where(is_unknown, stock, wanted).astype(np.int64)
    docks = np.where(now["unlimited"], np.maximum(docks, target), docks)
    reachable = np.where(is_skipped, stock, np.minimum(target, docks))
    result = plan_reset(instance, stock, docks, reachable, start, minutes, vans)

    cramped = instance.ids[(target > docks) & ~is_skipped]
    missing = max(int((reachable - stock).sum()) - instance.settings.vans.spares, 0)
    is_long = minutes is None and result.stops["arrive_min"].max() - start > _LONG_SHIFT_MIN
    notes = notes_on_reset(now, cramped, missing, result.left_undone > missing, is_long)
    return replace(result, undone=with_more_undone(result, target - reachable), notes=notes)


def _arrays(now: pd.DataFrame) -> tuple[Ints, Ints, Mask]:
    """Stock, docks, and the stations that no van is sent to: out of service, or without counts."""
    stock, docks = (now[column].fillna(0).to_numpy(np.int64) for column in ("vehicles", "docks"))
    return stock, docks, (now["out_of_service"] | now["vehicles"].isna()).to_numpy()
