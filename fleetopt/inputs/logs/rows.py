"""Pack the rows of a stock log as they stream in, at 17 bytes each."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.files.dates import Stamps, parse_stamps
from fleetopt.files.numbers import are_yes, degrees, parse_numbers
from fleetopt.inputs.account import keep_and_count
from fleetopt.inputs.columns.column import plain_ids
from fleetopt.inputs.logs.stock_log import UNKNOWN, UNLIMITED
from fleetopt.inputs.stations.feeds import are_off, feed_text
from fleetopt.instance.station_ids import refuse_too_many_stations

ROW = np.dtype(
    [
        ("station", "u2"),
        ("time", "u4"),
        ("vehicles", "i2"),
        ("free_docks", "i2"),
        ("ebikes", "i2"),
        ("disabled", "i2"),
        ("age_min", "u2"),  # since the station last reported
        ("flags", "u1"),
    ]
)
OUT_OF_SERVICE, IN_UTC = 1, 2  # the bits of `flags`
_NEVER = r"0|86400|19(69|70)-.*"
MOST_VEHICLES = np.iinfo(np.int16).max


@dataclass(frozen=True)
class Batch:
    """Some rows of a log, as text or as JSON's values. Columns that it lacks are None or empty."""

    name: str
    station: pd.Series
    time: pd.Series
    vehicles: Sequence[pd.Series]  # to be added up, where the log counts each kind apart
    free_docks: pd.Series | None = None
    capacity: pd.Series | None = None
    parts: Mapping[str, pd.Series] = field(default_factory=dict)  # ebikes, disabled
    valet: pd.Series | None = None
    reported: pd.Series | None = None
    in_service: Sequence[pd.Series] = ()
    facts: Mapping[str, pd.Series] = field(default_factory=dict)  # name, lat, lon
    dates: Sequence[pd.Series] = ()  # all of the file's, where they must tell day from month
    is_utc: bool = False  # by its header, though the times do not say so


