"""Choose the trips and the seasons of a fitted year, and say what was left out."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, quoted
from fleetopt.fitting.seasons import SHORTEST_DAYS, Gap, found_seasons, gaps_of
from fleetopt.inputs.account import Notes
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.week import Week
from fleetopt.instance.year import FEWEST_SEASON_DAYS, Year

_SAME_WEEKDAY = 364  # days earlier
_FEWEST_TO_COMPARE = 14  # days
_LITTLE_GROWTH = 0.05  # the weather does as much


class FittedYear(NamedTuple):
    trips: Trips  # of the last twelve months and the open seasons, with notes on that
    week: Week
    older_stations: frozenset[str]  # those with trips before then
    facts: dict[str, Any]  # for the account


def year_to_fit(trips: Trips, week: Week) -> FittedYear:
    """The seasons are the week's own, or else found."""
    day, notes = trips.day_numbers(), Notes(list(trips.notes), list(trips.warnings))
    days, riders = np.unique(day, return_counts=True)
    first = months_later(int(days[-1]), -12) + 1
    gaps, is_recent = gaps_of(days, riders), days >= first
    year = Year(week.year.seasons or found_seasons(days[is_recent], riders[is_recent], gaps))
    for gap in gaps:
        _note_gap(notes, gap, year, is_named=bool(week.year.seasons))
    _refuse_thin_seasons(days[is_recent], replace(week, year=year))
    facts = {} if is_recent.all() else _growth(notes, days, riders, first)
    ends = np.append(trips.column("origin")[day < first], trips.column("destination")[day < first])
    older = frozenset(trips.stations["station"].iloc[np.unique(ends[ends >= 0])])
    reasons = {"before the last twelve months": day < first}
    trips = in_open_seasons(trips.without(reasons), year)
    trips = replace(trips, notes=tuple(notes.lines), warnings=tuple(notes.warnings))
    return FittedYear(trips, replace(week, year=year), older, facts)


def in_open_seasons(trips: Trips, year: Year) -> Trips:
    reason = f"not in the season {quoted(year.only)}" if year.only else "in a closed season"
    chosen = trips.without({reason: ~year.includes(trips.day_numbers())})
    if not len(chosen):
        raise InputError(
            f"The trips from {trips.days[0]} to {trips.days[-1]} are {reason}. Give other days."
        )
    return chosen


def months_later(day: int, months: int) -> int:
    date = pd.Timestamp(day, unit="D") + pd.DateOffset(months=months)
    return (date - pd.Timestamp(0)).days


def _note_gap(notes: Notes, gap: Gap, year: Year, is_named: bool) -> None:
    text = f"There are no trips from {gap}"
    is_open = year.includes(gap.covered)  # the days of 1970 are those of an ordinary year
    if is_open.sum() < SHORTEST_DAYS:
        tell = notes.add if is_named else notes.warn
        tell(
            f"{text}, so the system counts as closed then, and no cost or rider of those weeks "
            "is counted. If it was open, add their files."
        )
    elif gap.is_closed:
        notes.warn(f"{text}, yet the seasons have it open. Mark a season closed, or add the files.")
    else:
        notes.warn(
            f"{text}. That looks like a missing file, so those weeks count as their "
            "season's others do. Add any files of those weeks."
        )


def _refuse_thin_seasons(days: Ints, week: Week) -> None:
    seasons, kinds, problems = week.year.names_of(days), week.names_of(days), []
    usual = {kind for kind, weight in week.weights.items() if weight}
    for name in week.year.open_names:
        count, lacking = np.sum(seasons == name), sorted(usual - set(kinds[seasons == name]))
        if count < FEWEST_SEASON_DAYS or lacking:
            none = f", and none of the kind {quoted(lacking[0])}" if lacking and count else ""
            problems.append(
                f"seasons: {quoted(name)} has {counted(count, 'observed day')}{none}. It takes "
                f"{FEWEST_SEASON_DAYS} in the last twelve months, of every kind. Add files, or "
                "under [seasons] join it to another or mark it closed."
            )
    if problems:
        raise InputError(problems, "Or give --days week.")


def _growth(notes: Notes, days: Ints, riders: Ints, first: int) -> dict[str, Any]:
    since = f"The demand is that of the last twelve months, from {np.datetime64(first, 'D')} on."
    _, now, then = np.intersect1d(days, days + _SAME_WEEKDAY, return_indices=True)
    now, then = now[days[now] >= first], then[days[now] >= first]
    if len(now) < _FEWEST_TO_COMPARE:
        notes.add(f"{since} Too few earlier days match theirs to tell the growth.")
        return {}
    growth = float(riders[now].sum() / riders[then].sum() - 1)
    tell = notes.warn if abs(growth) > _LITTLE_GROWTH else notes.add
    tell(
        f"{since} Its growth on the year before is {growth:+z.1%}, "
        f"by the {len(now)} days that both have. For growth to come, set demand_scale."
    )
    return {"growth": round(growth, 6)}
