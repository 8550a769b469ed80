import pandas as pd
import pytest
from makers import seeded
from weeks import PRICES, plain_money, week_town

import fleetopt
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.instance.roster import most_at_work, slots_of
from fleetopt.instance.shifts_file import read_shifts
from fleetopt.solving import searched
from fleetopt.solving.question import ask
from fleetopt.solving.solve import answer

TODAY, FLEET = 12, 30
VANS = {"hours": "6-22", "shift_hours": [2, 4], "stop_min": 15}


@pytest.fixture(scope="module")
def town():
    town = week_town(seeded(1), stations=5, trips=9, costs=PRICES, fleet=FLEET, vans=VANS)
    return town.replace(stations=town.stations.assign(docks=TODAY), costs={"van_hour": 6})


@pytest.fixture(scope="module")
def files(town, tmp_path_factory):
    """The town, five weeks of its trips, and an instance fitted to the first four."""
    folder = tmp_path_factory.mktemp("week")
    fleetopt.write_instance(town, folder / "town")
    fleetopt.sample_trips(town, 35, seed=1).to_csv(folder / "trips.csv", index=False)
    trips = fleetopt.read_trips(folder / "trips.csv")
    fitted = fleetopt.fit(
        trips, days="week", last="2025-02-02", stations=folder / "town/stations.csv"
    )
    fitted = fitted.replace(costs=town.settings.costs, fleet=FLEET, vans=VANS)
    fleetopt.write_instance(fitted, folder / "fitted")
    return folder


@pytest.fixture(scope="module")
def chosen(town):
    return fleetopt.solve(town, service=0.9, vans="auto")


def test_the_share_holds_on_other_weeks_with_shifts_that_keep_the_rules(town, chosen):
    assert chosen.status == "feasible" and chosen.served >= 0.9
    other = fleetopt.evaluate(town, chosen, simulate=56, seed=7)
    assert other.simulation.served == pytest.approx(0.9, abs=0.02)
    assert other.to_dict()["cost"] == chosen.cost
    slots = slots_of(shifts := read_shifts(chosen.shifts))
    assert slots and all(
        s.start >= 360 and s.end <= 1320 and s.end - s.start in (120, 240) for s in slots
    )
    sizes = chosen.stations["vehicles"].to_numpy(), chosen.stations["docks"].to_numpy()
    plain = plain_money(*sizes, TODAY, FLEET, 3 * chosen.van_hours, most_at_work(shifts))
    assert (chosen.cost, chosen.investment) == pytest.approx(plain)


def test_given_shifts_are_kept_and_cost_more_than_chosen_ones(town, chosen):
    given = answer(ask(town, service=0.9, shifts={"8-20": 1}), DemandCache(town))
    assert (given.van_hours, given.shifts) == (84, None) and chosen.cost < 0.9 * given.cost


def test_a_sum_buys_about_the_share_that_cost_as_much(town, chosen):
    design = fleetopt.solve(town, max_cost=chosen.cost, vans="auto")
    assert 0.97 * chosen.cost < design.cost <= chosen.cost
    assert design.served == pytest.approx(chosen.served, abs=0.02) and design.service is None


def test_the_command_keeps_todays_docks_and_writes_what_evaluate_reads(cli, files, monkeypatch):
    line = ["solve", files / "fitted", "--service", 0.8, "--vans", "auto", "--move-docks", 0]
    found = cli(*line, "--invest", 0, "--out", "design.csv", "--json").json
    assert (found["served_by"], found["served_days"], found["investment"]) == ("replay", 14, 0)
    assert pd.read_csv("design.csv")["docks"].eq(TODAY).all() and found["vehicles"] <= FLEET
    assert pd.read_csv("design-shifts.csv").to_dict("records") == found["shifts"]
    check = ["evaluate", files / "fitted", "design.csv", "--trips", files / "trips.csv"]
    unseen = cli(*check, "--from", "2025-02-03", "--shifts", "design-shifts.csv", "--json").json
    assert unseen["cost"] == found["cost"] and unseen["replay"]["days"] == 7
    assert unseen["replay"]["served"] == pytest.approx(0.8, abs=0.06)
    alone = cli(*check, "--kind", "weekend", "--json")
    assert alone.json["replay"]["days"] == 10 and "design-shifts.csv is not used" in alone.err
    monkeypatch.setenv("FLEETOPT_THREADS", "1")
    assert cli(*line, "--invest", 0, "--json").json == found


