"""The question asked of an instance, settled from arguments and instance.toml in one place."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted, some
from fleetopt.instance.instance import Instance, configured, with_vans
from fleetopt.solving.fleet_limits import FleetLimits, within_means

OBJECTIVES = ("cost", "lost-trips")
_FEWEST_LOST_TRIPS = 1e-6  # well above what the tables leave out of their sums


class Goal(Enum):
    BUDGET = "the least cost within a budget of failure probability"
    MAX_LOST_TRIPS = "the least cost within an allowance of lost trips"
    SERVICE = "the least cost found that serves a share of riders"
    FEWEST_LOST_TRIPS = "the fewest lost trips within the limits"


@dataclass(frozen=True, eq=False)
class Question:
    """`instance` has the limits and vans to plan under; `notes` say what was assumed for them."""

    instance: Instance
    goal: Goal
    target: float | None  # the goal's budget, allowance or share
    notes: tuple[str, ...] = ()


def ask(
    instance: Instance,
    *,
    budget: float | None = None,
    service: float | None = None,
    max_lost_trips: float | None = None,
    objective: str | None = None,
    model: str | None = None,
    vans: int | None = None,
    **means: int | None,
) -> Question:
    """Arguments beat instance.toml. `means` are the fields of `FleetLimits`."""
    refuse_two_goals(budget, service, max_lost_trips, objective)
    at_hand = FleetLimits(**means)
    instance = with_vans(configured(instance, budget=budget, service=service, model=model), vans)
    settings = instance.settings
    if max_lost_trips is not None:
        goal, target = Goal.MAX_LOST_TRIPS, _checked_allowance(max_lost_trips)
    elif objective == "lost-trips":
        goal, target = Goal.FEWEST_LOST_TRIPS, None
    elif budget is None and settings.service is not None:
        goal, target = Goal.SERVICE, settings.service
    elif budget is None and objective is None and at_hand.are_given:
        goal, target = Goal.FEWEST_LOST_TRIPS, None
    else:
        goal, target = Goal.BUDGET, settings.budget
    if goal is Goal.BUDGET:
        refuse_idle_vans(vans)
    if goal is not Goal.SERVICE and settings.service is not None:
        instance = instance.replace(service=None)
    # Where cost does not count, a fleet without a cap would simply grow.
    instance, notes = within_means(instance, at_hand, keep_fleet=goal is Goal.FEWEST_LOST_TRIPS)
    return Question(instance, goal, target, notes)


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"The {name} {quoted(value)} is unknown. Give one of {some(choices)}.")


def listed(values: Any) -> list[Any]:
    """One value, several or None, as a list without repeats."""
    if values is None:
        return []
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(dict.fromkeys(values)) if is_several else [values]


def refuse_idle_vans(vans: int | None) -> None:
    if vans:
        raise InputError(
            "Vans play no part under a budget of failure probability. "
            "Ask for a share of riders, such as --service 0.95."
        )


def refuse_two_goals(
    budget: object, service: object, max_lost_trips: object = None, objective: str | None = None
) -> None:
    if objective is not None:
        require_choice("objective", objective, OBJECTIVES)
    wants_fewest = objective == "lost-trips"
    goals = {
        "--service": service is not None,
        "--max-lost-trips": max_lost_trips is not None,
        "--objective lost-trips": wants_fewest,
        "--budget": budget is not None and not wants_fewest,  # there it simply does not apply
    }
    given = [flag for flag, is_given in goals.items() if is_given]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} ask different questions. Give one of them.")


def _checked_allowance(max_lost_trips: float) -> float:
    if not _FEWEST_LOST_TRIPS <= max_lost_trips < math.inf:
        raise InputError(
            f"--max-lost-trips is {max_lost_trips:g}. Riders come by chance, so some loss is "
            f"always expected: give a finite number of {_FEWEST_LOST_TRIPS:g} or more."
        )
    return float(max_lost_trips)
