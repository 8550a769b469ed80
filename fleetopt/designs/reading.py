"""Read a design or a stock, and check it against the instance that it is meant for."""

import datetime as dt
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.addresses import is_address
from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import counted, quoted, some
from fleetopt.designs.design import Design
from fleetopt.files.numbers import are_yes
from fleetopt.files.reading import Sheet, header_key, raw_tables, read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.inputs.columns.header import Header
from fleetopt.inputs.columns.matcher import WrongTable
from fleetopt.inputs.stations.roles import header_score
from fleetopt.inputs.stations.status import FLAGS, StatusOptions, Stock, read_stock
from fleetopt.instance.columns import ColumnReader, find_stations, unknown_station
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import year_of
from fleetopt.instance.settings import MAX_STATION_DOCKS
from fleetopt.instance.shifts_file import shifts_path
from fleetopt.instance.year import Year, vehicle_columns, vehicles_column

AnyDesign: TypeAlias = Design | pd.DataFrame | StrPath
_COLUMNS = ("station", "vehicles", "docks")
_TOO_MANY = "is more than the docks. Lower it, or add docks."


def checked_design(instance: Instance, design: AnyDesign, partial: bool) -> pd.DataFrame:
    """The instance's stations in order, then any others. Those that the design lacks hold NaN.

    Lacking or further stations are a fault, unless `partial` or the design is a status file.
    It has a column for each of the instance's seasons, unless its vehicles hold all year.
    """
    sheet, status = _sheet(instance, design, StatusOptions())
    return _checked(instance, sheet, partial or status is not None).drop(columns=list(FLAGS))


def shifts_of_design(design: AnyDesign) -> pd.DataFrame | Path | None:
    """Those that were chosen with a `Design`, or the file of them beside a design's file."""
    if isinstance(design, Design):
        return design.shifts
    file = _file_of(design)
    return shifts_path(file) if file and shifts_path(file).is_file() else None


def checked_stock(instance: Instance, stock: AnyDesign, options: StatusOptions) -> Stock:
    """What stands at each of the instance's stations now, by a status or a design.

    Its table is NaN where that does not say, and has the flags that `read_status` may give.
    """
    sheet, status = _sheet(instance, stock, options)
    frame = _checked(instance, sheet, partial=True).iloc[: len(instance.ids)]
    lacking = frame["station"][frame["vehicles"].isna()]
    if len(lacking) and status is None:
        warn(f"{sheet.name} has no row for {counted(len(lacking), 'station')}: {some(lacking)}.")
    if options.stations is not None and status is None:
        warn(f"The station list is not used, since {sheet.name} has the instance's own ids.")
    file = _file_of(stock)
    saved = dt.datetime.fromtimestamp(file.stat().st_mtime, dt.UTC) if file else None
    frame = frame.assign(**{flag: frame[flag] == 1 for flag in FLAGS})
    return (status or Stock(frame))._replace(stations=frame, saved=saved)


def _file_of(design: AnyDesign) -> Path | None:
    if isinstance(design, Design | pd.DataFrame) or is_address(design):
        return None
    return Path(design) if Path(design).is_file() else None


def _sheet(
    instance: Instance, design: AnyDesign, options: StatusOptions
) -> tuple[Sheet, Stock | None]:
    """The table, and the status if it comes from one."""
    if isinstance(design, Design | pd.DataFrame):
        frame = design.stations if isinstance(design, Design) else design
        return Sheet("design", frame), None
    file = _file_of(design)
    is_status = is_address(design) or bool(options.columns)
    if is_status or (file and not any(map(_is_meant_as_design, _headers(file)))):
        try:
            status = read_stock(instance, design, options)
            return Sheet("design", status.stations), status
        except WrongTable:
            if is_status:
                raise
    return read_sheet(Path(design), _COLUMNS), None


def _headers(path: Path) -> list[list[str]]:
    return [list(map(header_key, table.header)) for table in raw_tables(path, header_score)]