def test_a_backtest_holds_out_whole_weeks(cli, files):
    line = ["backtest", files / "trips.csv", "--days", "week", "--costs", "example"]
    found = cli(*line, "--max-cost", 60000, "--vans", "auto", "--json").json
    [row], [result] = found["rounds"], found["results"]
    assert (row["train_days"], row["first_test_day"], row["days"]) == (28, "2025-02-03", 7)
    assert result["cost"] <= 60000 and result["verdict"] is None
    assert any("example" in note for note in found["notes"])


def test_a_sweep_of_sums_is_saved_and_resumed(cli, files):
    line = [
        "sweep",
        files / "town",
        "--invest",
        0,
        "--invest",
        5000,
        "--workers",
        1,
        "--out",
        "t.csv",
    ]
    rows = cli(*line, "--json").json["rows"]
    assert [row["investment"] <= row["invest"] for row in rows] == [True, True]
    assert rows[0]["lost_trips"] > rows[1]["lost_trips"]
    assert cli(*line, "--json").json["rows"] == rows


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("solve town --vans auto", 2, "--service"),
        ("solve town --service 0.9 --max-cost 9", 2, "different questions"),
        ("solve town --service 0.9 --vans auto --method equal", 2, "use exact"),
        ("solve town --service 0.9 --vans 1 --shifts town/none.csv", 2, "one of them"),
        ("solve town --invest -5", 2, "Give a sum"),
        ("solve town --kind weekends", 2, 'Did you mean "weekend"'),
        ("solve two --service 0.9 --vans auto", 2, "a price for vans"),
        ("solve two --invest 5", 2, "purchase prices"),
        ("solve two --invest 5 --costs example", 2, "today's fleet"),
        ("rebalance town --out moved", 2, "--kind"),
        ("backtest trips.csv --days week --service 0.9 --to 2025-01-20", 2, "2 whole weeks"),
        ("backtest trips.csv --days week --service 0.9 --test-days 10", 2, "whole weeks"),
        ("solve town --max-cost 9 --vans auto --move-docks 0", 3, "the least is 10,200"),
        ("solve town --service 0.99 --vans 0 --vehicles 5", 3, "The best serves"),
    ],
)
def test_bad_input_gets_a_message(cli, files, line, status, said):
    cli("new", "two-stations", "two")
    ran = cli(*(files / word if word in ("town", "trips.csv") else word for word in line.split()))
    assert ran.status == status and said in ran.err


def test_too_few_weeks_cannot_be_tuned_on(files):
    short = fleetopt.fit(fleetopt.read_trips(files / "trips.csv"), days="week", last="2025-01-15")
    with pytest.raises(fleetopt.InputError, match="takes 14 observed days"):
        fleetopt.solve(short, service=0.9)


def test_a_low_share_buys_no_docks_for_riders_who_never_left(monkeypatch):
    town = fleetopt.generate_city(14, seed=1, destinations=6, hours_per_row=2)
    corrected = fleetopt.solve(town, service=0.7)
    monkeypatch.setattr(searched, "has_false_returns", lambda loss: False)
    assert corrected.cost < 0.95 * fleetopt.solve(town, service=0.7).cost
    other = fleetopt.evaluate(town, corrected, simulate=300, seed=9)
    assert other.simulation.served == pytest.approx(0.7, abs=0.01)
    assert corrected.lost_trips > 0.3 * corrected.figures["riders"]  # still by the plain tables
