"""Trips written in any form read back the same."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from makers import TRIP_HEADER, seeded, trips_from

import fleetopt
from fleetopt import InputError

HEADERS = [
    ("starttime", "stoptime", "start station id", "end station id"),
    ("Start Date", "End Date", "StartStation Id", "EndStation Id"),
    ("Departure", "Return", "Departure station id", "Return station id"),
    ("lpep_pickup_datetime", "lpep_dropoff_datetime", "PULocationID", "DOLocationID"),
    ("CheckoutTime", "ReturnTime", "Checkout Kiosk", "Return Kiosk"),
    ("start_time", "end_time", "from_station_id", "to_station_id"),
    ("Fecha_Hora_Retiro", "Fecha_Hora_Arribo", "Estacion_Retiro", "Estacion_Arribo"),
]
STAMPS = [
    lambda t: t.dt.strftime("%Y-%m-%d %H:%M:%S"),
    lambda t: t.dt.strftime("%Y-%m-%dT%H:%M:%S") + np.where(t.dt.second % 2, ".000", ""),
    lambda t: t.dt.strftime("%m/%d/%Y %I:%M:%S %p"),
    lambda t: t.dt.strftime("%d/%m/%y %H:%M:%S"),
    lambda t: t.dt.strftime("%d.%m.%Y %H:%M:%S"),
    lambda t: t.dt.strftime("%d %b %Y %H:%M:%S"),
    lambda t: (t - pd.Timedelta(hours=2)).dt.strftime("%Y-%m-%d %H:%M:%S+00:00"),
    lambda t: (t - pd.Timestamp("1970-01-01 02:00")) // pd.Timedelta(seconds=1),
    lambda t: (t - pd.Timestamp("1970-01-01 02:00")) // pd.Timedelta(milliseconds=1),
]


def some_trips(rng, rows=120):
    start = pd.Timestamp("2024-05-08") + pd.to_timedelta(rng.choice(9 * 86400, rows, False), "s")
    ids = ["007", "5379.10", "NA", "Grønland", "Mill, North", "12"]
    end = start + pd.to_timedelta(rng.integers(200, 2400, rows), "s")
    ends = {"origin": rng.choice(ids, rows), "destination": rng.choice(ids, rows)}
    return pd.DataFrame({"start": start, "end": end, **ends}).sort_values("start")


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def as_bytes(rng, table):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    if (kind := rng.random()) < 0.2:
        buffer = io.BytesIO()
        (table.to_parquet if kind < 0.1 else table.to_excel)(buffer, index=False)
        return buffer.getvalue()
    header, *rows = table.to_csv(sep=pick(*",;\t|"), index=pick(False, True)).splitlines()
    lines = [
        *pick([], ["Trips in May", ""]),
        header,
        *rows[:9],
        *pick([], [""], [header]),
        *rows[9:],
    ]
    text = pick("\n", "\r\n").join(lines) + pick("", "\n")
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return pick(content, content, gzip.compress(content), zipped({"t.csv": content}))


@pytest.mark.parametrize("seed", range(80))
def test_any_form_reads_back_the_same(tmp_path, seed):
    rng = seeded(seed)
    trips, members = some_trips(rng), {"__MACOSX/._a.csv": b"\0\5", "README.txt": b"Hello"}
    for part in range(parts := rng.integers(1, 3)):
        rows, stamp = trips.iloc[part::parts], STAMPS[rng.integers(len(STAMPS))]
        table = rows.assign(start=stamp(rows["start"]), end=stamp(rows["end"]), bike=7)
        table.columns = [*HEADERS[rng.integers(len(HEADERS))], "bike id"]
        if rng.random() < 0.25:
            table["Duration (sec.)"] = (rows["end"] - rows["start"]).dt.seconds
            table = table.drop(columns=table.columns[1])
        members[f"part{part}"] = as_bytes(rng, table[rng.permutation(table.columns)])
    (tmp_path / "all.zip").write_bytes(zipped(members))
    read = fleetopt.read_trips(tmp_path / "all.zip", timezone="Europe/Oslo")
    assert read.dropped == {}
    found = read.to_frame().sort_values("start")
    assert found.to_numpy().tolist() == trips.to_numpy().tolist()


def lengths(trips):
    frame = trips.to_frame()
    return (frame["end"] - frame["start"]).dt.total_seconds().div(60).tolist()


def test_date_and_time_may_stand_apart(tmp_path):
    rows = ["2024-05-06,23:50,00:10,a,b", "2024-05-06,23:30,24:00,a,b"]
    trips = trips_from(tmp_path, rows, "date,start time,end time,from,to")
    assert lengths(trips) == [20, 30]


def test_an_open_date_order_is_asked_for(tmp_path):
    rows = ["10/01/2016 08:00,10/01/2016 08:10,a,b"]
    with pytest.raises(InputError, match=r'"10/01/2016" could be.*--date-order'):
        trips_from(tmp_path, rows)
    assert str(trips_from(tmp_path, rows, date_order="dmy").days[0]) == "2016-01-10"


def test_utc_needs_the_citys_zone(tmp_path):
    rows = ["2024-05-05T23:30:00Z,2024-05-05T23:40:00Z,a,b"]
    with pytest.raises(InputError, match=r"row 2.*UTC.*--timezone"):
        trips_from(tmp_path, rows)
    start = trips_from(tmp_path, rows, timezone="Europe/Oslo").to_frame()["start"]
    assert start.tolist() == [pd.Timestamp("2024-05-06 01:30")]


def test_the_repeated_hour_is_repaired(tmp_path):
    assert lengths(trips_from(tmp_path, ["2023-11-05 01:55,2023-11-05 01:05,a,b"])) == [10]


def test_unknown_headers_can_be_mapped(tmp_path):
    rows, header = ["2024-05-06 08:00,2024-05-06 08:10,a,b"], "start,end,hier,dort"
    with pytest.raises(InputError, match="--column origin="):
        trips_from(tmp_path, rows, header)
    trips = trips_from(tmp_path, rows, header, columns={"origin": "dort", "destination": "hier"})
    assert trips.to_frame()["origin"].tolist() == ["b"]


@pytest.mark.parametrize("rider", ["usertype", "passholder_type"])
def test_every_dropped_row_is_counted_by_reason(tmp_path, rider):
    good = [f"2024-05-06 08:{m:02}:10,2024-05-06 09:00:00,a,b,rider" for m in range(40)]
    bad = {
        "malformed row": "2024-05-06 08:00:00,x,2024-05-06 08:10:00,a,b,rider",
        "no readable start time": r"\N,2024-05-06 08:10:00,a,b,rider",
        "no readable end time": "2024-05-06 08:00:00,NULL,,b,rider",
        "ends before it starts": "2024-05-06 08:00:00,2024-05-06 07:00:00,a,b,rider",
        "no station at either end": "2024-05-06 08:00:00,2024-05-06 08:10:00,,NULL,rider",
        "staff or test ride": "2024-05-06 08:00:00,2024-05-06 08:10:00,a,b,Maintenance",
        "stray date": "2088-01-01 08:00:00,2088-01-01 08:10:00,a,b,rider",
        "at an excluded station": "2024-05-06 08:00:00,2024-05-06 08:10:00,a,Depot 1,rider",
        "re-docked within a minute": "2024-05-06 08:00:00,2024-05-06 08:00:20,a,a,rider",
        "not on weekdays": "2024-05-05 08:00:00,2024-05-05 08:10:00,a,b,rider",
    }
    trips = trips_from(tmp_path, [*bad.values(), *good], f"{TRIP_HEADER},{rider}", exclude="depot*")
    account = fleetopt.fit(trips).account
    assert account["dropped"] == dict.fromkeys(bad, 1)
    assert (account["trips_read"], account["trips_used"], account["days"]) == (50, 40, 1)


@pytest.mark.parametrize(
    ("name", "ids"), [("Mill", ["5379.10", "b"]), ("Quay", ["5379.1", "5379.10", "b"])]
)
def test_two_spellings_merge_only_on_evidence(tmp_path, name, ids):
    ride = "2024-05-06 08:00,2024-05-06 08:10"
    rows = [f"{ride},5379.10,b,Mill,B", f"{ride},5379.1,b,{name},B"]
    trips = trips_from(tmp_path, rows, TRIP_HEADER + ",start_station_name,end_station_name")
    assert trips.stations["station"].tolist() == ids
    assert ("merged" if name == "Mill" else "kept apart") in trips.notes[-1]


def test_a_renumbered_station_stays_one(tmp_path):
    header = TRIP_HEADER + ",start_station_name,end_station_name"
    trips_from(tmp_path, ["2024-04-30 08:00,2024-04-30 08:10,1,2,Mill,Quay"], header, "1.csv")
    trips_from(tmp_path, ["2024-05-01 08:00,2024-05-01 08:10,M1,2,Mill,Quay"], header, "2.csv")
    assert fleetopt.read_trips(tmp_path).to_frame()["origin"].tolist() == ["M1", "M1"]


def test_a_header_alone_is_a_warning_among_others_and_an_error_by_itself(tmp_path):
    with pytest.raises(InputError, match="no usable trip"):
        trips_from(tmp_path, [], name="empty.csv")
    trips_from(tmp_path, ["2024-05-06 08:00,2024-05-06 08:10,a,b"])
    assert "empty.csv holds no trips" in fleetopt.read_trips(tmp_path).notes[0]


def damaged_files():
    table = some_trips(seeded(0), 3000)
    text, parquet, workbook = table.to_csv(index=False).encode(), io.BytesIO(), io.BytesIO()
    table.to_parquet(parquet)
    table.head(50).to_excel(workbook)
    nested = text
    for _ in range(6):
        nested = zipped({"inner.zip": nested})
    return {
        "zip": (zipped({"a.csv": text})[:-200], "cut short"),
        "gz": (gzip.compress(text)[:-200], "cut short"),
        "csv": (text[: text.rindex(b"2024") - 3], "cut short"),
        "parquet": (parquet.getvalue()[:-50], "cut short"),
        "xlsx": (workbook.getvalue()[:-50], "cut short"),
        "quote": (text.replace(b'"', b"")[:900] + b'\n"' + text[-900:].replace(b'"', b""), "quote"),
        "binary": (bytes(range(256)), "not a table"),
        "nested": (nested, "deeper than the limit of 4"),
    }


@pytest.mark.parametrize("kind", damaged_files())
def test_a_damaged_file_gets_a_clear_error(tmp_path, kind):
    content, message = damaged_files()[kind]
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"file.*{message}"):
        fleetopt.read_trips(tmp_path / "file")


def test_unpacking_stops_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("fleetopt.files.sources._ALWAYS_ALLOWED_BYTES", 10**5)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"a" * 10**7))
    with pytest.raises(InputError, match="200 times its packed size"):
        fleetopt.read_trips(tmp_path / "big.gz")


def test_too_many_stations_are_refused(tmp_path):
    rows = [f"2024-05-06 08:00,2024-05-06 08:10,a{n},b{n}" for n in range(25_001)]
    with pytest.raises(InputError, match="limit of 50,000"):
        trips_from(tmp_path, rows)
