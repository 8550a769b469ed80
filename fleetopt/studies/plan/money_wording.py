"""Put a plan in money into sentences, for the terminal and the page alike."""

from itertools import pairwise

from fleetopt.core.records import records, station_label
from fleetopt.core.words import amount, asked_share, counted, quoted, share, some
from fleetopt.evaluation.holdout import Evidence
from fleetopt.instance.instance import Instance
from fleetopt.search.objective import SEASON_SLACK
from fleetopt.simulation.deployment import charging_of, design_arrays
from fleetopt.simulation.floors import missed_text
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.floors import rounded_cost
from fleetopt.solving.question import Goal
from fleetopt.studies.plan.option import TODAY, PlanOption, price
from fleetopt.studies.plan.options import Advice, WhatIf
from fleetopt.studies.plan.questions import (
    ASKED,
    DOCKS_MOVED,
    FEW_SITES,
    MISSING_FLOORS,
    NO_BUILDING,
    SHARES,
)
from fleetopt.studies.plan.study import PlanStudy
from fleetopt.studies.plan.who_is_served import below_floors, served_worse

# Searches from other starts, or on other days, differ by as much.
_SAME_COST, _SAME_SHARE = 0.02, 0.005
_NEAR_ITS_AIM = 0.01


def recommendation(study: PlanStudy, advice: Advice) -> str:
    """What to do, what it costs once and in cash a year, and whom it serves."""
    option, today = advice.option, study.options.get(TODAY)
    costs = _in_cash(option, today, "today")
    if (once := option.money.get("investment")) is not None:
        costs = f"{price(option, once) if once else 'nothing'} once and {costs}"
    elif once := once_for_docks(option, study.instance):
        built = what_is_built(option)
        costs = f"{price(option, once)} once for {built}, besides any vehicles, and {costs}"
    against = ""
    if today is not None:
        vans = counted(today.vans, "van") if today.vans else "no vans"
        against = f", against {share(today.served)} for today's system with {vans}"
    return (
        f"{_actions(option, study.instance)}: that costs {costs}, and serves "
        f"{share(option.served)} of riders {days_measured(study)}{against}."
    )


def once_for_docks(option: PlanOption, instance: Instance) -> float | None:
    """That part of the investment is known without today's fleet."""
    money = SiteLimits.of(instance).money
    if money.dock.buy is None or not money.today.any():
        return None
    money = money.with_ebikes(charging_of(option.stations), None)
    once = money.investments(*design_arrays(option.stations))
    return once.docks + once.charging


def what_is_built(option: PlanOption) -> str:
    return "the docks" + " and wiring" * bool(option.money.get("new_charging_stations"))


def beside_the_advice(study: PlanStudy, advice: Advice) -> list[str]:
    """What a reader of the first sentence should know too."""
    others = worth_of_building(study, advice), alternative(study, advice)
    return list(filter(None, [no_picture_of_today(study), *others]))


def no_picture_of_today(study: PlanStudy) -> str | None:
    today = study.options.get(TODAY)
    if today is None or study.instance.settings.vans.shifts:
        return None
    return (
        "No vans were given, so today's system is shown without any. That is no picture of today: "
        "your own vans serve more riders, and cost more. Give them as shifts under [vans] in "
        "--settings, or compare with no building."
    )


def days_measured(study: PlanStudy) -> str:
    holdout = study.options.holdout
    days = len(holdout.dates)
    if holdout.evidence is not Evidence.UNSEEN:
        return f"on the {counted(days, 'day')} that it was made from"
    is_weeks = holdout.carry_over and days % 7 == 0
    return f"on {counted(days // 7, 'unseen week') if is_weeks else counted(days, 'unseen day')}"


def dock_work(option: PlanOption, instance: Instance) -> list[str]:
    """In the terms of the investment: docks that are moved, and the rest added or removed."""
    sites, docks = SiteLimits.of(instance), option.stations["docks"].to_numpy()
    wired = option.money.get("new_charging_stations")
    wiring = [f"wire {counted(wired, 'station')} for charging"] if wired else []
    if not sites.today.any():
        return [f"build {counted(option.docks - option.stand_in_docks, 'dock')}", *wiring]
    more = int(docks.sum() - sites.today.sum())
    counts = {"move": sites.money.moved(docks), "buy": more, "retire": -more}
    work = [f"{verb} {counted(count, 'dock')}" for verb, count in counts.items() if count > 0]
    if not work:
        return wiring or ["build nothing"]
    return [f"{' and '.join(work)} at {counted(option.money['sites_changed'], 'site')}", *wiring]


def over_its_sum(option: PlanOption) -> list[str]:
    text = "The days measured took more swaps than those planned from, and so cost more than asked."
    return [text] if option.exceeds_its_sum else []


