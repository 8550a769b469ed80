import numpy as np
import pandas as pd
import pytest
from makers import system

from fleetopt.vans.reset.nightly import NightlyReset, nightly_reset

DESIGN = np.array([5, 5, 5])


def triangle():
    times = [("a", "b", 10), ("b", "c", 10), ("a", "c", 10)]
    frame = pd.DataFrame(times, columns=["origin", "destination", "minutes"])
    return system("abc", [], driving_times=frame, vans={"depot": "a"})


def test_a_night_is_its_driving_stops_and_handling():
    reset = nightly_reset(triangle(), np.array([[5, 9, 1]] * 3), DESIGN)
    assert reset.moves == 4
    assert reset.van_hours == pytest.approx((30 + 2 * 5 + 8 * 0.5) / 60)


def test_vehicles_still_on_the_days_vans_come_from_the_depot():
    reset = nightly_reset(triangle(), np.array([[5, 5, 3]]), DESIGN)
    assert reset == NightlyReset(0, pytest.approx((20 + 5 + 1) / 60))


def test_without_places_only_the_vehicles_are_counted():
    closing = np.array([[5, 9, 1], [5, 5, 5]])
    assert nightly_reset(system("abc", []), closing, DESIGN) == NightlyReset(2, None)
