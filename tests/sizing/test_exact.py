import numpy as np
import pytest
from makers import random_system, seeded, system
from reference import all_designs, assert_within_limits, column, table_entries
from scipy.stats import poisson

import fleetopt


def unbeaten(cost, risk, budget):
    order = np.lexsort((risk, cost.round(9)))
    cost, risk = cost[order], risk[order]
    kept = (risk <= budget) & (risk < np.append(np.inf, np.minimum.accumulate(risk)[:-1]))
    return cost[kept], risk[kept]


def least_cost(instance, tables, budget, most_docks):
    """Station by station, keeping every total that no other beats in both cost and risk."""
    costs, cost, risk = instance.settings.costs, np.zeros(1), np.zeros(1)
    for _, options in tables.to_frame(max_docks=most_docks).groupby("station"):
        _, vehicles, docks, entry = (options[name].to_numpy() for name in options)
        price, entry = unbeaten(costs.vehicle * vehicles + costs.dock * docks, entry, budget)
        totals = np.add.outer(cost, price).ravel(), np.add.outer(risk, entry).ravel()
        cost, risk = unbeaten(*totals, budget)
    return cost.min()


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_matches_enumeration(seed):
    rng = seeded(seed)
    budget = float(rng.choice([0.5, 0.1, 0.01, 1e-5, 1e-9]))
    costs = {"vehicle": rng.choice([0, 1, 2.5, 30]), "dock": rng.choice([0.1, 1, 7])}
    instance = random_system(rng, rng.integers(1, 5), trips=1.5).replace(costs=costs)
    tables = fleetopt.build_tables(instance)
    design = fleetopt.solve(instance, budget, tables=tables)
    assert design.status == "optimal"
    assert design.cost == pytest.approx(least_cost(instance, tables, budget, 45))
    true = sum(
        column(instance, s.station, s.docks)[s.vehicles] for s in design.stations.itertuples()
    )
    assert true == pytest.approx(design.failure_bound, rel=1e-6, abs=1e-15)
    assert design.failure_bound <= budget


@pytest.mark.parametrize(("vehicle", "dock"), [(7.5, 1.2), (np.pi, 1)])
def test_uneven_prices_are_proven_too(vehicle, dock):
    instance = fleetopt.generate_city(20, trips_per_station=2, destinations=4)
    instance = instance.replace(costs={"vehicle": vehicle, "dock": dock})
    design, tables = fleetopt.solve(instance), fleetopt.build_tables(instance)
    assert design.status == "optimal"
    assert design.cost == pytest.approx(least_cost(instance, tables, 0.01, 50))


def test_two_stations_by_hand():
    design = fleetopt.solve(fleetopt.example("two-stations"))
    assert design.stations[["vehicles", "docks"]].to_numpy().tolist() == [[8, 8], [0, 8]]
    assert design.failure_bound == pytest.approx(2 * poisson.sf(8, 3))


@pytest.mark.parametrize("shave", [1e-13, 1e-10, 1e-7])
def test_a_design_a_hair_over_budget_is_not_returned(shave):
    instance = system("abcd", [("a", "b", 0, 60, 3), ("c", "d", 0, 60, 3)])
    tight = fleetopt.solve(instance, 0.02)
    budget = tight.failure_bound * (1 - shave)
    design = fleetopt.solve(instance, budget)
    assert design.failure_bound <= budget
    assert (design.status, design.cost) == ("optimal", tight.cost + 1)


def test_idle_stations_get_nothing():
    design = fleetopt.solve(system("abc", [("a", "b", 0, 60, 3)]))
    assert design.stations.iloc[2][["vehicles", "docks"]].tolist() == [0, 0]


def test_the_order_of_rows_does_not_matter():
    instance = fleetopt.example("symmetric")
    shuffled = instance.replace(
        stations=instance.stations.sample(frac=1, random_state=1),
        demand=instance.demand.sample(frac=1, random_state=2),
    )
    assert fleetopt.solve(shuffled).stations.equals(fleetopt.solve(instance).stations)


@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"gap": 0.05}])
def test_stopping_early_gives_a_sound_design_and_a_true_gap(stop):
    instance = fleetopt.example("commuter").replace(costs={"vehicle": 3.17, "dock": 1.03})
    best, early = fleetopt.solve(instance), fleetopt.solve(instance, **stop)
    assert early.failure_bound <= 0.01
    assert early.lower_bound <= best.cost + 1e-9 <= early.cost + 2e-9
    assert early.status == "feasible" or early.cost == pytest.approx(best.cost)


def test_a_proof_that_drags_on_ends_close_to_the_bound(monkeypatch):
    instance = fleetopt.example("commuter")
    fleet = fleetopt.solve(instance).vehicles - 15
    instance = instance.replace(limits={"max_vehicles": fleet, "dock_module": 3})
    best = fleetopt.solve(instance, gap=0)
    monkeypatch.setattr("fleetopt.sizing.exact._MOST_NODES_TIMES_ALTERNATIVES", 0)
    hasty = fleetopt.solve(instance)
    assert best.status == "optimal"
    assert hasty.lower_bound <= best.cost <= hasty.cost <= 1.001 * hasty.lower_bound
    assert_within_limits(instance, hasty)


LIMITS = [
    "min_docks",
    "max_docks",
    "dock_cost",
    "dock_module",
    "max_vehicles",
    "total",
    "moved",
    "keep",
    "prices",
]


