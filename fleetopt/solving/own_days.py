"""Check a tuned design against all of its own days, since it was tuned on the last ones only."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.messages import Message
from fleetopt.core.words import asked_share, counted, share
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.outcome import Outcome
from fleetopt.instance.instance import Instance, with_vans
from fleetopt.instance.kinds import carries_over
from fleetopt.solving.replayed import replay_of_all_days

_MUCH_QUIETER = 0.75  # of the busiest weeks' riders; weather alone seldom takes a month so far down
_BEYOND_CHANCE = 4  # standard deviations of the difference between two Poisson counts
# A share is missed by so much of the loss that it accepts. Searches differ by about half of that.
_MISSED_BY, _MISSED_BY_AT_MOST = 0.1, 0.01


class _Span(NamedTuple):
    """Observed days in a row, by their places in the history."""

    first: int
    end: int
    riders: int

    @property
    def days(self) -> int:
        return self.end - self.first

    def text(self, dates: list[str]) -> str:
        daily = self.riders / self.days
        return f"{dates[self.first]} to {dates[self.end - 1]}, with {daily:,.0f} riders a day"


def checked_on_own_days(
    design: Design, instance: Instance, cache: DemandCache, unseen_days: int = 0
) -> Design:
    """With a warning where the tuning days were quiet, or a replay of all days misses the share.

    `unseen_days` are the last of the cache's, which played no part in the design.
    """
    if design.served is None or not cache.dates:
        return design
    instance, dates = with_vans(instance, None, design.shifts), cache.dates
    causes, remedy = [], ""
    if design.service is not None and not (carries_over(instance) and cache.is_large):
        outcome = replay_of_all_days(design, instance, cache)
        if _is_missed(design.service, outcome.served):
            causes.append(
                f"Replayed on all {counted(outcome.days, 'observed day')}, this design serves "
                f"{share(outcome.served)} of riders, not the {asked_share(design.service)} asked."
            )
            remedy = _remedy_for_a_miss(outcome)
    if design.served_by == "replay" and not instance.settings.seasons:
        riders, days = cache.recorded_days.riders, design.figures["served_days"]
        tuned = _span(riders, len(dates) - unseen_days - days, days)
        busiest = _busiest(riders, days)
        if _is_much_quieter(tuned, busiest):
            causes.append(
                f"The design was tuned on quiet days ({tuned.text(dates)}), and will serve fewer "
                f"in the busiest ({busiest.text(dates)})."
            )
            remedy = _remedy_for_quiet_days(busiest, dates, unseen_days)
    told = [Message(" ".join(causes), remedy)] if causes else []
    return replace(design, warnings=(*design.warnings, *told))


def _is_missed(asked: float, served: float) -> bool:
    return asked - served > min(_MISSED_BY * (1 - asked), _MISSED_BY_AT_MOST)


def _span(riders: Ints, first: int, days: int) -> _Span:
    return _Span(first, first + days, int(riders[first : first + days].sum()))


def _busiest(riders: Ints, days: int) -> _Span:
    totals = np.convolve(riders, np.ones(days, dtype=np.int64), mode="valid")
    return _span(riders, int(totals.argmax()), days)


def _is_much_quieter(tuned: _Span, busiest: _Span) -> bool:
    by_chance = _BEYOND_CHANCE * math.sqrt(tuned.riders + busiest.riders)
    return tuned.riders < min(_MUCH_QUIETER * busiest.riders, busiest.riders - by_chance)


def _remedy_for_a_miss(outcome: Outcome) -> str:
    if outcome.carry_over and not outcome.vans:
        return "Without vans the stock drifts as the weeks go by. Let some work, as by --vans auto."
    return "Ask for a margin with --service, or fit only the weeks that you plan for."


def _remedy_for_quiet_days(busiest: _Span, dates: list[str], unseen_days: int) -> str:
    """The dates make the busiest days those to tune on, and leave as many unseen after them."""
    end = busiest.end + unseen_days
    if end > len(dates):
        return (
            "To size for those, run `fleetopt solve` on the plan's folder, which tunes on the "
            "latest days."
        )
    first = max(busiest.first - busiest.days, 0)
    period = f"--from {dates[first]} --to {dates[end - 1]}"
    return f"To size for those, fit the trips again with `{period}`."
