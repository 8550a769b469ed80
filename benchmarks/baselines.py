"""The plain ways to the same answers, for alternatives.py to time."""

import bisect

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from fleetopt.core.arrays import Floats
from fleetopt.network.profiles import Profile
from fleetopt.sizing.problem import Options, Problem
from fleetopt.sizing.pruning.shortlists import Shortlist, undominated

NEGLIGIBLE_SHARE = 1e-9  # HiGHS takes a smaller coefficient for 0


def forward_failure(profile: Profile, vehicles: int, docks: int, atol: float) -> float:
    """The paper's forward equation, for a station without planned moves."""
    edges, lengths = profile.times[1:-1].tolist(), np.diff(profile.times)
    pickups, returns = profile.all_pickups / lengths, profile.all_returns / lengths

    def change(minute: float, state: Floats) -> Floats:
        step, stock = bisect.bisect(edges, minute), state[:-1]
        down, up = pickups[step] * stock, returns[step] * stock
        result = np.append(-down - up, down[0] + up[-1])
        result[:-2] += down[1:]
        result[1:-1] += up[:-1]
        return result

    start = np.zeros(docks + 2)
    start[vehicles] = 1
    # The loosest power of ten at which the bisections end at the right numbers.
    accuracy = {"rtol": 1e-4, "atol": atol, "max_step": 60}
    return solve_ivp(change, (0, profile.times[-1]), start, **accuracy).y[-1, -1]


def papers_way(profile: Profile, share: float) -> tuple[int, int]:
    """Two bisections, each from 0 to a level that the station all but never reaches."""
    drift, spread = profile.drift(profile.times), profile.spread(profile.times)
    deepest, highest = (int((side * drift + 6 * spread).max()) + 6 for side in (-1, 1))

    def fits(vehicles: int, free: int, limit: float) -> bool:
        return forward_failure(profile, vehicles, vehicles + free, share / 1e3) <= limit

    vehicles = bisect.bisect_left(range(deepest), True, key=lambda v: fits(v, highest, share / 2))
    free = bisect.bisect_left(range(highest), True, key=lambda f: fits(vehicles, f, share))
    return vehicles, vehicles + free


def dense_lost_trips(profile: Profile, docks: int) -> Floats:
    """Expected lost trips for every starting stock: a matrix exponential a step."""
    stock, value = np.arange(docks + 1), np.append(np.zeros(docks + 1), 1.0)
    for pickups, returns in zip(profile.all_pickups[::-1], profile.all_returns[::-1], strict=True):
        rates = np.zeros((docks + 2, docks + 2))
        rates[stock[1:], stock[:-1]], rates[stock[:-1], stock[1:]] = pickups, returns
        rates[stock, stock] = -rates.sum(axis=1)[:-1]
        rates[0, -1] += pickups
        rates[docks, -1] += returns
        value = expm(rates) @ value
    return value[:-1]


def every_option(problem: Problem) -> Shortlist:
    """All options within the budget, less those that another beats in both cost and risk."""
    tables, budget, found = problem.tables, problem.budget, []
    sides = [
        (tails.first_at_most(budget), tails.first_at_most(NEGLIGIBLE_SHARE * budget) + 1)
        for tails in (tables.empty, tables.full)
    ]
    for number in range(len(tables.stations)):
        levels = np.meshgrid(*(np.arange(low[number], high[number]) for low, high in sides))
        vehicles, free = (level.ravel() for level in levels)
        entries = np.full(len(free), number), vehicles, vehicles + free
        options = Options(*entries, tables.exact(*entries))
        found.append(undominated(problem, options.at(options.entry <= budget)))
    options = Options(*map(np.concatenate, zip(*found, strict=True)))
    return Shortlist(options, unlisted=np.zeros(0, dtype=int), bound_outside=np.inf)
