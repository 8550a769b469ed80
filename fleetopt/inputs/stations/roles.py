"""Which column of a station list plays which role, by its header and its cells."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.files.numbers import points
from fleetopt.inputs.columns.column import MOSTLY, Column
from fleetopt.inputs.columns.header import read_header

ROLES = ("id", "name", "lat", "lon", "docks")
_USUAL_DOCKS = (4, 80)  # the range of a system's median station
_DATE = r"\d+[-/]\d+[-/]\d+"
_LON_FIRST = re.compile(r"(?i)(lon|lng).*lat|\bx\W*_?y\b")
_ONE_REGION = 5  # degrees, more than any one system spreads over


@dataclass(frozen=True)
class ListColumns:
    ids: list[Column]  # called ids by their headers; the list's own is first
    spare_ids: list[Column]  # ids by their values alone
    given_id: Column | None  # the one that the user says the trips use
    names: list[Column]
    lat: Column | None
    lon: Column | None
    docks: Column | None
    virtual: Column | None
    date: Column | None  # of the row, in a list that keeps a station's earlier rows
    status: Column | None  # in such a list, it may say which rows are past
    unused: list[Column]  # of those that look like docks or places

    @property
    def own_id(self) -> Column | None:
        """The id that the list's feed uses, which need not be the trips'."""
        return next(iter(self.ids), None) or self.given_id or next(iter(self.spare_ids), None)

    @property
    def is_order_guessed(self) -> bool:
        """Whether nothing but their order told latitude from longitude."""
        if self.lat is None or self.lon is None or self.lat.header == self.lon.header:
            return False
        is_named = self.lat.says("lat") or "y" in self.lat.words or "geometry" in self.lat.words
        return not is_named and bool(np.nanmedian(np.abs(self.lon.numbers)) <= 90)

    @property
    def name(self) -> Column | None:
        return next(iter(self.names), None)


def find_list_columns(columns: list[Column], given: Mapping[str, Column]) -> ListColumns:
    """`given` has the roles that the user has settled."""
    taken = [column for role, column in given.items() if role != "id"]
    free = [column for column in columns if column not in taken]
    place_like = [column for column in free if _is_about_places(column)]
    lat, lon = _places(place_like)
    lat, lon = given.get("lat", lat), given.get("lon", lon)
    dock_like = [column for column in free if _is_about_docks(column)]
    docks = given.get("docks") or _docks_today(dock_like, free)
    labels = [c for c in free if c not in dock_like + place_like and len(c.filled)]
    names = [given["name"]] if "name" in given else _names(labels)
    ids, spare_ids = _ids([c for c in labels if c not in names])
    virtual = next((column for column in free if column.mentions("virtual")), None)
    dates = [column for column in labels if _is_date(column) or is_year(column)]
    status = next((c for c in labels if c.mentions("status") and c.is_text), None)
    date = max(dates, key=lambda column: len(column.filled), default=None)

    unused = [column for column in dock_like if column is not docks]
    if docks is None:
        unused += [column for column in labels if _could_be_docks(column)]
    if lat is None or lon is None:
        lat, lon, unused = None, None, unused + place_like
    return ListColumns(
        ids, spare_ids, given.get("id"), names, lat, lon, docks, virtual, date, status, unused
    )


def _names(columns: list[Column]) -> list[Column]:
    """Every column of names, such as one for each language; the plainest header comes first."""
    named = [c for c in columns if c.says("name") and not _is_short_name(c) and not c.says("id")]
    plain = [column for column in named if column.says_only("name", "station")]
    others = [c for c in named if not c.says_only("name", "station") and c.is_distinct]
    texts = [c for c in columns if c.is_text and c.is_distinct and not c.says("id")]
    labels = [column for column in texts if column.says_only("station")]
    others.sort(key=lambda column: column.says("other"))
    unknown = [c for c in texts if not read_header(c.header).meanings and c.mostly(r".{3,80}")]
    return plain + labels + others or unknown[:1]


def _ids(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    ids, spare = [], []
    for column in columns:
        is_plain = column.says_only("id", "station") and not column.says("other")
        is_called_id = column.says("id") or _is_short_name(column)
        if is_plain and (column.is_distinct or {"station", "id"} & set(column.words)):
            ids.append(column)
        elif not column.is_distinct or not column.mostly(r"[\w\-.:#]+") or _is_date(column):
            continue
        elif is_called_id and not column.says("other") and not column.mentions("row_number"):
            ids.append(column)
        else:
            spare.append(column)
    ids.sort(key=lambda c: (c.words[-1] != "id", not c.says_only("id", "station")))
    spare.sort(key=lambda column: (column.mentions("row_number"), column.says("other")))
    return ids, spare


def _is_short_name(column: Column) -> bool:
    """GBFS's `short_name` is an id, as is a name that is always a code."""
    is_short = "short" in "".join(column.words)
    is_code = not column.says_only("name", "station") and column.mostly(r"\S*\d\S*")
    return is_short or (column.says("name") and is_code)


