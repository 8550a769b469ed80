"""A user's program, written against the release of format 2. It must run as it is."""

from pathlib import Path

import fleetopt

saved = Path(__file__).parent
found = {}

trips = fleetopt.read_trips(saved / "trips.csv")
fitted = fleetopt.fit(trips, days="week", holiday_dates=["2025-01-20"], costs=saved / "costs.toml")
found["kinds"] = list(fitted.account["days_by_kind"].values())
found["weekend"] = float(fitted.kind("weekend").demand["trips"].sum())

town = fleetopt.read_instance(saved / "town")
safe = fleetopt.solve(town, 0.1, model="poisson")
found["budget"] = [safe.status, safe.cost, safe.van_hours, safe.investment, safe.costs["vans"]]
found["example"] = fleetopt.solve(town.with_costs("example"), 0.1, model="poisson").cost
found["invest"] = fleetopt.solve(town, invest=2000).lost_trips
chosen = fleetopt.solve(town, service=0.9, vans="auto")
chosen.write("chosen.csv")
found["chosen"] = [chosen.status, chosen.served >= 0.9, chosen.served_by, *chosen.shifts]
found["beside"] = Path("chosen-shifts.csv").is_file()

alone = fleetopt.evaluate(town, saved / "design.csv", trips=trips, vans=0)
found["replay"] = [alone.replay.served, alone.replay.empty_share, alone.money["cost"]]
found["by_kind"] = list(alone.replay.served_by_kind.values())
staffed = fleetopt.evaluate(town, saved / "design.csv", simulate=7, shifts=saved / "shifts.csv")
found["staffed"] = [staffed.money["van_hours"], *staffed.simulation.stops]


def fill_s1(situation):
    station = situation.stations.loc["S1"]
    visits = [fleetopt.Visit("S1", int(station["can_leave"]))]
    return visits if station["can_leave"] else fleetopt.threshold(situation)


status, vans = saved / "status.json", saved / "vans.csv"
tours = fleetopt.dispatch(town, status, at="2025-01-15 07:30", vans_at=vans, policy=fill_s1)
fleetopt.write_tour_sheets(tours, "tours.html")
found["tours"] = [tours.kind, tours.date, *tours.stops.iloc[1][["van", "station"]]]
found["targets"] = int(fleetopt.targets(town)["ideal"].sum())
log = fleetopt.read_stock_log(saved / "log.csv", timezone="Europe/Oslo")
found["empty"] = fleetopt.availability(log).stations["empty_share"].tolist()
found["listed"] = len(fleetopt.read_station_list(saved / "list.csv"))
