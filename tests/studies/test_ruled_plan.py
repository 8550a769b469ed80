"""A plan under the operator's rules, or under its own, and what its page says of them."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest
from makers import system
from weeks import PRICES

import fleetopt
from fleetopt.studies.plan.rules import with_default_rules

pytestmark = pytest.mark.usefixtures("short_searches")

EXAMPLE = Path(__file__).parents[2] / "instances" / "rules"
ZONE = "<i>outskirts</i>"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder, town = tmp_path_factory.mktemp("ruled"), fleetopt.example("rules")
    fleetopt.sample_trips(town, 42).to_csv(folder / "trips.csv", index=False)
    town.stations.replace("outskirts", ZONE).to_csv(folder / "list.csv", index=False)
    rules = (EXAMPLE / "rules.toml").read_text().replace("outskirts", f'"{ZONE}"')
    (folder / "rules.toml").write_text(rules.replace("dock_module = 4", ""))
    given = {"stations": folder / "list.csv", "settings": folder / "rules.toml", "costs": "example"}
    trips = fleetopt.read_trips(folder / "trips.csv")
    return fleetopt.plan(trips, folder / "plan", fleet=180, **given)


def test_every_option_keeps_the_rules_which_the_folder_holds(planned):
    saved = tomllib.loads(planned.report.with_name("instance.toml").read_text())
    assert saved["limits"] == {"min_docks": 8, "dock_module": 4, "max_sites": 8, "min_served": 0.85}
    most = {"today": 0, "best-shifts": 0, "no-building": 0, "few-sites": 2}
    for option in planned.options:
        change = option.stations["docks_change"]
        assert (change % 4 == 0).all() and option.stations["docks"].min() >= 8
        assert (change != 0).sum() == option.money["sites_changed"] <= most.get(option.name, 8)
    assert planned.options[0].money["van_hours"] == 44
    assert "no picture of today" not in planned.summary()
    assert [row["zone"] for row in planned.to_dict()["floors"] if row["cost"] >= 0] == [None, ZONE]


def test_evaluate_gives_the_zones_and_outages_again(planned):
    folder, values = planned.report.parent, planned.to_dict()
    [option] = [each for each in values["options"] if each["name"] == values["recommended"]]
    paths = {"design": folder / option["file"], "shifts": folder / option["shifts_file"]}
    again = fleetopt.evaluate(
        fleetopt.read_instance(folder), **paths, last_days=14
    ).replay.to_dict()
    for key in ("served", "zones", "outages", "outage_hours"):
        assert again[key] == option[key]


def test_the_page_shows_who_is_served_and_what_to_build(planned, browser):
    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto(planned.report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert "modules of 4 (by default); at most 8 sites may change" in page.inner_text("#rules")
    assert page.locator("section h2").last.inner_text().startswith("Appendix")
    shown = [option for option in planned.options if option.same_as is None]
    designs = {(o.stations.to_csv(), o.shifts.to_csv()) for o in planned.options}
    assert page.locator("#options tbody tr").count() == len(shown) == len(designs)

    unbuilt = next(o for o in planned.options if o.name == "no-building").outcome.losses
    name = next(o.same_as or o.name for o in planned.options if o.name == "service-90")
    [(number, option)] = [each for each in enumerate(shown) if each[1].name == name]
    page.select_option("#option", str(number))
    assert ZONE in page.inner_text(".zones:visible") and not page.locator("#served i").count()
    both = option.outcome.losses.merge(unbuilt, on="station", suffixes=("", "_unbuilt"))
    worst = both.loc[both[["pickups_served", "returns_served"]].min(axis=1).idxmin(), "station"]
    assert page.inner_text(".worst:visible tbody th").split()[0] == worst
    named = {
        line.split()[0].strip(":") for line in page.locator(".worse:visible li").all_inner_texts()
    }
    is_worse = False
    for side in ("pickups", "returns"):
        lost, before = 14 * both[f"lost_{side}"], 14 * both[f"lost_{side}_unbuilt"]
        is_lower = both[f"{side}_served_unbuilt"] - both[f"{side}_served"] >= 0.05
        is_worse |= is_lower & (lost - before > 2 * (lost + before) ** 0.5)
    assert named == (set(both["station"][is_worse]) or {"No"})

    changes = page.locator("#stations tbody td:nth-child(4)").all_text_contents()
    sizes = [abs(int(text.removeprefix("★ "))) for text in changes]
    assert sizes == sorted(option.stations["docks_change"].abs(), reverse=True)


def defaults(docks, given=None, **columns):
    town = system({"station": list("abc"), "docks": docks, **columns}, [("a", "b", 0, 60, 1)])
    town = town.replace(costs=PRICES).replace(**given or {})
    return with_default_rules(town, given or {})


@pytest.mark.parametrize(
    ("docks", "given", "expected"),
    [
        ([11, 15, 19], None, (10, 4, "paid")),
        ([4, 9, 30], None, (6, 1, "paid")),
        ([None] * 3, None, (None, 1, "paid")),
        (
            [15] * 3,
            {"limits": {"dock_module": 1}, "costs": {"owned": "replaced"}},
            (10, 1, "replaced"),
        ),
        ([15] * 3, {"limits": {"max_docks": 20}}, (None, 4, "paid")),
        ([15] * 3, {"costs": {"dock": {"move": 9000}}}, (10, 4, "replaced")),
    ],
)
def test_the_default_rules_follow_the_median_and_give_way_to_the_users(docks, given, expected):
    settings = defaults(docks, given).settings
    assert (
        settings.limits.min_docks,
        settings.limits.dock_module,
        settings.costs.owned,
    ) == expected


def test_one_cramped_station_does_not_lift_the_least_size_for_all():
    docks = fleetopt.solve(defaults([15] * 3, max_docks=[None, None, 5])).stations["docks"]
    assert docks.tolist() == [11, 11, 3]


def test_a_plan_for_the_least_net_cost_sets_the_same_question_beside_it(planned, tmp_path):
    folder = planned.report.parents[1]
    trips = fleetopt.read_trips(folder / "trips.csv")
    given = {"stations": folder / "list.csv", "costs": "example", "fleet": 180}
    settings = {"costs": {"rider": 3.5}, "stations": {"S1": {"max_docks": 12}}}
    values = fleetopt.plan(
        trips, tmp_path, objective="net-cost", settings=settings, **given
    ).to_dict()
    options = pd.DataFrame(values["options"]).set_index("name")
    net = options["cost_from_today"] + 3.5 * 364 * options["lost_per_day"]
    assert values["recommended"] == "asked" and net["asked"] <= 1.04 * net.min()
    assert "net cost" in options["title"]["no-building"] and options["docks"]["no-building"] == 384
    assert pd.read_csv(tmp_path / "design.csv")["docks"][0] <= 12
    assert "no picture of today" in Path(values["report"]).read_text("utf-8")