def limited(rng, kinds, stations):
    instance = random_system(rng, stations, trips=0.8).replace(budget=rng.choice([0.3, 0.1, 0.02]))
    free = fleetopt.solve(instance)
    docks = free.stations["docks"].to_numpy()
    sites = instance.stations.assign(docks=np.clip(docks + rng.integers(-2, 4, stations), 0, 12))
    some = np.where(rng.random(stations) < 0.7, 1, np.nan)
    columns = {
        "min_docks": some * rng.integers(0, docks + 1) + rng.integers(0, 3),
        "max_docks": some * (docks + rng.integers(-1, 3, stations)).clip(0),
        "dock_cost": some * rng.choice([0, 0.5, 4], stations),
    }
    sites = sites.assign(**{name: values for name, values in columns.items() if name in kinds})
    sites["max_docks"] = sites["max_docks"].clip(lower=sites["min_docks"].fillna(0))
    limits = {
        "dock_module": {"dock_module": rng.integers(2, 5)},
        "max_vehicles": {"max_vehicles": max(free.vehicles - rng.integers(0, 2), 0)},
        "total": {"max_docks": max(free.docks + rng.integers(-1, 3), 0)},
        "moved": {"max_docks_moved": rng.integers(0, 3)},
        "keep": {"keep_docks": True},
    }
    return instance.replace(
        stations=sites,
        limits={key: value for kind in kinds for key, value in limits.get(kind, {}).items()},
        costs={"add_dock": 1.5, "remove_dock": 2.25} if "prices" in kinds else {},
    )


def limit_cases():
    alone = [(seed, [kind]) for seed, kind in enumerate(LIMITS * 4)]
    together = [(s, list(seeded(s).choice(LIMITS, 2 + s % 5, replace=False))) for s in range(60)]
    return alone + together


@pytest.mark.parametrize(("seed", "kinds"), limit_cases())
def test_limits_match_enumeration(seed, kinds):
    instance = limited(seeded(seed), kinds, 2 + seed % 2 * ("dock_module" in kinds))
    entries, budget = table_entries(fleetopt.build_tables(instance)), instance.settings.budget
    designs = all_designs(instance, 22, entries)
    within = designs[designs[:, 1] <= budget]
    if len(within):
        design = fleetopt.solve(instance)
        assert (design.status, design.cost) == ("optimal", pytest.approx(within[:, 0].min()))
        assert_within_limits(instance, design)
        opened = fleetopt.solve_model(fleetopt.build_model(instance))
        assert (opened.status, opened.cost) == ("optimal", pytest.approx(design.cost))
        assert_within_limits(instance, opened)
    else:
        with pytest.raises(fleetopt.InfeasibleError, match=r"max_|keep_docks|min_docks") as error:
            fleetopt.solve(instance)
        lowest = pytest.approx(designs[:, 1].min(), rel=1e-5) if len(designs) else None
        assert error.value.lowest_bound == lowest
    for method in ("heuristic", "equal"):
        try:
            baseline = fleetopt.solve(instance, method=method)
        except fleetopt.InfeasibleError:
            continue
        assert_within_limits(instance, baseline)
        assert baseline.failure_bound <= budget
        assert baseline.cost >= within[:, 0].min() - 1e-9


@pytest.mark.parametrize(("seed", "kinds"), limit_cases()[::2])
def test_lost_trips_match_enumeration(seed, kinds):
    instance = limited(seeded(seed), [*kinds, "max_vehicles", "total"], 3).replace(demand_scale=4)
    designs = all_designs(
        instance,
        instance.settings.limits.max_docks,
        lambda station, docks: column(instance, station, docks, carry_on=True),
    )
    if not len(designs):
        with pytest.raises(fleetopt.InfeasibleError):
            fleetopt.solve(instance, objective="lost-trips")
        return
    design = fleetopt.solve(instance, objective="lost-trips")
    assert design.status == "optimal"
    assert design.lost_trips == pytest.approx(designs[:, 1].min(), rel=1e-6, abs=1e-7)
    assert_within_limits(instance, design)
    if design.gain_by_docks_moved is not None:
        for moved, lost, _ in design.gain_by_docks_moved.itertuples(index=False):
            assert lost == pytest.approx(designs[designs[:, 4] <= moved, 1].min(), 1e-6, 1e-7)


def test_lost_trips_need_a_cap(town):
    with pytest.raises(fleetopt.InputError, match="cap on vehicles or fixed docks"):
        fleetopt.solve(town, objective="lost-trips")


def test_the_station_in_the_way_is_named():
    sites = {"station": ["a", "b"], "max_docks": [None, 4]}
    with pytest.raises(fleetopt.InfeasibleError, match='max_docks at "b"') as error:
        fleetopt.solve(system(sites, [("a", "b", 0, 60, 3)]))
    assert error.value.lowest_bound == pytest.approx(poisson.sf(4, 3))


def test_a_budget_out_of_reach_keeps_its_remedies_apart():
    instance = system("ab", [("a", "b", 0, 60, 3)], limits={"max_vehicles": 1})
    with pytest.raises(fleetopt.InfeasibleError) as error:
        fleetopt.solve(instance)
    message = error.value.args[0]
    assert "--" not in message.cause
    assert message.remedies[-1] == "Or try --objective lost-trips."
