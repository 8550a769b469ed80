"""--settings: what reaches the instance, what the flags override, and what is refused."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest
from makers import contents

import fleetopt

RULES = """# as agreed with the council
name = "Ruled"
fleet = 70
[limits]
min_docks = 6
max_sites = 3
[zones.east]
stations = ["S1", "mill street"]
min_served = 0.9
[stations."Mill Street"]
max_docks = 19
[costs]
currency = "EUR"
dock = { buy = 2000, years = 10, site = 1000 }
van_hour = 30
owned = "paid"
[outages]
hours = "7-19"
[scenarios.lax.zones.east]
min_served = 0.5
"""


@pytest.fixture
def fit(cli, town, town_file):
    listed = town.stations[["station", "lat", "lon"]].assign(docks=10, zone="", charging="")
    listed["name"] = ["Quay", "Mill Street", "Park", "Park", *(f"Stop {n}" for n in "ABCDEFGH")]
    listed.loc[10:, ["zone", "charging"]] = [["west", "yes"], ["West.", "yes"]]
    listed.to_csv("list.csv", index=False)

    def run(rules, *more, command="fit"):
        out = ["--out", "city"] if command != "backtest" else []
        if rules is not None:
            Path("rules.toml").write_text(rules)
            more = (*more, "--settings", "rules.toml")
        return cli(command, town_file, "--stations", "list.csv", *out, *more)

    return run


def saved():
    return tomllib.loads(Path("city/instance.toml").read_text())


def test_every_setting_is_saved_and_the_lists_columns_are_kept(fit):
    assert fit(RULES).status == 0
    given = tomllib.loads(RULES)
    del given["stations"]
    assert given.items() <= saved().items() and saved()["format"] == 3
    city = fleetopt.read_instance("city")
    stations = city.stations.set_index("station")
    assert stations["max_docks"].dropna().to_dict() == {"S2": 19}
    assert (stations["charging"] == "yes").sum() == 2
    design = stations[["docks"]].assign(vehicles=5).reset_index()
    run = fleetopt.evaluate(city, design, simulate=2).simulation
    assert [zone["name"] for zone in run.to_dict()["zones"]] == ["east", "west"]
    assert city.scenario("lax").settings.zones["east"]["min_served"] == 0.5


def test_without_the_new_settings_the_format_stays(fit):
    assert fit("[limits]\ndock_module = 2").status == 0 and saved()["format"] == 1


def test_flags_override_key_by_key(fit):
    assert fit(RULES.replace("EUR", "USD"), "--costs", "example", "--name", "Other").status == 0
    costs = saved()["costs"]
    assert (costs["van_hour"], costs["dock"]["site"], saved()["name"]) == (45, 1000, "Other")
    ran = fit(RULES, "--costs", "example")
    assert "site" not in saved()["costs"]["dock"] and saved()["costs"]["owned"] == "paid"
    assert 'prices in "EUR" give way' in ran.err


def test_the_next_fit_loses_no_rule_and_no_edit_of_them(fit):
    fit(RULES)
    first, kept = contents(Path("city")), Path("city/given-settings.toml")
    assert "those of the last fit" in fit(None).err and contents(Path("city")) == first
    kept.write_text(RULES.replace("max_sites = 3", "max_sites = 5"))
    assert fit(None).status == 0 and saved()["limits"]["max_sites"] == 5
    kept.write_text(RULES.replace("max_sites = 3", "max_sites = 6"))
    assert "would be lost" in fit(RULES).err
    kept.unlink()
    assert fit(None).status == 0 and "limits" not in saved()


def test_a_listed_station_without_trips_is_left_out_aloud(fit):
    with Path("list.csv").open("a") as listed:
        listed.write("S13,45.0,-30.0,10,far,,Winter Gate\nS14,45.1,-30.0,10,,,Fair Field\n")
    rules = "[zones.a]\nstations = ['S1', 'Fair Field']\n[zones.far]\nmin_served = 0.9\n"
    ran = fit(rules + "[stations.S13]\nmax_docks = 4")
    assert 'have no trips: "S13", "Fair Field"' in ran.err
    assert saved()["zones"] == {"a": {"stations": ["S1"]}}


def test_the_settings_say_which_days_to_fit(cli):
    fleetopt.sample_trips(fleetopt.example("week"), 21).to_csv("trips.csv", index=False)
    Path("rules.toml").write_text('[kinds]\nsaturday = ["sat"]\nsunday = ["sun"]')
    line = "fit", "trips.csv", "--out", "city", "--settings", "rules.toml"
    by_kind = cli(*line, "--holiday", "2025-01-08", "--json").json["days_by_kind"]
    assert by_kind == {"weekday": 14, "saturday": 3, "sunday": 4}
    Path("rules.toml").write_text('days = "weekends"')
    assert [cli(*line, *flag, "--json").json["days"] for flag in ([], ["--days", "all"])] == [6, 21]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("[limits]\nmin_dock = 4", 'limits.min_dock is not a setting. Did you mean "min_docks"'),
        ("[zones.a]\nstation = ['S1']", "zones.a.station is not a setting"),
        ("[zones.a]\nstations = ['Mil Street']", "is no station's id or name. Did you mean \"Mill"),
        ("[zones.a]\nstations = ['Park']", '"Park" is the name of "S3", "S4"'),
        ("[zones.a]\nstations = ['S1']\n[zones.b]\nstations = ['Quay']", 'in the zone "a" too'),
        ("[zones.a]\nstations = ['S12']", '"S12" is in the zone "west" too'),
        ("[zones.wset]\nmin_served = 0.9", 'has no stations.*Did you mean "west"'),
        ("[zones]\nstations = ['S1']", "zones.stations is"),
        ("[stations.S99]\nmax_docks = 4", '"S99" is no station'),
        ("[stations.S1]\nmax_dock = 4", "stations.S1.max_dock is not a setting"),
        ("[stations.S1]\nmin_docks = 9\nmax_docks = 4", "is above max_docks"),
        ("[limits]\nmin_served = 85", "a share above 0 and below 1"),
        ("[costs]\nowned = 'paid'", "Add a currency"),
        ("[outages]\nhours = 'day'", "outages.hours is"),
        ("min_served: 0.8", "Write each setting as key = value"),
    ],
)
def test_bad_settings_are_refused_by_name(fit, rules, words):
    ran = fit(rules)
    assert ran.status == 2 and ran.err.splitlines()[-1].startswith("rules.toml: ")
    assert pd.Series([ran.err]).str.contains(words)[0] and not Path("city").exists()


def test_a_backtest_keeps_the_rules_though_a_named_station_opens_late(fit, town_file, cli):
    trips = pd.read_csv(town_file)
    is_late = trips[["start_station_id", "end_station_id"]].eq("S2").any(axis=1)
    trips[~is_late | (trips["started_at"] > "2025-02-10")].to_csv("late.csv", index=False)
    rules = RULES.replace("max_sites = 3", "max_sites = 0").replace("min_served = 0.9", "")
    Path("rules.toml").write_text("service = 0.3\n" + rules)
    line = "backtest", "late.csv", "--stations", "list.csv", "--settings", "rules.toml"
    rounds = cli(*line, "--train-days", 20, "--json").json["rounds"]
    assert [(each["service"], each["docks"]) for each in rounds] == [(0.3, 110)]


def test_a_list_of_zones_keeps_them_as_its_names(tmp_path):
    names = [f"{word} Heights" for word in "ABCDEFGHIJKL"]
    pd.DataFrame({"LocationID": range(12), "Zone": names}).to_csv(tmp_path / "z.csv", index=False)
    stations = fleetopt.read_station_list(tmp_path / "z.csv").stations
    assert stations["name"].tolist() == names and "zone" not in stations
