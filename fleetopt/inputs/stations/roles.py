"""List the roles of the columns of a station list and of a status, and how each is recognised."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.files.dates import StampKind, stamp_kind
from fleetopt.files.numbers import points
from fleetopt.files.reading import header_key
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.column import MOSTLY, Column
from fleetopt.inputs.columns.header import Header
from fleetopt.inputs.columns.matcher import FileKind, Match, Role, RoleGroup, WrongTable
from fleetopt.inputs.stations import counts, feeds
from fleetopt.instance.settings import LABEL_COLUMNS

PLANNERS_COLUMNS = ("min_docks", "max_docks", "dock_cost")  # of stations.csv, which a list may have
_IN_GBFS = {"charging": feeds.CHARGING}
_FLAG = r"(?i)[01](\.0)?|[a-z]+"
_MOST_ZONES_OF_ONE = 10  # in a short list, each station may well have a zone of its own
_USUAL_DOCKS = (4, 80)  # the range of a system's median station
_LON_FIRST = re.compile(r"(?i)(lon|lng).*lat|\bx\W*_?y\b")
_ONE_REGION = 5  # degrees, more than any one system spreads over


def header_score(row: Sequence[str]) -> int:
    """How many cells of a row read like the headers of a list or a log."""
    headers = [Header(cell) for cell in row if len(cell) < 40 and not any(map(str.isdigit, cell))]
    return sum(
        header.says("id", "name", "station", "lat", "lon", "time")
        or header.mentions("docks", "vehicles")
        for header in headers
    )


def refuse_trips(table: RawTable, wanted: str) -> None:
    headers = map(Header, table.header)
    if {h.side for h in headers if h.says("station") and not h.says("time")} >= {"start", "end"}:
        raise WrongTable(f"{table.name}: these are trips. Give {wanted}.")


def _is_candidate(column: Column) -> bool:
    """JSON lists hold a station's services and the like. Only a pair of coordinates is its own."""
    is_list_item = re.search(r"\.\d+(\.|$)", column.title)
    return not is_list_item or bool(re.fullmatch(r"\D+\.[01]", column.title))


def _names(match: Match[Column]) -> list[Column]:
    """Every column of names, such as one for each language; the plainest header comes first."""
    columns = [column for column in match.free if len(column.filled)]
    named = [c for c in columns if c.says("name") and not _is_short_name(c) and not c.says("id")]
    plain = [column for column in named if column.says_only("name", "station")]
    others = [column for column in named if column not in plain and column.is_distinct]
    others.sort(key=lambda column: column.says("other"))
    texts = [c for c in columns if c.is_text and c.is_distinct and not c.says("id")]
    labels = [column for column in texts if column.says_only("station")]
    unknown = [column for column in texts if not column.meanings and column.mostly(r".{3,80}")]
    return plain + labels + others or unknown[:1]


def _is_called_id(column: Column) -> bool:
    if column.says("other") or column.filled.empty:
        return False
    is_plain = column.says_only("id", "station")
    if is_plain and (column.is_distinct or {"station", "id"} & set(column.words)):
        return True
    is_called_so = column.says("id") or _is_short_name(column)
    return is_called_so and _holds_ids(column) and not column.mentions("row_number")


def _holds_ids(column: Column) -> bool:
    return column.is_distinct and column.mostly(r"[\w\-.:#]+") and not _is_date(column)


def _is_short_name(column: Column) -> bool:
    """GBFS's `short_name` is an id, as is a name that is always a code."""
    is_code = not column.says_only("name", "station") and column.mostly(r"\S*\d\S*")
    return "short" in "".join(column.words) or (column.says("name") and is_code)


def _is_date(column: Column) -> bool:
    kind = stamp_kind(column.cells)
    is_written_so = kind is StampKind.STAMP or column.mostly(r"\d+[-/]\d+[-/]\d+")
    return kind is not None and (is_written_so or column.says("time"))


def is_year(column: Column) -> bool:
    return column.mostly(r"(19|20)\d\d") and not column.is_distinct and not column.says("id")


