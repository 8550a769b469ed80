"""Which of a stock log's stations is which of an instance's, or of a list's."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.inputs.logs.stock_log import StockLog
from fleetopt.inputs.matching.lookup import find_in_list, match_stations
from fleetopt.inputs.stations.station_list import StationList


def match_log(log: StockLog, stations: pd.DataFrame, listed: StationList | None = None) -> Ints:
    """Each station's row in the log, or -1. A list leads from the trips' ids to the feed's."""
    direct = match_stations(stations, log.stations).rows
    for each in (listed, log.listed):
        if each is not None and ((rows := _through_list(log, stations, each)) >= 0).any():
            return _with_unlisted(rows, direct)
    if "list_id" in stations:
        rows = match_stations(stations.assign(station=stations["list_id"]), log.stations).rows
        if (rows >= 0).any():
            return _with_unlisted(rows, direct)
    return direct


def rows_in_list(log: StockLog, listed: StationList) -> Ints:
    """For each of the log's stations its row in the list, or -1. A feed uses its own ids."""
    return find_in_list(log.stations.assign(list_id=log.stations["station"]), listed)


def _through_list(log: StockLog, stations: pd.DataFrame, listed: StationList) -> Ints:
    log_row = np.full(len(listed) + 1, -1)
    log_row[rows_in_list(log, listed)] = np.arange(len(log.stations))
    log_row[-1] = -1
    return log_row[find_in_list(stations, listed)]


def _with_unlisted(rows: Ints, direct: Ints) -> Ints:
    """Where the trips and the log share their ids, a station that the list lacks is found too."""
    if np.mean((rows == direct)[rows >= 0]) < 0.5:
        return rows
    return np.where((rows < 0) & ~np.isin(direct, rows), direct, rows)
