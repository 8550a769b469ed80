"""Writes the tables of the shipped instances, from seeds. Their READMEs are written separately.

python instances/make.py
"""

import itertools
import json
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fleetopt
from fleetopt import Instance

DEMAND = ["origin", "destination", "start_min", "end_min", "trips"]


def town(stations: int, seed: int, **more: float) -> Instance:
    options = {"destinations": 6, "hours_per_row": 2} | more
    return fleetopt.generate_city(stations, seed=seed, **options)


def two_stations() -> Instance:
    stations = pd.DataFrame({"station": ["home", "work"]})
    demand = pd.DataFrame([("home", "work", 420, 540, 3)], columns=DEMAND)
    return Instance.from_frames(stations, demand, name="Two stations")


def symmetric() -> Instance:
    ids = [str(number) for number in range(1, 51)]
    hours = 72
    rows = [(*pair, 0, 60 * hours, 3.6) for pair in itertools.permutations(ids, 2)]
    return Instance.from_frames(
        pd.DataFrame({"station": ids}),
        pd.DataFrame(rows, columns=DEMAND),
        name="Fifty identical stations",
        horizon_min=60 * hours,
    )


def commuter() -> Instance:
    return town(40, 1, hours_per_row=1).replace(name="Commuter town")


def growth() -> Instance:
    instance = town(24, 2)
    design = fleetopt.solve(instance)
    next_season = {"demand_scale": 1.25}
    return instance.replace(
        name="Growth next season",
        stations=instance.stations.assign(docks=design.stations["docks"]),
        costs={"add_dock": 2.0, "remove_dock": 1.5},
        scenarios={
            "growth": next_season,
            "boom": {"demand_scale": 1.6},
            "no-building": next_season | {"limits": {"keep_docks": True}},
        },
    )


def stadium() -> Instance:
    instance = town(20, 3)
    stations, times = instance.stations, instance.travel_times
    ground = {"station": "stadium", "name": "Stadium", "lat": 45.018, "lon": -29.985}
    crowd = [
        row
        for home in stations["station"][::2]
        for row in ((home, "stadium", 1080, 1170, 12), ("stadium", home, 1290, 1335, 11))
    ]
    demand = pd.DataFrame(crowd, columns=DEMAND)
    return instance.replace(
        name="A stadium evening",
        stations=pd.concat([stations, pd.DataFrame([ground])]),
        demand=pd.concat([instance.demand, demand]),
        travel_times=pd.concat([times, demand[DEMAND[:2]].assign(minutes=15)]),
        scenarios={"gates-shut": {"closed": ["stadium"]}},
    )


def tight_kerb() -> Instance:
    instance = town(24, 4)
    docks = fleetopt.solve(instance).stations["docks"]
    is_central = docks.rank(ascending=False, method="first") <= 4
    return instance.replace(
        name="Tight kerb space",
        stations=instance.stations.assign(
            min_docks=12,
            max_docks=(np.ceil(0.94 * docks / 4) * 4).where(is_central),
            dock_cost=np.where(is_central, 3, 1),
        ),
        limits={"dock_module": 4},
        scenarios={"busier": {"demand_scale": 1.4}},
    )


def fixed_fleet() -> Instance:
    instance = town(30, 5)
    return instance.replace(
        name="A fixed fleet, with docks to move",
        stations=instance.stations.assign(docks=16),
        limits={"max_vehicles": 240, "max_docks": 480, "max_docks_moved": 60},
        scenarios={"as-built": {"limits": {"keep_docks": True}}},
    )


def car_sharing() -> Instance:
    instance = town(8, 6, trips_per_station=4, destinations=4, hours_per_row=3)
    times = instance.travel_times
    return instance.replace(
        name="Car sharing",
        travel_times=times.assign(minutes=3 * times["minutes"]),
        budget=0.05,
        costs={"vehicle": 25.0, "dock": 2.0},
        scenarios={"dear-parking": {"costs": {"dock": 20.0}}},
    )


def vans() -> Instance:
    """Docks come in four sizes, which follow a rough guess of each station's traffic."""
    instance = town(40, 7, trips_per_station=22, destinations=16)
    traffic = sum(instance.demand.groupby(end, observed=False)["trips"].sum() for end in DEMAND[:2])
    guess = traffic.to_numpy() * np.random.default_rng(7).lognormal(0, 0.4, len(traffic))
    docks = pd.qcut(guess, [0, 0.35, 0.7, 0.9, 1], labels=[11, 15, 19, 27]).astype(int)
    return instance.replace(
        name="A town with one van",
        stations=instance.stations.assign(docks=docks),
        fleet=320,
        vans={"shifts": {"6-21": 1}, "depot": "S20", "capacity": 16, "spares": 10},
        scenarios={
            "as-built": {"limits": {"keep_docks": True, "max_vehicles": 320}},
            "rush-hour-van": {"vans": {"shifts": {"6-21": 1, "7-10": 1, "16-19": 1}}},
        },
    )


