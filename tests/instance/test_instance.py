import io
import tomllib

import numpy as np
import pandas as pd
import pytest
from makers import DEMAND, contents, random_system, seeded, system

import fleetopt
from fleetopt import InputError
from fleetopt.instance.instance import with_vans

TABLES = ("stations", "demand", "travel_times", "rebalancing", "history")


def assert_same(one, other):
    assert one.settings == other.settings
    for name in TABLES:
        if getattr(one, name) is None:
            assert getattr(other, name) is None
        else:
            pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))


@pytest.fixture
def folder(tmp_path):
    fleetopt.copy_example("two-stations", tmp_path / "x")
    return tmp_path / "x"


@pytest.mark.parametrize("seed", range(6))
def test_a_written_instance_reads_back_whole(tmp_path, seed):
    instance = random_system(seeded(seed)).replace(
        costs={"add_dock": 0.5},
        limits={"dock_module": 2},
        scenarios={"next year": {"demand_scale": 1.2, "limits": {"max_vehicles": 9}}},
    )
    fleetopt.write_instance(instance, tmp_path / "x")
    assert_same(fleetopt.read_instance(tmp_path / "x"), instance)


def test_a_fitted_instance_reads_back_whole(tmp_path, fitted):
    fleetopt.write_instance(fitted, tmp_path / "x")
    assert_same(fleetopt.read_instance(tmp_path / "x"), fitted)


def test_ids_and_names_stay_text(tmp_path):
    ids = ["007", "7", "5379.10", "5379.1", "NA", "=1+1", "-3", "+x", "@a", "'q", 'a,"b"', "ü\nö"]
    instance = system({"station": ids, "name": ids}, [(a, "NA", 0, 9, 1) for a in ids])
    fleetopt.write_instance(instance, tmp_path / "x")
    assert_same(fleetopt.read_instance(tmp_path / "x"), instance)
    design = fleetopt.solve(instance)
    design.write(tmp_path / "design.csv")
    assert fleetopt.evaluate(instance, tmp_path / "design.csv").failure_bound == pytest.approx(
        design.failure_bound
    )
    for path in (tmp_path / "design.csv", tmp_path / "x" / "stations.csv"):
        cells = set(pd.read_csv(path, dtype=str, keep_default_na=False)["name"])
        assert cells == {"'" * (text[0] in "=+-@'") + text for text in ids}


def as_workbook(frame):
    buffer = io.BytesIO()
    frame.to_excel(buffer, index=False)
    return buffer.getvalue()


SAVED = {
    "semicolons": lambda f: f.to_csv(index=False, sep=";", decimal=",").encode("cp1252"),
    "utf-16 tabs": lambda f: f.to_csv(index=False, sep="\t").encode("utf-16"),
    "title": lambda f: ("My plan\r\n\r\n" + f.to_csv(lineterminator="\r\n")).encode("utf-8-sig"),
    "headers": lambda f: f.rename(columns=str.title).iloc[::-1, ::-1].to_csv(index=False).encode(),
    "workbook": as_workbook,
}


@pytest.mark.parametrize("form", SAVED)
def test_files_saved_by_a_spreadsheet_give_the_same_design(tmp_path, form):
    instance = fleetopt.rebalance(fleetopt.example("car-sharing")).instance
    fleetopt.write_instance(instance, tmp_path / "x")
    for path in (tmp_path / "x").glob("*.csv"):
        path.write_bytes(SAVED[form](pd.read_csv(path)))
    again = fleetopt.read_instance(tmp_path / "x")
    assert fleetopt.solve(again).stations.equals(fleetopt.solve(instance).stations)


