"""Ask an instance about its kinds of day. One without any answers as if it had a single kind."""

import numpy as np

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import some
from fleetopt.instance.instance import Instance
from fleetopt.instance.week import HOLIDAYS_AHEAD_DAYS, Week, day_numbers


def week_of(instance: Instance) -> Week:
    return instance._cut_from or Week(instance.settings.kinds, instance.settings.days)


def kinds_of(instance: Instance) -> list[Instance]:
    """An instance for each kind of day, in the order of the kinds; without any, itself."""
    return list(instance._by_kind.values()) or [instance]


def weighted_kinds(instance: Instance) -> list[tuple[float, Instance]]:
    """The kinds that make up an ordinary week, each with its share of the days."""
    weights = week_of(instance).weights
    kinds = [(weights[name], one) for name, one in instance._by_kind.items() if weights[name]]
    return kinds or [(1.0, instance)]


def refuse_several_kinds(instance: Instance, what: str) -> None:
    if kinds := instance.settings.kinds:
        cause = f"{what} can only be planned for one kind of day, and there are {some(kinds)}."
        raise InputError(cause, "Name one with --kind.")


def carries_over(instance: Instance) -> bool:
    """Whether days follow one another, rather than each start from the design."""
    settings = instance.settings
    return bool(settings.kinds) if settings.carry_over is None else settings.carry_over


def warn_of_idle_kinds(instance: Instance) -> None:
    if "kind" in instance.demand and not instance.settings.kinds:
        warn("instance.toml has no [kinds], so each row of demand.csv counts, whatever its kind.")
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
