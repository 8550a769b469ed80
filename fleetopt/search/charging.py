"""Choose the stations that charge: today's, and then the busiest. models/ebikes.md says why."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.settings import EBikes
from fleetopt.search.improve import LocalSearch
from fleetopt.search.objective import USUAL_PRICE, Objective
from fleetopt.search.trial import Candidate
from fleetopt.search.trials import Trials
from fleetopt.sizing.money import Money
from fleetopt.sizing.site_limits import SiteLimits

_CLEAR_MISS, _HIGH_PRICE = 1.1, 4 * USUAL_PRICE  # at which a local search adds shifts
_GROWTH = 8  # each count that is tried exceeds the last by one, or by one in so many


def by_traffic(sites: SiteLimits, docks: Ints, traffic: Floats) -> Ints:
    """The stations that could be wired, the busiest first."""
    assert sites.money.ebikes is not None
    order = np.argsort(-traffic, kind="stable")
    is_able = (docks > 0) & sites.is_open & ~sites.is_unlimited & ~sites.money.ebikes.today
    return order[is_able[order]]


def with_stations(charging: Mask, more: Ints) -> Mask:
    return charging | np.isin(np.arange(len(charging)), more)


def _rewired(candidate: Candidate, count: int) -> Candidate | None:
    """With so many new charging stations; None where they take too much investment."""
    sizes = candidate.sizes
    if not (ebikes := sizes.sites.money.ebikes) or count == sizes.sites.money.wired:
        return candidate
    order = by_traffic(sizes.sites, candidate.design.docks, sizes.known.traffic)
    other = candidate._replace(sizes=sizes.charging_at(with_stations(ebikes.today, order[:count])))
    try:
        design = other.design
    except InfeasibleError:
        return None
    once = other.sizes.sites.money.investment(design.vehicles, design.docks)
    return other if once <= sizes.sites.sums.get("max_investment", once) else None


def with_best_charging(trials: Trials, start: Candidate, days: float) -> Candidate:
    """The fewest at which swaps and charging cost least, as far as so many days can tell.

    It goes by the swaps alone. They vary far less by chance than the riders lost do.
    """
    sites, known, design = start.sizes.sites, start.sizes.known, start.design
    ebikes, rules = sites.money.ebikes, known.instance.settings.ebikes
    assert ebikes and rules
    order, costs, doubts = by_traffic(sites, design.docks, known.traffic), dict[int, float](), {}
    for count in _counts(int(min(len(order), sites.most_wired))):
        charging = with_stations(ebikes.today, order[:count])
        if costs and _yearly(sites.money.with_ebikes(charging, 0.0), rules) >= min(costs.values()):
            break  # it would not pay even if no swap were left
        [trial] = trials.of_designs([start], [design], charging=charging)
        costs[count] = _yearly(sites.money.with_ebikes(charging, trial.swaps), rules)
        doubts[count] = sites.money.with_ebikes(None, math.sqrt(trial.swaps / days)).swap_cost
    cheapest = min(costs, key=costs.__getitem__)
    enough = min(count for count in costs if costs[count] <= costs[cheapest] + doubts[cheapest])
    affordable = (_rewired(start, count) for count in reversed(costs) if count <= enough)
    return next(filter(None, affordable), start)


def try_wiring_less(local: LocalSearch, trials: Trials, aim: Objective, patience: int) -> None:
    """Under a limit on the investment, docks and vehicles may be the better use of it."""
    here = min(trials.tried.values(), key=aim.rank)
    while (sites := here.candidate.sizes.sites).money.wiring and not trials.is_out_of_time(aim):
        wired, unspent = sites.money.wired, sites.sums.get("max_investment", math.inf)
        unspent -= here.investment
        if unspent > sites.money.wiring / wired:  # the limit does not bind
            return
        if not aim.is_in_reach(here):  # at the limit only more shifts help
            pressed = replace(aim.stricter(_CLEAR_MISS), price=_HIGH_PRICE)
            local.improve(local.improve(here.candidate, pressed, 0).candidate, aim, patience)
        best = min(trials.tried.values(), key=aim.rank)
        if best.candidate.sizes.sites.money.wired > wired and aim.is_in_reach(best):
            return  # one step fewer was no better
        step = max(wired // (_GROWTH if aim.is_in_reach(best) else 3), 1)
        if not (other := _rewired(here.candidate, wired - step)):
            return
        here = local.improve(other, aim, patience)


def _counts(most: int) -> Iterator[int]:
    count = 0
    while count < most:
        yield count
        count += max(count // _GROWTH, 1)
    yield most


def _yearly(money: Money, rules: EBikes) -> float:
    """A flat e-bike and its dock also stand idle until the swap."""
    idle = money.swaps * rules.swap_wait_min / DAY_MIN
    return money.ebike_cost(money.is_paid) + idle * (money.vehicle.yearly + money.dock.yearly)
