"""Find a cheap design that serves a share of riders. models/service.md has the method."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.progress import stage
from fleetopt.core.words import share as share_in_words
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence, Holdout, tuning_days
from fleetopt.sizing.problem import Solution
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.stop_rule import CLOSE_ENOUGH, StopRule
from fleetopt.solving import wording
from fleetopt.solving.question import Question
from fleetopt.solving.service.allowance import AllowanceSizer
from fleetopt.solving.service.search_tables import has_false_returns, mended_tables, plain_tables
from fleetopt.solving.service.tuning import Attempt, search, with_vehicles_moved
from fleetopt.solving.to_design import tuned_design
from fleetopt.tables.tables import Tables


def serve_share(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    """Tune the allowance on held-out days, then size from all days with the same factor."""
    instance, share, vans = question.instance, question.target, question.instance.settings.vans
    assert share is not None
    holdout = tuning_days(cache)
    if stop.gap is None:
        stop = stop.with_gap(CLOSE_ENOUGH)  # a proof for a tuned allowance would prove nothing
    tuning = partial(_Tuning, question, holdout, method, stop)

    best = tuning(partial(plain_tables, holdout=holdout))
    if method == "exact" and has_false_returns(best.nearest.outcome) and not stop.is_due:
        mended = partial(mended_tables, holdout=holdout, design=best.nearest.solution, vans=vans)
        best = min(best, tuning(mended), key=lambda each: _rank(each.nearest, share))
    tuned = best.nearest
    if tuned.outcome.served < share:
        limits = best.sites if any(each.least_factor is not None for each in best.tried) else None
        words, served = wording.tuning_words(holdout, instance), tuned.outcome.served
        raise InfeasibleError(
            wording.out_of_reach(share, served, limits, words), best_served=served
        )
    tuned = best.final(cache)
    design = tuned_design(instance, cache, tuned.solution, method, share, holdout, tuned.outcome)
    return design.with_finding(Finding("", {"allowance_factor": tuned.factor}))


class _Tuning:
    """The search for a factor, on the tables that `tables_of` makes of what is known."""

    def __init__(
        self,
        question: Question,
        holdout: Holdout,
        method: str,
        stop: StopRule,
        tables_of: Callable[[DemandCache], Tables],
    ) -> None:
        assert question.target is not None
        self.sites, self._vans = SiteLimits.of(question.instance), question.instance.settings.vans
        self._share, self._holdout, self._method = question.target, holdout, method
        self._stop, self._tables_of = stop, tables_of
        self._is_simulated = holdout.evidence is Evidence.SIMULATED
        self._sizer = self._sizer_from(holdout.known)
        self.tried = search(self._rough_attempt, self._share, stop)
        closest = max(self.tried, key=lambda each: each.outcome.served)
        # A design is kept as it was walked only in a simulation, and with vans walks are slow.
        if self._is_simulated and method == "exact" and not closest.outcome.vans:
            attempt = partial(self._attempt, closest.factor)
            self.tried.append(with_vehicles_moved(closest, attempt, self._share))
        self.nearest = min(self.tried, key=partial(_rank, share=self._share))

    def final(self, cache: DemandCache) -> Attempt:
        """The design to return, with the walk that stands for it."""
        tuned = self.nearest
        if not self._is_simulated:
            return replace(tuned, solution=self._sizer_from(cache).final(tuned.factor, self._stop))
        polished = self._attempt(tuned.factor, self._sizer.final(tuned.factor, self._stop))
        return min(tuned, polished, key=partial(_rank, share=self._share))

    def _sizer_from(self, known: DemandCache) -> AllowanceSizer:
        accepted = (1 - self._share) * known.riders
        return AllowanceSizer(
            self._tables_of(known), self.sites, self._method, accepted, known.traffic
        )

    def _rough_attempt(self, factor: float) -> Attempt:
        if (solution := self._sizer.rough(factor)) is None:
            return self._attempt(factor, self._sizer.fewest, self._sizer.least_factor)
        return self._attempt(factor, solution)

    def _attempt(
        self, factor: float, solution: Solution, least_factor: float | None = None
    ) -> Attempt:
        cost = self.sites.money.total(solution.vehicles, solution.docks)
        outcome = self._holdout.replay(solution.vehicles, solution.docks, self._vans)
        stage(f"Tuning: a design of cost {cost:,.0f} serves {share_in_words(outcome.served)}")
        return Attempt(factor, solution, cost, outcome, least_factor)


def _rank(attempt: Attempt, share: float) -> tuple[float, float, float]:
    """First the cheapest of those that serve the share, and then those that come nearest."""
    served = attempt.outcome.served
    return max(share - served, 0), attempt.cost, -served
