"""Slow, plain answers to hold the product against. They read an instance's tables and no more."""

import itertools
import math

import numpy as np
from scipy.linalg import expm


def station_day(instance, station):
    """Steps of (vehicles taken, vehicles brought, expected pickups, expected returns)."""
    times = instance.travel_times
    minutes = {} if times is None else {(o, d): m for o, d, m in times.itertuples(index=False)}
    out, back, taken, brought = [], [], [], []
    for origin, destination, start, end, trips in instance.demand.itertuples(index=False):
        delay = minutes.get((origin, destination), 0)
        rate = instance.settings.demand_scale * trips / (end - start)
        if origin == destination and delay == 0:
            continue
        out += [(start, end, rate)] * (origin == station)
        back += [(start + delay, end + delay, rate)] * (destination == station)
    for move in [] if instance.rebalancing is None else instance.rebalancing.itertuples():
        usual = move.depart_min + minutes.get((move.origin, move.destination), 0)
        arrive = usual if math.isnan(move.arrive_min) else move.arrive_min
        taken += [(move.depart_min, move.vehicles)] * (move.origin == station)
        brought += [(arrive, move.vehicles)] * (move.destination == station)
    horizon = instance.settings.horizon_min
    edges = {0, horizon, *(t for row in out + back for t in row[:2])}
    edges = sorted(t for t in edges | {t for t, _ in taken + brought} if t <= horizon)
    return [
        (
            *(sum(n for at, n in moves if at == now) for moves in (taken, brought)),
            *((to - now) * sum(r for a, b, r in rows if a <= now < b) for rows in (out, back)),
        )
        for now, to in itertools.pairwise(edges)
    ]


def day_matrix(day, docks, carry_on=False):
    """From starting stock to final stock. The last two columns hold running empty and running
    full: as probabilities, or with `carry_on` as expected counts."""
    empty, full = docks + 1, docks + 2
    total = np.eye(docks + 3)
    for taken, brought, pickups, returns in day:
        jump, rates = np.zeros((2, docks + 3, docks + 3))
        jump[empty, empty] = jump[full, full] = 1
        for stock in range(docks + 1):
            after = max(stock - taken, 0) + brought
            if carry_on:
                jump[stock, min(after, docks)] = 1
            else:
                jump[stock, empty if stock < taken else full if after > docks else after] = 1
            for rate, target, wall in ((pickups, stock - 1, empty), (returns, stock + 1, full)):
                is_inside = 0 <= target <= docks
                rates[stock, target if is_inside else wall] += rate
                rates[stock, stock] -= rate * (is_inside or not carry_on)
        total = total @ jump @ expm(rates)
    return total[: docks + 1]


def column(instance, station, docks, carry_on=False):
    return day_matrix(station_day(instance, station), docks, carry_on)[:, -2:].sum(axis=1)


def station_options(instance, row, most_docks, entries):
    """Rows of cost, table entry, vehicles, docks and docks removed, for each allowed option."""
    costs, limits = instance.settings.costs, instance.settings.limits
    today = 0 if math.isnan(row.docks) else int(row.docks)
    price = costs.dock if math.isnan(row.dock_cost) else row.dock_cost
    options = []
    for docks in range(most_docks + 1):
        if docks < row.min_docks or docks > row.max_docks or (docks - today) % limits.dock_module:
            continue
        if limits.keep_docks and docks != today:
            continue
        added, removed = max(docks - today, 0), max(today - docks, 0)
        fixed = price * docks + costs.add_dock * added + costs.remove_dock * removed
        options += [
            (fixed + costs.vehicle * vehicles, entry, vehicles, docks, removed)
            for vehicles, entry in enumerate(entries(row.station, docks))
        ]
    return np.array(options).reshape(-1, 5)


def all_designs(instance, most_docks, entries, most_risk=np.inf):
    """The same five columns, summed over stations, for every design within the limits."""
    limits, designs = instance.settings.limits, np.zeros((1, 5))
    caps = [None, most_risk, limits.max_vehicles, limits.max_docks, limits.max_docks_moved]
    caps = np.array([np.inf if cap is None else cap for cap in caps])
    for row in instance.stations.itertuples():
        options = station_options(instance, row, most_docks, entries)
        designs = (designs[:, None] + options[(options <= caps).all(axis=1)]).reshape(-1, 5)
        designs = designs[(designs <= caps).all(axis=1)]
    return designs


def table_entries(tables):
    return lambda station, docks: [
        tables.failure_probability(station, vehicles, docks) for vehicles in range(docks + 1)
    ]


def assert_within_limits(instance, design):
    totals = np.zeros(5)
    for row, chosen in zip(
        instance.stations.itertuples(), design.stations.itertuples(), strict=True
    ):
        options = station_options(instance, row, chosen.docks, lambda _, docks: [0] * (docks + 1))
        [option] = options[(options[:, 2] == chosen.vehicles) & (options[:, 3] == chosen.docks)]
        totals += option
    limits = instance.settings.limits
    caps = (limits.max_vehicles, limits.max_docks, limits.max_docks_moved)
    assert all(cap is None or used <= cap for used, cap in zip(totals[2:], caps, strict=True))
    assert math.isclose(totals[0], design.cost)


def lost_in(steps, docks):
    """By stock, over steps of expected pickups and returns, from a dense matrix exponential."""
    value = np.append(np.zeros(docks + 1), 1.0)
    for pickups, returns in reversed(steps):
        rates = np.diag([pickups] * docks + [0.0], -1) + np.diag([returns] * docks + [0.0], 1)
        rates -= np.diag(rates.sum(axis=1))
        rates[0, -1] += pickups
        rates[docks, -1] += returns
        value = expm(rates) @ value
    return value[:-1]
