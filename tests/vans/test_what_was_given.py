"""`dispatch` goes by the vans that it is given, and its figures agree with its tours."""

import numpy as np
import pandas as pd
import pytest
from makers import design_of, system
from scipy.stats import poisson
from weeks import KINDS

import fleetopt
from fleetopt.simulation import simulator
from fleetopt.vans.policy import Call, Plan

WEDNESDAY = "2025-03-12"


@pytest.fixture(scope="module")
def week():
    return fleetopt.example("week")


@pytest.fixture(scope="module")
def stock(week):
    return design_of(week, 8, 16)


def out(week, stock, at="13:00", **columns):
    vans = pd.DataFrame({"van": ["Blue"], "station": "S1", "load": 0} | columns)
    return fleetopt.dispatch(week, stock, at=f"{WEDNESDAY} {at}", vans_at=vans)


@pytest.mark.parametrize(
    "station", ["Harbour Bridge", "harbour  bridge", "S2 Harbour Bridge", "s2"]
)
def test_a_van_may_stand_at_a_stations_name(week, stock, station):
    assert out(week, stock, station=station).stops["station"].iloc[0] == "S2"


def test_a_name_that_fits_none_or_several_is_refused(week, stock):
    with pytest.raises(fleetopt.InputError, match='Did you mean "Harbour Bridge"'):
        out(week, stock, station="Harbor Bridge")
    twins = week.replace(stations=week.stations.assign(name="Mill"))
    with pytest.raises(fleetopt.InputError, match="is the name of several"):
        out(twins, stock, station="Mill")


def test_a_total_is_no_van(week, stock, caplog):
    result = out(week, stock, van=["Blue", "Total"], load=[3, 3])
    assert set(result.stops["van"]) == {"Blue"} and '"Total" is left out' in caplog.text


def test_the_vans_capacity_is_used_or_said_not_to_be(week, stock):
    assert (
        out(week, stock).stops["load"].max() > 3 == out(week, stock, capacity=3).stops["load"].max()
    )
    assert out(week, stock, capacity=30, load=25).stops["load"].iloc[0] == 25
    mixed = out(week, stock, van=["Blue", "Red"], capacity=[3, 12])
    assert "capacity column is not used" in mixed.notes[0]


@pytest.mark.parametrize(
    ("at", "until", "told"),
    [
        ("13:00", "2:00", "02:00 tomorrow. If 14:00 is meant"),
        ("13:00", "6:00", "06:00 today, which has passed. If 18:00 is meant"),
        ("13:00", "2:00 AM", None),
        ("22:00", "2:00", None),
    ],
)
def test_an_until_by_a_12_hour_clock_is_pointed_out(week, stock, at, until, told):
    notes = out(week, stock, at, until=until).notes
    assert told in notes[0] if told else not notes


def test_the_time_may_be_by_a_12_hour_clock(week, stock):
    assert out(week, stock, "1:30 PM").stops["time"].iloc[0] == "13:30"


@pytest.mark.parametrize("rows", ["", "mon-fri,06:00,22:00,0"])
def test_shifts_without_vans_dispatch_none(week, stock, tmp_path, rows):
    (tmp_path / "shifts.csv").write_text(f"days,start,end,vans\n{rows}")
    with pytest.raises(fleetopt.InputError, match="the shifts have no vans"):
        fleetopt.dispatch(week, stock, at=f"{WEDNESDAY} 08:00", shifts=tmp_path / "shifts.csv")


def test_a_folders_advised_shifts_are_taken_unless_it_has_its_own(week, stock, tmp_path):
    def from_folder(instance, **options):
        fleetopt.write_instance(instance, tmp_path)
        instance = fleetopt.read_instance(tmp_path).scenario("dear-vans")
        return fleetopt.dispatch(instance, stock, at=f"{WEDNESDAY} 08:00", **options)

    (tmp_path / "design-shifts.csv").write_text("days,start,end,vans\nwed,07:00,11:00,3\n")
    advised, own = from_folder(week.replace(vans={"shifts": None})), from_folder(week)
    assert len(advised.vans) == 3 and "those of the plan" in advised.notes[0]
    assert len(own.vans) == 1 and "design-shifts.csv is not used" in own.notes[0]
    assert len(from_folder(week.replace(vans={"shifts": None}), vans=2).vans) == 2


def test_a_holiday_is_told_its_own_shifts(week, stock):
    week = week.replace(kinds={"weekend": ["sat", "sun", WEDNESDAY]})
    with pytest.raises(fleetopt.InputError) as error:
        fleetopt.dispatch(week, stock, at=f"{WEDNESDAY} 08:00")
    assert 'worked as sat, which has the shifts "sat 12-16"' in str(error.value)
    assert "mon-fri" not in str(error.value)


@pytest.mark.parametrize("at", ["12 19:00", "12 22:00", "14 22:00", "15 22:00", "16 22:00"])
def test_an_evenings_tour_saves_riders(week, stock, at):
    result = fleetopt.dispatch(week, stock, at=f"2025-03-{at}", shifts={"0-24": 1})
    assert result.to_dict()["stops"] > 5 and result.riders_saved > 10


def test_tomorrows_riders_count_as_they_did_in_the_plan():
    places = {"station": ["a", "b"], "lat": [50, 50.005], "lon": 8.0}
    town = system(places, [("b", "", 600, 660, 4)], kinds=KINDS, vans={"shifts": {"20-24": 1}})
    result = fleetopt.dispatch(town, design_of(town, [9, 0], 9), at=f"{WEDNESDAY} 21:30")
    left = result.stops.query("station == 'b'")["change"].sum()
    assert left > 3
    assert result.riders_saved == pytest.approx(poisson.sf(np.arange(left), 4).sum(), abs=1e-4)


def test_a_tour_that_would_do_harm_is_not_given(monkeypatch):
    places = {"station": ["a", "b"], "lat": [50, 50.005], "lon": 8.0}
    town = system(places, [("a", "", 600, 660, 4)], vans={"depot": "a"})

    def misled(turn):
        return Plan() if turn.load else Plan([Call(0, -5)])

    monkeypatch.setattr(simulator, "COMPILED", ())
    monkeypatch.setattr(simulator, "make_policy", lambda policy, context: misled)
    harmful, withheld = (
        fleetopt.dispatch(town, design_of(town, 5, 9), at="09:00", policy=policy)
        for policy in ("threshold", "look-ahead")
    )
    assert harmful.riders_saved < -3
    assert (withheld.riders_saved, withheld.moves) == (0, 0)
