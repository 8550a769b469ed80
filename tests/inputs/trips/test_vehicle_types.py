"""The types of vehicle in trip files, and what a fit makes of them."""

import numpy as np
import pandas as pd
import pytest
from makers import contents

import fleetopt
from fleetopt.fitting.wording import account_lines
from fleetopt.inputs.columns.type_names import type_named

NAMES = {
    "electric": "electric_bike e-bike eBike EBIKE Pedelec EFIT PBSC_EBIKE Électrique eléctrica "
    "elettrica Elektrorad elsykkel ebicycle_paris electric_assist VAE 電輔車",
    "classic": "classic_bike docked_bike mechanical mécanique Standard ICONIC FIT non-electric "
    "NonElectric not_ebike clásica human",
    "other": "electric_scooter escooter_paris e-moped trottinette",
    None: "Cosmo smart 1 bike cargo the_bike non-standard classic_or_electric member benefit",
}


def written(folder, name="trips.csv", hour=8, **columns):
    """Four trips from Mill to Quay within one hour."""
    start = pd.date_range(f"2025-03-03 {hour}:01", periods=4, freq="7min")
    rides = {"started_at": start, "ended_at": start + pd.Timedelta("8min")}
    ends = {"start_station_name": "Mill", "end_station_name": "Quay"}
    pd.DataFrame(rides | ends | columns).to_csv(folder / name, index=False)
    return folder / name


@pytest.mark.parametrize("kind", NAMES)
def test_names_are_placed_or_left_alone(kind):
    names = NAMES[kind].split()
    assert {name: type_named(name) for name in names} == dict.fromkeys(names, kind)


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("rideable_type", "electric_bike", "docked_bike"),
        ("Bike model", "PBSC_EBIKE", "CLASSIC"),
        ("Type de vélo", "électrique", "mécanique"),
        ("Fahrradtyp", "Pedelec", "Standard"),
        ("Bike", "electric", "standard"),
        ("propulsion", "electric_assist", "human"),
        ("is_electric", "True", "False"),
        ("Electric bike", "yes", "no"),
        ("ebike", 1, 0),
        ("is_classic", 0, 1),
    ],
)
def test_the_column_is_found_in_every_form(tmp_path, header, yes, no):
    trips = fleetopt.read_trips(written(tmp_path, **{header: [yes, no, yes, yes]}))
    instance = fleetopt.fit(trips, settings={"ebikes": {}})
    assert instance.history["electric"].tolist() == [1, 0, 1, 1]
    assert instance.demand["electric"].tolist() == [0.75]
    assert instance.account["electric_share"] == 0.75


@pytest.mark.parametrize(
    "column",
    [
        {"user_type": ["standard", "e-bike pass"] * 2},
        {"type": ["standard", "regular"] * 2},
        {"bike_id": [1, 0, 1, 0]},
        {"Bike": [17, 18, 19, 17]},
        {"ebike_fee": [0, 0, 1, 0]},
        {"electric_bike_surcharge_waiver": ["true", "false"] * 2},
        {"bike_rental_type": ["one way", "round"] * 2},
    ],
)
def test_nothing_else_is_taken_for_a_type(tmp_path, column):
    account = fleetopt.fit(fleetopt.read_trips(written(tmp_path, **column))).account
    assert "vehicle_type" not in account["files"][0]["columns"] and "electric_share" not in account


def test_missing_types_are_unknown_and_counted(tmp_path):
    written(tmp_path, "a.csv", bike_type=["electric", "", "classic", "NULL"])
    written(tmp_path, "b.csv", hour=9)
    instance = fleetopt.fit(fleetopt.read_trips(tmp_path), settings={"ebikes": {}})
    np.testing.assert_equal(instance.demand["electric"].to_numpy(), [0.5, np.nan])
    assert instance.account["electric_share"] == 0.5
    assert "unknown for 6 trips" in "".join(account_lines(instance.account))


def test_a_strange_name_is_a_note_or_with_ebikes_an_error(tmp_path):
    trips = fleetopt.read_trips(written(tmp_path, bike_model=["Iconic", "Iconic", "Cosmo", "EFIT"]))
    account = fleetopt.fit(trips).account
    assert account["vehicle_types"] == {"Cosmo": None, "EFIT": "electric", "Iconic": "classic"}
    assert any('"Cosmo"' in note for note in account["notes"])
    with pytest.raises(fleetopt.InputError, match=r'trips.csv, row 4: .*"Cosmo" = "electric"'):
        fleetopt.fit(trips, settings={"ebikes": {}})
    told = {"ebikes": {"types": {"cosmo": "electric", "EFIT": "classic"}}}
    for settings in (told, {"scenarios": {"wired": told}}):
        assert fleetopt.fit(trips, settings=settings).history["electric"].tolist() == [0, 0, 1, 0]


def test_scooters_that_are_excluded_need_no_placing(tmp_path):
    path = written(tmp_path, vehicle_type=["e-scooter", "e-bike"] * 2)
    trips = fleetopt.read_trips(path, exclude_rows=[("vehicle_type", "e-scooter")])
    assert fleetopt.fit(trips, settings={"ebikes": {}}).account["electric_share"] == 1


def test_the_user_names_or_unsets_the_column(tmp_path):
    path = written(tmp_path, bike_type="classic", code=["A", "B"] * 2)
    trips = fleetopt.read_trips(path, columns={"vehicle_type": "code"})
    settings = {"ebikes": {"types": {"A": "electric", "B": "classic"}}}
    assert fleetopt.fit(trips, settings=settings).account["electric_share"] == 0.5
    unset = fleetopt.read_trips(path, columns={"vehicle_type": ""})
    assert "vehicle_types" not in fleetopt.fit(unset).account


def test_without_ebikes_the_tables_are_as_if_there_were_no_types(tmp_path):
    for folder, columns in (("typed", {"bike_type": "electric"}), ("plain", {})):
        instance = fleetopt.fit(fleetopt.read_trips(written(tmp_path, **columns)))
        fleetopt.write_instance(instance, tmp_path / folder)
        (tmp_path / folder / "fit.json").unlink()
        assert ("add [ebikes]" in "".join(account_lines(instance.account))) == bool(columns)
    typed, plain = (list(contents(tmp_path / name).values()) for name in ("typed", "plain"))
    assert typed == plain


def test_a_refit_to_the_history_keeps_the_types(tmp_path, caplog):
    trips = fleetopt.read_trips(written(tmp_path, bike_type=["electric", "", "classic", "ebike"]))
    history = fleetopt.Trips.of_history(fleetopt.fit(trips, settings={"ebikes": {}}))
    refitted = fleetopt.fit(history).history["electric"].to_numpy()
    np.testing.assert_equal(refitted, [1, np.nan, 0, 1])
    fleetopt.fit(history, settings={"ebikes": {"types": {"ebike": "electric"}}})
    assert "no trip has the type" not in caplog.text  # the history's are placed already
