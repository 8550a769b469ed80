"""Find how often a design fails, and how many riders it loses."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import printable, quoted
from fleetopt.designs.reading import AnyDesign, checked_design, shifts_of_design
from fleetopt.evaluation import pricing, wording
from fleetopt.evaluation.bound import SAYS_LITTLE, risk_by_kind, risk_by_season, split_bound
from fleetopt.evaluation.coupled import coupled_chain
from fleetopt.evaluation.drawn_days import days_for_trips
from fleetopt.evaluation.earlier_instance import dates_of
from fleetopt.evaluation.holdout import Holdout, named_days
from fleetopt.evaluation.outcome import Outcome
from fleetopt.evaluation.replay import replay_days
from fleetopt.evaluation.result import Evaluation
from fleetopt.evaluation.season_figures import season_figures
from fleetopt.evaluation.season_weeks import held_out_weeks
from fleetopt.evaluation.simulation import simulate_runs
from fleetopt.fitting.year import in_open_seasons
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import carries_over, vehicles_by_kind, week_of, weighted_kinds, year_of
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.instance.week import day_numbers
from fleetopt.network.network import network_of
from fleetopt.simulation.deployment import charging_of, design_arrays
from fleetopt.sizing.money import Money
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.tables import Tables
from fleetopt.vans.dispatcher import dispatcher_of
from fleetopt.vans.own_policy import AnyPolicy

_DEFAULT_TRIPS = 300_000  # run where no days are named; under a second's work without vans
_DEFAULT_TRIPS_OF_A_YEAR = 1_000_000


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
    unseen_weeks: bool = False,
) -> Evaluation:
    """The bound, and on request the coupled chain, `simulate` runs, and a replay of `trips`.

    The design is a `Design`, a DataFrame, or the path of a table or a GBFS station_status file.
    With `partial` or `trips`, stations that it lacks are left out rather than refused.
    `last_days` replays so many of the instance's own, with vans that know only the days before.
    `unseen_weeks` does the same for those weeks of every season that a plan is measured on.

    Replay and simulation run so many `vans`, or a file of `shifts`, or else the shifts that were
    chosen with the design or are the instance's. Their `policy` is "look-ahead", "one-stop",
    "threshold", or a function from a `Situation` to a list of `Visit`s. With `carry_over`, only the
    first day starts from the design; that is the default where the instance has kinds of day. Given
    alone, these options replay the instance's latest days, or simulate where it has none.
    """
    has_days = unseen_weeks or any(each is not None for each in (simulate, trips, last_days))
    is_asked = has_days or any(each is not None for each in (vans, shifts, policy))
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
    holdout = _held_out(instance, last_days, unseen_weeks, trips)
    known, dates = (holdout.known, holdout.dates) if holdout else (None, None)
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
        simulated = simulate_runs(
            instance, *sizes, simulate, seed, dispatcher, policy, charging_of(own)
        )
    notes = list(caveats(instance, tables.model))
    if trips is not None or dates is not None:
        trips = trips and _on_its_days(instance, trips)
        ridden = known.as_ridden if known else None
        replayed = replay_days(
            instance, given, trips, dispatcher, policy, dates, ridden, unseen_weeks
        )
        notes += [*(trips.notes if trips else ()), *replayed.notes]
    days_run, risks = replayed or simulated, risk_by_season(instance, tables, own)
    outcome = days_run.outcome if days_run else None
    prices = pricing.money_of(instance, charging_of(own), outcome)
    money = _in_money(instance, prices, own, outcome)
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
        _seasons=season_figures(instance, prices, *sizes, outcome, risks),
    )


def _chosen_shifts(design: AnyDesign) -> pd.DataFrame | None:
    """A file's are not run unasked, since scripts count on the instance's."""
    shifts = shifts_of_design(design)
    if not isinstance(shifts, Path):
        return shifts
    warn(Message(f"{printable(str(shifts))} is not used.", "To run those shifts, give --shifts."))
    return None


def _held_out(
    instance: Instance, last_days: int | None, unseen_weeks: bool, trips: Trips | None
) -> Holdout | None:
    if last_days is None and not unseen_weeks:
        return None
    if trips is not None or (unseen_weeks and last_days is not None):
        flag = "--unseen-weeks" if unseen_weeks else "--last-days"
        others = "--last-days, " * unseen_weeks + "--trips, --from and --to"
        raise InputError(f"{flag} names the days to replay. Leave out {others}.")
    return named_days(instance, last_days)


def _coupled_risk(instance: Instance, sizes: tuple[Ints, Ints], missing: tuple[str, ...]) -> float:
    seasons = vehicles_by_kind(instance, sizes[0])
    return sum(
        weight * coupled_chain(network_of(kind), vehicles, sizes[1], missing).failure_probability
        for (weight, kind), vehicles in zip(weighted_kinds(instance), seasons, strict=True)
    )


def _on_its_days(instance: Instance, trips: Trips) -> Trips:
    week = week_of(instance)
    trips = in_open_seasons(trips, week.year)
    if week.only is None:
        return trips.select("all" if week.kinds else week.days or "all")
    kind = quoted(week.only)
    chosen = trips.without({f"not on days of the kind {kind}": ~week.includes(trips.day_numbers())})
    if not len(chosen):
        raise InputError(f"No trip starts on a day of the kind {kind}. Give trips of such days.")
    return chosen


def _in_money(
    instance: Instance, money: Money, design: pd.DataFrame, outcome: Outcome | None
) -> dict[str, Any]:
    is_covered = design["docks"].notna().to_numpy()
    figures = pricing.money_figures(money, *design_arrays(design), is_covered)
    served = pricing.served_a_day(instance, outcome) if outcome else 0
    return figures | pricing.cost_per_trip(instance, figures.get("cost", 0), served)


def _default_days(instance: Instance) -> tuple[int | None, list[str] | None]:
    """Either so many runs to simulate, or the history's latest dates to replay.

    With seasons it is the whole year or, in a large system, weeks of every season.
    """
    if seasons := year_of(instance).open_names:
        days = days_for_trips(instance, _DEFAULT_TRIPS_OF_A_YEAR, 7 * len(seasons), 364)
        if not (dates := dates_of(instance)):
            return min(days // 7, round(year_of(instance).open_weeks(0))) * 7, None
        is_run = held_out_weeks(day_numbers(dates), year_of(instance), days / len(dates))
        return None, dates if 2 * days > len(dates) else np.array(dates)[is_run].tolist()
    days = days_for_trips(instance, _DEFAULT_TRIPS, fewest=5, most=200)
    if instance.settings.kinds:
        days = 7 * max(days // 7, 1)
    if instance.history is None or instance.history.empty:
        return days, None
    return None, instance.history["day"].cat.categories[-days:].tolist()
