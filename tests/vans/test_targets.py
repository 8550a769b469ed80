"""`targets`, against a dense matrix exponential."""

import numpy as np
import pandas as pd
import pytest
from makers import design_of, seeded, system
from reference import lost_in
from weeks import with_kinds

import fleetopt


def band(lost):
    good = np.flatnonzero(lost < lost.min() + 0.5)
    return [good[0], lost.argmin(), good[-1]]


def row_of(table, minute, kind=""):
    row = table[(table["start_min"] == minute) & (table["kind"] == kind)]
    return row[["low", "ideal", "high"]].iloc[0].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_the_band_is_where_a_stop_saves_less_than_half_a_rider(seed):
    out, back = seeded(seed).uniform(3, 14, 2)
    town = system("a", [("a", "", 60, 180, out), ("", "a", 120, 240, back)])
    table = fleetopt.targets(town, design_of(town, 0, 12))
    assert table["start_min"].tolist() == list(range(0, 1440, 30))
    steps = [(out / 2, 0), (out / 2, back / 2), (0, back / 2)]
    for minute, ahead in ((0, steps), (120, steps[1:]), (1140, steps[:2])):
        assert row_of(table, minute) == band(lost_in(ahead, 12))
    assert row_of(table, 600) == [0, 6, 12]


def test_each_kind_has_its_own_and_looks_at_the_days_that_follow_it():
    weekday, weekend = (system("a", [(*ends, 0, 30, 9)]) for ends in (("a", ""), ("", "a")))
    week = with_kinds(weekday, weekend)
    table = fleetopt.targets(week, design_of(week, 0, 12))
    fade, taken, brought = 0.5 ** (60 / 480), lost_in([(9, 0)], 12), lost_in([(0, 9)], 12)
    for kind, before_weekdays in (("weekday", 4 / 5), ("weekend", 1 / 2)):
        expected = fade * (before_weekdays * taken + (1 - before_weekdays) * brought)
        assert row_of(table, 1380, kind) == band(expected)


def test_the_command_takes_todays_docks_and_names_stations_without(cli):
    sites = {"station": ["=a", "b", "c"], "docks": [10**6, None, 5]}
    fleetopt.write_instance(system(sites, [("=a", "c", 60, 120, 4), ("b", "c", 0, 60, 1)]), "town")
    ran = cli("targets", "town", "--out", "targets.csv")
    table = pd.read_csv("targets.csv")
    assert list(table) == ["station", "kind", "start_min", "low", "ideal", "high"]
    assert table.groupby("station")["high"].max().to_dict() == {"'=a": 10**6, "c": 5}
    assert table["low"][0] == band(lost_in([(4, 0)], 30))[0] and '1 station: "b"' in ran.err


def test_it_needs_docks_and_overwrites_no_input(cli):
    cli("new", "two-stations", "two")
    assert "--design" in cli("targets", "two", "--out", "targets.csv").err
    cli("solve", "two", "--out", "design.csv")
    assert "overwrite" in cli("targets", "two", "--design", "design.csv", "--out", "design.csv").err
