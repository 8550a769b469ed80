"""Batteries and second choices, against plain Python, closed forms and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from makers import design_of, random_system, seeded, system, trips_from
from plain_batteries import PlainSystem
from plain_replay import km_between, random_town
from weeks import week_town

import fleetopt
from fleetopt.evaluation.drawn_days import drawn_days
from fleetopt.instance.roster import slots_of
from fleetopt.simulation.deployment import Deployment, charging_of, design_arrays
from fleetopt.simulation.simulator import first_morning, simulate
from fleetopt.vans.dispatcher import dispatcher_of
from fleetopt.vans.work import stop_table

TYPED = "started_at,ended_at,start_station_id,end_station_id,rideable_type"
PLACES = {"station": list("abc"), "lat": [50, 50.0018, 50.1], "lon": 8.0}


def random_rules(rng):
    return {
        "share": rng.uniform(0.2, 0.9),
        "riding_min": rng.uniform(60, 120),
        "flat": rng.uniform(0.3, 0.5),
        "swap_wait_min": rng.uniform(0, 2000),
        "charge_min": rng.uniform(30, 600),
    }


def deployed(instance, design):
    shifts = slots_of(instance.settings.vans.shifts)
    return Deployment(*design_arrays(design), shifts, charging=charging_of(design))


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_agrees_with_plain_python(seed):
    rng = seeded(seed)
    vans = {"shifts": {"6-14": seed % 3}, "depot": "a", "spares": 3, "capacity": 5}
    riders = {"switch": rng.random(), "walk_m": 2500 * (seed % 2)}
    town = week_town(rng, ebikes=random_rules(rng), riders=riders, vans=vans)
    design = design_of(town, rng.integers(1, 6, 6), 8).assign(charging=rng.random(6) < 0.25)
    days, deployment = drawn_days(town, 7, seed), deployed(town, design)
    days.journeys.arrive[:] += rng.uniform(-5, 5, len(days.journeys.day))  # so no charges tie
    charges = first_morning(days, deployment).batteries.bikes["charge"][1:]
    tally, log = simulate(days, deployment, dispatcher_of(town))

    trips, mornings = days.journeys, 1440 * days.journeys.day
    ends = town.ids[trips.origin], town.ids[trips.destination]
    rides = list(zip(*ends, trips.depart + mornings, trips.arrive + mornings, strict=True))
    stops = stop_table(log, town.ids).eval("minute = 1440 * day + arrive_min").to_dict("records")
    plain = PlainSystem(town, design, charges)
    counts = plain.run(rides, days.tastes.riders.tolist(), stops, 7 * 1440)

    own = pd.DataFrame(tally.choices.counts).sum().tolist()
    assert own == [counts[key] for key in ("wanted", "got", "switched", "walked")]
    assert tally.lost.sum(axis=(0, 1)).tolist() == [counts["lost_pickups"], counts["lost_returns"]]
    assert tally.choices.batteries.swaps.sum() == counts["swaps"]
    left = [bike.charge for place in plain.places.values() for bike in place if bike]
    assert sorted(tally.choices.batteries.bikes["charge"][1:]) == pytest.approx(sorted(left))
    assert counts["switched"] and bool(stops) == bool(seed % 3)


def town_of(kind, rng):
    if kind == "outside":  # trips with one end, planned moves, and no places to ride on to
        town = random_system(rng, 4, trips=6)
        return town.replace(carry_over=True), 3
    if kind == "year":
        year = fleetopt.example("year").replace(vans={"shifts": {"6-14": 1}}, demand_scale=0.2)
        return year, 14
    vans = {"shifts": {"5-20": 2}, "depot": "a", "spares": 4}
    return random_town(rng, vans=vans, carry_over=kind == "in a row"), 9


@pytest.mark.parametrize("kind", ["in a row", "reset each night", "outside", "year"])
@pytest.mark.parametrize("seed", range(3))
def test_energy_and_bikes_are_conserved(kind, seed):
    rng = seeded(seed)
    town, docks = town_of(kind, rng)
    town = town.replace(ebikes=random_rules(rng))
    count, seasons = len(town.ids), max(len(town.settings.seasons), 1)
    vehicles, charging = rng.integers(1, docks, (seasons, count)), np.arange(count) == 1
    shifts = slots_of(town.settings.vans.shifts)
    deployment = Deployment(vehicles, np.full(count, docks), shifts, charging=charging)
    days = drawn_days(town, 84, seed)
    before = first_morning(days, deployment).batteries.bikes["charge"]
    tally, _ = simulate(days, deployment, dispatcher_of(town))
    batteries = tally.choices.batteries
    [state], after = batteries.state, batteries.bikes["charge"]
    assert state["drawn"] > 1 and state["swapped"] + state["charged"] > 1
    put_in = state["swapped"] + state["charged"]
    assert put_in == pytest.approx(state["drawn"] + after.sum() - before.sum(), abs=1e-8)
    assert after.min() >= 0 and after.max() <= 1 + 1e-12
    fleet = vehicles[days.calendar.week.year.is_open].sum(axis=1).max() + town.settings.vans.spares
    assert len(after) - 1 == round(town.settings.ebikes.share * fleet)
    if kind != "reset each night":  # which leaves those under way behind
        assert batteries.places["ebikes"].sum() == len(after) - 1
    stations = batteries.places[:count]
    assert (stations["ebikes"] <= stations["vehicles"]).all()
    assert (stations["vehicles"] <= docks).all()


@pytest.mark.parametrize("carry_over", [True, False])
@pytest.mark.parametrize("days", [3, 60])
def test_swaps_agree_with_the_minutes_ridden(days, carry_over):
    """A battery of 250 minutes is flat after 212.5, and so after 18 trips of 12."""
    demand = [(a, b, 0, 1440, 150) for a in "abc" for b in "abc" if a != b]
    town = system("abc", demand, minutes=12, ebikes={"share": 1}, carry_over=carry_over)
    evaluation = fleetopt.evaluate(town, design_of(town, 20, 200), simulate=days)
    found = evaluation.simulation.to_dict()
    ridden = found["riders_per_day"] - found["lost_pickups"]
    assert found["swaps_per_day"] == pytest.approx(ridden / 18, rel=0.25 if days == 3 else 0.02)


def test_the_formula_stands_in_where_no_day_is_run():
    prices = {"currency": "EUR", "swap": 5}
    town = system("ab", [("a", "b", 0, 600, 4)], minutes=20, ebikes={"share": 1}, costs=prices)
    design = fleetopt.solve(town, budget=0.01)
    assert design.costs["swaps"] == pytest.approx(5 * 364 * 80 / (212.5 + 10))
    assert not design.figures["swaps_are_counted"] and "rough formula" in design.summary()
    assert design.status == "optimal" and design.lower_bound == pytest.approx(design.cost)
    assert fleetopt.evaluate(town, design).to_dict()["cost"] == pytest.approx(design.cost)


def replayed(tmp_path, rides, vehicles, docks=5, charging=(), **settings):
    """Each ride has its hour, ends and type, and takes an hour."""
    rows = [
        f"2024-05-06 {hour:02}:00:00,2024-05-06 {hour + 1:02}:00:00,{a},{b},{kind}_bike"
        for hour, (a, b), kind in rides
    ]
    town = system(PLACES, [("a", "b", 0, 60, 1)], **settings)
    design = design_of(town, vehicles, docks).assign(charging=town.ids.isin(charging))
    return fleetopt.evaluate(town, design, trips=trips_from(tmp_path, rows, TYPED)).replay.to_dict()


def test_a_flat_bike_holds_its_dock_until_the_swap(tmp_path):
    rides = [(7, "ab", "electric"), (9, "ba", "electric"), (15, "ba", "electric")]
    rules = {"share": 1, "riding_min": 65}
    found = replayed(tmp_path, rides, [1, 0, 0], [1, 1, 1], ebikes=rules)
    assert (found["lost_pickups"], found["ebike_served"]) == (1, pytest.approx(2 / 3))
    assert found["swaps_per_day"] == 2  # at 14:00 and at 22:00
    [b] = [row for row in found["losses"] if row["station"] == "b"]
    assert (b["empty_share"], b["full_share"]) == (pytest.approx(15 / 16), pytest.approx(7 / 16))
    assert found["no_ebike_share"] == pytest.approx(1 - (7 + 2 + 1) / 72)


def test_a_station_charges_a_flat_bike_instead(tmp_path):
    """It comes with 1/13, and has 15% after 17.5 minutes at 240 for a whole battery."""
    rides, rules = [(7, "ab", "electric")], {"share": 1, "riding_min": 65}
    found = replayed(tmp_path, rides, [1, 0, 0], charging=["b"], ebikes=rules)
    assert found["swaps_per_day"] == 0
    with_one = 7 * 60 + 16 * 60 - (0.15 - 1 / 13) * 240
    assert found["no_ebike_share"] == pytest.approx(1 - with_one / (3 * 1440))


@pytest.mark.parametrize(("switch", "served"), [(1, 1), (0, 0.5)])
def test_a_rider_takes_the_other_type_or_is_lost(tmp_path, switch, served):
    rides = [(7, "ab", "electric"), (8, "ab", "classic")]
    found = replayed(tmp_path, rides, [2, 0, 0], ebikes={"share": 0}, riders={"switch": switch})
    assert (found["served"], found["switched"], found["ebike_served"]) == (served, switch / 2, 0)


def test_the_chance_of_walking_falls_with_the_distance():
    town = system(PLACES, [("a", "c", 0, 1440, 100)], riders={"walk_m": 500})
    found = fleetopt.evaluate(town, design_of(town, [0, 200, 0], 400), simulate=100).simulation
    figures, chance = found.to_dict(), 1 - km_between(town)("a", "b") / 0.5
    assert figures["walked"] == pytest.approx(chance, abs=0.015)
    assert figures["served"] == pytest.approx(figures["walked"])
    assert "swaps_per_day" not in figures and "walked to a neighbour" in found.summary()


def test_riders_want_what_the_row_of_demand_says():
    town = system("abc", [("a", "c", 0, 1440, 60), ("b", "c", 0, 1440, 20)])
    town = town.replace(
        demand=town.demand.assign(electric=[0.9, 0.1]), ebikes={"share": 0}, riders={"switch": 0}
    )
    found = fleetopt.evaluate(town, design_of(town, [99, 99, 0], 200), simulate=200).simulation
    lost = found.outcome.losses.set_index("station")["lost_pickups"]
    assert lost[["a", "b"]].tolist() == pytest.approx([54, 2], abs=1.5)


def test_batteries_that_never_run_flat_change_no_count():
    town = week_town(seeded(3), vans={"shifts": {"6-14": 1}, "depot": "a"})
    typed = town.replace(ebikes={"share": 0.5, "riding_min": 1e9})
    plain, electric = (
        fleetopt.evaluate(each, design_of(town, 4, 8), simulate=14).simulation.to_dict()
        for each in (town, typed)
    )
    assert {key: electric[key] for key in plain} == plain
    assert "walked" not in plain and electric["swaps_per_day"] == 0
