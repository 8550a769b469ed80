"""Lay out for the page whom an option serves: its worst stations, its zones and its floors."""

from typing import Any

from fleetopt.core.records import records
from fleetopt.instance.outages import outages_text
from fleetopt.studies.plan.money_wording import floors_kept
from fleetopt.studies.plan.option import TODAY, PlanOption
from fleetopt.studies.plan.questions import NO_BUILDING
from fleetopt.studies.plan.study import PlanStudy
from fleetopt.studies.plan.who_is_served import served_worse, worst_first

_WORST_SHOWN = 8


def service_view(study: PlanStudy, option: PlanOption) -> dict[str, Any]:
    outcome, unbuilt = option.outcome, study.options.get(NO_BUILDING)
    is_compared = unbuilt and option.name not in (TODAY, NO_BUILDING, unbuilt.same_as)
    return {
        "floors": floors_kept(study, option),
        "outages": outages_text(outcome.outages_a_day, outcome.outage_rule),
        "worst": records(worst_first(option).head(_WORST_SHOWN)),
        "zones": records(outcome.by_zone),
        "is_compared": is_compared,
        "worse": served_worse(option, unbuilt),
    }
