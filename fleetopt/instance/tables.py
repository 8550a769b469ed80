"""Declare the tables of an instance: their columns, the checks across cells, and the row order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetopt.core.words import quoted
from fleetopt.files.reading import Sheet
from fleetopt.instance.columns import Column, ColumnReader
from fleetopt.instance.settings import MAX_COST, MAX_STATION_DOCKS
from fleetopt.instance.station_ids import codes, natural_order, pair_keys, refuse_too_many_stations
from fleetopt.instance.travel_times import travel_minutes

DAY_LABELS = ("season", "kind")  # columns of demand.csv

Values = dict[str, Any]  # the columns read so far, as arrays
Step = Column | Callable[[ColumnReader, Values], None]


@dataclass(frozen=True)
class Table:
    steps: list[Step]  # the columns, and after them the checks that need them
    arrange: Callable[[pd.DataFrame], pd.DataFrame]  # puts the rows into a fixed order
    needs_travel_time: Callable[[pd.DataFrame], pd.Series] | None = None  # which rows do

    @property
    def columns(self) -> list[Column]:
        """In the order in which they are written: days and stations first."""
        declared = [step for step in self.steps if isinstance(step, Column)]
        return sorted(declared, key=lambda column: {"day": 0, "station": 1}.get(column.holds, 2))

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]

    def checked(
        self, sheet: Sheet, earlier: Mapping[str, Any], problems: list[str]
    ) -> pd.DataFrame | None:
        """Add the sheet's faults to `problems`. None means that it lacks a column."""
        numbers = [column.name for column in self.columns if column.holds in ("number", "count")]
        reader = ColumnReader(sheet, numbers, problems)
        if not reader.has(*(column.name for column in self.columns if not column.optional)):
            return None
        values: Values = dict.fromkeys(self.header)
        for step in self.steps:
            if isinstance(step, Column):
                values[step.name] = reader.read(step, earlier.get("stations"))
            else:
                step(reader, values)
        frame, times = pd.DataFrame(values, copy=False), earlier.get("travel_times")
        if self.needs_travel_time and times is not None:
            _check_pairs_have_times(reader, frame, self.needs_travel_time(frame), times)
        return self.arrange(frame).reset_index(drop=True)


def checked_tables(sheets: Mapping[str, Sheet], problems: list[str]) -> dict[str, Any]:
    """Nothing can be checked without stations, so the result is then empty."""
    frames: dict[str, Any] = {}
    # The stations and times come first, since the other tables refer to them.
    for name in dict.fromkeys(["stations", "travel_times", "driving_times", *TABLES]):
        if name in sheets:
            frames[name] = TABLES[name].checked(sheets[name], frames, problems)
        if frames.get("stations") is None:
            return {}
    return frames


def _check_ids(reader: ColumnReader, values: Values) -> None:
    ids = values["station"]
    refuse_too_many_stations(len(ids), reader.name)
    if ids.empty:
        reader.problems.append(f"{reader.name}: there are no stations. List at least one.")
    reader.refuse(ids == "", "station", "is empty. Give the station an id.")
    reader.refuse(ids.duplicated() & (ids != ""), "station", "is listed twice. Keep one row.")


def check_dock_limits(reader: ColumnReader, values: Values) -> None:
    crossed = values["min_docks"] > values["max_docks"]
    reader.refuse(crossed, "min_docks", "is above max_docks. Lower it, or raise max_docks.")


def _check_like(reader: ColumnReader, values: Values) -> None:
    """Also spell each `like` as the id that it was taken for."""
    if "like" in reader.frame:
        ids = values["station"]
        found = reader.station("like", ids[ids != ""].unique(), required=False)
        like = values["like"] = pd.Index(found).astype("str").fillna("")
        is_copy = like.isin(ids[like != ""]) & (like != "")
        reader.refuse(is_copy, "like", "has a like itself. Name a station with its own trips.")


def _check_one_end(reader: ColumnReader, values: Values) -> None:
    if (values["origin"].isna() & values["destination"].isna()).any():
        blank = (reader.text("origin") == "") & (reader.text("destination") == "")
        reader.refuse(blank.to_numpy(), "origin", "is empty, as is destination. Name at least one.")


def _check_interval(reader: ColumnReader, values: Values) -> None:
    empty = values["end_min"] <= values["start_min"]
    reader.refuse(empty, "end_min", "is not after start_min. Give the interval a length.")


def _check_arrival(reader: ColumnReader, values: Values) -> None:
    early = values["arrive_min"] < values["depart_min"]
    reader.refuse(early, "arrive_min", "is before depart_min. Make it the same or later.")


def _check_repeated_pairs(reader: ColumnReader, values: Values) -> None:
    pairs, minutes = _pairs(values), values["minutes"]
    if pairs.has_duplicates:
        first = pd.Series(minutes).groupby(pairs).transform("first").to_numpy()
        is_known = values["origin"].notna() & values["destination"].notna()
        differs = is_known & (np.abs(first - minutes) > 0)
        reader.refuse(differs, "minutes", "is a second, different time for its pair. Keep one.")


