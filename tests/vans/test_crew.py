import pandas as pd
import pytest
from makers import design_of, seeded, system
from plain_replay import as_trips, check_tours, plain_replay, random_rides, random_town

import fleetopt
from fleetopt.instance.roster import most_at_work, slots_of
from fleetopt.instance.week import Week
from fleetopt.vans.shifts import shifts_between

POLICIES = ["look-ahead", "one-stop", "threshold"]
CASES = [
    {"shifts": {"6-21": 2}},
    {"shifts": {"5:30-14": 1, "10-18": 1, "22-6": 1}, "capacity": 5, "spares": 7},
    {"shifts": {"0-24": 2}, "capacity": 40, "stop_min": 0, "handling_min": 0, "speed_kmh": 9},
]


def case(seed, vans):
    rng = seeded(seed)
    slow = pd.DataFrame({"origin": ["a", "b"], "destination": ["b", "c"], "minutes": [35, 0]})
    town = random_town(rng, vans={"depot": "c", **vans}, driving_times=slow)
    design = design_of(town, [*rng.integers(2, 8, 5), 10], [*rng.integers(8, 14, 5), 200])
    return town, design, random_rides(rng, town)


def hours_of(shifts):
    """Whether a van is at work at a minute, for shifts that are listed by their start."""
    spans = [
        [60 * int(h.partition(":")[0]) + int(h.partition(":")[2] or 0) for h in hours.split("-")]
        for hours, vans in shifts.items()
        for _ in range(vans)
    ]

    def is_working(van, minute):
        start, end = spans[van - 1]
        return (minute - start) % 1440 <= ((end - start) % 1440 or 1440)

    return is_working


@pytest.mark.parametrize("carry_over", [False, True])
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(len(CASES)))
def test_every_tour_can_be_driven_and_no_vehicle_is_lost(tmp_path, seed, policy, carry_over):
    town, design, rides = case(seed, CASES[seed])
    options = {"trips": as_trips(tmp_path, rides), "policy": policy, "carry_over": carry_over}
    replay = fleetopt.evaluate(town, design, **options).replay
    stops, outcome = replay.stops, replay.outcome
    assert stops["change"].ne(0).sum() > 10

    driven = check_tours(town, stops, hours_of(CASES[seed]["shifts"]), carry_over)
    assert outcome.vans.driving_minutes == pytest.approx(driven / 3, rel=1e-5)
    plain = plain_replay(town, design, rides, stops, carry_over)
    assert replay.served == pytest.approx(1 - plain.lost.total() / len(rides))
    from_vans = stops.groupby("day")["change"].sum().to_numpy()
    from_vans = from_vans.cumsum() if carry_over else from_vans
    assert (outcome.closing_stock.sum(axis=1) == design["vehicles"].sum() + from_vans).all()
    spares_out = outcome.on_vans + from_vans
    assert spares_out.min() >= 0 and spares_out.max() <= town.settings.vans.spares


@pytest.mark.parametrize("policy", POLICIES)
def test_the_afternoons_trips_leave_the_mornings_stops_as_they_were(tmp_path, policy):
    town, design, rides = case(5, CASES[0])
    others = [ride for ride in random_rides(seeded(6), town) if ride[3] >= 720]
    first, second = (
        fleetopt.evaluate(town, design, trips=as_trips(tmp_path, each), policy=policy).replay.stops
        for each in (rides, [ride for ride in rides if ride[3] < 720] + others)
    )
    mornings = [stops[stops["arrive_min"] < 720].to_numpy().tolist() for stops in (first, second)]
    assert len(mornings[0]) > 10 and mornings[0] == mornings[1]
    assert not first.equals(second)


def test_looking_ahead_beats_the_rule_of_thumb_which_beats_no_van(town):
    design = design_of(town, 5, 10)
    served = [
        fleetopt.evaluate(town, design, simulate=10, vans=vans, policy=policy).simulation.served
        for vans, policy in ((0, None), (1, "threshold"), (1, "look-ahead"))
    ]
    assert served[0] < served[1] < served[2]


def test_the_threshold_rule_brings_the_nearest_station_to_half():
    stations = {"station": list("abcd"), "lat": [50, 50.01, 50.02, 50.05], "lon": 8.0}
    instance = system(stations, [("a", "b", 0, 1, 1e-9)], vans={"depot": "a"})
    design = design_of(instance, [5, 1, 10, 9], 10)
    stops = fleetopt.evaluate(instance, design, simulate=1, vans=1, policy="threshold")
    rows = stops.simulation.stops[["station", "change", "load"]].to_numpy().tolist()
    assert rows == [["a", 0, 0], ["c", -5, 5], ["b", 4, 1], ["d", -4, 5]]


def test_vans_keep_away_from_stations_that_are_closed_or_not_in_the_design():
    town, design, _ = case(1, CASES[0])
    result = fleetopt.evaluate(town.replace(closed=["b"]), design[1:], partial=True, simulate=5)
    visited = set(result.simulation.stops["station"])
    assert len(visited) > 2 and not visited & {"a", "b"}


def test_threads_do_not_change_a_simulation_with_vans(monkeypatch):
    monkeypatch.setattr("fleetopt.evaluation.drawn_days._TRIPS_PER_BATCH", 1)
    town, design, _ = case(2, CASES[1])

    def stops(threads):
        monkeypatch.setenv("FLEETOPT_THREADS", threads)
        return fleetopt.evaluate(town, design, simulate=4).simulation.stops

    assert stops("1").equals(stops("3"))
    assert stops("1")["day"].unique().tolist() == [1, 2, 3, 4]


def test_shifts_repeat_daily_and_each_has_its_own_vans():
    shifts = shifts_between(slots_of({"22-6": 1, "6-21": 2}), Week({}), 0, 300, 1500)
    assert shifts == [(300, 360, 2), (360, 1260, 0), (360, 1260, 1), (1320, 1500, 2)]


def test_the_command_writes_the_stops(cli, fitted, town_file):
    fleetopt.write_instance(fitted, "town")
    design_of(fitted, 4, 9).to_csv("design.csv", index=False)
    line = ["evaluate", "town", "design.csv", "--stops", "stops.csv"]
    replay = cli(*line, "--trips", town_file, "--to", "2025-01-08", "--vans", 2, "--json").json
    replay, stops = replay["replay"], pd.read_csv("stops.csv")
    assert stops.columns[:6].tolist() == ["day", "van", "station", "arrive_min", "change", "load"]
    assert replay["moves"] == pytest.approx(-stops["change"].clip(upper=0).sum() / 3)
    assert replay["stops"] == pytest.approx(stops["change"].ne(0).sum() / 3)
    assert cli(*line, "--vans", 0, "--json").json["replay"]["moves"] == 0
    assert pd.read_csv("stops.csv").empty


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--vans", "2"], "places or driving times"),
        (["--vans", "-1"], "whole number from 0"),
        (["--policy", "threshold"], "no shifts"),
        (["--stops", "stops.csv"], "no shifts"),
        (["--vans", "0", "--stops", "design.csv"], "overwrite an input"),
        (["--carry-over", "--simulate", "9999999"], "too many"),
    ],
)
def test_bad_input_gets_a_message(cli, flags, said):
    cli("new", "two-stations", "two")
    design_of(fleetopt.read_instance("two"), 2, 4).to_csv("design.csv", index=False)
    ran = cli("evaluate", "two", "design.csv", *flags)
    assert ran.status == 2 and said in ran.err


def test_vans_of_overlapping_shifts_add_up():
    assert most_at_work({"6-14": 2, "14-22": 3, "21-7": 1}) == 4
    assert most_at_work({}) == 0
