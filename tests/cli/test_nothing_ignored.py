"""What a user gives is used, or said not to be; and no figure contradicts another."""

import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import fleetopt
from fleetopt.studies.plan.money_wording import _what_if
from fleetopt.studies.plan.options import WhatIf

pytestmark = pytest.mark.usefixtures("short_searches")

TYPED = "days,start,end,vans\nmon-fri,07:00,11:00,1\n"
AUTO = ("solve", "week", "--service", "0.9", "--vans", "auto", "--out", "d.csv")


@pytest.fixture(scope="module")
def chosen():
    return fleetopt.solve(fleetopt.example("week"), service=0.95, vans="auto")


@pytest.fixture
def week(cli):
    cli("new", "week", "week")


def test_other_tables_in_a_file_of_costs_are_named(cli, town_file):
    Path("costs.toml").write_text('[costs]\ncurrency = "EUR"\n[limits]\nmax_docks = 9\n[vans]\n')
    for command in ("fit", "plan"):  # which holds other warnings back
        ran = cli(command, town_file, "--costs", "costs.toml", "--out", command)
        assert 'only [costs] is read: "limits", "vans"' in ran.err


def test_a_lists_limits_and_prices_are_kept(cli, town_file):
    Path("list.csv").write_text(
        "id;docks;Min docks;max_docks;dock_cost;scale\nS1;10;50;;1.200,5;2\nS2;10;;3;;\nS3;10;;;;\n"
    )
    ran = cli("fit", town_file, "--stations", "list.csv", "--out", "city")
    assert 'min_docks = "Min docks"' in ran.out and 'not used: "scale"' in ran.err
    city = fleetopt.read_instance("city")
    assert city.stations["dock_cost"].iloc[0] == 1200.5
    docks = fleetopt.solve(city, max_lost_trips=40).stations["docks"]
    assert docks[0] == 50 and docks[1] <= 3

    Path("list.csv").write_text("id,docks,min_docks,max_docks\nS1,10,9,8\n")
    ran = cli("fit", town_file, "--stations", "list.csv", "--out", "city")
    assert ran.status == 2 and 'list.csv, row 2: min_docks "9" is above max_docks' in ran.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("evaluate two d.csv --exclude x --timezone UTC", "without --trips: --timezone, --exclude"),
        ("solve two --service 0.9 --model=poisson", "without a failure budget: --model"),
        ("solve two --method equal --gap 0.1", "by a rule of thumb: --gap"),
        ("sample two --costs example --out t.csv", "which no price changes: --costs"),
    ],
)
def test_a_flag_without_effect_is_named(cli, line, said):
    cli("new", "two-stations", "two")
    assert "Not used" not in cli("solve", "two", "--model", "poisson", "--out", "d.csv").err
    ran = cli(*line.split())
    assert ran.status == 0 and said in ran.err


def test_a_report_runs_the_shifts_beside_its_design(cli, week, chosen):
    chosen.write("d.csv")
    ran = cli("report", "week", "--design", "d.csv", "--out", "page.html")
    served = float(re.search(r"this design serves ([\d.]+)%", ran.out)[1])
    assert served == pytest.approx(100 * chosen.served, abs=0.06)


def test_typed_or_edited_shifts_are_never_replaced_or_removed(cli, week, chosen):
    shifts = Path("d-shifts.csv")
    for is_edit in (False, True):
        if is_edit:
            shifts.unlink()
            chosen.write("d.csv")
        shifts.write_text(TYPED)
        ran = cli(*AUTO)
        assert ran.status == 2 and "d-shifts.csv may have been typed or edited" in ran.err
        with pytest.raises(fleetopt.InputError):
            chosen.write("d.csv")
        assert "is kept, but d.csv was not" in cli("solve", "week", "--out", "d.csv").err
        assert shifts.read_text() == TYPED


def test_our_own_shifts_follow_the_design(cli, week, chosen):
    chosen.write("d.csv")
    replace(chosen, shifts=chosen.shifts.assign(vans=7)).write("d.csv")
    assert set(pd.read_csv("d-shifts.csv")["vans"]) == {7}
    ran = cli("solve", "week", "--invest", "0", "--shifts", "d-shifts.csv", "--out", "d.csv")
    assert "Warning" not in ran.err and Path("d-shifts.csv").exists()
    cli("solve", "week", "--out", "d.geojson")  # the shifts are still those of d.csv
    Path("d.geojson").unlink()
    assert "d-shifts.csv is removed" in cli("solve", "week", "--out", "d.csv").err
    assert sorted(path.name for path in Path().iterdir()) == ["d.csv", "week"]


def test_the_texts_docks_are_in_the_json():
    design = fleetopt.solve(fleetopt.example("week"), max_lost_trips=260)
    values, change = design.to_dict(), design.stations["docks_change"]
    told = re.search(r"(\d+) added, (\d+) moved and (\d+) removed", design.summary()).groups()
    assert list(map(int, told)) == [values[f"docks_{k}"] for k in ("added", "relocated", "removed")]
    assert values["docks_relocated"] + values["docks_removed"] == values["docks_moved"]
    assert values["docks_moved"] == -change[change < 0].sum() > values["docks_relocated"] > 0


def test_one_van_on_two_shifts_is_one_van():
    table = fleetopt.sweep(
        fleetopt.example("week"), scenarios=["base"], vehicles=[150], methods=["exact"], workers=1
    )
    assert table["vans"].tolist() == [1]


def test_a_design_for_a_share_has_not_failed_and_unseen_days_do_not_flatter(fitted):
    for_share, safe = fleetopt.solve(fitted, service=0.95), fleetopt.solve(fitted)
    text = fleetopt.evaluate(fitted, for_share, last_days=10).summary()
    assert "Failed" not in text and "met an empty or full station: 10 of 10 days" in text
    assert "flatters" not in text and "knew only the days before" in text
    assert "Failed: 0 of 10 days" in fleetopt.evaluate(fitted, safe, last_days=10).summary()


def test_a_saving_on_dearer_vans_comes_with_its_riders():
    def option(served):
        money = {"currency": "USD", "van_hours": 8}
        sizes = {"docks": 9, "stand_in_docks": 0, "vehicles": 4}
        return SimpleNamespace(served=served, cost=800, _chosen_by=800, money=money, **sizes)

    verdict = _what_if(option(0.954), WhatIf(2, 1000, option(0.931), 1000), None, 0)
    assert "save 200 USD a year, but serve fewer riders: 93.1% against 95.4%" in verdict
    assert "more riders: 96.0% against" in _what_if(
        option(0.954), WhatIf(2, 999, option(0.96), 999), None, 0
    )
    assert "and serve 95.4% too." in _what_if(
        option(0.954), WhatIf(2, 999, option(0.9539), 999), None, 0
    )


def test_a_move_that_saves_nothing_saves_no_minus_zero(cli):
    cli("new", "commuter", "town")
    ran = cli("rebalance", "town", "--max-moves", "4", "--out", "moved", "--json")
    savings = pd.DataFrame(ran.json["savings"]).assign(per_further_move=-0.0, saving=-1e-9)
    text = replace(fleetopt.rebalance(fleetopt.read_instance("town")), savings=savings).summary()
    assert not re.search(r"-0\b", text)