def _check_pairs_have_times(
    reader: ColumnReader, rows: pd.DataFrame, in_use: pd.Series, times: pd.DataFrame
) -> None:
    listed = times.assign(minutes=0.0)  # a faulty time has been reported already
    minutes = travel_minutes(listed, codes(rows["origin"]), codes(rows["destination"]))
    unlisted = np.isnan(minutes) & in_use.to_numpy()
    unlisted[unlisted] = ~_pairs(rows[unlisted]).duplicated()
    targets = iter(rows["destination"][unlisted])
    fault = "has no time in travel_times.csv. Add the pair."
    reader.refuse(unlisted, "origin", lambda _: f"to {quoted(next(targets))} {fault}")


def _keep_other_columns(reader: ColumnReader, values: Values) -> None:
    values |= {name: reader.text(name).array for name in reader.frame if name not in values}


def _pairs(rows: Values | pd.DataFrame) -> pd.Index:
    return pd.Index(pair_keys(codes(rows["origin"]), codes(rows["destination"])))


def _sorted(rows: pd.DataFrame, *first: Any) -> pd.DataFrame:
    """Sort by pair and numbers, so that no sum of floats depends on the order in the file."""
    keys = [*first, _pairs(rows), *(rows[name] for name in rows.select_dtypes("number"))]
    keys = [np.asarray(key) for key in keys]
    if _is_sorted(keys):  # as the files that we write are
        return rows
    batch = pa.record_batch({str(place): key for place, key in enumerate(keys)})
    order = pc.sort_indices(batch, [(name, "ascending") for name in batch.column_names])
    return rows.iloc[order.to_numpy()]


def _is_sorted(keys: list[np.ndarray]) -> bool:
    is_tied = np.ones(max(len(keys[0]) - 1, 0), dtype=bool)
    for key in keys:
        if (is_tied & ~(key[1:] >= key[:-1])).any():
            return False
        is_tied &= key[1:] == key[:-1]
    return True


def _by_id(stations: pd.DataFrame) -> pd.DataFrame:
    stations = stations[stations["station"] != ""].drop_duplicates("station")
    keys = [natural_order(station) for station in stations["station"]]
    return stations.iloc[sorted(range(len(keys)), key=keys.__getitem__)]


def _by_kind(demand: pd.DataFrame) -> pd.DataFrame:
    unused = [label for label in DAY_LABELS if (demand[label] == "").all()]
    labels = [codes(demand[label]) for label in DAY_LABELS if label not in unused]
    return _sorted(_without_unknown_types(demand.drop(columns=unused)), *labels)


def _without_unknown_types(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns="electric") if rows["electric"].isna().all() else rows


def _by_departure(moves: pd.DataFrame) -> pd.DataFrame:
    return _sorted(moves.fillna({"vehicles": 0}).astype({"vehicles": int}), moves["depart_min"])


_PAIR = (Column("origin", "station"), Column("destination", "station"))
_ENDS: list[Step] = [*(replace(end, may_be_empty=True) for end in _PAIR), _check_one_end]
_TIMES = Table(
    [*_PAIR, Column("minutes"), _check_repeated_pairs],
    arrange=lambda times: _sorted(times[~_pairs(times).duplicated()]),
)
_STATIONS = Table(
    [
        Column("station", "id"),
        _check_ids,
        Column("name", "text", optional=True),
        Column("lat", low=-90, high=90, optional=True),
        Column("lon", low=-180, high=180, optional=True),
        Column("docks", "count", high=MAX_STATION_DOCKS, optional=True),
        Column("min_docks", "count", high=MAX_STATION_DOCKS, optional=True),
        Column("max_docks", "count", high=MAX_STATION_DOCKS, optional=True),
        Column("dock_cost", high=MAX_COST, optional=True),
        check_dock_limits,
        Column("vehicles", "count", high=MAX_STATION_DOCKS, optional=True),
        Column("like", "id", optional=True),  # whose demand a new station copies
        _check_like,
        Column("scale", high=1000, optional=True),  # of the copied demand
        _keep_other_columns,
    ],
    arrange=_by_id,
)
_DEMAND = Table(
    [
        *(Column("start_min"), Column("end_min"), Column("trips"), _check_interval, *_ENDS),
        Column("kind", "label", optional=True),  # of day; an empty cell is every kind
        Column("season", "label", optional=True),
        Column("electric", high=1, optional=True),  # the share of the row's trips
    ],
    arrange=_by_kind,
    needs_travel_time=lambda demand: demand["trips"] > 0,
)
_REBALANCING = Table(
    [
        *_ENDS,
        Column("depart_min"),
        Column("vehicles", "count", high=MAX_STATION_DOCKS),
        Column("arrive_min", optional=True),
        _check_arrival,
    ],
    arrange=_by_departure,
    needs_travel_time=lambda moves: moves["arrive_min"].isna(),
)
_HISTORY = Table(
    [
        *(*_ENDS, Column("depart_min"), Column("arrive_min"), _check_arrival, Column("day", "day")),
        Column("electric", "count", high=1, optional=True),
    ],
    arrange=lambda trips: _sorted(_without_unknown_types(trips), codes(trips["day"])),
)
# Each is the file NAME.csv, and an attribute of `Instance`.
TABLES = {
    "stations": _STATIONS,
    "demand": _DEMAND,
    "travel_times": _TIMES,
    "driving_times": _TIMES,
    "rebalancing": _REBALANCING,
    "history": _HISTORY,
}