def _places_and_docks(match: Match[Column]) -> dict[str, list[Column]]:
    """The columns that look so but are not chosen are taken too: they are no ids or names."""
    like_places = list(filter(_is_about_places, match.free))
    like_docks = list(filter(counts.is_about_docks, match.free))
    found = {"like_places": like_places, "like_docks": like_docks}
    found["docks"] = counts.all_docks(match.free) or counts.vehicles_and_free_docks(match.free)
    if place := _lat_and_lon(like_places):
        found |= {"lat": place[:1], "lon": place[1:]}
    return found


def _stock(match: Match[Column]) -> dict[str, list[Column]]:
    """Other counts of stock are taken too: they are no ids."""
    vehicles = match.all("vehicles") or counts.available_vehicles(match.free)
    others = [column for column in match.free if column.position not in _positions(vehicles)]
    free, docks = counts.free_docks(others), counts.all_docks(match.free)
    if not (free or docks or match.given.keys() & {"free_docks", "docks"}):
        free = [c for c in others if c.says_only("docks", "id") and counts.is_about_docks(c)][:1]
    like_stock = [
        column
        for column in match.free
        if column.mentions("vehicles", "docks", "free") and column.is_count
        if not (column.is_label or column.says_besides("station", "not_quite_station"))
    ]
    return {"vehicles": vehicles, "free_docks": free, "docks": docks, "like_stock": like_stock}


def _positions(columns: Sequence[Column]) -> list[int]:
    return [column.position for column in columns]


def _could_be_docks(column: Column) -> bool:
    if not column.is_count or column.says("id", "other", "time") or column.filled.is_unique:
        return False
    return bool(_USUAL_DOCKS[0] <= np.nanmedian(column.numbers) <= _USUAL_DOCKS[1])


def _is_about_places(column: Column) -> bool:
    is_lettered = bool({"x", "y"} & set(column.words)) and column.mostly(r"[-\d.,]+")
    is_precise = column.mostly(r"-?\d+[.,]\d{3,}")
    return column.says("lat", "lon") or is_lettered or is_precise or _holds_points(column)


def _holds_points(column: Column) -> bool:
    return len(column.filled) > 0 and np.isfinite(points(column.filled)[0]).mean() >= MOSTLY


def _lat_and_lon(columns: list[Column]) -> list[Column]:
    """Named so, or y and x, or both in one cell, or two columns of degrees; else none."""
    columns = sorted(columns, key=lambda column: column.title.count("."))  # least nested first
    paired = [column for column in columns if _holds_points(column)]
    single = [column for column in columns if column not in paired and len(column.filled)]
    in_degrees = [column for column in single if column.mostly(r"-?1?\d?\d([.,]\d+)?")]

    def axis(meaning: str, letter: str) -> list[Column]:
        named = [column for column in single if column.says(meaning)]
        named.sort(key=lambda column: -column.filled.nunique())  # a district's centre repeats
        return (named + [column for column in in_degrees if letter in column.words])[:1]

    pair = axis("lat", "y") + axis("lon", "x")
    if len(set(pair)) == 2:
        return pair
    if paired:
        both = paired[0]
        halves = (pd.Series(half, index=both.cells.index) for half in points(both.cells))
        pair = [replace(both, cells=half.astype("str").fillna("")) for half in halves]
        is_bare = both.mostly(r"[^A-Za-z]*")  # POINT (x y) has an order of its own
        is_lon_first = is_bare and bool(_LON_FIRST.search(both.title))
    elif len(in_degrees) == 2 and all(np.nanstd(c.numbers) < _ONE_REGION for c in in_degrees):
        pair, is_lon_first = in_degrees, in_degrees[0].title.endswith("coordinates.0")  # GeoJSON
    else:
        return []
    lat, lon = pair[::-1] if is_lon_first else pair
    return [lon, lat] if np.nanmedian(np.abs(lat.numbers)) > 90 else [lat, lon]


def _is_service_flag(column: Column) -> bool:
    """A flag such as is_renting, or a status in words. A status in numbers could mean anything."""
    if column.title in feeds.SERVICE_FLAGS:
        return True
    if column.mentions("status"):
        return column.is_text
    is_about_returns = column.mentions("returns") and column.mostly("(?i)[a-z]+")
    return is_about_returns or (column.mentions("service") and column.mostly(_FLAG))


