"""Read a station list: GBFS station_information of any version, or any table of stations."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.addresses import is_address
from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import alert, warn
from fleetopt.core.words import counted, printable, quoted, some
from fleetopt.files.dates import parse_stamps
from fleetopt.files.encoding import legacy_note
from fleetopt.files.numbers import are_yes
from fleetopt.files.reading import Sheet, header_key, is_json, raw_tables, read_json
from fleetopt.files.sources import StrPath
from fleetopt.files.table import RawTable
from fleetopt.files.web import Headers
from fleetopt.inputs.columns.column import Column, plain_ids
from fleetopt.inputs.columns.matcher import FileKind, Match, WrongTable
from fleetopt.inputs.stations import counts, feeds
from fleetopt.inputs.stations.live_feed import LiveFeed
from fleetopt.inputs.stations.roles import (
    PLANNERS_COLUMNS,
    STATION_LIST,
    header_score,
    is_year,
    refuse_trips,
)
from fleetopt.instance.columns import ColumnReader
from fleetopt.instance.settings import LABEL_COLUMNS, MAX_STATION_DOCKS
from fleetopt.instance.station_ids import MAX_STATIONS
from fleetopt.instance.tables import TABLES, check_dock_limits

_RANGES = {"lat": (-90, 90), "lon": (-180, 180), "docks": (0, MAX_STATION_DOCKS)}
_OF_NEW_STATIONS = ("like", "scale")


@dataclass(frozen=True, eq=False, repr=False)
class StationList:
    """`stations` has station (the list's own id, or ""), name, lat, lon, docks, virtual, valet.

    It has min_docks, max_docks, dock_cost, zone and charging too, where the list does.
    """

    stations: pd.DataFrame
    ids: Mapping[str, pd.Series]  # by header: the columns that trips are likely to use
    spare_ids: Mapping[str, pd.Series] = field(default_factory=dict)  # and those they might
    other_names: tuple[pd.Series, ...] = ()  # in further languages
    name: str = "the station list"
    columns: Mapping[str, str] = field(default_factory=dict)  # role to header
    notes: tuple[str, ...] = ()
    is_id_given: bool = False  # the user has said which id the trips use
    taken: dt.datetime | None = None  # where a status says when
    timezone: str | None = None  # where a live feed says which
    ebike_share: float | None = None  # of the available vehicles, where a list counts both

    @classmethod
    def of(cls, stations: pd.DataFrame) -> "StationList":
        """A table with station, name, lat and lon, as a list to find other stations in."""
        stations = stations.reset_index(drop=True)
        return cls(stations, {"station": stations["station"]})

    @property
    def labels(self) -> pd.DataFrame:
        """All by which settings may name a station, and any zone."""
        ids = {f"list_id {header}": cells for header, cells in self.ids.items()}
        return self.stations.filter(["station", "name", "zone"]).assign(**ids)

    def __len__(self) -> int:
        return len(self.stations)

    def __repr__(self) -> str:
        return f"<StationList: {len(self):,} from {self.name}>"


AnyList: TypeAlias = StationList | StrPath


def as_station_list(stations: AnyList) -> StationList:
    return stations if isinstance(stations, StationList) else read_station_list(stations)


def read_station_list(
    path: StrPath,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    headers: Headers | None = None,
) -> StationList:
    """Read names, places and today's docks. Of an archive or folder, the fullest list is taken.

    `path` may be the web address of a GBFS file, or of the system's gbfs.json, and `headers`
    are sent with the requests to it.
    `columns` maps a role (id, name, lat, lon or docks) to a header, where the guess is wrong.
    """
    if is_address(path):
        feed = LiveFeed(path, headers)
        listed = station_list(feed.get(feeds.STATION_LIST).table(), columns or {})
        return replace(listed, timezone=feed.timezone())
    path, lists, faults = Path(path), [], []
    for table in list_tables(path, encoding):
        try:
            lists.append(station_list(table, columns or {}))
        except WrongTable as fault:
            faults.append(fault.problems[0])
    if not lists:
        raise InputError(faults[:5] or f"{printable(str(path))}: there is no table of stations.")
    fullest = max(reversed(lists), key=lambda listed: len(listed.columns))
    if len(lists) > 1:
        warn(f"{printable(str(path))} holds {len(lists)} station lists; {fullest.name} is used.")
    return fullest


def list_tables(path: Path, encoding: str | None) -> Iterator[RawTable]:
    if path.suffix.lower() == ".json" and path.is_file() and not is_json(path):
        read_json(path)  # to say where it goes wrong
    if path.name == "gbfs.json" and path.is_file() and feeds.listed_feeds(read_json(path)):
        raise InputError(f"{printable(str(path))} only lists other files. Give its web address.")
    return raw_tables(path, header_score, encoding)


def station_list(table: RawTable, named: Mapping[str, str]) -> StationList:
    match = match_columns(STATION_LIST, table, named)
    has_stock = any(column.mentions("free") for column in match.columns)
    has_capacity = "docks" in match.given or counts.all_docks(match.columns)
    if has_stock and not (has_capacity or match.first("name") or match.first("lat")):
        raise WrongTable(
            f"{table.name}: these stations have no names or places. Give station_information.json; "
            "a station_status file goes to `fleetopt today`."
        )
    is_feed = table.is_document and "station_id" in table.header
    listed = listed_in(match, table.name, _planners_columns(match, table), is_feed)
    ebikes = match.first("ebikes")
    vehicles = counts.available_vehicles(match.columns) if ebikes else []
    if not (ebikes and vehicles) or vehicles[0].title == ebikes.title:
        return listed
    columns = {**listed.columns, "vehicles": vehicles[0].title, "ebikes": ebikes.title}
    share = counts.ebike_share(ebikes.numbers, vehicles[0].numbers)
    return replace(listed, columns=columns, ebike_share=share)


def _planners_columns(match: Match[Column], table: RawTable) -> pd.DataFrame:
    """Those of stations.csv that a list may hold too, checked as they are there."""
    found = {name: column for name in PLANNERS_COLUMNS if (column := match.first(name))}
    cells = pd.DataFrame({name: c.cells for name, c in found.items()}, match.columns[0].cells.index)
    problems: list[str] = []
    reader = ColumnReader(Sheet(table.name, cells, table.delimiter), list(found), problems)
    values = {
        c.name: reader.read(c, None)
        for c in TABLES["stations"].columns
        if c.name in PLANNERS_COLUMNS
    }
    check_dock_limits(reader, values)
    if problems:
        raise InputError(problems)
    if unused := [c.title for c in match.columns if header_key(c.title) in _OF_NEW_STATIONS]:
        alert(f"{table.name}: not used: {some(unused)}. Set those in the instance's stations.csv.")
    labels = {name: column.cells for name in LABEL_COLUMNS if (column := match.first(name))}
    if (flag := match.first("charging")) and flag.title == feeds.CHARGING:
        labels["charging"] = pd.Series(np.where(are_yes(flag.cells), "yes", ""), cells.index)
    return pd.DataFrame({name: values[name] for name in found} | labels, index=cells.index)


def listed_in(match: Match[Column], file: str, more: pd.DataFrame, is_feed: bool) -> StationList:
    """`more` has further columns, for those of the file's rows that are to be kept.

    Nobody can correct a feed, so a few wrong numbers in one count as unknown.
    """
    given, name = match.all("id"), Path(file).name
    # The id that the list's feed uses need not be the trips'.
    own_id = (match.all("ids") or given or match.all("spare_ids"))[:1]
    stations = _stations(match, own_id, file, is_feed).join(more, how="inner")

    def by_header(columns: list[Column]) -> dict[str, pd.Series]:
        return {c.title: c.cells[stations.index].reset_index(drop=True) for c in columns}

    taken = {"id": given or own_id} | {
        role: match.all(role) for role in ("name", *_RANGES, *PLANNERS_COLUMNS, *LABEL_COLUMNS)
    }
    return StationList(
        stations.reset_index(drop=True),
        ids=by_header(given or match.all("ids")),
        spare_ids={} if given else by_header(match.all("spare_ids")),
        other_names=tuple(by_header(match.all("name")[1:]).values()),
        name=name,
        columns={role: columns[0].title for role, columns in taken.items() if columns},
        notes=tuple(_notes(match, name)),
        is_id_given=bool(given),
    )


def match_columns(kind: FileKind, table: RawTable, named: Mapping[str, str]) -> Match[Column]:
    """Refuse any table that is not a sound list."""
    refuse_trips(table, "a list with one row a station")
    cells = table.read()
    if not 0 < len(cells) <= MAX_STATIONS:
        raise WrongTable(
            f"{table.name}: there are {counted(len(cells), 'row')}. "
            f"Give a list with one row a station, and {MAX_STATIONS:,} at most."
        )
    columns = [Column(_plain_title(title), cells[at], at) for at, title in enumerate(table.header)]
    match = Match(kind, table, columns if "docks" in named else counts.with_totals(columns), named)
    # Nested counts by kind have become their total by now.
    match.found.setdefault("ebikes", counts.available_ebikes(columns))
    if match.missing:
        raise match.unrecognised(["id", "name"])
    if not (match.first("lat") and match.first("lon")):
        match.found |= {"lat": [], "lon": []}
    for row, ragged in table.ragged:
        cause = f"{table.name}, row {row}: {len(ragged)} cells under a header of {len(columns)}."
        remedy = f"Put quotes around a cell that holds {quoted(table.delimiter)}."
        if kind is STATION_LIST:
            raise InputError(cause, remedy)
        warn(f"{cause} The row is left out. {remedy}")
    if table.legacy_bytes:
        warn(legacy_note(table.name, table.legacy_bytes))
    return match


def _plain_title(title: str) -> str:
    """GBFS 3 has a text in several languages: `name.0.text` is `name`, and the next `name 2`."""
    found = re.fullmatch(r"([^.]+)\.(\d+)\.text", title)
    return f"{found[1]} {int(found[2]) + 1}".removesuffix(" 1") if found else title


def _stations(match: Match[Column], own_id: list[Column], file: str, is_feed: bool) -> pd.DataFrame:
    """The checked cells, by the file's row numbers. Of a station's rows, today's comes first."""
    name = match.first("name")
    stations = pd.DataFrame(index=(own_id or match.all("name"))[0].cells.index)
    stations["station"] = plain_ids(own_id[0].cells) if own_id else ""
    stations["name"] = name.cells if name else ""
    problems: list[str] = []
    for role in _RANGES:
        column = match.first(role)
        stations[role] = np.round(column.numbers, 7) if column else np.nan
        if column and len(wrong := _wrong_numbers(column, role)):
            if is_feed and 2 * len(wrong) < len(stations):
                stations.loc[wrong.index, role] = np.nan
                named = some(stations["station"][wrong.index])
                warn(
                    f"{file}: {role} is not {_expected(role)} at {named}, so it is not known there."
                )
            else:
                fault = f"is not {_expected(role)}. Correct it or leave it empty."
                problems += [
                    f"{file}, row {row}: {role} {quoted(cell)} {fault}"
                    for row, cell in wrong.head(10).items()
                ]
    if problems:
        raise InputError(problems)
    stations["virtual"], stations["valet"] = _is_virtual(match), _says_yes(match.first("valet"))
    # Operators write 0 for a place or a capacity that they do not know.
    place = stations[["lat", "lon"]]
    stations.loc[place.eq(0).all(axis=1) | place.isna().any(axis=1), ["lat", "lon"]] = np.nan
    stations.loc[stations["docks"] == 0, "docks"] = np.nan
    date, status = match.first("date"), match.first("status")
    when = _row_dates(date) if date else np.zeros(len(stations))
    is_past = feeds.are_off(status.cells) if status else np.zeros(len(stations))
    return stations.iloc[np.lexsort((-when, is_past))]


def _says_yes(flag: Column | None) -> Mask | bool:
    return are_yes(flag.cells) if flag else False


def _is_virtual(match: Match[Column]) -> Mask | bool:
    """An area makes a station virtual, unless the list says that it is not."""
    flag, area = match.first("virtual"), match.first("area")
    if area is None:
        return _says_yes(flag)
    is_denied = feeds.are_off(flag.cells) if flag else False
    has_area = area.cells.str.contains("(?i)polygon").to_numpy()
    return _says_yes(flag) | (has_area & ~np.asarray(is_denied))


def _wrong_numbers(column: Column, role: str) -> pd.Series:
    values, (low, high) = column.numbers, _RANGES[role]
    fits = (values >= low) & (values <= high) & ((np.floor(values) == values) | (role != "docks"))
    return column.cells[~fits & column.cells.index.isin(column.filled.index)]


def _expected(role: str) -> str:
    return "a whole number" if role == "docks" else "degrees from {} to {}".format(*_RANGES[role])


def _row_dates(date: Column) -> Floats:
    """Where both orders of day and month fit, the day is taken to come first."""
    return date.numbers if is_year(date) else parse_stamps([date.cells], "", "dmy", "")[0].seconds


def _notes(match: Match[Column], file: str) -> Iterator[Message]:
    lat, lon, docks = map(match.first, ("lat", "lon", "docks"))
    used = docks.title.split(" + ") if docks else []
    unused = [column for column in match.all("like_docks") if column.title not in used]
    unused += [] if docks else match.all("maybe_docks")
    unused += [] if lat else match.all("like_places")
    if unused:
        source = f"Docks come from {quoted(docks.title)}" if docks else "Docks are unknown"
        yield Message(
            f"{file}: not used, though they look like docks or places: "
            f"{some(column.title for column in unused)}. {source}.",
            'Choose a column with --station-column docks="HEADER", or lat= and lon=.',
        )
    if lat and lon and lat.title != lon.title:
        is_named = lat.says("lat") or "y" in lat.words or "geometry" in lat.words
        if not is_named and np.nanmedian(np.abs(lon.numbers)) <= 90:
            yield Message(
                f"{file}: {quoted(lat.title)} was taken as latitude and {quoted(lon.title)} "
                "as longitude, by their order alone.",
                'Swap them with --station-column lat="HEADER".',
            )
