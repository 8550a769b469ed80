"""List the options of a plan, each with the question that it answers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from fleetopt.core.words import asked_share, counted, in_money
from fleetopt.instance.instance import Instance
from fleetopt.instance.roster import most_at_work
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.keywords import AUTO
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.studies.plan.option import TODAY

USUAL_SHARE = 0.95
SHARES = {"service-90": 0.9, "service-95": USUAL_SHARE, "service-98": 0.98}
_DAILY_SHARES = {"service-95": USUAL_SHARE, "service-99": 0.99}
VAN_PRICES = {"vans-at-half": 0.5, "vans-at-double": 2.0}  # scenarios, and their factors
ASKED, BEST_SHIFTS, DOCKS_MOVED = "asked", "best-shifts", "docks-moved"
NO_BUILDING, FEW_SITES = "no-building", "few-sites"
_FEW = 0.1  # of the stations
MISSING_FLOORS = ", missing floors"  # after a title
SOME_DOCKS = "some docks"  # in a title, until their number is known
_CHEAPEST = "Cheapest for SHARE of riders"
_NEED_DOCKS = "today's docks, from `fleetopt plan --stations` or a column of stations.csv"
_NEED_FLEET = "today's fleet, from --fleet or --vehicles, a status file (--status) or a stock log"


class Step(NamedTuple):
    """Today's system is not solved for, but has its docks, fleet and vans from the question."""

    name: str
    title: str  # SHARE stands for the share that it reaches
    question: Question
    may_aim_lower: bool = False  # where that share is out of reach

    def titled(self, service: float | None = None) -> str:
        service = service or self.question.instance.settings.service
        return self.title.replace("SHARE", asked_share(service or 0))


class Steps(NamedTuple):
    """In the order of their table. In money, the one `asked` for is the advice."""

    steps: list[Step]
    asked: Step | None
    left_out: list[str]  # a line for each input that would add more
    is_in_money: bool


def steps_of(
    instance: Instance, asked: Mapping[str, Any], is_in_money: bool, is_share_asked: bool = True
) -> Steps:
    """Today's system and what can be made of it, the usual shares, and the question asked."""
    question, with_vans = ask(instance, **asked), instance.replace(service=None)
    plain = with_vans if is_in_money else with_vans.replace(vans={"shifts": None})
    reason = why_no_shifts(instance) if is_in_money else None
    vans: Any = AUTO if is_in_money and not reason else None
    steps, left_out = [], _lacking_inputs(instance)
    if not left_out and is_in_money:
        steps = _today_in_money(plain, instance.settings.service or USUAL_SHARE, vans)
    elif not left_out:
        steps = _today_by_day(plain, with_vans, asked.get("move_docks"))
        if not most_at_work(instance.settings.vans.shifts):
            reason = "To see what vans would add, give their number with --vans."
    if is_in_money and instance.stations["docks"].notna().any():
        steps[2:2] = _with_less_building(plain, question, vans)
    shares = SHARES if is_in_money else _DAILY_SHARES
    steps += [Step(name, _CHEAPEST, ask(plain, service=s, vans=vans)) for name, s in shares.items()]
    last = [] if is_in_money else [Step("failure-free", "A day without any failure", ask(plain))]

    may_be_asked = [s for s in [*steps, *last] if s.name != TODAY and not s.may_aim_lower]
    own = next((step for step in may_be_asked if _key(step.question) == _key(question)), None)
    if own is None and question.goal is not Goal.BUDGET:
        steps.append(own := Step(ASKED, _title_of(question, is_in_money), question))
    if own and not is_share_asked:
        steps[steps.index(own)] = own = own._replace(may_aim_lower=True)
    if own and is_in_money:
        last = _at_other_van_prices(own)
    return Steps([*steps, *last], own, [*left_out, *filter(None, [reason])], is_in_money)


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
    settings = instance.settings
    aims = *(asked[key] for key in ("service", "max_cost")), settings.service
    if all(aim is None for aim in aims) and asked["objective"] != "net-cost":
        most = settings.limits.max_cost
        usual = {"service": USUAL_SHARE} if most is None else {"max_cost": most}
    if asked["vans"] is None and asked["shifts"] is None and not why_no_shifts(instance):
        usual["vans"] = AUTO
    return {**asked, **usual}


def with_van_price_scenarios(instance: Instance) -> Instance:
    """The folder keeps them, so that `evaluate` can give the figures at those prices."""
    if why_no_shifts(instance):
        return instance
    scenarios = {name: {"costs": _van_prices(instance, f)} for name, f in VAN_PRICES.items()}
    return instance.replace(scenarios=scenarios)


def _lacking_inputs(instance: Instance) -> list[str]:
    is_lacking = {
        _NEED_DOCKS: instance.stations["docks"].isna().all(),
        _NEED_FLEET: instance.settings.fleet is None,
    }
    return [
        f"Options that start from today's system need {n}." for n in is_lacking if is_lacking[n]
    ]