def _is_closure_flag(column: Column) -> bool:
    """A flag such as out_of_service, where yes means closed. "Inactive docks" is a count."""
    is_flag = column.filled.nunique() <= 2 and column.mostly(_FLAG)
    is_count = len(column.words) > 1 and (column.counts_vehicles or column.says("docks"))
    return column.mentions("no_service") and is_flag and not is_count


def _as_in_an_instance(name: str) -> Role:
    return Role(name, fits=lambda column: header_key(column.title) == name)


def _beside_the_labels(name: str, in_gbfs: str | None) -> Role:
    """Where zones stand in for stations, the column `zone` is their name or their only id."""

    def find(match: Match[Column]) -> list[Column]:
        labels = (match.all("id") or match.all("ids") or match.all("spare_ids"))[:1]
        labels += [c for c in match.all("name")[:1] if len(c.filled) > _MOST_ZONES_OF_ONE]
        found = [c for c in match.columns if header_key(c.title) == name and c not in labels]
        return found or [c for c in match.columns if c.title == in_gbfs]

    return Role(name, find=find)


SERVICE = (
    Role("out_of_service", fits=_is_closure_flag, takes_all=True),
    Role("in_service", fits=_is_service_flag, takes_all=True),
)
VALET = Role(
    "valet",
    fits=lambda c: set(c.words) - {"is", "station"} == {"valet"},
    is_shared=True,
    is_internal=True,
)
# These take no column from the count of all vehicles, which may be a sum with them.
PARTS_OF_STOCK = (
    Role("ebikes", find=lambda match: counts.available_ebikes(match.columns), is_shared=True),
    Role("disabled", find=lambda match: counts.disabled_vehicles(match.columns), is_shared=True),
)
_KINDS_OF_STATION = (
    Role("virtual", fits=lambda c: c.mentions("virtual"), is_shared=True, is_internal=True),
    Role("area", fits=lambda c: c.title.removesuffix(".type") == feeds.AREA, is_internal=True),
    VALET,
)
_PLACES_AND_DOCKS = RoleGroup(("lat", "lon", "docks"), _places_and_docks)
_LABELS = (
    Role("name", find=_names, takes_all=True),
    Role(
        "ids",
        fits=_is_called_id,
        rank=lambda c: (c.words[-1] != "id", not c.says_only("id", "station")),
        takes_all=True,
        is_internal=True,
    ),
    Role(
        "spare_ids",
        fits=_holds_ids,
        rank=lambda c: (c.mentions("row_number"), c.says("other")),
        takes_all=True,
        is_internal=True,
    ),
)
_ANY_LABEL = ("id", "ids", "spare_ids", "name")

STATION_LIST = FileKind(
    flag="--station-column",
    roles=(
        Role("id", is_shared=True),  # the trips'; unless it is named, they try all the ids below
        *_KINDS_OF_STATION,
        *map(_as_in_an_instance, PLANNERS_COLUMNS),
        _PLACES_AND_DOCKS,
        Role("maybe_docks", fits=_could_be_docks, takes_all=True, is_shared=True, is_internal=True),
        # In a list that keeps a station's earlier rows, these two say which are past.
        Role(
            "date",
            fits=lambda c: _is_date(c) or is_year(c),
            rank=lambda c: -len(c.filled),
            is_shared=True,
            is_internal=True,
        ),
        Role(
            "status",
            fits=lambda c: c.mentions("status") and c.is_text,
            is_shared=True,
            is_internal=True,
        ),
        *_LABELS,
        *(_beside_the_labels(name, _IN_GBFS.get(name)) for name in LABEL_COLUMNS),
        *PARTS_OF_STOCK,
    ),
    required=(_ANY_LABEL,),
    is_candidate=_is_candidate,
)
STATUS = FileKind(
    flag="--status-column",
    roles=(
        Role("id", is_shared=True),
        *_KINDS_OF_STATION,
        *SERVICE,
        RoleGroup(("vehicles", "free_docks"), _stock),
        _PLACES_AND_DOCKS,
        *_LABELS,
        *PARTS_OF_STOCK,
    ),
    required=(_ANY_LABEL, ("vehicles",)),
    is_candidate=_is_candidate,
)
