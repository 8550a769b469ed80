"""List a sweep's cases, each under a digest of all that decides its row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, make_dataclass
from itertools import product
from typing import Any

from fleetopt.instance.fingerprint import demand_key, digest
from fleetopt.instance.instance import Instance
from fleetopt.instance.unlimited import is_unlimited
from fleetopt.solving.keywords import FLEET_KEYWORDS
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.solve import require_method

BASE = "base"
# The fleet has the column max_vehicles, which is filled in wherever there is a cap.
KEYWORD_COLUMNS = [keyword for keyword in FLEET_KEYWORDS if keyword != "vehicles"]
_SIZE_COLUMNS = ["docks", "min_docks", "max_docks", "dock_cost"]
# All the settings that decide a row under a budget. Saved tables hold digests of this very text.
_BudgetSettings = make_dataclass(
    "Settings",
    [
        *("name", "horizon_min", "budget", "model", "days", "timezone", "demand_scale"),
        *("closed", "costs", "limits", "scenarios"),
    ],
)


@dataclass(frozen=True, eq=False)
class Case:
    key: str
    question: Question
    method: str
    shared: str  # equal for cases that can share their tables and days
    labels: dict[str, Any]


def grid(
    instance: Instance, scenarios: list[str], axes: Mapping[str, list[Any]], methods: list[str]
) -> dict[str, Case]:
    """`axes` has a list for some of `ask`'s keywords; an empty one leaves it to the instance."""
    named, cases = instance.settings.scenarios, {}
    for name in scenarios or [BASE, *named]:
        is_base = name == BASE and name not in named
        scenario = instance.replace(scenarios=None) if is_base else instance.scenario(name)
        demand = demand_key(scenario)
        for values in product(*(axis or [None] for axis in axes.values())):
            asked = dict(zip(axes, values, strict=True))
            question = ask(scenario, **asked)
            labels = _labels(question, asked)
            shared = digest(demand, question.goal, labels["model"], *_places(question))
            for method in _methods(question.goal, methods):
                key = "k" + digest(name, method, demand, *_deciding(question, labels))
                own = {"scenario": name, "method": method, "inputs": key}
                cases[key] = Case(key, question, method, shared, labels | own)
    return cases


def _methods(goal: Goal, methods: list[str]) -> Iterator[str]:
    """For the fewest lost trips, the rules of thumb are left out beside the exact method."""
    for method in methods:
        require_method(Goal.BUDGET if "exact" in methods else goal, method)
        if method == "exact" or goal is not Goal.FEWEST_LOST_TRIPS:
            yield method


def _labels(question: Question, asked: Mapping[str, Any]) -> dict[str, Any]:
    settings = question.instance.settings
    if question.goal is Goal.BUDGET:
        labels = {"budget": question.target, "model": settings.model}
        if all(asked.get(key) is None for key in FLEET_KEYWORDS):
            return labels
    else:
        labels = {"service": question.target, "model": "poisson"}
        if shifts := settings.vans.shifts:
            labels["vans"] = sum(shifts.values())
    given = {key: asked.get(key) for key in KEYWORD_COLUMNS}
    return labels | {"max_vehicles": settings.limits.max_vehicles, **given}


def _deciding(question: Question, labels: dict[str, Any]) -> list[Any]:
    instance = question.instance
    settings, stations = instance.settings, instance.stations
    sizes = stations[_SIZE_COLUMNS]
    if (unlimited := is_unlimited(stations)).any():
        sizes = sizes.assign(unlimited=unlimited)
    if labels.keys() == {"budget", "model"}:
        values = (getattr(settings, field.name) for field in fields(_BudgetSettings))
        return [_BudgetSettings(*values), sizes]
    return [labels, settings, sizes, *_places(question)]


def _places(question: Question) -> list[Any]:
    """Walked days depend on where the stations are; a failure table does not."""
    instance = question.instance
    is_walked = question.goal is not Goal.BUDGET
    return [instance.stations[["lat", "lon"]], instance.driving_times] if is_walked else []