def shortfalls(study: PlanStudy, option: PlanOption) -> list[str]:
    """Where the advice serves fewer than was aimed at, short of what unseen days reject."""
    aim = study.question.instance.settings.service
    if aim is None or option.service is None:
        return []
    if option.service != aim:
        return [f"No design that was found serves {asked_share(aim)} of riders within the limits."]
    served, lowest = option.outcome.served_by_season, aim - SEASON_SLACK - _NEAR_ITS_AIM
    short = [f"{share(served[name])} in {quoted(name)}" for name in served if served[name] < lowest]
    if option.served < aim - _NEAR_ITS_AIM and not option.misses_its_share:
        short.insert(0, share(option.served))
    text = (
        f"The plan was made for {asked_share(aim)} of riders and served {', and '.join(short)}. "
        "Give more weeks of trips, or ask for a margin with --service."
    )
    return [text] if short else []


def closures(option: PlanOption, instance: Instance) -> list[str]:
    """The least cost may leave a quiet station without docks, which is for people to decide."""
    closed = option.stations[(option.stations["docks"] == 0) & (instance.stations["docks"] > 0)]
    if closed.empty:
        return []
    return [
        f"The plan takes all docks from {counted(len(closed), 'station')} with few riders: "
        f"{some(map(station_label, records(closed)), 3)}. To keep them, set min_docks."
    ]


def worth_of_building(study: PlanStudy, advice: Advice) -> str | None:
    """Against no building for the same aim, and how much of that a few sites bring."""
    own, none, few = advice.option, *map(study.options.get, (NO_BUILDING, FEW_SITES))
    if none is None or not (own.money["sites_changed"] or own.money.get("new_charging_stations")):
        return None
    cash = _in_cash(none, own, "this plan")
    floors = ", and floors are missed" * none.title.endswith(MISSING_FLOORS)
    text = f"With no building, it takes {cash} to serve {share(none.served)}{floors}."
    if few is None or not 0 < few.money["sites_changed"] < own.money["sites_changed"]:
        return text
    once = f"{price(own, few.money['investment'])} once and " if "investment" in few.money else ""
    return (
        f"{text} Building at only {counted(few.money['sites_changed'], 'site')} takes {once}"
        f"{_in_cash(few, own, 'this plan')}, and serves {share(few.served)}."
    )


def who_is_worse_off(study: PlanStudy, option: PlanOption) -> str | None:
    if not (worse := served_worse(option, study.options.get(NO_BUILDING))):
        return None
    return (
        f"Served clearly worse than with no building: {counted(len(worse), 'station')}, most of "
        f"all {some(map(station_label, worse), 3)}. The page names all."
    )


def floors_kept(study: PlanStudy, option: PlanOption) -> str:
    if not study.instance.settings.has_floors:
        return ""
    if not (below := below_floors(option, study.instance)):
        return f"Every floor was kept {days_measured(study)}."
    return f"Below their floor {days_measured(study)}: {missed_text(below)}."


def costs_of_floors(advice: Advice) -> str:
    sentences = []
    for row in advice.design.figures.get("floors", ()):
        whose = "each station" if row["zone"] is None else quoted(row["zone"])
        cost = price(advice.option, rounded_cost(row["cost"] or 0))
        cost = f"about {cost} a year" if row["cost"] else "too little for a search to tell"
        sentences.append(f"The floor of {whose} costs {cost}.")
    return " ".join(sentences)


def alternative(study: PlanStudy, advice: Advice) -> str | None:
    """Another option that a reader of the first sentence should know of."""
    own, options = advice.option, study.options
    free = options.get(next((n for n, s in SHARES.items() if s == own.service), ""))
    if own.name == ASKED and free and free._chosen_by < (1 - _SAME_COST) * own._chosen_by:
        return (
            f"Without the vans or limits that you gave, the same aim costs "
            f"{price(own, own._chosen_by - free._chosen_by)} a year less: see “{free.title}”."
        )
    moved, once = options.get(DOCKS_MOVED), own.money.get("investment") or 0
    if (
        not moved
        or moved.same_as
        or moved.service != own.service
        or (moved.money.get("investment") or 0) >= once
    ):
        return None
    return (
        f"If nothing may be bought, moving docks costs {price(own, moved.money['investment'])} "
        f"once and {_in_cash(moved, own, 'this plan')}, and serves {share(moved.served)}."
    )


def further_riders(study: PlanStudy) -> dict[str, tuple[PlanOption, float]]:
    """For each share, the option for the share before, and what each rider more costs."""
    found = {}
    for before, after in pairwise(filter(None, map(study.options.get, SHARES))):
        riders = _riders_a_season(after) - _riders_a_season(before)
        if riders > 0 and after.cost > before.cost:
            found[after.name] = before, (after.cost - before.cost) / riders
    return found


