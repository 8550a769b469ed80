"""Which ids, names and places are one station."""

import numpy as np
import pandas as pd
import pytest
from makers import seeded, trips_of

KM = 1 / 111.2  # in degrees of latitude
EARLY, LATE, MIDDLE, ALWAYS = range(10), range(10, 20), range(8, 12), range(20)


def origins(folder, *uses):
    """Each use is an id, a name, kilometres north (one, or one a day), and its days."""
    rows = []
    for number, (station, name, km, days) in enumerate(uses):
        for day, north in zip(days, np.broadcast_to(km, len(days)), strict=True):
            start = pd.Timestamp("2024-05-01 08:00:07") + pd.Timedelta(days=day, minutes=number)
            place = (45.5031 + north * KM, -73.6011)
            rows.append(
                (start, start + pd.Timedelta(minutes=9), station, name, *place, "z", number)
            )
    columns = ["start", "end", "from id", "from name", "from lat", "from lon", "to id", "use"]
    table = pd.DataFrame(rows, columns=columns)
    trips = trips_of(folder, table.drop(columns="use"))
    found = trips.to_frame()["origin"].astype(str).groupby(table["use"]).unique()
    return [" or ".join(ids) for ids in found], trips


NOWHERE = np.nan
SCATTER = seeded(0).normal(0, 0.1, 20) + 3 * (np.arange(20) % 7 == 3)
CASES = {
    "reused far away": ([(1, "Mill", 0, EARLY), (1, "Quay", 16, LATE)], ["1 (2)", "1"]),
    "reused without names": ([(1, "", 0, EARLY), (1, "", 4, LATE)], ["1 (2)", "1"]),
    "moved far": ([(1, "Mill", 0, EARLY), (1, "Mill", 4, LATE)], ["1 (2)", "1"]),
    "in two places at once": ([(1, "", 0, ALWAYS), (1, "", 4, ALWAYS)], ["1 (2)", "1"]),
    "one name in two towns": (
        [("", "Mill", 0, ALWAYS), ("", "Mill", 9, ALWAYS)],
        ["Mill (2)", "Mill"],
    ),
    "a placeholder": (
        [(0, "Dock D", NOWHERE, ALWAYS), (0, "Dock E", NOWHERE, ALWAYS), (0, "Fair", NOWHERE, [4])],
        ["0 (Dock D)", "0 (Dock E)", "0 (Fair)"],
    ),
    "a placeholder, then an id": (
        [(0, "Mill", NOWHERE, EARLY), (0, "Quay", NOWHERE, EARLY), (7, "Mill", NOWHERE, LATE)],
        ["7", "0", "7"],
    ),
    "a nameless row of a reused id": (
        [(1, "Mill", 0, EARLY), (1, "Quay", 16, LATE), (1, "", NOWHERE, [3])],
        ["1 (2)", "1", "1 (2)"],
    ),
    "renamed": ([(1, "Mill", NOWHERE, EARLY), (1, "Quay", NOWHERE, LATE)], ["1", "1"]),
    "renamed, with a day of both": (
        [(1, "Mill", NOWHERE, range(12)), (1, "Quay", NOWHERE, LATE)],
        ["1", "1"],
    ),
    "renamed for a while": (
        [(1, "Mill", NOWHERE, sorted({*ALWAYS} - {*MIDDLE})), (1, "Fair", NOWHERE, MIDDLE)],
        ["1", "1"],
    ),
    "renamed and moved a little": ([(1, "Mill", 0, EARLY), (1, "Quay", 0.4, LATE)], ["1", "1"]),
    "spelt two ways at once": (
        [(1, "Mill St & 5th", NOWHERE, ALWAYS), (1, "5th / Mill Street (temp)", NOWHERE, ALWAYS)],
        ["1", "1"],
    ),
    "two signs on one spot": ([(1, "Mill", 0, ALWAYS), (1, "Quay", 0, ALWAYS)], ["1", "1"]),
    "GPS scatter": ([(1, "Mill", SCATTER, range(20))] * 3, ["1"] * 3),
    "anywhere in town": ([(1, "", seeded(1).uniform(0, 9, 20), ALWAYS)], ["1"]),
    "a lost minus sign": ([(1, "", 0, EARLY), (1, "", -91 / KM, LATE)], ["1", "1"]),
    "two ids at once": ([(1, "Mill", 0, ALWAYS), ("E1", "Mill", 0.01, ALWAYS)], ["E1", "E1"]),
    "namesakes across a square": ([(1, "Mill", 0, ALWAYS), (2, "Mill", 0.15, ALWAYS)], ["1", "2"]),
    "namesakes far apart": ([(1, "Mill", 0, EARLY), (2, "Mill", 5, LATE)], ["1", "2"]),
    "a new id and name on the spot": ([(1, "Mill", 0, EARLY), (2, "Quay", 0, LATE)], ["2", "2"]),
    "ids passed along": (
        [
            (1, "Mill", NOWHERE, EARLY),
            (2, "Quay", NOWHERE, EARLY),
            (2, "Mill", NOWHERE, LATE),
            (3, "Quay", NOWHERE, LATE),
        ],
        ["2", "3", "2", "3"],
    ),
    "a name in the id's column": ([("Mill", "", NOWHERE, EARLY), (1, "Mill", 0, LATE)], ["1", "1"]),
}


@pytest.mark.parametrize("case", CASES)
def test_stations_are_split_and_merged_on_evidence(tmp_path, case):
    uses, expected = CASES[case]
    found, trips = origins(tmp_path, *uses)
    assert found == expected
    is_split = any("(" in station for station in expected)
    assert any("is several stations" in warning for warning in trips.warnings) == is_split


def test_a_few_slips_under_a_busy_id_leave_it_its_id(tmp_path):
    busy = [(1, "Mill", NOWHERE, ALWAYS)] * 2
    found, _ = origins(tmp_path, *busy, (1, "Quay", NOWHERE, [3, 15]))
    assert found == ["1", "1", "1 (Quay)"]
