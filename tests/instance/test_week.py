import tomllib

import pandas as pd
import pytest
from makers import contents, seeded
from weeks import KINDS, PRICES, tiny_days, with_kinds

import fleetopt
from fleetopt.instance.roster import most_at_work, van_hours
from fleetopt.instance.shifts_file import read_shifts
from fleetopt.instance.week import Week, day_numbers


@pytest.fixture
def week():
    return with_kinds(*tiny_days(seeded(0)))


def written_format(instance, folder):
    fleetopt.write_instance(instance, folder)
    return tomllib.loads((folder / "instance.toml").read_text())["format"]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"costs": {"vehicle": 3}, "vans": {"shifts": {"6-21": 2}}}, 1),
        ({"kinds": KINDS}, 2),
        ({"costs": PRICES}, 2),
        ({"vans": {"shifts": {"sat 6-21": 2}}}, 2),
        ({"vans": {"shift_hours": [6]}}, 2),
        ({"scenarios": {"priced": {"costs": {"currency": "EUR"}}}}, 2),
    ],
)
def test_only_what_is_new_makes_format_2_and_it_is_read_back(tmp_path, changes, expected):
    instance = fleetopt.example("two-stations").replace(**changes)
    assert written_format(instance, tmp_path / "a") == expected
    again = fleetopt.read_instance(tmp_path / "a")
    assert again.settings == instance.settings and "kind" not in again.demand


def test_a_week_is_written_and_read_whole(week, tmp_path):
    fleetopt.write_instance(week, tmp_path / "a")
    fleetopt.write_instance(fleetopt.read_instance(tmp_path / "a"), tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert set(pd.read_csv(tmp_path / "b" / "demand.csv")["kind"]) == set(KINDS)


def test_a_row_without_a_kind_counts_on_every_day(week):
    shared = {"origin": "a", "destination": "b", "start_min": 0, "end_min": 60, "trips": 50}
    more = week.replace(demand=pd.concat([week.demand, pd.DataFrame([shared])]))
    for kind in KINDS:
        before, after = (each.kind(kind).demand["trips"].sum() for each in (week, more))
        assert after == pytest.approx(before + 50)


def test_a_date_beats_its_weekday_and_takes_its_kinds_first_shifts():
    week = Week(KINDS | {"weekend": ("sat", "sun", "2016-07-04"), "match": ("2016-07-06",)})
    days = day_numbers(["2016-07-03", "2016-07-04", "2016-07-05", "2016-07-06"])
    assert week.names_of(days).tolist() == ["weekend", "weekend", "weekday", "match"]
    assert week.shift_days(days).tolist() == [6, 5, 1, 2]
    assert week.weights == {"weekday": 5 / 7, "weekend": 2 / 7, "match": 0}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"kinds": {"weekend": ["fri", "sat", "sun"]}}, '"fri" belongs to "weekday", "weekend"'),
        ({"kinds": {"weekend": ["sat"]}}, '"sun" belongs to no kind'),
        ({"kinds": {"match": ["4 July"]}}, '"4 July", which is neither'),
        ({"kinds": {"a": ["2016-07-04"], "b": ["2016-07-04"]}}, '"2016-07-04" belongs to "a", "b"'),
        ({"kinds": {"weekend": None, "weekends": ["sat", "sun"]}}, 'Did you mean "weekends"'),
        ({"scenarios": {"s": {"kinds": {"weekend": ["sat"]}}}}, 'scenarios.s.kinds: "sun"'),
        ({"horizon_min": 600}, "whole days"),
        ({"costs": {"van_hour": 45}}, "Add a currency"),
        ({"costs": {"currency": "EUR", "dock": {"buy": 5}}}, "costs.dock has no years"),
        ({"costs": {"currency": "EUR", "dock": {"price": 5}}}, "Known are: buy"),
        ({"vans": {"shifts": {"mon-fry 6-10": 1}}}, "vans.shifts"),
    ],
)
def test_a_faulty_week_is_refused(week, changes, said):
    with pytest.raises(fleetopt.InputError, match=said):
        week.replace(**changes)


def test_van_hours_and_the_most_at_work_cross_the_end_of_the_week():
    shifts = {"mon-fri 6:30-10:30": 3, "sat,sun 11-19": 1, "sun 22-7": 2}
    assert van_hours(shifts) == 60 + 16 + 18
    assert most_at_work(shifts) == 5


@pytest.mark.parametrize(
    "text",
    [
        'days,start,end,vans\nmon-fri,06:30,14:00,2\n"sat,sun",16:00,24:00,1',
        "Days;Start;End;Vans\nMon–Fri;6:30:00;14:00:00;2\nSaturday, Sunday;16:00:00;24:00:00;1",
        "days,start,end,vans\nmon-fri,6:30 AM,2:00 PM,1\nsa-su,4 PM,12:00 AM,1\nmo-fr,6:30,14,1",
        "days,start,end,vans\nmon-fri,06:30,14:00,2\nsat sun,16:00,1900-01-01 00:00:00,1\n,1,2,0",
    ],
)
def test_a_shifts_file_is_read_as_spreadsheets_save_it(tmp_path, text):
    (tmp_path / "shifts.csv").write_text(text, encoding="utf-8")
    expected = {"mon-fri 06:30-14:00": 2, "sat,sun 16:00-24:00": 1}
    assert read_shifts(tmp_path / "shifts.csv") == expected


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("weekly,6:00,9:00,1", 'row 2: days "weekly"'),
        ("mon,6:75,9:00,1", 'row 2: start "6:75"'),
        ("mon,0.25,9:00,1", 'row 2: start "0.25"'),
        ("mon,9:00,9:00,1", 'row 2: end "9:00"'),
        ("mon,6:00,9:00,1.5", 'row 2: vans "1.5"'),
    ],
)
def test_a_faulty_shift_is_named(tmp_path, row, said):
    (tmp_path / "shifts.csv").write_text(f"days,start,end,vans\n{row}\n")
    with pytest.raises(fleetopt.InputError, match=said):
        read_shifts(tmp_path / "shifts.csv")


def test_a_file_of_costs_takes_the_place_of_all_the_instances(week, tmp_path):
    (tmp_path / "costs.toml").write_text('[costs]\ncurrency = "NOK"\nvehicle = 7000\ndock = 2000\n')
    costs = week.with_costs("example").with_costs(tmp_path / "costs.toml").settings.costs
    assert (costs.currency, costs.vehicle, costs.van_hour, costs.example) == ("NOK", 7000, 0, False)