def _today_in_money(instance: Instance, service: float, vans: Any) -> list[Step]:
    def moving(docks: int) -> Question:
        own = _without_wiring(instance) if docks else _as_it_stands(instance)
        return ask(own, service=service, vans=vans, add_vehicles=0, move_docks=docks)

    given = most_at_work(instance.settings.vans.shifts)
    title = f"Today's system, with {counted(given, 'van') if given else 'no vans'}"
    today = Step(TODAY, title, Question(instance, Goal.FEWEST_LOST_TRIPS, None))
    shifts = Step(BEST_SHIFTS, "Today's system, with the best shifts for SHARE", moving(0), True)
    limits, movable = (
        instance.settings.limits,
        int(shifts.question.instance.stations["docks"].sum()),
    )
    if limits.keep_docks or limits.max_docks_moved is not None:
        movable = 0 if limits.keep_docks else min(movable, limits.max_docks_moved or 0)
    moved = Step(DOCKS_MOVED, "Docks moved and nothing bought, for SHARE", moving(movable), True)
    return [today, shifts, moved] if vans else [today, moved]


def _with_less_building(instance: Instance, asked: Question, vans: Any) -> list[Step]:
    """For the same aim, so that they tell what the building work brings."""
    aim: dict[str, Any] = {"service": asked.instance.settings.service or USUAL_SHARE}
    words = "for SHARE"
    if asked.goal is Goal.NET_COST:
        aim, words = {"objective": "net-cost"}, "at the least net cost"
    elif asked.goal is Goal.MOST_RIDERS:
        aim, words = {"max_cost": asked.target}, "for the same sum"
    sites = SiteLimits.of(instance)
    few = max(round(_FEW * int(sites.is_open.sum())), sites.money.sites(sites.nearest), 1)
    if (most := instance.settings.limits.max_sites) is not None:
        few = min(few, most)
    some = ask(instance.replace(limits={"max_sites": few}), vans=vans, **aim)
    none = ask(_as_it_stands(instance), vans=vans, move_docks=0, **aim)
    return [
        Step(NO_BUILDING, f"No building, {words}", none, True),
        Step(FEW_SITES, f"Building at few sites, {words}", some, True),
    ]


def _as_it_stands(instance: Instance) -> Instance:
    """Today's docks are there to compare with, even where a station's own limits rule them out."""
    stations = instance.stations
    stations["min_docks"] = stations["min_docks"].clip(upper=stations["docks"])
    stations["max_docks"] = stations["max_docks"].clip(lower=stations["docks"])
    return _without_wiring(instance.replace(stations=stations))


def _without_wiring(instance: Instance) -> Instance:
    if instance.settings.ebikes is None:
        return instance
    return instance.replace(limits={"max_new_charging": 0})


def _today_by_day(plain: Instance, with_vans: Instance, movable: int | None) -> list[Step]:
    if movable is None:
        movable = plain.settings.limits.max_docks_moved
    if movable is None:
        movable = int(plain.stations["docks"].sum())

    def best(instance: Instance, move_docks: int) -> Question:
        fleet = instance.settings.fleet
        return ask(instance, objective="lost-trips", vehicles=fleet, move_docks=move_docks)

    placed, moved = best(plain, 0), f"With {SOME_DOCKS} moved"
    steps = [
        Step(TODAY, "Today's system", placed),
        Step("placed", "Today's fleet, placed well", placed),
        Step(DOCKS_MOVED, moved, best(plain, movable)),
    ]
    if count := most_at_work(with_vans.settings.vans.shifts):
        vans = counted(count, "van")
        steps += [
            Step("vans", f"With {vans}", best(with_vans, 0)),
            Step("docks-moved-and-vans", f"{moved} and {vans}", best(with_vans, movable)),
        ]
    return steps


def _at_other_van_prices(step: Step) -> list[Step]:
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


def _title_of(question: Question, is_in_money: bool) -> str:
    settings = question.instance.settings
    title, vans = _CHEAPEST, most_at_work(settings.vans.shifts)
    if settings.service is None:
        most = in_money(settings.limits.max_cost or 0, settings.costs.currency or "")
        title = f"Most riders for {most} a year" if is_in_money else "Fewest riders lost"
    if question.goal is Goal.NET_COST:
        title = "Least net cost"
    if question.chooses_shifts and is_in_money:
        return f"{title}, as asked" if settings.service else title
    if question.chooses_shifts:
        return f"{title}, with shifts chosen"
    return f"{title}, with {counted(vans, 'van')}" if vans or is_in_money else f"{title}, as asked"


def _key(question: Question) -> tuple[object, ...]:
    settings = question.instance.settings
    return question.goal, question.target, settings.limits, settings.vans, question.chooses_shifts
