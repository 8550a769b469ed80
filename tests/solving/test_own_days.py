"""A design that the days which it was made from contradict says so first."""

import re

import pandas as pd
import pytest
from makers import trips_of

import fleetopt

pytestmark = pytest.mark.usefixtures("short_searches")


def sampled(weeks):
    """Trips from Monday 6 January 2025, with a factor on each week's demand."""
    town = fleetopt.generate_city(6, seed=2, destinations=4).replace(days="all")
    parts = []
    for week, factor in enumerate(weeks):
        part = fleetopt.sample_trips(town.replace(demand_scale=factor), 7, seed=week)
        for column in ("started_at", "ended_at"):
            part[column] = pd.to_datetime(part[column]) + pd.Timedelta(weeks=week)
        parts.append(part.drop(columns="ride_id"))
    return pd.concat(parts)


@pytest.fixture(scope="module")
def autumn(tmp_path_factory):
    """Four busy weeks, amid quiet ones."""
    path = tmp_path_factory.mktemp("autumn") / "trips.csv"
    sampled([0.6] * 4 + [1.5] * 4 + [0.4] * 8).to_csv(path, index=False)
    return path


def test_solve_says_so_first_and_its_remedy_works(cli, autumn):
    cli("fit", autumn, "--days", "week", "--out", "city")
    ran = cli("solve", "city", "--service", "0.9", "--vans", "1")
    first_line = ran.out.splitlines()[0]
    assert first_line.startswith("Replayed on all 112 observed days") and "90% asked" in first_line
    assert "quiet days (2025-03-31 to 2025-04-27" in first_line
    assert "busiest (2025-02-03 to 2025-03-02" in first_line
    remedy = re.search(r"Warning: .*`(--from 2025-01-06 --to 2025-03-02)`", ran.err)[1]

    cli("fit", autumn, "--days", "week", *remedy.split(), "--out", "busy")
    again = cli("solve", "busy", "--service", "0.9", "--vans", "1", "--json")
    assert "warnings" not in again.json and "Warning" not in again.err


def test_a_sweep_warns_of_each_such_row_and_again_when_resumed(cli, autumn):
    cli("fit", autumn, "--out", "city")
    line = "sweep city --service 0.95 --method exact --workers 1 --out table.csv --json"
    for _ in range(2):
        ran = cli(*line.split())
        assert "Warning: Row 1: " in ran.err and "--to 2025-02" in ran.err
        assert "tuned on quiet days" in ran.json["rows"][0]["warning"]


def test_a_plan_opens_with_it(cli, autumn, tmp_path):
    ran = cli("plan", autumn, "--costs", "example", "--vans", "1", "--out", "plan")
    opening = ran.out.split("\n\n")[0]
    assert "quiet days (2025-03-03 to 2025-03-30" in opening
    assert "--from 2025-01-06 --to 2025-03-30" in opening  # four weeks more, to stay unseen
    page = (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
    assert page.index("tuned on quiet days") < page.index("<h1>")


@pytest.mark.parametrize("weeks", [[1] * 8, [0.4] * 4 + [1] * 4])
def test_steady_or_growing_demand_gets_no_word_of_quiet_days(tmp_path, weeks):
    city = fleetopt.fit(trips_of(tmp_path, sampled(weeks)), days="week")
    assert "quiet" not in " ".join(fleetopt.solve(city, service=0.9, vans=1).warnings)


def test_a_miss_is_told_though_the_tuning_days_were_as_busy(tmp_path):
    trips = sampled([1] * 8)
    is_early = trips["started_at"] < "2025-02-03"
    # In the first weeks the same riders keep their vehicles for hours, so that many find none.
    trips.loc[is_early, "ended_at"] += pd.Timedelta(hours=9)
    design = fleetopt.solve(
        fleetopt.fit(trips_of(tmp_path, trips), days="week"), service=0.9, vans=1
    )
    [warning] = design.warnings
    assert f"serves {design.figures['replay']['served']:.1%}" in warning
    assert "quiet" not in warning and "margin with --service" in warning
