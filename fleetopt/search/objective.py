"""Say what a search aims at, and how good each trial is by that."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.search.trial import Trial

# In a city, losing 1% fewer riders costs about 0.29% more a year, from 90% served to 98%.
USUAL_PRICE = 0.29
SAME_COST = 0.01  # of a year's cost; answers that differ by less are told apart by their investment
NEAR_ENOUGH = 0.01  # of the loss that a share accepts; the cost then differs by far less
SEASON_SLACK = 0.03  # by which a season may fall short of the share that is asked
_SURE_SLACK = 0.05  # past the target; a change of size turns so much into money or riders
_IN_REACH = 0.02  # short of the target
_FOR_EACH_VAN, _FOR_EACH_SHIFT = 0.002, 0.002  # of the cost; the optimum is flat, so prefer few
_FLOORS_FIRST = 3  # without a share to keep, a missed floor counts as so many times the riders


@dataclass(frozen=True)
class Objective:
    """The least cost that loses at most a share of riders or, without one, the fewest lost.

    Costs and losses count by their logarithms, so that one price serves every city.
    """

    max_loss: float | None
    max_cost: float
    riders: float  # on the days that judge
    price: float = USUAL_PRICE  # of the loss, in terms of the cost
    floors: tuple[int, ...] = ()  # those that count, by their places
    floor_margin: float = 0.0  # added to their gaps
    season_limits: tuple[float, ...] = ()  # the most that each open one may lose; floors too

    @property
    def has_floors(self) -> bool:
        return bool(self.floors or self.season_limits)

    @property
    def without_floors(self) -> Self:
        return replace(self, floors=(), season_limits=())

    def stricter(self, ratio: float) -> "Objective":
        """With so many times lower odds of being lost."""
        loss = self.max_loss
        return replace(self, max_loss=loss and _at_lower_odds(loss, ratio))

    def stricter_by_season(self, less: Floats, ratios: Floats) -> Self:
        """With each season's limit so much lower, and then at so many times lower odds."""
        seasons = zip(self.season_limits, less.tolist(), ratios.tolist(), strict=False)
        return replace(self, season_limits=tuple(_at_lower_odds(a - b, r) for a, b, r in seasons))

    def is_met(self, trial: Trial) -> bool:
        serves_enough = self.max_loss is None or trial.loss <= self.max_loss
        return serves_enough and trial.long_run_cost <= self.max_cost and self.floor_gap(trial) <= 0

    def floor_gap(self, trial: Trial) -> float:
        gaps = [*trial.floor_gaps[list(self.floors)], *self.season_gaps(trial)]
        return _together(np.array(gaps) + self.floor_margin)

    def season_gaps(self, trial: Trial) -> list[float]:
        pairs = zip(trial.season_losses, self.season_limits, strict=False)
        return [self.log_odds(loss) - self.log_odds(most) for loss, most in pairs]

    def odds(self, trial: Trial) -> float:
        """The log odds of a loss. A trial that misses a floor counts as missing the share alike."""
        odds, gap = self.log_odds(trial.loss), self.floor_gap(trial)
        if self.max_loss is None:
            return odds + _FLOORS_FIRST * max(gap, 0)
        aim = self.log_odds(self.max_loss)
        return aim + _together(np.array([odds - aim, gap])) if self.has_floors else odds

    def log_odds(self, loss: float) -> float:
        """Of the riders lost for each one served, which falls alike at high and at low shares."""
        half_a_rider = 0.5 / max(self.riders, 1)  # so that no loss at all has a logarithm too
        return math.log((loss + half_a_rider) / (1 - loss + half_a_rider))

    def shortfall(self, trial: Trial) -> float:
        """Above 0 where riders are still to be served, or money to be spent. In log odds."""
        unspent = math.log(self.max_cost + 1e-9) - math.log(trial.long_run_cost + 1e-9)
        unspent /= USUAL_PRICE
        if self.max_loss is None:
            return unspent
        return min(self.odds(trial) - self.log_odds(self.max_loss), unspent)

    def miss(self, trial: Trial) -> float:
        """Like the shortfall, but just 0 where the trial meets the target and little more."""
        if self.max_loss is None:
            unspent = self.shortfall(trial)
            return 0.0 if self.is_met(trial) and unspent <= NEAR_ENOUGH else unspent
        ratio = max(trial.loss / self.max_loss, math.exp(self.floor_gap(trial)))
        return 0.0 if 1 - NEAR_ENOUGH <= ratio <= 1 else math.log(max(ratio, NEAR_ENOUGH))

    def value(self, trial: Trial) -> float:
        """The cost with that of the riders lost. The lower the better."""
        return trial.log_cost + self.price * self.odds(trial) + _complexity_penalty(trial)

    def is_in_reach(self, trial: Trial) -> bool:
        """Whether it meets the target, or a small change of level would make it."""
        is_sized = trial.candidate.sizes.level_for_loss > 0
        is_near = abs(self.shortfall(trial)) < _IN_REACH and self.floor_gap(trial) < _IN_REACH
        return self.is_met(trial) or (is_sized and is_near)

    def adjusted_cost(self, trial: Trial) -> float:
        """The logarithm of what a trial within reach would cost if it just met the target.

        Where the cost is given, it is the riders lost, at their price.
        """
        distance = abs(self.shortfall(trial))
        more = -min(distance, _SURE_SLACK) if self.is_met(trial) else 2 * distance
        if self.max_loss is None:
            return USUAL_PRICE * (self.log_odds(trial.loss) + more)
        return trial.log_cost + self.price * more

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """First the best within reach, and then the affordable one that comes nearest."""
        if self.is_in_reach(trial):
            return 0, self.adjusted_cost(trial) + _complexity_penalty(trial), trial.loss
        return self.plain_rank(trial)

    def plain_rank(self, trial: Trial) -> tuple[float, ...]:
        """The same for trials that are taken as they are."""
        if not self.is_met(trial):
            return 1, max(trial.long_run_cost - self.max_cost, 0), self.odds(trial), trial.cost
        return (0, trial.loss, trial.cost) if self.max_loss is None else (0, trial.cost, trial.loss)

    def choice(self, trials: Iterable[Trial]) -> Trial:
        best = min(trials := list(trials), key=self.rank)
        if not self.is_in_reach(best):
            return best
        offers: dict[Offer, Trial] = {}
        for trial in filter(self.is_in_reach, trials):
            cost = math.exp(self.adjusted_cost(trial))
            offers.setdefault(Offer(cost, trial.investment, trial.vans, trial.shift_count), trial)
        return offers[preferred(list(offers), best.cost)]


