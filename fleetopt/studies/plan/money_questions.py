"""List the questions that a plan in money answers, and the defaults of the one that is asked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fleetopt.core.words import asked_share, counted, in_money
from fleetopt.instance.instance import Instance
from fleetopt.instance.roster import most_at_work
from fleetopt.solving.keywords import AUTO
from fleetopt.solving.question import Question, ask
from fleetopt.studies.plan.ladder import essence, lacking_inputs

USUAL_SHARE = 0.95
SHARES = {"service-90": 0.9, "service-95": USUAL_SHARE, "service-98": 0.98}
VAN_PRICES = {"vans-at-half": 0.5, "vans-at-double": 2.0}  # scenarios, and their factors
ASKED, BEST_SHIFTS, DOCKS_MOVED = "asked", "best-shifts", "docks-moved"
_CHEAPEST = "Cheapest for SHARE of riders"


class Step(NamedTuple):
    name: str
    title: str  # SHARE stands for the share that it reaches
    question: Question
    may_aim_lower: bool = False  # where that share is out of reach

    def titled(self, service: float | None = None) -> str:
        service = service or self.question.instance.settings.service
        return self.title.replace("SHARE", asked_share(service or 0))


def why_no_shifts(instance: Instance) -> str | None:
    """A sentence, where shifts cannot be chosen."""
    costs = instance.settings.costs
    if not (costs.van_hour or costs.van):
        return "No shifts are chosen, since the costs have no van_hour."
    if instance.stations["lat"].isna().mean() > 0.5:
        return (
            "No shifts are chosen, since vans need the stations' places. Give them with --stations."
        )
    return None


def with_usual_question(asked: Mapping[str, Any], instance: Instance) -> dict[str, Any]:
    usual: dict[str, Any] = {}
    if asked["service"] is None and asked["max_cost"] is None:
        usual["service"] = USUAL_SHARE
    if asked["vans"] is None and asked["shifts"] is None and not why_no_shifts(instance):
        usual["vans"] = AUTO
    return {**asked, **usual}


def with_van_price_scenarios(instance: Instance) -> Instance:
    """The folder keeps them, so that `evaluate` can give the figures at those prices."""
    if why_no_shifts(instance):
        return instance
    scenarios = {name: {"costs": _van_prices(instance, f)} for name, f in VAN_PRICES.items()}
    return instance.replace(scenarios=scenarios)


def steps_of(
    instance: Instance, asked: Mapping[str, Any], is_share_asked: bool
) -> tuple[list[Step], Step, list[str]]:
    """The options in the order of their table, the one asked for, and what would add more."""
    question, plain = ask(instance, **asked), instance.replace(service=None)
    vans: Any = None if (reason := why_no_shifts(instance)) else AUTO
    lines = lacking_inputs(instance)
    steps = [] if lines else _from_today(plain, instance.settings.service or USUAL_SHARE, vans)
    lines += [reason] if reason else []
    steps += [Step(name, _CHEAPEST, ask(plain, service=s, vans=vans)) for name, s in SHARES.items()]

    alike = [s for s in steps if s.name in SHARES and essence(s.question) == essence(question)]
    own = alike[0] if alike else Step(ASKED, _title_of(question), question)
    own = own._replace(may_aim_lower=not is_share_asked)
    return list(({step.name: step for step in steps} | {own.name: own}).values()), own, lines


def at_other_van_prices(step: Step) -> list[Step]:
    """None where the vans are given, since their price then changes no choice."""
    question, steps = step.question, []
    for name, factor in VAN_PRICES.items() if question.chooses_shifts else ():
        instance = question.instance.replace(costs=_van_prices(question.instance, factor))
        title = f"The same with vans at {'half' if factor < 1 else 'twice'} the price"
        steps.append(Step(name, title, replace(question, instance=instance)))
    return steps


def _van_prices(instance: Instance, factor: float) -> dict[str, float]:
    costs = instance.settings.costs
    return {"van_hour": factor * costs.van_hour, "van": factor * costs.van}


def _from_today(plain: Instance, service: float, vans: Any) -> list[Step]:
    def moving(docks: int) -> Question:
        return ask(plain, service=service, vans=vans, add_vehicles=0, move_docks=docks)

    shifts = Step(BEST_SHIFTS, "Today's system, with the best shifts for SHARE", moving(0), True)
    all_docks = int(shifts.question.instance.stations["docks"].sum())
    moved = Step(DOCKS_MOVED, "Docks moved and nothing bought, for SHARE", moving(all_docks), True)
    return [shifts, moved] if vans else [moved]


def _title_of(question: Question) -> str:
    settings = question.instance.settings
    title = _CHEAPEST
    if settings.service is None:
        most = in_money(settings.limits.max_cost or 0, settings.costs.currency or "")
        title = f"Most riders for {most} a year"
    if question.chooses_shifts:
        return f"{title}, as asked" if settings.service else title
    return f"{title}, with {counted(most_at_work(settings.vans.shifts), 'van')}"
