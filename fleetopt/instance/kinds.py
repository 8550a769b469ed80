"""Ask an instance about its kinds of day and seasons. Without any, it answers as if it had one."""

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import some
from fleetopt.instance.instance import Instance
from fleetopt.instance.week import HOLIDAYS_AHEAD_DAYS, Week, day_numbers
from fleetopt.instance.year import Year, by_season


def week_of(instance: Instance) -> Week:
    return instance._week


def year_of(instance: Instance) -> Year:
    return instance._week.year


def seasons_of(instance: Instance) -> list[Instance]:
    """An instance for each season, the closed ones too; without any, itself."""
    return list(instance._by_season.values()) or [instance]


def kinds_of(instance: Instance) -> list[Instance]:
    """An instance for each kind of day in each season, as `Week.kinds_of` numbers them."""
    return [kind for one in seasons_of(instance) for kind in one._by_kind.values() or [one]]


def labels_of(kind: Instance) -> dict[str, str]:
    """The cells of demand.csv that make a row its own."""
    labels = {"season": year_of(kind).only, "kind": week_of(kind).only}
    return {column: name for column, name in labels.items() if name}


def weighted_kinds(instance: Instance) -> list[tuple[float, Instance]]:
    """The kinds that make up an ordinary week or year, each with its share of the days."""
    of_week = list(week_of(instance).weights.values()) if instance.settings.kinds else [1.0]
    weights = np.outer(year_of(instance).weights, of_week).ravel().tolist()
    return [(w, kind) for w, kind in zip(weights, kinds_of(instance), strict=True) if w]


def weighted_seasons(instance: Instance) -> list[int]:
    """The place of the season of each of the `weighted_kinds`."""
    names = year_of(instance).names
    return [names.index(year_of(k).only or "") if names else 0 for _, k in weighted_kinds(instance)]


def vehicles_by_kind(instance: Instance, vehicles: Ints) -> Ints:
    """A design's row of vehicles for each of the `weighted_kinds`."""
    return by_season(vehicles, year_of(instance))[weighted_seasons(instance)]


def refuse_several_kinds(instance: Instance, what: str) -> None:
    if kinds := instance.settings.kinds:
        cause = f"{what} can only be planned for one kind of day, and there are {some(kinds)}."
        raise InputError(cause, "Name one with --kind.")
    if seasons := year_of(instance).names:
        cause = f"{what} can only be planned for one season, and there are {some(seasons)}."
        raise InputError(cause, "Name one with --season.")


def carries_over(instance: Instance) -> bool:
    """Whether days follow one another, rather than each start from the design."""
    settings = instance.settings
    return bool(settings.kinds) if settings.carry_over is None else settings.carry_over


def warn_of_idle_kinds(instance: Instance) -> None:
    if "kind" in instance.demand and not instance.settings.kinds:
        warn("instance.toml has no [kinds], so each row of demand.csv counts, whatever its kind.")
    if "season" in instance.demand and not instance.settings.seasons:
        warn("instance.toml has no [seasons], so each row of demand.csv counts, all year.")
    if idle := [name for name, kind in instance._by_kind.items() if kind.demand.empty]:
        warn(
            f"No row of demand.csv applies to days of the kind {some(idle)}, so nobody rides then."
        )


def past_the_holidays(instance: Instance, day: int) -> str | None:
    """A warning, for a day of the calendar that the instance's list of holidays does not reach."""
    last, history = Week(instance.settings.kinds).last_holiday(), instance.history
    if last is None:
        return None
    observed = day_numbers([] if history is None else history["day"].cat.categories[-1:])
    listed_from = observed[0] if len(observed) else last
    if day <= max(last, listed_from + HOLIDAYS_AHEAD_DAYS):
        return None
    return (
        f"The holidays in instance.toml end on {np.datetime64(last, 'D')}, so any later one counts "
        "as a working day. Add the dates under [kinds], or fit recent trips with their holidays."
    )
