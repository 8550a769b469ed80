"""One check per table of an instance. Each returns the table typed and in a fixed order."""

from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.files.dates import SECONDS_PER_DAY, parse_stamps
from fleetopt.files.reading import Sheet
from fleetopt.instance.columns import ColumnReader
from fleetopt.instance.settings import MAX_COST, MAX_SCALE, MAX_STATION_DOCKS
from fleetopt.instance.station_ids import (
    MAX_STATIONS,
    codes,
    natural_order,
    pair_keys,
    refuse_too_many_stations,
)

_STATION_NUMBERS = (
    "lat",
    "lon",
    "docks",
    "min_docks",
    "max_docks",
    "dock_cost",
    "vehicles",
    "scale",
)
COLUMNS = {
    "stations": ("station", "name", *_STATION_NUMBERS, "like"),
    "demand": ("origin", "destination", "start_min", "end_min", "trips"),
    "travel_times": ("origin", "destination", "minutes"),
    "driving_times": ("origin", "destination", "minutes"),
    "rebalancing": ("origin", "destination", "depart_min", "vehicles", "arrive_min"),
    "history": ("day", "origin", "destination", "depart_min", "arrive_min"),
}


def check_stations(sheet: Sheet, problems: list[str]) -> pd.DataFrame | None:
    refuse_too_many_stations(len(sheet.frame), sheet.name)
    table = ColumnReader(sheet, _STATION_NUMBERS, problems)
    if not table.has("station"):
        return None
    if sheet.frame.empty:
        problems.append(f"{sheet.name}: there are no stations. List at least one.")
    ids = table.text("station")
    empty, repeated = (ids == "").to_numpy(), ids.duplicated().to_numpy()
    table.refuse(empty, "station", "is empty. Give the station an id.")
    table.refuse(repeated & ~empty, "station", "is listed twice. Keep one row.")
    frame = pd.DataFrame(
        {"station": ids, "name": table.text("name") if "name" in sheet.frame else ""}
    )
    frame["lat"] = table.number("lat", -90, 90, required=False)
    frame["lon"] = table.number("lon", -180, 180, required=False)
    for column in ("docks", "min_docks", "max_docks"):
        frame[column] = table.number(column, 0, MAX_STATION_DOCKS, whole=True, required=False)
    frame["dock_cost"] = table.number("dock_cost", 0, MAX_COST, required=False)
    crossed = (frame["min_docks"] > frame["max_docks"]).to_numpy()
    table.refuse(crossed, "min_docks", "is above max_docks. Lower it, or raise max_docks.")
    frame["vehicles"] = table.number("vehicles", 0, MAX_STATION_DOCKS, whole=True, required=False)
    frame["like"] = _models(table, pd.Index(ids[~empty & ~repeated]))
    frame["scale"] = table.number("scale", 0, MAX_SCALE, required=False)
    for column in sheet.frame.columns.difference(frame.columns, sort=False):
        frame[column] = table.text(column)
    frame = frame[~empty & ~repeated]
    keys = [natural_order(station) for station in frame["station"]]
    return frame.iloc[sorted(range(len(keys)), key=keys.__getitem__)].reset_index(drop=True)


def _models(table: ColumnReader, ids: pd.Index) -> pd.Series:
    """The `like` column: for a new station, the one whose demand it copies."""
    if "like" not in table.frame:
        return pd.Series("", index=table.frame.index, dtype="str")
    models = pd.Series(table.station("like", ids, required=False), index=table.frame.index)
    models = models.astype("str").fillna("")
    is_copy = models.isin(table.text("station")[models != ""]) & (models != "")
    table.refuse(
        is_copy.to_numpy(), "like", "has a like itself. Name a station with its own trips."
    )
    return models


def check_travel_times(sheet: Sheet, ids: pd.Index, problems: list[str]) -> pd.DataFrame | None:
    table = ColumnReader(sheet, ["minutes"], problems)
    if not table.has(*COLUMNS["travel_times"]):
        return None
    frame = _ends(table, ids, required=True).assign(minutes=table.number("minutes"))
    known = frame[["origin", "destination"]].notna().all(axis=1).to_numpy()
    keys = pd.Series(_keys(frame))
    again = keys.duplicated().to_numpy()
    if again.any():
        first = frame["minutes"].groupby(keys).transform("first").to_numpy()
        differs = known & (np.abs(first - frame["minutes"].to_numpy()) > 0)
        table.refuse(differs, "minutes", "is a second, different time for its pair. Keep one.")
    return _in_order(frame[~again & known], [])


def check_demand(
    sheet: Sheet, ids: pd.Index, times: pd.DataFrame | None, problems: list[str]
) -> pd.DataFrame | None:
    table = ColumnReader(sheet, COLUMNS["demand"][2:], problems)
    if not table.has(*COLUMNS["demand"]):
        return None
    start, end, trips = (table.number(column) for column in COLUMNS["demand"][2:])
    table.refuse(end <= start, "end_min", "is not after start_min. Give the interval a length.")
    frame = _ends(table, ids, required=False).assign(start_min=start, end_min=end, trips=trips)
    _refuse_unlisted_pairs(table, frame, trips > 0, times)
    return _in_order(frame, ["start_min", "end_min", "trips"])