def _is_date(column: Column) -> bool:
    kind = stamp_kind(column.cells)
    is_written_so = kind is StampKind.STAMP or column.mostly(_DATE)
    return kind is not None and (is_written_so or column.says("time"))


def is_year(column: Column) -> bool:
    return column.mostly(r"(19|20)\d\d") and not column.is_distinct and not column.says("id")


def _is_about_docks(column: Column) -> bool:
    is_called_so = column.mentions("docks") and not column.counts_vehicles
    is_called_so |= column.words in (("total",), ("tot",))
    is_label = column.is_label or (column.says_only("station") and column.filled.is_unique)
    return is_called_so and not is_label and (column.is_count or column.says_only("docks"))


def _could_be_docks(column: Column) -> bool:
    if not column.is_count or column.says("id", "other", "time") or column.filled.is_unique:
        return False
    return bool(_USUAL_DOCKS[0] <= np.nanmedian(column.numbers) <= _USUAL_DOCKS[1])


def _docks_today(dock_like: list[Column], columns: list[Column]) -> Column | None:
    """Of the counts of all docks: the one called current, else the latest, else the largest."""
    stock = [column.numbers for column in columns if column.counts_vehicles and column.is_count]

    def counts_all_docks(column: Column) -> bool:
        is_planned = datetime.date.today().year < _year_of(column) < np.inf
        if is_planned or column.mentions("free", "unusable", "not_today"):
            return False
        # A plain "docks" that is often less than the vehicles there counts the free ones.
        is_exceeded = any(np.mean(vehicles > column.numbers) > 1 - MOSTLY for vehicles in stock)
        return column.mentions("whole") or not is_exceeded

    def rank(column: Column) -> tuple[bool, float, bool, bool, float]:
        return (
            column.mentions("today"),
            _year_of(column),
            column.says_only("docks") or column.mentions("total"),
            column.mentions("whole"),
            float(np.nansum(column.numbers)),
        )

    return max(filter(counts_all_docks, dock_like), key=rank, default=None)


def _year_of(column: Column) -> float:
    """A header without one is of today."""
    year = re.search(r"(19|20)\d\d", column.header)
    return int(year[0]) if year else np.inf


def _is_about_places(column: Column) -> bool:
    is_lettered = bool({"x", "y"} & set(column.words)) and column.mostly(r"[-\d.,]+")
    is_precise = column.mostly(r"-?\d+[.,]\d{3,}")
    return column.says("lat", "lon") or is_lettered or is_precise or _holds_points(column)


def _holds_points(column: Column) -> bool:
    return len(column.filled) > 0 and np.isfinite(points(column.filled)[0]).mean() >= MOSTLY


def _places(columns: list[Column]) -> tuple[Column | None, Column | None]:
    """Latitude and longitude: named so, or y and x, or in one cell, or two columns of degrees."""
    columns = sorted(columns, key=lambda column: column.header.count("."))  # least nested first
    paired = [column for column in columns if _holds_points(column)]
    single = [column for column in columns if column not in paired and len(column.filled)]
    in_degrees = [column for column in single if column.mostly(r"-?1?\d?\d([.,]\d+)?")]

    def axis(meaning: str, letter: str) -> Column | None:
        named = [column for column in single if column.says(meaning)]
        named.sort(key=lambda column: -column.filled.nunique())  # a district's centre repeats
        return next(iter(named + [c for c in in_degrees if letter in c.words]), None)

    lat, lon = axis("lat", "y"), axis("lon", "x")
    if lat and lon and lat is not lon:
        return lat, lon
    if paired:
        header, cells = paired[0].header, paired[0].cells
        halves = (pd.Series(half, index=cells.index) for half in points(cells))
        pair = [Column(header, half.astype("str").fillna("")) for half in halves]
        is_bare = paired[0].mostly(r"[^A-Za-z]*")  # POINT (x y) has an order of its own
        return _lat_first(*(pair[::-1] if is_bare and _LON_FIRST.search(header) else pair))
    if len(in_degrees) == 2 and all(np.nanstd(c.numbers) < _ONE_REGION for c in in_degrees):
        is_geojson = in_degrees[0].header.endswith("coordinates.0")
        return _lat_first(*(in_degrees[::-1] if is_geojson else in_degrees))
    return None, None


def _lat_first(first: Column, second: Column) -> tuple[Column, Column]:
    """As they stand, unless the first cannot be a latitude."""
    return (second, first) if np.nanmedian(np.abs(first.numbers)) > 90 else (first, second)
