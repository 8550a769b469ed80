"""Any design, checked against the instance that it is meant for."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import counted, some
from fleetopt.files.reading import Sheet, is_json, read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.instance.columns import Columns, find_stations, unknown_station
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import MAX_STATION_DOCKS
from fleetopt.sizing.design import Design
from fleetopt.stations.status import read_status

AnyDesign: TypeAlias = Design | pd.DataFrame | StrPath
_COLUMNS = ("station", "vehicles", "docks")


def checked_design(instance: Instance, design: AnyDesign, partial: bool) -> pd.DataFrame:
    """The instance's stations in order, then any others. Those that the design lacks hold NaN.

    Lacking or further stations are a fault, unless `partial` or the design is a status file.
    """
    if isinstance(design, Design | pd.DataFrame):
        sheet = Sheet("design", design.stations if isinstance(design, Design) else design)
    elif is_json(Path(design)):
        sheet, partial = Sheet("design", read_status(instance, design)), True
    else:
        sheet = read_sheet(Path(design), _COLUMNS)
    problems: list[str] = []
    table, ids = Columns(sheet, _COLUMNS[1:], problems), instance.ids
    if not table.has(*_COLUMNS):
        raise InputError(problems)
    texts = table.text("station")
    number = find_stations(pd.Index(texts), ids)
    stations = texts.where(number < 0, ids[number].to_numpy())
    vehicles, docks = (table.number(c, 0, MAX_STATION_DOCKS, whole=True) for c in _COLUMNS[1:])
    table.refuse(vehicles > docks, "vehicles", "is more than the docks. Lower it, or add docks.")
    table.refuse(stations.duplicated().to_numpy(), "station", "is listed twice. Keep one row.")
    table.refuse((texts == "").to_numpy(), "station", "is empty. Name a station.")
    lacking = ids[~ids.isin(stations) & ~ids.isin(instance.settings.closed)]
    if not partial or (number < 0).all():
        unknown = (number < 0) & (texts != "").to_numpy()
        table.refuse(unknown, "station", lambda text: unknown_station(text, ids))
        if len(lacking):
            problems.append(
                f"{sheet.name}: there is no row for {counted(len(lacking), 'station')}: "
                f"{some(lacking)}. Add the rows, or leave them out with --partial."
            )
    if problems:
        raise InputError(problems)
    frame = pd.DataFrame({"vehicles": vehicles, "docks": docks}, index=pd.Index(stations))
    frame = frame.reindex(ids.append(frame.index[number < 0]).rename("station"))
    is_closed = frame.index.isin(instance.settings.closed)[:, None]
    return frame.mask(np.isnan(frame) & is_closed, 0).reset_index()
