"""Outages and zones, from replays and from logs, against a count minute by minute."""

import itertools

import numpy as np
import pandas as pd
import pytest
from makers import design_of, random_design, seeded, system
from plain_replay import FIRST_DAY, as_trips, km_between, random_town

import fleetopt

DAYS = 3
ZONES = {"north": {"stations": ["a", "b"]}, "south": {"stations": ["c"]}}


def rides_apart(rng, ids):
    """No two events share a minute, so a log of every minute sees each of them."""
    minutes = np.sort(rng.choice(np.arange(1, 1440), (DAYS, 25, 2), replace=False), axis=2)
    return [(d, *rng.choice(ids, 2, False), *m) for d in range(DAYS) for m in minutes[d].tolist()]


def stock_by_minute(town, design, rides, carry_over):
    km, docks = km_between(town), dict(zip(town.ids, design["docks"], strict=True))
    morning = dict(zip(town.ids, design["vehicles"], strict=True))
    events = {(day, minute): ride for ride in rides for day in ride[:1] for minute in ride[3:]}
    stock, riding, rows = dict(morning), set(), []
    tried, lost = (pd.DataFrame(0, town.ids, ["pickups", "returns"]) for _ in range(2))
    for day, minute in itertools.product(range(DAYS), range(1440)):
        stock = dict(morning) if minute == 0 and not carry_over else stock
        if (ride := events.get((day, minute))) and minute == ride[3]:
            tried.loc[ride[1], "pickups"] += 1
            lost.loc[ride[1], "pickups"] += int(stock[ride[1]] == 0)
            if stock[ride[1]]:
                stock[ride[1]] -= 1
                riding.add(ride)
        elif ride in riding:
            tried.loc[ride[2], "returns"] += 1
            lost.loc[ride[2], "returns"] += int(stock[ride[2]] == docks[ride[2]])
            free = [s for s in stock if stock[s] < docks[s]]
            stock[min(free, key=lambda s, here=ride[2]: km(here, s))] += 1
        rows.append(dict(stock))
    return pd.DataFrame(rows), tried, lost


def plain_outages(town, stock, docks, rule, carry_over):
    first, last = (60 * int(hour) for hour in rule["hours"].split("-"))
    minute, km = np.arange(len(stock)) % 1440, km_between(town)
    is_inside = (minute - first) % 1440 < (last - first - 1) % 1440 + 1
    day = np.arange(len(stock)) // 1440 * (not carry_over)
    found = pd.DataFrame(0.0, town.ids, ["outages", "outage_hours"])
    for station, is_out in itertools.product(town.ids, (stock == 0, stock == docks)):
        near = [other for other in town.ids if 1000 * km(station, other) <= rule["within_m"]]
        counts = is_out[near].all(axis=1) & is_inside
        for (is_spell, _), spell in itertools.groupby(zip(counts, day, strict=True)):
            if is_spell and (beyond := len(list(spell)) - rule["longer_than_min"]) > 0:
                found.loc[station] += [1, beyond / 60]
    return found / DAYS


@pytest.mark.parametrize("carry_over", [True, False])
@pytest.mark.parametrize(
    ("seed", "hours", "grace", "within_m"),
    [
        (0, "6-22", 60, 0),
        (1, "0-24", 200, 0),
        (2, "22-6", 0, 0),
        (3, "6-22", 30, 1500),
        (4, "0-24", 10, 2000),
    ],
)
def test_a_replay_and_its_log_count_as_the_minutes_do(
    tmp_path, seed, hours, grace, within_m, carry_over
):
    rng, rule = seeded(seed), {"hours": hours, "longer_than_min": grace, "within_m": within_m}
    settings = {"outages": rule, "zones": ZONES}
    town = random_town(rng, days="all", **settings)
    design, rides = random_design(rng, town, most=3), rides_apart(rng, town.ids)
    stock, tried, lost = stock_by_minute(town, design, rides, carry_over)
    docks = design.set_index("station")["docks"]
    expected = plain_outages(town, stock, docks, rule, carry_over)
    assert expected["outages"].sum() > 0

    trips = as_trips(tmp_path, rides)
    replay = fleetopt.evaluate(town, design, trips=trips, carry_over=carry_over).replay.to_dict()
    results = [(replay, replay["losses"])]
    if carry_over:
        log = stock.set_axis(FIRST_DAY + pd.to_timedelta(stock.index, "min")).rename_axis("time")
        log = log.melt(var_name="station", value_name="bikes", ignore_index=False)
        log.assign(free_docks=log["station"].map(docks) - log["bikes"]).to_csv(tmp_path / "log.csv")
        town.stations[["station", "lat", "lon"]].to_csv(tmp_path / "list.csv", index=False)
        logged = fleetopt.availability(
            tmp_path / "log.csv", stations=tmp_path / "list.csv", settings=settings
        )
        results.append((logged.to_dict(), logged.to_dict()["stations"]))
    for whole, stations in results:
        by_station = pd.DataFrame(stations).set_index("station").loc[town.ids]
        for key, column in expected.items():
            assert by_station[key].tolist() == pytest.approx(column.tolist())
            assert whole[key] == pytest.approx(column.sum())
            in_zones = [column[zone["stations"]].sum() for zone in ZONES.values()]
            assert [zone[key] for zone in whole["zones"]] == pytest.approx(in_zones)
    for side in ("pickups", "returns"):
        served = pd.DataFrame(replay["losses"]).set_index("station")[f"{side}_served"][town.ids]
        assert served.tolist() == pytest.approx((1 - lost / tried)[side].fillna(1).tolist())
        north = 1 - lost[side][["a", "b"]].sum() / tried[side][["a", "b"]].sum()
        assert replay["zones"][0][f"{side}_served"] == pytest.approx(north)


def test_a_van_ends_an_outage_when_it_leaves_vehicles():
    places = {"station": list("ab"), "lat": [50, 50.01], "lon": 8}
    town = system(places, [("a", "b", 1380, 1440, 5)], vans={"shifts": {"18-22": 1}, "depot": "b"})
    run = fleetopt.evaluate(town, design_of(town, [0, 15], 30), simulate=1, vans=None).simulation
    filled_at = run.stops.query("station == 'a'")["arrive_min"].min()
    assert run.to_dict()["outage_hours"] == pytest.approx((filled_at - 360 - 60) / 60)


def test_simulated_batches_add_up():
    town = system("ab", [("a", "b", 0, 60, 1e-9)])
    run = fleetopt.evaluate(town, design_of(town, [0, 2], 2), simulate=25_000).simulation.to_dict()
    assert (run["outages"], run["outage_hours"]) == pytest.approx((2, 30))