def test_all_faults_of_a_folder_come_at_once(folder):
    (folder / "instance.toml").write_text("format = 1\nhorizon_min = 60\nbugdet = 0.1\nbudget = 5")
    (folder / "stations.csv").write_text("station,docks\nKendall,-1\nwork,3\nwork,4\n")
    (folder / "demand.csv").write_text(
        "origin,destination,start_min,end_min,trips\nKendal,work,0,9,1\nwork,Kendall,9,9,many\n"
    )
    (folder / "travel_times.csv").write_text("origin,destination,minutes\n")
    (folder / "rebalancing.csv").write_text(
        "origin,destination,depart_min,vehicles\nwork,Kendall,0,1"
    )
    with pytest.raises(InputError) as error:
        fleetopt.read_instance(folder)
    expected = [
        'bugdet is not a setting. Did you mean "budget"?',
        'budget is "5"',
        'stations.csv, row 4: station "work" is listed twice',
        'stations.csv, row 2: docks "-1" is out of range',
        'demand.csv, row 3: trips "many" is not a number',
        'demand.csv, row 3: end_min "9" is not after start_min',
        'demand.csv, row 2: origin "Kendal" is not in stations.csv. Did you mean "Kendall"?',
        'rebalancing.csv, row 2: origin "work" to "Kendall" has no time',
    ]
    for part, problem in zip(expected, error.value.problems, strict=True):
        assert part in problem


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("budget = nan", "budget is"),
        ('model = "observed"', "needs history.csv"),
        ('closed = ["hmoe"]', 'Did you mean "home"'),
        ("limits.keep_docks = true", "needs today's docks"),
        ("limits.dock_module = 0", "whole number from 1"),
        ("max_vehicles = 3", "limits.max_vehicles"),
        ("scenarios.a.costs.vehicel = 2", "scenarios.a.costs.vehicel is not a setting"),
        ("budget = 0,01", "decimal point"),
        ('budget = "0.01"', "without quotes"),
        ("service = 95", "such as 0.95"),
        ("fleet = 1.5", "whole number"),
        ('vans.shifts = { "6-25" = 1 }', "two different hours"),
        ('vans.shifts = { "6-21" = -1 }', "two different hours"),
        ('vans.depot = "wrok"', 'Did you mean "work"'),
        ("vans.capacity = 0", "whole number from 1"),
        ("stations.new.scale = 2", "belong in stations.csv"),
    ],
)
def test_a_wrong_setting_is_named(folder, line, message):
    (folder / "instance.toml").write_text(f"format = 1\nhorizon_min = 60\n{line}")
    with pytest.raises(InputError, match=message):
        fleetopt.read_instance(folder)


FORMAT_1 = {
    "instance.toml": """format = 1
name = "Every key"
horizon_min = 600
budget = 0.05
model = "observed"
days = "all"
timezone = "Europe/Lisbon"
demand_scale = 1.5
closed = ["c"]
costs = { vehicle = 3.0, dock = 2.0, add_dock = 0.5, remove_dock = 0.25 }
limits = { max_vehicles = 90, max_docks = 200, max_docks_moved = 8, dock_module = 2 }
scenarios.fixed.limits.keep_docks = true
""",
    "stations.csv": "station,name,lat,lon,docks,min_docks,max_docks,dock_cost\n"
    "007,'=Mill,38.7,-9.1,10,2,80,1.5\nNA,Quay,38.8,-9.1,4,,,\nc,,38.81,-9.1,,,,\n",
    "demand.csv": "origin,destination,start_min,end_min,trips\n,NA,0,60,1\n007,c,30,90,2.5\n",
    "travel_times.csv": "origin,destination,minutes\n007,c,15\n",
    "rebalancing.csv": "origin,destination,depart_min,vehicles,arrive_min\nNA,007,200,2,230\n",
    "history.csv": "day,origin,destination,depart_min,arrive_min\n2024-05-06,007,c,41.5,58.25\n",
}


def test_format_1_opens_whole(tmp_path):
    """These files stand for what users have saved. Add a later format's beside them."""
    for name, text in FORMAT_1.items():
        (tmp_path / name).write_text(text)
    instance = fleetopt.read_instance(tmp_path)
    assert instance.settings.to_dict() == tomllib.loads(FORMAT_1["instance.toml"])
    fleetopt.write_instance(instance, tmp_path / "again")
    for table in TABLES:
        assert (tmp_path / "again" / f"{table}.csv").read_text() == FORMAT_1[f"{table}.csv"]
    assert fleetopt.solve(instance).status == "optimal"


def test_a_newer_format_is_refused(folder):
    (folder / "instance.toml").write_text("format = 4\nhorizon_min = 60")
    with pytest.raises(InputError, match="Upgrade fleetopt"):
        fleetopt.read_instance(folder)


def test_a_number_that_reads_two_ways_is_refused(folder):
    rows = "origin;destination;start_min;end_min;trips\nhome;work;0;60;1.234\n"
    (folder / "demand.csv").write_text(rows)
    with pytest.raises(InputError, match="could be 1234 or"):
        fleetopt.read_instance(folder)


