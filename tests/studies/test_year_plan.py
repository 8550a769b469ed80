"""A plan of the year, its page, and backtests of a year."""

import shlex

import pandas as pd
import pytest
from makers import seeded, trips_of
from years import year_town

import fleetopt

pytestmark = pytest.mark.usefixtures("short_searches")

WARM = "<b>warm</b>"


@pytest.fixture(scope="module")
def town():
    return year_town(seeded(1))


@pytest.fixture(scope="module")
def two_years(town, tmp_path_factory):
    return trips_of(tmp_path_factory.mktemp("trips"), fleetopt.sample_trips(town, 724))


@pytest.fixture(scope="module")
def planned(town, two_years, tmp_path_factory):
    seasons = {WARM if name == "warm" else name: v for name, v in town.settings.seasons.items()}
    settings = {"costs": town.settings.to_dict()["costs"], "seasons": seasons, "fleet": 40}
    folder = tmp_path_factory.mktemp("year")
    town.stations.to_csv(folder / "list.csv", index=False)
    return fleetopt.plan(
        two_years, folder / "plan", stations=folder / "list.csv", settings=settings
    )


@pytest.mark.parametrize(("last", "days"), [("2025-09-28", "week"), ("2025-09-29", "year")])
def test_a_plan_in_money_takes_the_year_from_26_weeks_on(
    two_years, tmp_path, last, days, monkeypatch
):
    def stop(instance, *_):
        raise LookupError(instance.account["kind_of_day"])

    monkeypatch.setattr("fleetopt.report.plan_folder.study_in_money", stop)
    with pytest.raises(LookupError, match=days):
        fleetopt.plan(two_years, tmp_path / "plan", costs="example", last=last)


def test_the_page_shows_the_year_and_its_command_gives_the_figures_again(planned, browser, cli):
    values = planned.to_dict()
    [option] = [each for each in values["options"] if each["name"] == values["recommended"]]
    assert option["served_on"] == "unseen days" and option["served"] > 0.93
    assert 0.8 < values["more_riders"]["served"] < option["served"]
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto(planned.report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#year-chart .bars .point").count() >= 39
    assert WARM in page.locator("#year-chart .annotation").all_text_contents()
    rows = page.locator("#year tbody tr:visible").all_inner_texts()
    for row, season in zip(rows, option["seasons"], strict=True):
        assert row.startswith(season["name"]) and f"{season['cash']:,.0f}" in row
    assert "With a fifth more riders" in page.inner_text("#more-riders")
    assert page.locator(".week[role=img]:visible").count() == 2

    _, command, _, design, _, shifts, flag = shlex.split(page.inner_text("#check"))
    folder = planned.report.parent
    again = cli(command, folder, folder / design, "--shifts", folder / shifts, flag, "--json").json
    assert again["replay"]["served"] == option["served"]
    for own, other in zip(again["seasons"], option["seasons"], strict=True):
        assert [own[key] for key in ("served", "cash")] == [
            other[key] for key in ("served", "cash")
        ]


def test_the_pages_recipe_retunes_with_the_docks_kept(planned, two_years, browser, cli):
    page = browser.new_page()
    page.goto(planned.report.as_uri())
    latest = two_years.select(first="2026-06-01", last="2026-07-26").to_frame()
    latest.to_csv("latest.csv", index=False)
    for line in page.locator("#year code").all_inner_texts()[:2]:
        names = {"LATEST...": "latest.csv"}
        names |= {
            name: planned.report.with_name(name) for name in ("design.geojson", "instance.toml")
        }
        ran = cli(*(names.get(word, word) for word in shlex.split(line)[1:]))
        assert ran.status == 0, ran.err
    assert pd.read_csv("now.csv")["docks"].tolist() == planned.design.stations["docks"].tolist()


def test_a_backtest_plans_from_one_year_and_replays_the_next(town, two_years):
    given = {"services": 0.9, "vans": 1, "days": "year"}
    [forward] = fleetopt.backtest(two_years, **given).to_dict()["rounds"]
    assert (forward["train_days"], forward["first_test_day"]) == (275, "2026-04-01")
    assert forward["served"] > 0.87
    assert [season["closed"] for season in forward["seasons"]] == [True, False, False]
    [within] = fleetopt.backtest(two_years, last="2026-04-30", **given).to_dict()["rounds"]
    assert within["train_days"] + within["days"] == 275
    assert all(season["served"] for season in within["seasons"] if not season["closed"])
    with pytest.raises(fleetopt.InputError, match="Leave out --train-days"):
        fleetopt.backtest(two_years, train_days=56, **given)
