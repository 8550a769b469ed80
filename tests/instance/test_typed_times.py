"""Days and times as people type them, in a shifts file and in instance.toml."""

import datetime as dt
import math

import openpyxl
import pandas as pd
import pytest

import fleetopt
from fleetopt.core.hours import parse_clock
from fleetopt.instance.shifts_file import read_shifts
from fleetopt.instance.week import Week, parse_weekdays, weekdays_text

FRIDAY_OFF = {"weekday": ("sun", "mon", "tue", "wed", "thu"), "weekend": ("fri", "sat")}


def shifts(tmp_path, *rows, header="days,start,end,vans", kinds=None):
    (tmp_path / "shifts.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return read_shifts(tmp_path / "shifts.csv", Week(kinds or {}))


@pytest.mark.parametrize(
    ("days", "typed"),
    [
        (
            "mon-fri",
            "Weekdays|weekday|Monday to Friday|M-F|Mon thru Fri|Mon.-Fri.|Mondays — Fridays",
        ),
        ("sat,sun", "Weekend|week-ends|Sat/Sun|Sat & Sun|Saturday and Sunday|Sa+Su"),
        ("mon-sun", "Daily|Every day|everyday|All|Weekdays and weekends"),
        ("tue-thu", "Tues, Weds, Thurs"),
        ("mon,wed,fri", "M/W/F"),
    ],
)
def test_days(days, typed):
    assert {weekdays_text(parse_weekdays(text)) for text in typed.split("|")} == {days}


@pytest.mark.parametrize("typed", ["T", "M-S", "week", "to", "mon-", "mon-wed-fri", "holidays"])
def test_days_that_could_be_several_are_refused(typed):
    assert parse_weekdays(typed) is None


@pytest.mark.parametrize(
    ("minute", "typed"),
    [
        (390, "6:30|06.30|6h30|0630|6:30 a.m.|6:30a|06:29:59.991000|23400.0 s|1899-12-30 06:30:00"),
        (1140, "7pm|7 PM|19h|19|19:00 Uhr|0 days 19:00:00"),
        (720, "noon|12 PM"),
        (0, "midnight|12 AM|0:00"),
        (1440, "24:00|86400.0 s|1900-01-01|1/1/1900 0:00|01.01.1900 00:00:00|1 day, 0:00:00"),
    ],
)
def test_times(minute, typed):
    assert {parse_clock(text) for text in typed.split("|")} == {minute}


@pytest.mark.parametrize("typed", ["", "0.25", "6.5", "6.50", "24:01", "13 PM", "90000.0 s", "six"])
def test_times_that_are_none_or_could_be_two_are_refused(typed):
    assert math.isnan(parse_clock(typed))


def test_a_shift_from_24_00_is_the_next_days(tmp_path):
    assert shifts(tmp_path, "sun,24:00,06:00,1") == {"mon 00:00-06:00": 1}
    assert shifts(tmp_path, "mon-fri,24:00,24:00,1") == {"tue-sat 00:00-24:00": 1}


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm:ss"])
def test_a_workbooks_24_00(tmp_path, style):
    book = openpyxl.Workbook()
    for row in (["days", "start", "end", "vans"], ["sat", 0.75, 1, 1], ["sun", 1, 0.25, 2]):
        book.active.append(row)
    for cell in ("B2", "C2", "B3", "C3"):
        book.active[cell].number_format = style
    book.save(tmp_path / "shifts.xlsx")
    assert read_shifts(tmp_path / "shifts.xlsx") == {"mon 00:00-06:00": 2, "sat 18:00-24:00": 1}


def test_midnight_as_pandas_parses_it_starts_its_own_day():
    start = pd.to_datetime(["00:00"], format="%H:%M")
    table = pd.DataFrame({"days": "sun", "start": start, "end": dt.time(6), "vans": 1})
    assert read_shifts(table) == {"sun 00:00-06:00": 1}


@pytest.mark.parametrize(
    ("hours", "is_doubted"),
    [("9:00,5:00", True), ("9:00,5:00 AM", False), ("22:00,6:00", False), ("6:00,0:00", False)],
)
def test_an_end_by_a_12_hour_clock_is_pointed_out(tmp_path, caplog, hours, is_doubted):
    shifts(tmp_path, f"mon,{hours},1")
    told = "row 2: from 09:00 to 05:00 the next day is 20 hours. If 17:00 is meant"
    assert (told in caplog.text, bool(caplog.text)) == (is_doubted, is_doubted)


@pytest.mark.parametrize(("key", "is_doubted"), [("Weekdays 9-5", True), ("09:00-05:00", False)])
def test_and_in_the_settings_too(tmp_path, caplog, key, is_doubted):
    fleetopt.write_instance(fleetopt.example("week").replace(vans={"shifts": {key: 1}}), tmp_path)
    fleetopt.read_instance(tmp_path)
    assert ("If 17:00 is meant" in caplog.text) == is_doubted


def test_the_weekend_is_the_instances(tmp_path, caplog):
    assert shifts(tmp_path, "Weekend,9,17,1", kinds=FRIDAY_OFF) == {"fri,sat 09:00-17:00": 1}
    assert '"Weekend" is fri,sat' in caplog.text
    with pytest.raises(fleetopt.InputError, match="Write fri,sat"):
        fleetopt.example("week").replace(kinds=FRIDAY_OFF, vans={"shifts": {"weekend 9-17": 1}})


def test_totals_and_other_columns_are_named_and_left_out(tmp_path, caplog):
    rows = "mon,6,10,2,Ann", "tue,6,10,1,", "Total,,,3,"
    assert sum(shifts(tmp_path, *rows, header="days,start,end,vans,driver").values()) == 3
    assert 'row 4: "Total" is left out' in caplog.text and 'not used: "driver"' in caplog.text


def test_days_left_blank_under_others_are_pointed_out(tmp_path, caplog):
    assert shifts(tmp_path, ",6,10,1") == {"06:00-10:00": 1} and not caplog.text
    shifts(tmp_path, "sat,6,10,1", ",15,19,1")
    assert "row 3: it names no days" in caplog.text
