"""Fit an instance to trips: demand rates, travel times and the observed days."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.geography import positions_km
from fleetopt.core.hours import DAY_MIN
from fleetopt.core.progress import alert, stage
from fleetopt.core.words import counted, some
from fleetopt.fitting.draft import FitDraft
from fleetopt.fitting.ebikes import note_types, with_fleet_share
from fleetopt.fitting.fleet import fleet_from_ids
from fleetopt.fitting.kinds import (
    WEEK,
    YEAR,
    FittedWeek,
    note_holidays,
    refuse_unobserved_kinds,
    week_to_fit,
)
from fleetopt.fitting.notes import note_odd_stations_and_days
from fleetopt.fitting.station_changes import apply_station_changes
from fleetopt.fitting.stock_log import AnyLog, apply_stock_log
from fleetopt.fitting.system import draft_of_system
from fleetopt.fitting.year import year_to_fit
from fleetopt.inputs.stations.station_list import AnyList, StationList, as_station_list
from fleetopt.inputs.trips.trips import Date, Trips
from fleetopt.instance.costs_file import AnyCosts
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings_file import AnySettings, GivenSettings, read_settings
from fleetopt.instance.station_ids import with_station_ids
from fleetopt.instance.travel_times import travel_times
from fleetopt.instance.week import day_numbers

DAYS_FOR_OBSERVED = 10


def fit(
    trips: Trips,
    *,
    stations: AnyList | None = None,
    stock_log: AnyLog | None = None,
    days: str | None = None,
    first: Date | None = None,
    last: Date | None = None,
    skip_dates: Iterable[Date] = (),
    interval: float = 60,
    travel_step: float = 5,
    name: str | None = None,
    holiday_dates: Iterable[Date] = (),
    holidays: str | None = None,
    costs: AnyCosts | None = None,
    settings: AnySettings | None = None,
) -> Instance:
    """Fit rates per `interval` minutes and travel times in steps of `travel_step` minutes.

    `stations` is a GBFS station_information file or a table with names, places and docks.
    With a `stock_log`, the rates include the riders who met an empty station.
    The `days` are "weekdays" by default. With "week", weekdays and weekends each get their rates,
    and the `holiday_dates` and the `holidays` of a region such as "US-MA" count as weekend days.
    The weekend is then the region's too. With "year", each season of the last twelve months has
    such a week. `costs` is a TOML file, and so is `settings`, which holds any of instance.toml's,
    such as the seasons. The other keywords override those.
    The instance's `account` tells what was read, dropped and noticed.
    """
    given = read_settings(settings).overridden(costs, name=name, timezone=trips.timezone)
    own = given.checked()
    calendar = week_to_fit(trips, days, holiday_dates, holidays, own)
    name = given.values.get("name")
    chosen = trips.select(calendar.week.days or "all", first, last, skip_dates).typed_for(own)
    listed = None if stations is None else as_station_list(stations)
    instance = fit_days(chosen, trips, calendar, listed, stock_log, interval, travel_step, name)
    if "fleet" in given.values:
        known = {"fleet": given.values["fleet"], "fleet_source": "given"}
        instance = replace(instance, account={**instance.account, **known})
    given = with_fleet_share(given, instance)
    return for_stations_in_use(given, instance, listed).applied(instance)


def for_stations_in_use(
    given: GivenSettings, instance: Instance, listed: StationList | None
) -> GivenSettings:
    """A contract may name listed stations that have no trips on these days."""
    if listed is None:
        return given
    given, unused = given.among(instance.stations, listed.labels)
    if unused:
        alert(f"{given.name}: left out, as they are listed but have no trips: {some(unused)}.")
    return given


def fit_days(
    chosen: Trips,
    trips: Trips,
    calendar: FittedWeek,
    stations: AnyList | None,
    stock_log: AnyLog | None,
    interval: float,
    travel_step: float,
    name: str | None = None,
) -> Instance:
    """Fit the `chosen` trips. All the `trips` tell what happened between a log's readings."""
    for option, value in (("interval", interval), ("travel step", travel_step)):
        if not 0.01 <= value <= DAY_MIN:
            raise InputError(f"The {option} is {value:g}. Give from 0.01 to {DAY_MIN} minutes.")
    week, holidays, is_year = calendar
    if year := year_to_fit(chosen, week) if is_year else None:
        chosen, week = year.trips, year.week
    listed = None if stations is None else as_station_list(stations)
    stage("Fitting the demand")
    draft = draft_of_system(chosen, interval, listed, week)
    refuse_unobserved_kinds(draft)
    if fleet := fleet_from_ids(chosen.vehicles(), chosen.column("start"), chosen.column("end")):
        draft.facts |= {"fleet": fleet, "fleet_source": "vehicle ids"}
    note_types(draft, listed)
    if stock_log is not None:
        apply_stock_log(draft, stock_log, trips, listed)
    if year:
        apply_station_changes(draft, year.older_stations)
        draft.facts |= year.facts | {"seasons": _season_rows(draft)}
    note_odd_stations_and_days(draft)
    note_holidays(draft, holidays)
    instance = Instance.from_frames(
        **_tables(draft, travel_step),
        name=name or _name_from(chosen),
        horizon_min=DAY_MIN,
        model=_choose_model(draft),
        days=week.days,
        kinds=week.kinds,
        seasons=week.year.seasons,
        timezone=chosen.timezone or getattr(listed, "timezone", None),
        fleet=draft.facts.get("fleet"),
        closed=draft.facts.get("closed"),
    )
    return replace(instance, account=_account(draft, instance, is_named=bool(name)))


