"""Define the keywords that put a question, and choose the goal that they stand for.

`solve`, `plan`, `write_report`, `sweep` and their commands all take their keywords from here.
Nothing heavy is imported, so that --help answers at once.
"""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from typing import (
    Annotated,
    Any,
    Final,
    Generic,
    Literal,
    ParamSpec,
    TypedDict,
    TypeVar,
    get_args,
    get_type_hints,
)

from fleetopt.core.errors import InputError, require_choice

Count = TypeVar("Count")
Result = TypeVar("Result")
Parameters = ParamSpec("Parameters")

Auto = Literal["auto"]

AUTO: Final = "auto"
OBJECTIVES = ("cost", "lost-trips", "net-cost")
_FEWEST_LOST_TRIPS = 1e-6  # well above what the tables leave out of their sums


# An annotated keyword is a flag too: its value's placeholder, and its line in --help.
class FleetKeywords(TypedDict, Generic[Count], total=False):
    """The fleet and docks at hand. Once one is given, other docks stay as they are."""

    vehicles: Annotated[Count | None, "N", "the whole fleet; docks then stay as they are"]
    add_vehicles: Annotated[Count | None, "N", "so many more than today's fleet"]
    add_docks: Annotated[Count | None, "N", "docks that may be added"]
    move_docks: Annotated[Count | None, "N", "docks that may be moved"]


class CountKeywords(FleetKeywords[Count], total=False):
    """A sweep takes a list for each of these."""

    vans: Annotated[
        Count | Auto | None,
        "N",
        "vans from 6 to 21, or auto to choose the shifts; default: the instance's shifts",
    ]
    invest: Annotated[Count | float | None, "M", "the most to invest once, beyond today's system"]
    max_cost: Annotated[Count | float | None, "M", "serve the most riders for so much a year"]


class PlanKeywords(CountKeywords[int], total=False):
    service: Annotated[float | None, "S", "the share of riders to serve, such as 0.95"]
    shifts: Annotated[Any, "FILE", "a table of days, start, end and vans, in place of --vans"]
    model: str | None
    objective: str | None


class SolveKeywords(PlanKeywords, total=False):
    max_lost_trips: Annotated[float | None, "N", "expected lost pickups and returns"]


FLEET_KEYWORDS = tuple(FleetKeywords.__annotations__)
MONEY_LIMITS = {"invest": "max_investment", "max_cost": "max_cost"}  # each keyword's setting


class Goal(Enum):
    BUDGET = "the least cost within a budget of failure probability"
    MAX_LOST_TRIPS = "the least cost within an allowance of lost trips"
    SERVICE = "the least cost found that serves a share of riders"
    FEWEST_LOST_TRIPS = "the fewest lost trips within the limits"
    MOST_RIDERS = "the most riders found for a cost, with vans at work"
    NET_COST = "the least cost found, with what the riders lost are worth"


SEARCHED = (Goal.SERVICE, Goal.MOST_RIDERS, Goal.NET_COST)


def chosen_goal(
    given: Mapping[str, Any], budget: float, service: float | None
) -> tuple[Goal, float | None]:
    """The goal and its target. `given` keywords beat the instance's `budget` and `service`."""
    if "max_lost_trips" in given:
        return Goal.MAX_LOST_TRIPS, _checked_allowance(given["max_lost_trips"])
    if given.get("objective") == "lost-trips":
        return Goal.FEWEST_LOST_TRIPS, None
    if given.get("objective") == "net-cost":
        return Goal.NET_COST, None
    if not given.keys() & {"budget", "max_cost"} and service is not None:
        return Goal.SERVICE, service
    if "max_cost" in given and given.get("vans") == AUTO:
        return Goal.MOST_RIDERS, given["max_cost"]
    if given.keys() & {*FLEET_KEYWORDS, *MONEY_LIMITS} and not given.keys() & {
        "budget",
        "objective",
    }:
        return Goal.FEWEST_LOST_TRIPS, None
    refuse_idle_vans(given.get("vans") not in (None, 0, AUTO) or "shifts" in given)
    return Goal.BUDGET, budget


def refuse_two_goals(given: Mapping[str, Any]) -> None:
    require_choice("objective", given.get("objective", "cost"), OBJECTIVES)
    objective = given.get("objective", "cost")
    goals = {
        "--service": "service" in given,
        "--max-lost-trips": "max_lost_trips" in given,
        "--max-cost": "max_cost" in given and objective == "cost",
        f"--objective {objective}": objective != "cost",
        "--budget": "budget" in given and objective != "lost-trips",  # there it does not apply
    }
    flags = [flag for flag, is_given in goals.items() if is_given]
    if len(flags) > 1:
        raise InputError(f"{' and '.join(flags)} ask different questions. Give one of them.")


def refuse_aimless_shifts(goal: Goal) -> None:
    if goal not in SEARCHED:
        raise InputError(
            "--vans auto chooses shifts for a share of riders, or for a cost a year.",
            "Add --service, such as 0.95, or --max-cost.",
        )


def refuse_idle_vans(vans: object) -> None:
    if vans:
        raise InputError(
            "Vans play no part under a budget of failure probability.",
            "Ask for a share of riders, such as --service 0.95.",
        )


def listed(values: Any) -> list[Any]:
    """One value, several or None, as a list without repeats."""
    if values is None:
        return []
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(dict.fromkeys(values)) if is_several else [values]


def shows_keywords(
    keywords: Any, count: Any = int, others: str | None = None
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Spell a function's `**keywords` out for `help()`, and refuse unknown ones.

    With `others`, unknown ones are let through, under that name.
    """
    parameter = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    shown = [
        parameter(name, default=None, annotation=_with_count(hint, count))
        for name, hint in get_type_hints(keywords).items()
    ]
    if others:
        shown.append(parameter(others, kind=inspect.Parameter.VAR_KEYWORD))

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        signature = signature.replace(parameters=[*named, *shown])

        @functools.wraps(function)
        def checked(*arguments: Parameters.args, **given: Parameters.kwargs) -> Result:
            signature.bind(*arguments, **given)
            return function(*arguments, **given)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


def _with_count(hint: Any, count: Any) -> Any:
    return hint[count] if Count in get_args(hint) else hint


def _checked_allowance(max_lost_trips: float) -> float:
    if not _FEWEST_LOST_TRIPS <= max_lost_trips < math.inf:
        raise InputError(
            f"--max-lost-trips is {max_lost_trips:g}. Riders come by chance, so some loss is "
            f"always expected: give a finite number of {_FEWEST_LOST_TRIPS:g} or more."
        )
    return float(max_lost_trips)