@dataclass(frozen=True)
class NetCost(Objective):
    """The least cost with that of the riders lost. It has no target, and so never falls short."""

    worth: float = 0.0  # of all riders, a year

    def stricter(self, ratio: float) -> "NetCost":
        return replace(self, worth=ratio * self.worth)

    def shortfall(self, trial: Trial) -> float:
        return 0.0

    def miss(self, trial: Trial) -> float:
        return 0.0

    def value(self, trial: Trial) -> float:
        missed = max(self.floor_gap(trial), 0) + max(-super().shortfall(trial), 0)
        return self.adjusted_cost(trial) + _complexity_penalty(trial) + missed

    def is_in_reach(self, trial: Trial) -> bool:
        return self.is_met(trial)

    def adjusted_cost(self, trial: Trial) -> float:
        return math.log(trial.cost + self.worth * trial.loss + 1e-9)

    def plain_rank(self, trial: Trial) -> tuple[float, ...]:
        return (0, self.adjusted_cost(trial)) if self.is_met(trial) else super().plain_rank(trial)


class Offer(NamedTuple):
    cost: float
    investment: float
    vans: int
    shifts: float
    sites: int = 0  # that change


def preferred(offers: list[Offer], yearly_cost: float) -> Offer:
    """Of those within 1% a year of the cheapest: the least investment, the fewest sites, and
    then the simplest roster.

    Investments within 1% of a year's cost count as equal, and so do up to twice as many sites.
    """
    cheapest = min(offer.cost for offer in offers)
    offers = [offer for offer in offers if offer.cost <= (1 + SAME_COST) * cheapest]
    least = min(offer.investment for offer in offers)
    offers = [offer for offer in offers if offer.investment <= least + SAME_COST * yearly_cost]
    offers = [offer for offer in offers if offer.sites <= 2 * min(each.sites for each in offers)]
    return min(offers, key=lambda offer: (offer.vans, offer.shifts, offer.cost))


def _at_lower_odds(loss: float, ratio: float) -> float:
    return loss / (loss + ratio * (1 - loss))


def _together(gaps: Floats) -> float:
    """The sum of those that are missed, so that each counts. Without any, the nearest miss."""
    nearest = gaps.max(initial=-math.inf)
    return float(gaps[gaps > 0].sum() if nearest > 0 else nearest)


def _complexity_penalty(trial: Trial) -> float:
    in_steps = trial.vans / trial.vans_a_step
    return _FOR_EACH_VAN * in_steps + _FOR_EACH_SHIFT * trial.shift_count
