"""Money for e-bikes against plain sums, and the choice of charging stations against enumeration."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from makers import design_of, system
from weeks import KINDS, PRICES

import fleetopt
from fleetopt import InfeasibleError, InputError

pytestmark = pytest.mark.usefixtures("short_searches")

CHARGING = {"buy": 6000, "years": 10, "upkeep": 100}
COSTS = PRICES | {
    "ebike": {"buy": 2100, "years": 7, "upkeep": 500},
    "swap": 4,
    "charging": CHARGING,
}
IDS = list("abcdef")


def town(today="", **changes):
    """Traffic falls from a to f."""
    appeal = dict(zip(IDS, (6, 4, 2, 1, 1, 0.5), strict=True))
    demand = [(a, b, 360, 1320, appeal[a] * appeal[b]) for a, b in itertools.permutations(IDS, 2)]
    stations = {"station": IDS, "lat": 50 + np.arange(6) / 300, "lon": 8.0, "docks": 16}
    stations["charging"] = ["yes" * (station in today) for station in IDS]
    ebikes = {"share": 0.5, "riding_min": 70, "swap_wait_min": 60}
    base = system(stations, demand, minutes=15, kinds=KINDS, fleet=40, costs=COSTS, ebikes=ebikes)
    return base.replace(**changes)


def charging_in(design):
    return "".join(design.stations["station"][design.stations["charging"]])


def test_the_money_is_the_plain_sum():
    instance = town(today="cf")
    design = design_of(instance, 8, 16).assign(charging=["no", "", "TRUE", "1", "yes", "yes"])
    found = fleetopt.evaluate(instance, design, simulate=14).to_dict()
    swaps = 4 * 7 * 40 * found["simulation"]["swaps_per_day"]
    parts = {"vehicles": 24 * 400 + 24 * 800, "docks": 96 * 170, "moves": 0, "vans": 0}
    assert swaps > 0
    assert found["costs"] == pytest.approx(parts | {"swaps": swaps, "charging": 4 * 700})
    assert found["cost"] == pytest.approx(sum(found["costs"].values()))
    assert found["investment"] == 4 * 900 + 4 * 2100 + 2 * 6000
    cash = 24 * 100 + 24 * 500 + 96 * 20 + swaps + 4 * 100
    assert found["cash"] == pytest.approx(cash)
    assert found["cost_from_today"] == pytest.approx(cash + 4 * 300 + 4 * 300 + 2 * 600)


def test_a_design_without_the_column_charges_as_today():
    instance = town(today="b")
    plain = design_of(instance, 8, 16)
    runs = [
        fleetopt.evaluate(instance, design, simulate=7).to_dict()
        for design in (plain, plain.assign(charging=instance.ids == "b"))
    ]
    assert runs[0]["simulation"] == runs[1]["simulation"] and runs[0]["charging_stations"] == 1
    assert [row["charging"] for row in runs[1]["stations"]] == [False, True] + [False] * 4


@pytest.mark.parametrize("buy", [6000, 40_000, 10**6])
def test_the_choice_is_as_cheap_as_any_set_of_stations(buy):
    instance = town(costs={"charging": {"buy": buy}})
    design = fleetopt.solve(instance, service=0.9)

    def cost(stations):
        wired = design.stations.assign(charging=instance.ids.isin(stations))
        return fleetopt.evaluate(instance, wired, simulate=56, seed=5).money["cost"]

    sets = [s for count in range(5) for s in itertools.combinations(IDS, count)]
    assert cost(list(charging_in(design))) <= 1.01 * min(map(cost, sets))
    assert bool(charging_in(design)) == (buy < 10**6)
    assert design.cost == pytest.approx(sum(design.costs.values()))
    assert design.figures["swaps_are_counted"]


@pytest.mark.parametrize("question", [{"service": 0.9}, {"budget": 0.2}, {"vehicles": 30}])
def test_stations_that_charge_today_are_kept_and_not_bought_again(question):
    design = fleetopt.solve(town(today="f", costs={"charging": {"buy": 10**7}}), **question)
    assert charging_in(design) == "f" and design.investment < 10**7


def test_the_rules_hold():
    free = fleetopt.solve(town(), service=0.9)
    assert charging_in(free).startswith("ab")
    assert charging_in(fleetopt.solve(town(limits={"max_new_charging": 1}), service=0.9)) == "a"
    assert "a" not in charging_in(fleetopt.solve(town(today="a", closed=["a"]), service=0.9))
    within = fleetopt.solve(town(), service=0.88, invest=9000)
    assert charging_in(within) == "a" and 6000 <= within.investment <= 9000


@pytest.mark.parametrize("most", [30_000, 36_000, 45_000])
@pytest.mark.parametrize("vans", [None, "auto"])
def test_a_sum_covers_the_swaps_too(most, vans):
    design = fleetopt.solve(town(costs={"charging": None}), max_cost=most, vans=vans)
    assert 0.9 * most < design.cost <= most
    assert design.costs["swaps"] > 5000 and not charging_in(design)


def test_a_budget_is_refused_where_the_swaps_break_the_sum():
    cheapest = fleetopt.solve(town(), budget=0.2)
    with pytest.raises(InfeasibleError):
        fleetopt.solve(town(limits={"max_cost": cheapest.cost - 5000}), budget=0.2)


def test_a_year_pays_for_swaps_by_its_riders():
    seasons = {"high": "04-01", "low": "09-01", "shut": {"start": "12-01", "closed": True}}
    week = town(costs={"weeks": None, "charging": None})
    parts = [week.demand.assign(season="high"), week.demand.eval("trips = trips / 3")]
    year = week.replace(demand=pd.concat(parts).fillna({"season": "low"}), seasons=seasons)
    design = fleetopt.solve(year, service=0.9)
    free = fleetopt.evaluate(year.replace(costs={"swap": 0}), design, simulate=7)
    more = [
        own["cash"] - other["cash"] for own, other in zip(design.seasons, free.seasons, strict=True)
    ]
    shares = np.array([153, 91 / 3, 0]) / (153 + 91 / 3)
    assert more == pytest.approx(design.costs["swaps"] * shares, abs=1e-3)
    assert design.costs["swaps"] == pytest.approx(4 * 244 * design.figures["swaps_per_day"])


def test_a_sweep_keeps_the_scenarios_batteries_apart():
    scenarios = {"long": {"ebikes": {"riding_min": 10**6}}}
    table = fleetopt.sweep(town(scenarios=scenarios), services=[0.85], methods=["exact"], workers=1)
    alone = fleetopt.solve(town(**scenarios["long"]), service=0.85)
    assert table.set_index("scenario").loc["long", "cost"] == pytest.approx(alone.cost)
    assert table["cost"].nunique() == 2


def test_settings_come_back_as_they_were_written(tmp_path):
    plain = town(ebikes=None, costs=dict.fromkeys(["ebike", "swap", "charging"]))
    typed = plain.replace(demand=plain.demand.assign(electric=0.25), ebikes={})
    fleetopt.write_instance(typed, tmp_path)
    read = fleetopt.read_instance(tmp_path)
    assert (plain.settings.to_dict()["format"], read.settings.to_dict()["format"]) == (2, 3)
    assert read.settings == typed.settings
    assert fleetopt.solve(read, budget=0.2).figures["ebike_share"] == pytest.approx(0.25)
    assert "swap" not in plain.with_costs("example").settings.to_dict()["costs"]
    assert read.with_costs("example").settings.costs.swap == 8


def test_in_an_earlier_format_a_column_electric_is_the_users_own(tmp_path):
    plain = system("ab", [("a", "b", 0, 9, 1)])
    fleetopt.write_instance(plain, tmp_path)
    plain.demand.assign(electric="some").to_csv(tmp_path / "demand.csv", index=False)
    assert fleetopt.read_instance(tmp_path).demand.equals(plain.demand)


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"ebikes": {"share": None}}, "no share, and no trip has a type"),
        ({"ebikes": {"share": 1.2}}, 'ebikes.share is "1.2". It must be a share from 0 to 1'),
        ({"riders": {"switch": -0.1}}, "riders.switch"),
        ({"ebikes": {"types": {"Cosmo": "fast"}}}, '"electric" or "classic"'),
        ({"costs": {"swap": None}}, "costs.charging has no swaps to save"),
        ({"scenarios": {"x": {"ebikes": {"flat": 15}}}}, "scenarios.x.ebikes.flat"),
    ],
)
def test_bad_settings_are_refused(changes, told):
    with pytest.raises(InputError, match=re.escape(told)):
        town(**changes)


def test_bad_cells_are_refused():
    instance = town()
    with pytest.raises(InputError, match='row 2: electric "60" is out of range'):
        instance.replace(demand=instance.demand.assign(electric=[0, 0, 60] + [1] * 27))
    with pytest.raises(InputError, match='"c", charging is "planned"'):
        instance.replace(stations=instance.stations.assign(charging=["", "", "planned"] * 2))
    with pytest.raises(InputError, match='charging "maybe" is unclear'):
        fleetopt.evaluate(instance, design_of(instance, 1, 2).assign(charging="maybe"))
    with pytest.raises(InputError, match="walk_m needs the stations' places"):
        system("ab", [("a", "b", 0, 9, 1)], riders={"walk_m": 300})