def check_rebalancing(
    sheet: Sheet, ids: pd.Index, times: pd.DataFrame | None, problems: list[str]
) -> pd.DataFrame | None:
    table = ColumnReader(sheet, COLUMNS["rebalancing"][2:], problems)
    if not table.has(*COLUMNS["rebalancing"][:4]):
        return None
    frame = _ends(table, ids, required=False).assign(
        depart_min=table.number("depart_min"),
        vehicles=np.nan_to_num(table.number("vehicles", 0, MAX_STATION_DOCKS, whole=True)).astype(
            int
        ),
        arrive_min=table.number("arrive_min", required=False),
    )
    _refuse_time_travel(table, frame)
    _refuse_unlisted_pairs(table, frame, frame["arrive_min"].isna().to_numpy(), times)
    return _in_order(frame, ["vehicles", "arrive_min"], first="depart_min")


def check_history(sheet: Sheet, ids: pd.Index, problems: list[str]) -> pd.DataFrame | None:
    table = ColumnReader(sheet, COLUMNS["history"][3:], problems)
    if not table.has(*COLUMNS["history"]):
        return None
    frame = _ends(table, ids, required=False).assign(
        depart_min=table.number("depart_min"), arrive_min=table.number("arrive_min")
    )
    _refuse_time_travel(table, frame)
    frame.insert(0, "day", _days(table))
    return _in_order(frame, ["depart_min", "arrive_min"], first="day")


def travel_minutes(times: pd.DataFrame | None, origin: Ints, destination: Ints) -> Floats:
    """Each pair's travel time: 0 without a table or with a dockless end, NaN where unlisted."""
    minutes = np.zeros(len(origin))
    if times is not None:
        listed, wanted = np.append(_keys(times), -1), pair_keys(origin, destination)
        place = np.searchsorted(listed[:-1], wanted)
        found = np.where(listed[place] == wanted, np.append(times["minutes"], 0)[place], np.nan)
        minutes = np.where((origin < 0) | (destination < 0), 0.0, found)
    return minutes


def _keys(frame: pd.DataFrame) -> Ints:
    return pair_keys(codes(frame["origin"]), codes(frame["destination"]))


def _ends(table: ColumnReader, ids: pd.Index, required: bool) -> pd.DataFrame:
    ends = {end: table.station(end, ids, required=required) for end in ("origin", "destination")}
    frame = pd.DataFrame(ends)
    nowhere = frame.isna().all(axis=1).to_numpy()
    if not required and nowhere.any():
        blank = (table.text("origin") == "") & (table.text("destination") == "")
        table.refuse(blank.to_numpy(), "origin", "is empty, as is destination. Name at least one.")
    return frame


def _days(table: ColumnReader) -> pd.Categorical:
    rows, texts = pd.factorize(table.frame["day"], use_na_sentinel=False)
    cells = pd.Series(texts).astype("str").fillna("")
    try:
        [stamps] = parse_stamps([cells], table.name, None, "Write days like 2016-05-31.")
    except InputError as error:
        table.problems.extend(error.problems)
        return pd.Categorical([None] * len(rows))
    unread = np.isnan(stamps.seconds)
    table.refuse(unread[rows], "day", "is not a date. Write it like 2016-05-31.")
    days = (np.nan_to_num(stamps.seconds) // SECONDS_PER_DAY).astype(int).astype("datetime64[D]")
    distinct, place = np.unique(days, return_inverse=True)
    return pd.Categorical.from_codes(place[rows], pd.Index(distinct.astype(str), dtype="str"))


def _refuse_time_travel(table: ColumnReader, frame: pd.DataFrame) -> None:
    early = (frame["arrive_min"] < frame["depart_min"]).to_numpy()
    table.refuse(early, "arrive_min", "is before depart_min. Make it the same or later.")


def _refuse_unlisted_pairs(
    table: ColumnReader, frame: pd.DataFrame, in_use: Mask, times: pd.DataFrame | None
) -> None:
    listed = None if times is None else times.assign(minutes=0.0)
    minutes = travel_minutes(listed, codes(frame["origin"]), codes(frame["destination"]))
    unlisted = np.isnan(minutes) & in_use
    if unlisted.any():
        unlisted[unlisted] = ~pd.Series(_keys(frame)[unlisted]).duplicated().to_numpy()
        targets = iter(frame["destination"][unlisted])
        table.refuse(
            unlisted,
            "origin",
            lambda _: f"to {quoted(next(targets))} has no time in travel_times.csv. Add the pair.",
        )


def _in_order(frame: pd.DataFrame, then: list[str], first: str | None = None) -> pd.DataFrame:
    """Sorted, so that sums of floats, and with them every result, ignore the order of rows."""
    keys = [_keys(frame), *(frame[column].to_numpy() for column in then)]
    if first == "day":
        keys[0] = keys[0] + codes(frame["day"]).astype(np.int64) * (MAX_STATIONS + 1) ** 2
    elif first:
        keys.insert(0, frame[first].to_numpy())
    tied = np.ones(max(len(frame) - 1, 0), dtype=bool)
    for key in keys:
        if (tied & (key[1:] < key[:-1])).any():
            return frame.iloc[_sort_order(keys)].reset_index(drop=True)
        tied &= key[1:] == key[:-1]
    return frame.reset_index(drop=True)


def _sort_order(keys: list[Any]) -> Ints:
    """`np.lexsort` is slow, so it only gets the rows that tie in the first key."""
    order = np.argsort(keys[0])
    same = np.diff(keys[0][order]) == 0
    tied = np.append(same, False) | np.append(False, same)
    rows = order[tied]
    order[tied] = rows[np.lexsort([key[rows] for key in keys[::-1]])]
    return order