def price_of_more_riders(study: PlanStudy, advice: Advice) -> str:
    currency, sentences = advice.option.money["currency"], []
    if (usual := advice.option.money.get("cost_per_trip")) is not None:
        sentences.append(
            f"As recommended, a rider served costs {usual:,.2f} {currency} in the long run."
        )
    for name, (before, each) in further_riders(study).items():
        aims = (asked_share(SHARES[key]) for key in (before.name, name))
        sentences.append(
            f"From {' to '.join(aims)}, each further rider costs {each:,.2f} {currency}."
        )
    weeks = counted(study.instance.settings.costs.weeks, "week")
    if not study.instance.settings.seasons:
        sentences.append(f"That takes all {weeks} of the season to be as busy as those measured.")
    return " ".join(sentences)


def with_more_riders(advice: Advice) -> str:
    if (outcome := advice.with_more_riders) is None:
        return ""
    served = outcome.served_by_season
    worst = min(served, key=served.__getitem__)
    return (
        f"With a fifth more riders, drawn like the observed ones, the recommended plan would "
        f"serve {share(outcome.served)}, and {share(served[worst])} in {quoted(worst)}. If demand "
        "grows, retune the fleet and the shifts from the latest weeks."
    )


def what_if(study: PlanStudy, advice: Advice) -> list[str]:
    """A sentence for each other price of vans."""
    if not advice.what_ifs:
        cost = price(advice.option, advice.option.money["costs"]["vans"])
        return [f"Vans were not chosen, so their price changes no choice. They cost {cost} a year."]
    is_for_a_sum = study.question.goal is Goal.MOST_RIDERS
    most = study.question.instance.settings.limits.max_cost if is_for_a_sum else None
    rider = study.instance.settings.costs.rider if study.question.goal is Goal.NET_COST else 0
    return [_what_if(advice.option, case, most, rider or 0) for case in advice.what_ifs]


def _what_if(own: PlanOption, case: WhatIf, most: float | None, rider: float) -> str:
    """`most` is the sum a year, and `rider` the worth of one, where those are the question."""
    found, saving = case.found, case.chosen_by_if_kept - case.found._chosen_by
    saving += rider * (_riders_a_season(found) - _riders_a_season(own))
    opening = f"If vans cost {'half' if case.factor < 1 else 'twice'} as much, the advice"
    plan = (
        f"{counted(found.docks - found.stand_in_docks, 'dock')}, "
        f"{counted(found.vehicles, 'vehicle')} and {amount(found.money['van_hours'])} van hours"
    )
    served = f"{share(found.served)} against {share(own.served)}"
    if most is None and saving > _SAME_COST * case.chosen_by_if_kept:
        riders = f"and serve {share(found.served)} too"
        if share(found.served) != share(own.served):
            but = "but serve fewer" if found.served < own.served else "and serve more"
            riders = f"{but} riders: {served}"
        return f"{opening} changes: {plan} would save {price(own, saving)} a year, {riders}."
    if most is None:
        return f"{opening} holds: no plan that was found is {_SAME_COST:.0%} cheaper."
    if case.cost_if_kept > most or found.served > own.served + _SAME_SHARE:
        return f"{opening} changes: the same sum buys {plan}, and serves {served}."
    return f"{opening} holds: no plan that was found serves clearly more riders."


def _in_cash(option: PlanOption, other: PlanOption | None, others_name: str) -> str:
    cost = f"{price(option, option.money['cash'])} a year in cash"
    if other is None or not (more := round(option.money["cash"] - other.money["cash"])):
        return cost
    return f"{cost} ({abs(more):,} {'more' if more > 0 else 'less'} than {others_name})"


def _actions(option: PlanOption, instance: Instance) -> str:
    fleet, hours = instance.settings.fleet, option.money["van_hours"]
    vehicles = f"run {counted(option.vehicles, 'vehicle')}"
    fewest = min(
        (s["vehicles"] for s in option.seasons if not s["closed"]), default=option.vehicles
    )
    if fleet is not None and (more := option.vehicles - fleet):
        vehicles += f" ({abs(more):,} {'more' if more > 0 else 'fewer'} than today)"
    if fewest < option.vehicles:
        vehicles += f" at the peak and {fewest:,} at the least,"
    hours = round(hours) if option.seasons else hours
    vans = f"staff {counted(option.vans, 'van')} for {amount(hours)} hours a week"
    vans += " on average" if option.seasons else " in all" * (option.vans > 1)
    steps = ", ".join([*dock_work(option, instance), vehicles])
    return f"{steps[0].upper()}{steps[1:]} and {vans if option.vans else 'use no vans'}"


def _riders_a_season(option: PlanOption) -> float:
    each = option.money.get("cost_per_trip")
    return option.cost / each if each else 0.0
