"""Which options a ladder has, and what it lacks for the others."""

from dataclasses import dataclass
from typing import Any

from fleetopt.core.words import counted
from fleetopt.instance.instance import Instance
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.service.share import asked_share
from fleetopt.studies.plan.present import fleet_of
from fleetopt.vans.shifts import most_at_work

TODAY = "today"
DOCKS = "some docks"  # in a title, until their number is known
_USUAL_SHARES = (0.95, 0.99)
_NEED_DOCKS = "today's docks, from `fleetopt plan --stations` or a column of stations.csv"
_NEED_FLEET = "today's fleet, from --vehicles, a status file (--status) or a stock log"


@dataclass(frozen=True, eq=False)
class Rung:
    name: str
    title: str
    question: Question  # today's system is not solved for, but has its docks and fleet from here


def rungs_of(instance: Instance, asked: dict[str, Any]) -> tuple[list[Rung], list[str]]:
    """The rungs, and a line for each input that would add more. `asked` are `ask`'s keywords."""
    question = ask(instance, **asked)
    crewed = instance.replace(service=None)
    plain = crewed.replace(vans={"shifts": None})
    rungs, lacking = [], _lacking_for_today(instance)
    if not lacking:
        rungs += _with_todays_fleet(plain, crewed, asked.get("move_docks"))
        if not most_at_work(instance.settings.vans):
            lacking.append("To see what vans would add, give their number with --vans.")
    for share in _USUAL_SHARES:
        title = f"Cheapest for {asked_share(share)} of riders"
        rungs.append(Rung(f"service-{100 * share:g}", title, ask(plain, service=share)))
    if question.goal is not Goal.BUDGET and not any(_same(question, r.question) for r in rungs):
        rungs.append(Rung("asked", _title_of(question), question))
    return [*rungs, Rung("failure-free", "A day without any failure", ask(plain))], lacking


def _lacking_for_today(instance: Instance) -> list[str]:
    needs = [_NEED_DOCKS] * bool(instance.stations["docks"].isna().all())
    needs += [_NEED_FLEET] * (fleet_of(instance) is None)
    return [f"Options that start from today's system need {need}." for need in needs]


def _with_todays_fleet(plain: Instance, crewed: Instance, movable: int | None) -> list[Rung]:
    fleet, vans = plain.settings.fleet, most_at_work(crewed.settings.vans)
    if movable is None:
        movable = plain.settings.limits.max_docks_moved
    if movable is None:
        movable = int(plain.stations["docks"].sum())

    def best(instance: Instance, move_docks: int) -> Question:
        return ask(instance, objective="lost-trips", vehicles=fleet, move_docks=move_docks)

    rungs = [
        Rung(TODAY, "Today's system", best(plain, 0)),
        Rung("placed", "Today's fleet, placed well", best(plain, 0)),
        Rung("docks-moved", f"With {DOCKS} moved", best(plain, movable)),
    ]
    if vans:
        crew = counted(vans, "van")
        rungs.append(Rung("vans", f"With {crew}", best(crewed, 0)))
        both = f"With {DOCKS} moved and {crew}"
        rungs.append(Rung("docks-moved-and-vans", both, best(crewed, movable)))
    return rungs


def _same(one: Question, other: Question) -> bool:
    first, second = (
        (q.goal, q.target, q.instance.settings.limits, q.instance.settings.vans)
        for q in (one, other)
    )
    return first == second


def _title_of(question: Question) -> str:
    title, vans = "Fewest riders lost", most_at_work(question.instance.settings.vans)
    if (share := question.instance.settings.service) is not None:
        title = f"Cheapest for {asked_share(share)} of riders"
    return f"{title}, with {counted(vans, 'van')}" if vans else f"{title}, as asked"
