"""Check the arguments of `dispatch`, and plan the tours from the stock that stands now."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import warn
from fleetopt.core.words import clock, quoted, some
from fleetopt.designs.reading import AnyDesign, checked_design, checked_stock
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.instance.allowed import is_number
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import week_of
from fleetopt.instance.settings import DAY_SHIFT, MAX_VANS
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.vans.dispatch_result import (
    Dispatch,
    notes_on_late_vans,
    notes_on_next_hours,
    notes_on_reset,
    with_more_undone,
)
from fleetopt.vans.next_hours import Hours, plan_tours, shifts_now
from fleetopt.vans.own_policy import AnyPolicy, policy_name
from fleetopt.vans.policies import DEFAULT_POLICY
from fleetopt.vans.reset.planning import plan_reset
from fleetopt.vans.vans_at import AnyVans, VanAt, read_vans_at
from fleetopt.vans.when import AnyTime, When

USUAL_MINUTES = 120
_LONG_SHIFT_MIN = 480
_MOST_SCALE = 100


def dispatch(
    instance: Instance,
    stock: AnyDesign,
    *,
    at: AnyTime | None = None,
    to: AnyDesign | None = None,
    minutes: float | None = None,
    vans: int | None = None,
    stations: AnyList | None = None,
    shifts: AnyShifts | None = None,
    vans_at: AnyVans | None = None,
    demand_scale: float | None = None,
    policy: AnyPolicy | None = None,
) -> Dispatch:
    """Tours for the vans, from a GBFS status or a design table of what stands where.

    With `at`, they save the most riders in the next `minutes` (120). It is "07:30", a minute of
    the day, "2024-05-06 07:30", a datetime or "now". The vans are those of `vans_at`, a table of
    van, station or lat and lon, load and until; or else they leave the depot, by `vans`, a file of
    `shifts` or the instance's. `policy` is as for `evaluate`.

    With `to`, they reset the stations to that design's vehicles with the least driving, by any
    number of vans in any time unless `vans` and `minutes` say otherwise.

    `stations` is the status's station list, as for `read_status`. `demand_scale` multiplies the
    instance's demand, for today's weather or event.
    """
    _check_numbers(vans, minutes, demand_scale)
    for_next_hours = {"--shifts": shifts, "--vans-at": vans_at, "--policy": policy}
    _refuse_clashes(at, to, vans, [flag for flag, v in for_next_hours.items() if v is not None])
    if demand_scale is not None:
        instance = instance.replace(demand_scale=instance.settings.demand_scale * demand_scale)
    policy = DEFAULT_POLICY if policy is None else policy
    policy_name(policy)
    when = When(0.0) if at is None else When.of(at, instance)
    out = [] if vans_at is None else read_vans_at(vans_at, instance, when.minute)
    now, taken, saved = checked_stock(instance, stock, stations)
    vans = None if vans is None else int(vans)

    if to is None:
        when = when.dated_by(taken, instance)
        instance = instance if shifts is None else with_vans(instance, vans, shifts)
        result = _next_hours(instance, now, when, minutes or USUAL_MINUTES, vans, out, policy)
    else:
        result = _reset(instance, now, to, when.minute, minutes, vans)
    # These need doing something about, so the drivers' sheets have them too.
    alarms = [when.staleness(taken or saved, instance), *notes_on_late_vans(result.stops, out)]
    for alarm in filter(None, alarms):
        warn(alarm)
    notes = *filter(None, alarms), *result.notes
    return replace(result, notes=notes, date=str(when.date) if when.date else None)


def _check_numbers(vans: int | None, minutes: float | None, scale: float | None) -> None:
    if vans is not None and not (1 <= vans <= MAX_VANS and vans == int(vans)):
        raise InputError(f"--vans is {vans}. Give a whole number from 1 to {MAX_VANS:,}.")
    if minutes is not None and not 0 < minutes < math.inf:
        raise InputError(f"--minutes is {minutes:g}. Give a number above 0, such as 120.")
    if scale is not None and not (is_number(scale) and 0 <= scale <= _MOST_SCALE):
        raise InputError(
            f"--demand-scale is {quoted(scale)}. Give a factor from 0 to {_MOST_SCALE}, such as "
            "0.6 for a wet day."
        )


def _refuse_clashes(at: object, to: object, vans: object, flags: Sequence[str]) -> None:
    """`flags` are those given that belong to the next hours."""
    if at is None and to is None:
        remedy = "Give --at HH:MM for the next hours, or --to DESIGN.csv for the reset."
        raise InputError("Say what the tours are for.", remedy)
    if to is not None and flags:
        cause = f"The reset has no {flags[0]}: its vans leave the depot and drive the least."
        raise InputError(cause, "Limit it with --vans and --minutes.")
    if "--vans-at" in flags and (vans is not None or "--shifts" in flags):
        raise InputError("--vans-at says which vans there are. Leave out --vans and --shifts.")


def _next_hours(
    instance: Instance,
    now: pd.DataFrame,
    when: When,
    minutes: float,
    vans: int | None,
    out: Sequence[VanAt],
    policy: AnyPolicy,
) -> Dispatch:
    if minutes > DAY_MIN:
        raise InputError(f"--minutes is {minutes:g}. Tours look at most {DAY_MIN} minutes ahead.")
    hours = Hours(when.day(instance), when.minute, float(when.minute + minutes))
    if hours.first >= (end := instance.settings.horizon_min):
        raise InputError(
            f"The instance's demand ends at {clock(end)}, so nothing is known of "
            f"{clock(hours.first)}.",
            "Give an earlier --at.",
        )
    assumes_a_van = vans is None and not out and not instance.settings.vans.shifts
    instance = with_vans(instance, 1 if assumes_a_van else vans)
    if not out and not shifts_now(instance, hours):
        raise _no_van_works(instance, hours, vans)
    result = plan_tours(instance, *_arrays(now), hours, out, policy)
    kind = next(iter(week_of(instance).names_of(np.array([hours.day]))), None)
    notes = notes_on_next_hours(now, assumes_a_van)
    return replace(result, notes=notes, kind=week_of(instance).only or kind)


def _no_van_works(instance: Instance, hours: Hours, vans: int | None) -> InputError:
    shifts = some(name for name, count in instance.settings.vans.shifts.items() if count) or "empty"
    cause = f"the shifts are {shifts}" if vans is None else f"--vans means the shift {DAY_SHIFT}"
    return InputError(
        f"No van works from {clock(hours.first)} to {clock(hours.last % DAY_MIN)}: {cause}.",
        'Give another time, or set shifts such as { "22-6" = 1 } under [vans] in instance.toml.',
        "Or say with --vans-at where the vans are.",
    )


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
