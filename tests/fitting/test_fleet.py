import numpy as np
import pandas as pd
import pytest
from makers import seeded, trips_of

import fleetopt
from fleetopt.fitting.fleet import fleet_from_ids
from fleetopt.fitting.wording import account_lines

DAY = 86_400


@pytest.mark.parametrize("lifetime_days", [10_000, 60, 20])
def test_ids_that_come_and_go_count_once_at_a_time(lifetime_days):
    rng, fleet, trips = seeded(0), 200, 100_000
    start, place = rng.uniform(0, 120 * DAY, trips), rng.integers(fleet, size=trips)
    generation = (start / (lifetime_days * DAY) + rng.random(fleet)[place]).astype(int)
    found = fleet_from_ids(place + fleet * generation, start, start + 600)
    assert found == pytest.approx(fleet, rel=0.12)


@pytest.mark.parametrize(
    "ids", [np.full(50, -1), np.arange(50), np.arange(50) % 2 - 1, np.full(50, 5)]
)
def test_ids_that_are_missing_unique_or_shared_tell_nothing(ids):
    start = 600.0 * np.arange(50)
    assert fleet_from_ids(ids, start, start + 900) is None


def rides(**columns):
    start = pd.date_range("2025-03-03 06:00", periods=60, freq="10min")
    frame = pd.DataFrame({"started_at": start, "ended_at": start + pd.Timedelta("8min")})
    return frame.assign(**{"start_station_name": "Mill", "end_station_name": "Quay", **columns})


def test_the_fleet_is_saved_and_called_an_estimate(tmp_path):
    instance = fleetopt.fit(trips_of(tmp_path, rides(bike_id=np.arange(60) % 7 + 100)))
    assert (instance.settings.fleet, instance.account["fleet_source"]) == (7, "vehicle ids")
    assert "about 7 vehicles, an estimate" in "".join(account_lines(instance.account))


def test_a_busy_virtual_station_without_a_place_is_a_warning(tmp_path):
    account = fleetopt.fit(trips_of(tmp_path, rides(end_station_name="Virtual Station"))).account
    assert '"Virtual Station"' in account["warnings"][0] and "fleet" not in account


def test_boston(data):
    trips = fleetopt.read_trips(data / "boston" / "201605-hubway-tripdata.zip")
    assert fleetopt.fit(trips).settings.fleet == pytest.approx(1450, rel=0.05)