def _choose_model(draft: FitDraft) -> str:
    if len(draft.dates) >= DAYS_FOR_OBSERVED:
        return "observed"
    draft.notes.add(
        f'The model is "poisson" because the observed one needs {DAYS_FOR_OBSERVED} days, and '
        f"the files hold {counted(len(draft.dates), 'day')} of this kind."
    )
    return "poisson"


def _tables(draft: FitDraft, travel_step: float) -> dict[str, pd.DataFrame]:
    trips, places = draft.observed, draft.places
    ids = pd.Index(places["station"])
    demand = pd.concat(
        rows.assign(kind=kind, season=season) if kind else rows
        for (season, kind), rows in draft.demand.items()
    )
    history = {
        "day": pd.Categorical.from_codes(trips.day, draft.dates),
        "origin": trips.origin,
        "destination": trips.destination,
        "depart_min": trips.depart,
        "arrive_min": trips.arrive,
    }
    if trips.electric is not None:
        history["electric"] = trips.electric
    minutes, spots = trips.arrive - trips.depart, positions_km(places)
    times = travel_times(trips.origin, trips.destination, minutes, spots, travel_step)
    return {
        "stations": places.drop(columns="aliases"),
        "demand": with_station_ids(demand.reset_index(drop=True), ids),
        "travel_times": with_station_ids(times, ids),
        "history": with_station_ids(pd.DataFrame(history), ids),
    }


def _account(draft: FitDraft, instance: Instance, is_named: bool) -> dict[str, Any]:
    trips, places, observed = draft.trips, draft.places, draft.observed
    by_kind = {kind: int(days.sum()) for kind, days in draft.days_by_kind.items()}
    spellings = zip(places["station"], places["aliases"], strict=True)
    return {
        "trips_read": len(trips) + sum(trips.dropped.values()),
        "trips_used": len(trips),
        "dropped": dict(trips.dropped),
        "days": len(draft.dates),
        "stations": len(places),
        "first_day": draft.dates[0],
        "last_day": draft.dates[-1],
        "kind_of_day": instance.settings.days or (YEAR if instance.settings.seasons else WEEK),
        **({"days_by_kind": by_kind} if draft.week.kinds else {}),
        "model": instance.settings.model,
        "name_from_files": None if is_named else instance.settings.name,
        "dockless_ends": int(np.sum(observed.origin < 0) + np.sum(observed.destination < 0)),
        **({"outside": list(trips._outside)} if trips._outside else {}),
        "files": [dict(file) for file in trips.files],
        "merged": {station: list(aliases) for station, aliases in spellings if aliases},
        **draft.facts,
        "notes": draft.notes.lines,
        "warnings": draft.notes.warnings,
    }


def _season_rows(draft: FitDraft) -> list[dict[str, Any]]:
    year, riders = draft.week.year, np.bincount(draft.observed.day)
    seasons = year.names_of(day_numbers(draft.dates))
    return [
        row | {"days": int(days.sum()), "trips_per_day": float(riders @ days / (days.sum() or 1))}
        for row in year.rows()
        for days in [seasons == row["name"]]
    ]


def _name_from(trips: Trips) -> str | None:
    stems = [Path(file["file"]).name.partition(".")[0] for file in trips.files]
    return " to ".join(dict.fromkeys(stems[:1] + stems[-1:])) or None
