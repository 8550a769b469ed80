"""Find how often a design fails, and how many riders it loses."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import printable, quoted
from fleetopt.designs.reading import AnyDesign, checked_design, shifts_of_design
from fleetopt.evaluation import pricing, wording
from fleetopt.evaluation.bound import SAYS_LITTLE, risk_by_kind, split_bound
from fleetopt.evaluation.coupled import coupled_chain
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.drawn_days import days_for_trips
from fleetopt.evaluation.earlier_instance import dates_of
from fleetopt.evaluation.holdout import before_last_days
from fleetopt.evaluation.replay import Replay, replay_days
from fleetopt.evaluation.result import Evaluation
from fleetopt.evaluation.simulation import Simulation, simulate_runs
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import carries_over, week_of, weighted_kinds
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.network.network import network_of
from fleetopt.simulation.deployment import design_arrays
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.tables import Tables
from fleetopt.vans.dispatcher import dispatcher_of
from fleetopt.vans.own_policy import AnyPolicy

_DEFAULT_TRIPS = 300_000  # run where no days are named; under a second's work without vans


def evaluate(
    instance: Instance,
    design: AnyDesign,
    *,
    model: str | None = None,
    simulate: int | None = None,
    seed: int = 0,
    coupled: bool = False,
    trips: Trips | None = None,
    partial: bool = False,
    tables: Tables | None = None,
    time_steps: int = 24,
    vans: int | None = None,
    policy: AnyPolicy | None = None,
    carry_over: bool | None = None,
    shifts: AnyShifts | None = None,
    last_days: int | None = None,
) -> Evaluation:
    """The bound, and on request the coupled chain, `simulate` runs, and a replay of `trips`.

    The design is a `Design`, a DataFrame, or the path of a table or a GBFS station_status file.
    With `partial` or `trips`, stations that it lacks are left out rather than refused.
    `last_days` replays so many of the instance's own, with vans that know only the days before.

    Replay and simulation run so many `vans`, or a file of `shifts`, or else the shifts that were
    chosen with the design or are the instance's. Their `policy` is "look-ahead", "one-stop",
    "threshold", or a function from a `Situation` to a list of `Visit`s. With `carry_over`, only the
    first day starts from the design; that is the default where the instance has kinds of day. Given
    alone, these options replay the instance's latest days, or simulate where it has none.
    """
    is_asked = any(each is not None for each in (simulate, trips, vans, shifts, policy, last_days))
    is_asked |= bool(carry_over) or (carry_over is not None and bool(instance.settings.kinds))
    if carry_over is not None and carry_over != carries_over(instance):
        instance = instance.replace(carry_over=bool(carry_over))
    if vans is None and shifts is None:
        shifts = _chosen_shifts(design)
    instance = with_vans(instance, vans, shifts)
    given = checked_design(instance, design, partial or trips is not None)
    own = given.iloc[: len(instance.ids)]
    missing, sizes = tuple(own["station"][own["docks"].isna()]), design_arrays(own)
    chain = _coupled_risk(instance, sizes, missing) if coupled else None
    has_days = any(each is not None for each in (simulate, trips, last_days))
    known, dates = _held_out(instance, last_days, trips)
    dispatcher = dispatcher_of(known.instance if known else instance, policy) if is_asked else None
    if dispatcher:
        dispatcher.forecasts.refuse_oversize(sizes[1])  # before the tables, which take long there
    tables = tables_for(instance, model, tables)
    stations, over_time = split_bound(instance, tables, own, time_steps)

    simulated = replayed = None
    if not is_asked and stations["failure_probability"].sum() >= SAYS_LITTLE:
        dispatcher = dispatcher_of(instance)
        simulate, dates = _default_days(instance)
    elif is_asked and not has_days:
        simulate, dates = _default_days(instance)
    if simulate is not None:
        simulated = simulate_runs(instance, *sizes, simulate, seed, dispatcher, policy)
    notes = list(caveats(instance, tables.model))
    if trips is not None or dates is not None:
        trips = trips and _on_its_days(instance, trips)
        ridden = known.as_ridden if known else None
        replayed = replay_days(instance, given, trips, dispatcher, policy, dates, ridden)
        notes += [*(trips.notes if trips else ()), *replayed.notes]
    money = _in_money(instance, own, replayed or simulated)
    notes += [
        *(SiteLimits.of(instance).notes if "cost" in money else ()),
        *pricing.money_notes(instance),
    ]
    return Evaluation(
        model=tables.model,
        budget=instance.settings.budget,
        stations=stations,
        over_time=over_time,
        missing_stations=missing,
        coupled=chain,
        simulation=simulated if is_asked else None,
        replay=replayed if is_asked else None,
        default_check=None if is_asked else replayed or simulated,
        notes=(*notes, *wording.evaluation_notes(missing, dispatcher is not None)),
        failure_bound_by_kind=risk_by_kind(instance, tables, own),
        money=money,
    )


def _chosen_shifts(design: AnyDesign) -> pd.DataFrame | None:
    """A file's are not run unasked, since scripts count on the instance's."""
    shifts = shifts_of_design(design)
    if not isinstance(shifts, Path):
        return shifts
    warn(Message(f"{printable(str(shifts))} is not used.", "To run those shifts, give --shifts."))
    return None


def _held_out(
    instance: Instance, last_days: int | None, trips: Trips | None
) -> tuple[DemandCache | None, list[str] | None]:
    """What the vans know, and the instance's own dates to replay."""
    if last_days is None:
        return None, None
    if trips is not None:
        raise InputError(
            "--last-days names the days to replay. Leave out --trips, --from and --to."
        )
    return before_last_days(instance, last_days), dates_of(instance)[-int(last_days) :]


def _coupled_risk(instance: Instance, sizes: tuple[Ints, Ints], missing: tuple[str, ...]) -> float:
    return sum(
        weight * coupled_chain(network_of(kind), *sizes, missing).failure_probability
        for weight, kind in weighted_kinds(instance)
    )


def _on_its_days(instance: Instance, trips: Trips) -> Trips:
    week = week_of(instance)
    if week.only is None:
        return trips.select("all" if week.kinds else week.days or "all")
    kind = quoted(week.only)
    chosen = trips.without({f"not on days of the kind {kind}": ~week.includes(trips.day_numbers())})
    if not len(chosen):
        raise InputError(f"No trip starts on a day of the kind {kind}. Give trips of such days.")
    return chosen


def _in_money(
    instance: Instance, design: pd.DataFrame, days_run: Replay | Simulation | None
) -> dict[str, Any]:
    money, is_covered = SiteLimits.of(instance).money, design["docks"].notna().to_numpy()
    figures = pricing.money_figures(money, *design_arrays(design), is_covered)
    served = pricing.served_a_day(instance, days_run.outcome) if days_run else 0
    return figures | pricing.cost_per_trip(instance, figures.get("cost", 0), served)


def _default_days(instance: Instance) -> tuple[int | None, list[str] | None]:
    """Either so many runs to simulate, or the history's latest dates to replay."""
    days = days_for_trips(instance, _DEFAULT_TRIPS, fewest=5, most=200)
    if instance.settings.kinds:
        days = 7 * max(days // 7, 1)
    if instance.history is None or instance.history.empty:
        return days, None
    return None, instance.history["day"].cat.categories[-days:].tolist()
