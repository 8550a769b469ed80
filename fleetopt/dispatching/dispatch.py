"""Check the arguments of `dispatch`, and plan the tours from the stock that stands now."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import warn
from fleetopt.core.words import clock, quoted
from fleetopt.designs.reading import AnyDesign, checked_design, checked_stock
from fleetopt.dispatching.next_hours import Hours, plan_tours
from fleetopt.dispatching.staffing import staffed
from fleetopt.dispatching.when import AnyTime, When
from fleetopt.files.web import Headers
from fleetopt.inputs.stations.station_list import AnyList
from fleetopt.inputs.stations.status import StatusOptions
from fleetopt.instance.allowed import is_number
from fleetopt.instance.instance import Instance, configured
from fleetopt.instance.kinds import past_the_holidays, week_of, year_of
from fleetopt.instance.settings import MAX_VANS
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.instance.year import vehicles_column
from fleetopt.simulation.deployment import design_arrays
from fleetopt.vans.dispatch_result import (
    Dispatch,
    notes_on_late_vans,
    notes_on_reset,
    notes_on_skipped,
    with_more_undone,
)
from fleetopt.vans.own_policy import AnyPolicy, policy_name
from fleetopt.vans.policies import DEFAULT_POLICY
from fleetopt.vans.reset.planning import plan_reset
from fleetopt.vans.vans_at import AnyVans, VanAt, read_vans_at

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
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    headers: Headers | None = None,
) -> Dispatch:
    """Tours for the vans, from a GBFS status or a design table of what stands where.

    With `at`, they save the most riders in the next `minutes` (120). It is "07:30", a minute of
    the day, "2024-05-06 07:30", a datetime or "now". The vans are those of `vans_at`, a table of
    van, station or lat and lon, load and until; or else they leave the depot, by `vans`, a file of
    `shifts`, the instance's shifts or those that a plan wrote into its folder. `policy` is as for
    `evaluate`.

    With `to`, they reset the stations to that design's vehicles with the least driving, by any
    number of vans in any time unless `vans` and `minutes` say otherwise.

    `stations`, `columns`, `encoding` and `headers` are as for `read_status`. `demand_scale`
    multiplies the instance's demand, for today's weather or event.
    """
    _check_numbers(vans, minutes, demand_scale)
    for_next_hours = {"--shifts": shifts, "--vans-at": vans_at, "--policy": policy}
    _refuse_clashes(at, to, vans, [flag for flag, v in for_next_hours.items() if v is not None])
    if demand_scale is not None:
        instance = instance.replace(demand_scale=instance.settings.demand_scale * demand_scale)
    policy = DEFAULT_POLICY if policy is None else policy
    policy_name(policy)
    options = StatusOptions(
        stations, columns, encoding, headers, instance.settings.timezone is None
    )
    found = checked_stock(instance, stock, options)
    instance, now = configured(instance, timezone=found.timezone), found.stations
    when = When(0.0) if at is None else When.of(at, instance)
    # A reset needs a season only for a design that has some.
    if to is None or (instance.settings.seasons and _has_seasons(instance, now, to)):
        when, instance = when.in_season(found.taken, instance)
    if season := year_of(instance).only:
        now = now.assign(vehicles=now.get(vehicles_column(season), now["vehicles"]))
    out: list[VanAt] = []
    doubts: list[str] = []
    if vans_at is not None:
        out, capacity, doubts = read_vans_at(vans_at, instance, when.minute)
        instance = instance.replace(vans={"capacity": capacity})
    vans = None if vans is None else int(vans)

    if to is None:
        when = when.dated_by(found.taken, instance)
        hours = _hours_ahead(instance, when, minutes or USUAL_MINUTES)
        instance, whose_shifts = (instance, []) if out else staffed(instance, hours, vans, shifts)
        if when.date and (doubt := past_the_holidays(instance, hours.day)):
            doubts.append(doubt)
        result = plan_tours(instance, *_arrays(now), hours, out, policy)
        kind = next(iter(week_of(instance).names_of(np.array([hours.day]))), None)
        notes = *notes_on_skipped(now), *whose_shifts
        result = replace(result, notes=notes, kind=week_of(instance).only or kind)
    else:
        result = _reset(instance, now, to, when.minute, minutes, vans)
    if found.ebikes is not None:
        ebikes = result.stops["station"].map(found.ebikes).astype("Int64")
        result = replace(result, stops=result.stops.assign(ebikes=ebikes))
    # These need doing something about, so the drivers' sheets have them too.
    alarms = [
        when.staleness(found.taken or found.saved, instance),
        *doubts,
        *notes_on_late_vans(result.stops, out),
    ]
    for alarm in filter(None, alarms):
        warn(alarm)
    notes = *filter(None, alarms), *result.notes
    date = str(when.date) if when.date else None
    return replace(result, notes=notes, date=date, season=season, columns=found.columns)


def _has_seasons(instance: Instance, now: pd.DataFrame, design: AnyDesign) -> bool:
    tables = now, checked_design(instance, design, partial=False)
    return any(design_arrays(table)[0].ndim > 1 for table in tables)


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


def _hours_ahead(instance: Instance, when: When, minutes: float) -> Hours:
    if minutes > DAY_MIN:
        raise InputError(f"--minutes is {minutes:g}. Tours look at most {DAY_MIN} minutes ahead.")
    hours = Hours(when.day(instance), when.minute, float(when.minute + minutes))
    if hours.first >= (end := instance.settings.horizon_min):
        raise InputError(
            f"The instance's demand ends at {clock(end)}, so nothing is known of "
            f"{clock(hours.first)}.",
            "Give an earlier --at.",
        )
    return hours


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