def test_pasted_text_is_read_as_it_looks(folder, caplog):
    settings = 'format\xa0=\xa01\rhorizon_min = 60\rname = "Zürich\xa0caf'.encode() + b'\xe9"'
    (folder / "instance.toml").write_bytes(settings)
    rows = "origin,destination,start_min,end_min,trips\nhome,work,0,６０,1\u202f200\n"
    (folder / "demand.csv").write_bytes(rows.encode())
    instance = fleetopt.read_instance(folder)
    assert instance.settings.name == "Zürich\xa0café" and "is not UTF-8" in caplog.text
    assert instance.demand[["end_min", "trips"]].to_numpy().tolist() == [[60, 1200]]
    (folder / "demand.csv").write_bytes(rows.replace("６０", "\u0663").encode())
    with pytest.raises(InputError, match="is not a number"):
        fleetopt.read_instance(folder)


def test_a_scenario_merges_key_by_key():
    scenarios = {"x": {"limits": {"max_vehicles": 20}, "budget": 0.2}}
    instance = system("a", [], limits={"max_vehicles": 5, "max_docks": 9}, scenarios=scenarios)
    settings = instance.scenario("x").settings
    assert (settings.limits.max_vehicles, settings.limits.max_docks, settings.budget) == (
        20,
        9,
        0.2,
    )


def test_editing_a_handed_out_table_leaves_the_instance_alone():
    instance = fleetopt.example("two-stations")
    demand = instance.demand
    demand.loc[0, "trips"] = 99
    assert instance.demand["trips"].tolist() == [3]


def test_a_failed_write_leaves_the_folder_as_it_was(folder, town, monkeypatch):
    before, calls = contents(folder), iter([None, None])

    def full_disk(_):
        if next(calls, "full"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        fleetopt.write_instance(town, folder)
    assert contents(folder) == before


def test_writing_over_an_instance_leaves_none_of_its_tables_behind(folder, town):
    fleetopt.write_instance(town, folder)
    fleetopt.write_instance(fleetopt.example("two-stations"), folder)
    assert fleetopt.read_instance(folder).travel_times is None


def test_generated_cities_follow_their_seed():
    one, same, other = (fleetopt.generate_city(9, seed=seed) for seed in (1, 1, 2))
    assert_same(one, same)
    assert not np.array_equal(one.demand["trips"], other.demand["trips"])
    assert one.demand["trips"].sum() == pytest.approx(9 * 30, rel=0.01)


@pytest.mark.parametrize(
    "line",
    ["Exported on 3 May", "Source: the city", "Total,,7", "# checked", "---", "2 rows read,,"],
)
def test_a_stray_line_is_not_a_station(folder, caplog, line):
    (folder / "stations.csv").write_text(f"station,name,docks\nhome,,3\nwork,,4\n{line}\nnew\n")
    assert fleetopt.read_instance(folder).ids.tolist() == ["home", "new", "work"]
    assert "stations.csv, row 4" in caplog.text


def test_an_odd_id_is_a_station_where_it_is_used_or_usual(folder):
    ids = ["Park Street by the Mill", "Quay of the Canal", "Total", "station"]
    (folder / "stations.csv").write_text("\n".join(["station,docks", *ids]))
    (folder / "demand.csv").write_text(f"{','.join(DEMAND)}\n{ids[0]},Total,0,9,1")
    assert fleetopt.read_instance(folder).ids.tolist() == ids


OPERATIONS = """format = 1
horizon_min = 1440
service = 0.95
fleet = 1400
[vans]
shifts = { "6-21" = 2, "22-6" = 1 }
depot = "work"
capacity = 12
spares = 5
speed_kmh = 25
stop_min = 3
handling_min = 1
[scenarios.early]
service = 0.99
vans.shifts = { "5:30-13" = 3 }
"""


def test_service_fleet_vans_and_driving_times_read_back_whole(folder, tmp_path):
    (folder / "instance.toml").write_text(OPERATIONS)
    (folder / "driving_times.csv").write_text("origin,destination,minutes\nwork,home,7.5\n")
    fleetopt.write_instance(fleetopt.read_instance(folder), tmp_path / "again")
    again = fleetopt.read_instance(tmp_path / "again")
    assert again.settings.to_dict().items() >= tomllib.loads(OPERATIONS).items()
    assert again.driving_times.to_numpy().tolist() == [["work", "home", 7.5]]
    early = again.scenario("early").settings
    assert (early.service, early.vans.shifts, early.vans.capacity) == (0.99, {"5:30-13": 3}, 12)
    assert with_vans(again, 4).settings.vans.shifts == {"6-21": 4}
