"""Choose the stations that charge: today's, and then the busiest. models/ebikes.md says why."""

from collections.abc import Iterator

import numpy as np

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InfeasibleError
from fleetopt.core.hours import DAY_MIN
from fleetopt.instance.settings import EBikes
from fleetopt.search.trial import Candidate
from fleetopt.search.trials import Trials
from fleetopt.sizing.money import Money
from fleetopt.sizing.site_limits import SiteLimits

_GROWTH = 8  # each count that is tried exceeds the last by one, or by one in so many


def by_traffic(sites: SiteLimits, docks: Ints, traffic: Floats) -> Ints:
    """The stations that could be wired, the busiest first."""
    assert sites.money.ebikes is not None
    order = np.argsort(-traffic, kind="stable")
    is_able = (docks > 0) & sites.is_open & ~sites.is_unlimited & ~sites.money.ebikes.today
    return order[is_able[order]]


def with_stations(charging: Mask, more: Ints) -> Mask:
    return charging | np.isin(np.arange(len(charging)), more)


def rewired(candidate: Candidate, count: int) -> Candidate | None:
    """With so many new charging stations; None where the limits or the stations do not allow it."""
    sizes = candidate.sizes
    order = by_traffic(sizes.sites, candidate.design.docks, sizes.known.traffic)
    if not (ebikes := sizes.sites.money.ebikes) or count == ebikes.wired:
        return candidate
    if not 0 <= count <= min(len(order), sizes.sites.most_wired):
        return None
    other = candidate._replace(sizes=sizes.charging_at(with_stations(ebikes.today, order[:count])))
    try:
        design = other.design
    except InfeasibleError:
        return None
    once = other.sizes.sites.money.investment(design.vehicles, design.docks)
    return other if once <= sizes.sites.sums.get("max_investment", once) else None


def with_best_charging(trials: Trials, start: Candidate) -> Candidate:
    """The count at which swaps and charging cost least, with all else as it is.

    It goes by the swaps alone. They vary far less by chance than the riders lost do.
    """
    sites, known, design = start.sizes.sites, start.sizes.known, start.design
    ebikes, rules = sites.money.ebikes, known.instance.settings.ebikes
    assert ebikes and rules
    order, costs = by_traffic(sites, design.docks, known.traffic), dict[int, float]()
    for count in _counts(int(min(len(order), sites.most_wired))):
        charging = with_stations(ebikes.today, order[:count])
        if costs and _yearly(sites.money.with_ebikes(charging, 0.0), rules) >= min(costs.values()):
            break  # it would not pay even if no swap were left
        [trial] = trials.of_designs([start], [design], charging=charging)
        costs[count] = _yearly(sites.money.with_ebikes(charging, trial.swaps), rules)
    affordable = (rewired(start, count) for count in sorted(costs, key=costs.__getitem__))
    return next(filter(None, affordable), start)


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
