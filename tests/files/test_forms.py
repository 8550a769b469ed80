"""Code pages, archives and patterns."""

import bz2
import gzip
import io
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from makers import TRIP_HEADER

import fleetopt
from fleetopt import InputError
from fleetopt.files.sources import sources

RIDE = "2024-05-06 08:00:05,2024-05-06 08:10:09"
TRIPS = f"{TRIP_HEADER}\n{RIDE},a,b\n{RIDE},b,a\n"


@pytest.mark.parametrize(
    ("encoding", "header", "names"),
    [
        ("cp949", "대여일시,반납일시,대여 대여소명,반납대여소명", ["시청 앞", "중앙시장"]),
        ("cp950", "借車時間,還車時間,借車場站,還車場站", ["中央公園", "成功市場"]),
        ("gb18030", "借车时间,还车时间,借车站点,还车站点", ["中央公园", "人民市场"]),
        ("cp932", "貸出日時,返却日時,貸出ポート,返却ポート", ["中央公園", "市役所前"]),
        (
            "cp1251",
            "Время начала,Время возврата,Станция начала,Станция возврата",
            ["Парк", "Рынок"],
        ),
    ],
)
def test_a_foreign_code_page_is_suggested_and_read(tmp_path, encoding, header, names):
    path, text = tmp_path / "t.csv", f"{header}\n{RIDE},{','.join(names)}\n"
    path.write_text(text, encoding)
    with pytest.raises(InputError, match=f"--encoding {encoding}"):
        fleetopt.read_trips(path)
    (tmp_path / "unicode.csv").write_text(text.replace(":00:05", ":01:05"), "utf-8")
    trips = fleetopt.read_trips(tmp_path, encoding=encoding)
    assert trips.to_frame()[["origin", "destination"]].to_numpy().tolist() == [names, names]


def test_foreign_names_under_plain_headers_get_a_note(tmp_path):
    (tmp_path / "t.csv").write_text(f"{TRIP_HEADER}\n{RIDE},시청 앞,중앙시장\n", "cp949")
    assert "--encoding cp949" in fleetopt.read_trips(tmp_path).notes[0]


@pytest.mark.parametrize(
    ("encoding", "message"), [("ascii", "row 4: this is not"), ("zip", "unknown"), ("", "unknown")]
)
def test_a_wrong_encoding_is_refused(tmp_path, encoding, message):
    (tmp_path / "t.csv").write_text(f"{TRIPS}{RIDE},a,Café\n", "cp1252")
    with pytest.raises(InputError, match=message):
        fleetopt.read_trips(tmp_path, encoding=encoding)


@pytest.mark.parametrize("level", [1, 5, 9])
def test_any_bz2_is_read(tmp_path, level):
    (tmp_path / "t").write_bytes(bz2.compress(TRIPS.encode(), level))
    assert len(fleetopt.read_trips(tmp_path / "t")) == 2


def test_a_pattern_is_expanded_and_a_name_with_brackets_is_not(tmp_path):
    folder = tmp_path / "trips [2024]"
    folder.mkdir()
    for name, day in (("a.csv", "06"), ("b.csv", "07"), ("c.txt", "08")):
        (folder / name).write_text(TRIPS.replace("05-06", f"05-{day}"))
    assert [file["file"] for file in fleetopt.read_trips(folder / "*.csv").files] == [
        "a.csv",
        "b.csv",
    ]
    assert len(fleetopt.read_trips(folder)) == 6
    with pytest.raises(InputError, match="no such file"):
        fleetopt.read_trips(folder / "*.zip")


def test_parquet_in_a_zip_is_closed_before_its_folder_goes(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.parquet", pd.read_csv(io.StringIO(TRIPS)).to_parquet())
    opened, was_closed = [], []
    open_file, remove = pa.OSFile, tempfile.TemporaryDirectory.cleanup

    def recording_open(path):
        opened.append(open_file(path))
        return opened[-1]

    def recording_remove(folder):
        was_closed.extend(file.closed for file in opened)
        remove(folder)

    monkeypatch.setattr(pa, "OSFile", recording_open)
    monkeypatch.setattr(tempfile.TemporaryDirectory, "cleanup", recording_remove)
    assert len(fleetopt.read_trips(tmp_path / "t.zip")) == 2
    assert was_closed == [True]


@pytest.mark.parametrize("columns", [{}, {"start_time": "1", "origin": "3", "destination": "4"}])
@pytest.mark.parametrize(
    "other",
    [
        "code,name,lat,lon\na,Mill,45.5,-73.6\n",
        "id,name,docks,region,start date,end date\na,Mill,9,West,7/7/2016 0:00,1/30/2020 0:00\n",
        '{"data": {"stations": [{"station_id": "a", "name": "Mill"}]}}',
    ],
)
def test_a_station_list_among_the_trips_does_no_harm(tmp_path, other, columns):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("stations", other)
        archive.writestr("trips.csv", TRIPS)
    trips = fleetopt.read_trips(tmp_path / "t.zip", columns=columns)
    assert (len(trips), trips.dropped) == (2, {})
    assert trips.notes == ("t.zip/stations is not a table of trips, and was skipped.",)


def test_trips_that_are_not_understood_are_not_skipped(tmp_path):
    (tmp_path / "a.csv").write_text(TRIPS)
    (tmp_path / "b.csv").write_text(f"eins,zwei,drei,vier\n{RIDE},a,b\n")
    with pytest.raises(InputError, match=r"b\.csv: no column"):
        fleetopt.read_trips(tmp_path)


def test_a_broken_json_line_is_named(tmp_path):
    (tmp_path / "t.json").write_text('{"a": 1}\n{"a": 2}\n{"a": ')
    with pytest.raises(InputError, match="line 3"):
        fleetopt.read_trips(tmp_path / "t.json")


def test_reading_can_go_on_past_a_corrupt_member(tmp_path):
    packed, damage = gzip.compress(TRIPS.encode()), []
    (tmp_path / "a.gz").write_bytes(packed[:-9])
    (tmp_path / "b.gz").write_bytes(packed)
    assert [Path(source.name).name for source in sources(tmp_path, damage.append)] == ["b.gz"]
    assert ["a.gz: the file is cut short" in str(error) for error in damage] == [True]