def _is_meant_as_design(titles: list[str]) -> bool:
    """One that lacks its docks is a faulty design, unless it counts the free ones or a capacity."""
    has_other_docks = any(Header(title).mentions("free", "capacity") for title in titles)
    return {"station", "vehicles"} <= set(titles) and ("docks" in titles or not has_other_docks)


def _checked(instance: Instance, sheet: Sheet, partial: bool) -> pd.DataFrame:
    problems: list[str] = []
    table, ids = ColumnReader(sheet, _COLUMNS[1:], problems), instance.ids
    if not table.has(*_COLUMNS):
        raise InputError(problems, "If it is a status, name its columns with --status-column.")
    texts = table.text("station")
    number = find_stations(pd.Index(texts), ids)
    stations = texts.where(number < 0, ids[number].to_numpy())
    vehicles, docks = (table.number(c, 0, MAX_STATION_DOCKS, whole=True) for c in _COLUMNS[1:])
    table.refuse(vehicles > docks, "vehicles", _TOO_MANY)
    columns = _by_season(table, year_of(instance), vehicles, docks)
    if instance.settings.ebikes and "charging" in table.frame:
        columns["charging"] = table.switch("charging").astype(float)
    table.refuse(stations.duplicated().to_numpy(), "station", "is listed twice. Keep one row.")
    table.refuse((texts == "").to_numpy(), "station", "is empty. Name a station.")
    lacking = ids[~ids.isin(stations) & ~ids.isin(instance.settings.closed)]
    if not partial or (number < 0).all():
        unknown = (number < 0) & (texts != "").to_numpy()
        table.refuse(unknown, "station", lambda text: unknown_station(text, ids))
        if len(lacking):
            stations_lacking = f"{counted(len(lacking), 'station')}: {some(lacking)}"
            cause = f"{sheet.name}: there is no row for {stations_lacking}."
            problems.append(Message(cause, "Add the rows, or leave them out with --partial."))
    if problems:
        raise InputError(problems)
    frame = pd.DataFrame({"vehicles": vehicles, "docks": docks, **columns}, pd.Index(stations))
    for flag in FLAGS:
        is_set = are_yes(table.text(flag)) if flag in sheet.frame else 0
        frame[flag] = np.asarray(is_set, dtype=float)
    frame = frame.reindex(ids.append(frame.index[number < 0]).rename("station"))
    is_closed = frame.index.isin(instance.settings.closed)[:, None]
    frame = frame.mask(np.isnan(frame) & is_closed, 0).reset_index()
    return frame.assign(charging=frame["charging"] == 1) if "charging" in frame else frame


def _by_season(
    table: ColumnReader, year: Year, vehicles: Floats, docks: Floats
) -> dict[str, Floats]:
    """The columns of vehicles that the design's seasons give. One season's becomes `vehicles`."""
    start, known = vehicles_column(""), {header_key(vehicles_column(s)): s for s in year.seasons}
    titles = [title for title in table.frame if header_key(str(title)).startswith(start)]
    if not (year.seasons and titles):
        return {}
    seasons: dict[str, Floats] = {}
    for title in titles:
        name, where = known.get(header_key(title)), f"{table.name}: the column {quoted(title)}"
        if name is None or name in seasons:
            fault = "stands twice." if name else year.unknown(title[len(start) :])
            table.problems.append(f"{where} {fault} Rename or remove it.")
            continue
        seasons[name] = table.number(title, 0, MAX_STATION_DOCKS, whole=True)
        table.refuse(seasons[name] > docks, title, _TOO_MANY)
    if lacking := [name for name in year.open_names or [year.only or ""] if name not in seasons]:
        columns = some(map(vehicles_column, lacking))
        table.problems.append(
            f"{table.name}: there is no column {columns}. Give every open season one, or none."
        )
        return {}
    if not any(np.array_equal(vehicles, own) for own in seasons.values()):
        warn(f"{table.name}: the column vehicles is not used, since each season has its own.")
    if year.only:
        return {"vehicles": seasons[year.only]}
    return vehicle_columns(np.array([seasons.get(name, 0 * docks) for name in year.names]), year)