def week() -> Instance:
    """Commuters on weekdays. At weekends riders set out later, and many end up at the harbour."""
    instance = town(24, 8, trips_per_station=30, destinations=8, hours_per_row=2)
    weekdays, stations = instance.demand, instance.stations
    daily = weekdays.groupby(DEMAND[:2], observed=True, as_index=False)["trips"].sum()
    east = stations["lon"].to_numpy()
    eastward = east[daily["destination"].cat.codes] > east[daily["origin"].cat.codes]
    parts = {(540, 840): np.where(eastward, 0.45, 0.2), (840, 1260): np.where(eastward, 0.3, 0.45)}
    weekends = [
        daily.assign(start_min=start, end_min=end, trips=(share * daily["trips"]).round(4))
        for (start, end), share in parts.items()
    ]
    return instance.with_costs("example").replace(
        name="A town's week, in money",
        stations=stations.assign(docks=16),
        demand=pd.concat(
            [weekdays.assign(kind="weekday"), pd.concat(weekends).assign(kind="weekend")]
        ),
        kinds={"weekday": ["mon-fri"], "weekend": ["sat", "sun"]},
        fleet=180,
        vans={"shifts": {"mon-fri 7-11": 1, "mon-fri 15-19": 1, "sat 12-16": 1}, "hours": "6-22"},
        scenarios={"dear-vans": {"costs": {"van_hour": 90}}},
    )


def rules() -> Instance:
    """The week's town with quiet outskirts, from which more ride in than back."""
    instance = week()
    stations, demand = instance.stations, instance.demand
    apart = np.hypot(*(stations[axis] - stations[axis].mean() for axis in ("lat", "lon")))
    is_outer = apart.rank(ascending=False) <= 6
    outer = stations["station"][is_outer]
    kept = np.select([demand[end].isin(outer) for end in DEMAND[:2]], [0.35, 0.2], 1)
    settings = tomllib.loads((Path(__file__).parent / "rules" / "rules.toml").read_text())
    return instance.replace(
        name="A town under its council's rules",
        stations=stations.assign(zone=np.where(is_outer, "outskirts", "centre")),
        demand=demand.assign(trips=(kept * demand["trips"]).round(4)),
        scenarios=None,
        **settings,
    )


def year() -> Instance:
    """The week's town by season. Its easternmost station, at the beach, opens in summer alone."""
    instance = week()
    demand, beach = instance.demand, instance.ids[instance.stations["lon"].argmax()]
    is_beach = (demand["origin"] == beach) | (demand["destination"] == beach)
    levels = {"spring": 0.7 * ~is_beach, "summer": 1.2 + is_beach, "autumn": 0.4 * ~is_beach}
    rows = pd.concat(
        demand.assign(season=season, trips=(level * demand["trips"]).round(4))
        for season, level in levels.items()
    )
    winter = {"start": "12-15", "closed": True}
    return instance.replace(
        name="A town's year",
        demand=rows[rows["trips"] > 0],
        seasons={"spring": "03-01", "summer": "06-01", "autumn": "09-15", "winter": winter},
        scenarios={"dear-vans": None, "growth": {"demand_scale": 1.2}},
    )


def ebikes() -> Instance:
    """The week's town, whose longer trips are more often electric. One quiet station charges."""
    instance = week()
    stations, demand = instance.stations, instance.demand
    minutes = demand.merge(instance.travel_times, how="left")["minutes"].to_numpy()
    traffic = demand.groupby("destination", observed=False)["trips"].sum().to_numpy()
    settings = tomllib.loads((Path(__file__).parent / "ebikes" / "ebikes.toml").read_text())
    electric = instance.replace(
        name="A town with e-bikes",
        stations=stations.assign(charging=np.where(stations.index == traffic.argmin(), "yes", "")),
        demand=demand.assign(electric=(0.35 + 0.02 * minutes).clip(max=0.9).round(2)),
        scenarios={
            "dear-vans": None,
            "cheap-swaps": {"costs": {"swap": 4}},
            "all-electric": {"ebikes": {"share": 1}},
            "walking": {"riders": {"walk_m": 600}},
        },
        **settings,
    )
    return electric.with_costs("example")


def station_status(instance: Instance) -> dict[str, Any]:
    """A GBFS snapshot with the fleet scattered, and one station out of service."""
    docks = instance.stations["docks"].to_numpy(dtype=int)
    rng = np.random.default_rng(7)
    station_of_dock = np.repeat(np.arange(len(docks)), docks)
    appeal = rng.lognormal(0, 1, len(docks))[station_of_dock]
    filled = rng.choice(station_of_dock, instance.settings.fleet, False, appeal / appeal.sum())
    vehicles = np.bincount(filled, minlength=len(docks))
    seven_in_the_morning = 1_748_847_600
    stations = pd.DataFrame(
        {
            "station_id": instance.ids,
            "num_bikes_available": vehicles,
            "num_docks_available": docks - vehicles,
            "is_installed": True,
            "is_renting": instance.ids != "S33",
            "is_returning": instance.ids != "S33",
            "last_reported": seven_in_the_morning,
        }
    )
    feed = {"last_updated": seven_in_the_morning, "ttl": 60, "version": "2.3"}
    return feed | {"data": {"stations": stations.to_dict("records")}}


MAKERS = (
    two_stations,
    symmetric,
    commuter,
    growth,
    stadium,
    tight_kerb,
    fixed_fleet,
    car_sharing,
    vans,
    week,
    rules,
    year,
    ebikes,
)

if __name__ == "__main__":
    for make in MAKERS:
        folder = Path(__file__).parent / make.__name__.replace("_", "-")
        fleetopt.write_instance(make(), folder)
    status = Path(__file__).parent / "vans" / "station_status.json"
    status.write_text(json.dumps(station_status(vans()), indent=1) + "\n", encoding="utf-8")
