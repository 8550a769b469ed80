"""List a sweep's cases, each under a digest of all that decides its row."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, make_dataclass
from itertools import product
from typing import Any

from fleetopt.instance.fingerprint import demand_key, digest
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over
from fleetopt.instance.roster import most_at_work
from fleetopt.instance.unlimited import is_unlimited
from fleetopt.simulation.floors import Floors
from fleetopt.sizing.sizer import METHODS
from fleetopt.solving.keywords import AUTO, FLEET_KEYWORDS, MONEY_LIMITS
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.solve import methods_for, require_method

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
    instance: Instance,
    scenarios: list[str],
    axes: Mapping[str, list[Any]],
    methods: list[str],
    kind: str | None,
    season: str | None,
) -> dict[str, Case]:
    """`axes` has a list for some of `ask`'s keywords; an empty one leaves it to the instance."""
    named, cases = instance.settings.scenarios, {}
    for name in scenarios or [BASE, *named]:
        is_base = name == BASE and name not in named
        scenario = instance.replace(scenarios=None) if is_base else instance.scenario(name)
        scenario = scenario.season(season).kind(kind)
        demand, settings = demand_key(scenario), scenario.settings
        if settings.ebikes or settings.riders:  # the days that are kept for a demand hold these
            electric = scenario._electric, scenario._charging.tolist(), settings.vans.spares
            demand = digest(demand, settings.ebikes, settings.riders, electric)
        for values in product(*(axis or [None] for axis in axes.values())):
            asked = dict(zip(axes, values, strict=True))
            question = ask(scenario, **asked)
            labels = _labels(question, asked)
            shared = digest(
                demand, question.goal, labels["model"], carries_over(scenario), *_places(question)
            )
            for method in _methods(question, methods):
                key = "k" + digest(name, method, demand, *_deciding(question, labels))
                own = {"scenario": name, "method": method, "inputs": key}
                cases[key] = Case(key, question, method, shared, labels | own)
    return cases


def _methods(question: Question, methods: list[str]) -> Iterator[str]:
    """Rules of thumb that cannot answer the question are left out beside the exact method."""
    for method in methods:
        if method in methods_for(question) or method not in METHODS or "exact" not in methods:
            require_method(question, method)
            yield method


def _labels(question: Question, asked: Mapping[str, Any]) -> dict[str, Any]:
    settings = question.instance.settings
    sums = {key: getattr(settings.limits, name) for key, name in MONEY_LIMITS.items()}
    labels = {key: most for key, most in sums.items() if most is not None}
    if question.goal is Goal.BUDGET:
        labels |= {"budget": question.target, "model": settings.model}
        if all(asked.get(key) is None for key in FLEET_KEYWORDS):
            return labels
    else:
        labels |= {"service": settings.service, "model": "poisson"}
        if question.chooses_shifts:
            labels["shifts"] = AUTO  # until they are known
        elif shifts := settings.vans.shifts:
            labels["vans"] = most_at_work(shifts)
    given = {key: asked.get(key) for key in KEYWORD_COLUMNS}
    return labels | {"max_vehicles": settings.limits.max_vehicles, **given}


def _deciding(question: Question, labels: dict[str, Any]) -> list[Any]:
    instance = question.instance
    settings, stations = instance.settings, instance.stations
    sizes = stations[_SIZE_COLUMNS]
    if (unlimited := is_unlimited(stations)).any():
        sizes = sizes.assign(unlimited=unlimited)
    is_of_format_1 = not (settings.costs.currency or settings.kinds or settings.seasons)
    if labels.keys() == {"budget", "model"} and is_of_format_1:
        values = (getattr(settings, field.name) for field in fields(_BudgetSettings))
        return [_BudgetSettings(*values), sizes]
    return [labels, settings, sizes, *_places(question)]


def _places(question: Question) -> list[Any]:
    """Simulated days depend on the stations' places and floors; a failure table does not."""
    instance = question.instance
    is_simulated = question.goal is not Goal.BUDGET
    places: list[Any] = [instance.stations[["lat", "lon"]], instance.driving_times]
    if floors := Floors.of(instance):
        places += [floors.table["min_served"].tolist(), floors.zones.tolist()]
    return places if is_simulated else []