class LogRows:
    def __init__(self, date_order: str | None) -> None:
        self.date_order = date_order
        self.packed: list[np.ndarray] = []
        self.numbers: dict[str, int] = {}
        self.facts: list[pd.DataFrame] = []
        self.offsets: list[pd.Series] = []
        self.read = 0
        self.skipped: dict[str, int] = {}
        self.skipped_files: Counter[str] = Counter()
        self.counts_docks = False

    def skip(self, reason: str, rows: int) -> None:
        """Count rows that were too broken to be added."""
        self.read += rows
        if rows:
            self.skipped[reason] = self.skipped.get(reason, 0) + rows

    def add(self, batch: Batch) -> None:
        stamps = self._stamps(batch.time, batch)
        offset = np.nan_to_num(stamps.offset) if batch.is_utc else stamps.offset
        time = stamps.seconds - np.nan_to_num(offset)
        vehicles = np.sum([_each(column, _counts) for column in batch.vehicles], axis=0)
        reasons = {
            "no station": _each(batch.station, lambda ids: (ids == "").to_numpy()),
            "no readable time": ~((time > 0) & (time < 2**32)),
            "no readable count of vehicles": ~(vehicles <= MOST_VEHICLES),
        }
        kept = keep_and_count(len(time), reasons, self.skipped)
        self.read += len(time)
        rows = np.empty(kept.sum(), dtype=ROW)
        rows["station"] = self._station_numbers(batch, kept)
        rows["time"], rows["vehicles"] = time[kept], vehicles[kept]
        free_docks = self._free_docks(batch, vehicles)
        if batch.valet is not None:
            free_docks[_each(batch.valet, are_yes)] = UNLIMITED
        rows["free_docks"] = np.nan_to_num(free_docks[kept], nan=UNKNOWN)
        rows["ebikes"] = rows["disabled"] = UNKNOWN
        for part, cells in batch.parts.items():
            rows[part] = np.nan_to_num(_each(cells, _counts)[kept], nan=UNKNOWN)
        rows["age_min"] = self._age_min(batch, Stamps(time, offset))[kept]
        is_out = np.any([_each(flag, are_off) for flag in batch.in_service], axis=0)
        rows["flags"] = (OUT_OF_SERVICE * is_out + IN_UTC * ~np.isnan(offset))[kept]
        self.packed.append(rows)
        is_stated = kept & (np.nan_to_num(offset) != 0)
        if is_stated.any():
            quarter_hours = (time[is_stated] // 900 * 900).astype(np.int64)
            self.offsets.append(pd.Series(offset[is_stated]).groupby(quarter_hours).first())

    def stations(self) -> pd.DataFrame:
        """Station, name, lat and lon, in the order of the stations' numbers."""
        facts = pd.concat(self.facts, ignore_index=True).reindex(columns=["name", "lat", "lon"])
        facts = facts.astype("str").fillna("")
        places = {axis: degrees(facts[axis], len(facts)) for axis in ("lat", "lon")}
        return pd.DataFrame({"station": list(self.numbers), "name": facts["name"], **places})

    def _station_numbers(self, batch: Batch, kept: Mask) -> Ints:
        codes, ids = _distinct(batch.station[kept])
        ids = plain_ids(ids)
        is_new = (~ids.isin(self.numbers) & ~ids.duplicated()).to_numpy()
        if is_new.any():
            self.numbers.update({id_: len(self.numbers) + n for n, id_ in enumerate(ids[is_new])})
            refuse_too_many_stations(len(self.numbers), batch.name)
            first = np.flatnonzero(kept)[np.unique(codes, return_index=True)[1][is_new]]
            facts = {fact: cells.iloc[first].to_numpy() for fact, cells in batch.facts.items()}
            self.facts.append(pd.DataFrame(facts, index=first))
        return np.array([self.numbers[id_] for id_ in ids], dtype=int)[codes]

    def _free_docks(self, batch: Batch, vehicles: Floats) -> Floats:
        self.counts_docks |= batch.free_docks is not None or batch.capacity is not None
        if batch.free_docks is not None:
            return _each(batch.free_docks, _counts)
        if batch.capacity is None:
            return np.full(len(vehicles), np.nan)
        capacity = _each(batch.capacity, _counts)
        return np.where(capacity > 0, np.maximum(capacity - vehicles, 0), np.nan)

    def _age_min(self, batch: Batch, polled: Stamps) -> Floats:
        """0 where the log does not say, or where its two times are on different clocks."""
        if batch.reported is None:
            return np.zeros(len(polled.seconds))
        reported = self._stamps(batch.reported, batch)
        age = polled.seconds - (reported.seconds - np.nan_to_num(reported.offset))
        age[np.isnan(reported.offset) != np.isnan(polled.offset)] = 0
        # Feeds write 0, or a day in 1970, for a station that has never reported.
        age[_each(batch.reported, lambda texts: texts.str.fullmatch(_NEVER).to_numpy())] = np.inf
        return np.clip(np.nan_to_num(age / 60), 0, np.iinfo(np.uint16).max)

    def _stamps(self, cells: pd.Series, batch: Batch) -> Stamps:
        codes, texts = _distinct(cells)
        remedy = "Say which with --date-order dmy or --date-order mdy."
        stamps = parse_stamps([texts, *batch.dates], batch.name, self.date_order, remedy)[0]
        return Stamps(stamps.seconds[codes], stamps.offset[codes])


def _distinct(cells: pd.Series) -> tuple[Ints, pd.Series]:
    """Each cell's place among the distinct ones, and those as text."""
    try:
        codes, values = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # a JSON list or object where a plain value belongs
        codes, values = pd.factorize(cells.map(feed_text))
    if values.dtype == object:
        values = [feed_text(value) if value == value else "" for value in values]
    return codes, pd.Series(values, dtype="str")


def _each(cells: pd.Series, read: Callable[[pd.Series], Any]) -> Any:
    codes, texts = _distinct(cells)
    return read(texts)[codes]


def _counts(texts: pd.Series) -> Floats:
    values = parse_numbers(texts)[0]
    is_count = (values >= 0) & (values <= MOST_VEHICLES) & (np.floor(values) == values)
    return np.where(is_count, values, np.nan)
