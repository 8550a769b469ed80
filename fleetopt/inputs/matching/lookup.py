"""Find stations in a list or a log, by the key that fits best, checked by name and place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.inputs.matching.names import split_codes
from fleetopt.inputs.matching.records import MOVED_KM, SAME_PLACE_KM
from fleetopt.inputs.matching.rides import agreement
from fleetopt.inputs.matching.row_finder import RowFinder, with_free_rows
from fleetopt.inputs.stations.station_list import StationList

_ABOUT_AS_WELL = 0.8  # lists miss up to a fifth of the stations in trips of other years
_CLEAR_LEAD = 0.3  # in rank correlation: true places give real rides 0.6 to 0.9, wrong ones 0


@dataclass(frozen=True)
class StationMatch:
    rows: Ints  # for each station, its row in the list, or -1
    key: str

    @property
    def found(self) -> int:
        return int((self.rows >= 0).sum())


def match_stations(
    stations: pd.DataFrame, listed: StationList | pd.DataFrame, rides: pd.DataFrame | None = None
) -> StationMatch:
    """`stations` has station, name, lat and lon, and so has `listed` if it is a plain table.

    Where several ids of the list fit and nothing tells which is meant, this is an error.
    """
    listed = listed if isinstance(listed, StationList) else StationList.of(listed)
    finder = RowFinder(stations, listed)
    likely = [StationMatch(finder.by_id(ids), key) for key, ids in listed.ids.items()]
    spare = [StationMatch(finder.by_id(ids), key) for key, ids in listed.spare_ids.items()]
    codes = split_codes(listed.stations["name"])["code"]  # as in "12 Mill Lane"
    if not listed.is_id_given and (codes != "").any():
        spare.append(StationMatch(finder.by_id(codes), "the code in name"))
    best = _best_confirmed(finder, likely + spare, listed)
    best = best or _best_fitting(_rivals(likely, spare), listed, rides)
    # Stations that the best key missed take a free row on other evidence, the surest first.
    rows = with_free_rows(best.rows, finder.not_far(finder.by_name))
    for match in likely:
        rows = with_free_rows(rows, finder.confirmed(match.rows, SAME_PLACE_KM))
    rows = with_free_rows(rows, finder.by_spot())
    rows = with_free_rows(rows, finder.not_far(finder.by_partial_name()))
    return StationMatch(finder.each_row_once(rows), best.key)


def find_in_list(stations: pd.DataFrame, listed: StationList) -> Ints:
    """As `match_stations`, but stations that were once joined to this list keep their rows."""
    if "list_id" in stations:
        again = match_stations(stations.assign(station=stations["list_id"]), listed.stations)
        if again.key == "station" and 2 * again.found > len(stations):
            return again.rows
    return match_stations(stations, listed).rows


def find_log_in_list(logged: pd.DataFrame, listed: StationList) -> Ints:
    """As `find_in_list`, for a log's stations. A feed's log uses the feed's own ids."""
    return find_in_list(logged.assign(list_id=logged["station"]), listed)


def find_in_log(stations: pd.DataFrame, logged: pd.DataFrame, *lists: StationList | None) -> Ints:
    """Each station's row among the logged, or -1. A list leads from the trips' ids to the log's."""
    direct = match_stations(stations, logged).rows
    rows = np.full(len(stations), -1)
    for listed in lists:
        if listed is not None and (rows < 0).all():
            log_row = np.full(len(listed) + 1, -1)
            log_row[find_log_in_list(logged, listed)] = np.arange(len(logged))
            log_row[-1] = -1
            rows = log_row[find_in_list(stations, listed)]
    if "list_id" in stations and (rows < 0).all():
        rows = match_stations(stations.assign(station=stations["list_id"]), logged).rows
    # Where the trips and the log share their ids, a station that the list lacks is found too.
    share_ids = 2 * np.sum((rows == direct) & (rows >= 0)) >= np.sum(rows >= 0)
    return with_free_rows(rows, direct) if share_ids else rows


def with_listed_facts(stations: pd.DataFrame, listed: StationList, rows: Ints) -> pd.DataFrame:
    """Add the list's docks, list_id, virtual and valet. Its names and places go first."""
    found = listed.stations.reindex(rows).set_axis(stations.index)
    return stations.assign(
        name=found["name"].where(found["name"].fillna("") != "", stations["name"]),
        lat=found["lat"].fillna(stations["lat"]),
        lon=found["lon"].fillna(stations["lon"]),
        docks=found["docks"],
        list_id=found["station"].fillna(""),
        virtual=found["virtual"].eq(True),
        valet=found["valet"].eq(True),
    )


def _best_confirmed(
    finder: RowFinder, matches: list[StationMatch], listed: StationList
) -> StationMatch | None:
    """The key that names and places bear out most often; None where they cannot tell."""
    confirmed = [int(np.sum(finder.confirmed(match.rows, MOVED_KM) >= 0)) for match in matches]
    by_name = StationMatch(finder.by_name, "name")
    most = max(confirmed, default=0)
    # Ids survive renaming, so they are preferred wherever they do about as well as names.
    is_better = most < _ABOUT_AS_WELL * by_name.found and not listed.is_id_given
    # Where trips have ids alone, one that happens to be a name, like "Depot", proves nothing.
    is_proof = finder.has_name.any() or all(by_name.found >= match.found for match in matches)
    if not matches or (is_better and is_proof):
        return by_name
    return matches[confirmed.index(most)] if most else None


def _rivals(likely: list[StationMatch], spare: list[StationMatch]) -> list[StationMatch]:
    """The keys that find about as many stations as any, and differ in their rows; best first."""
    most = max(match.found for match in likely + spare)
    fitting = [match for match in likely if match.found >= _ABOUT_AS_WELL * most]
    fitting = fitting or [match for match in spare if match.found >= _ABOUT_AS_WELL * most]
    rivals: list[StationMatch] = []
    for match in sorted(fitting, key=lambda match: -match.found):
        if all(_disagree(match.rows, rival.rows) for rival in rivals):
            rivals.append(match)
    return rivals


def _disagree(rows: Ints, others: Ints) -> bool:
    return bool(((rows != others) & (rows >= 0) & (others >= 0)).any())


def _best_fitting(
    rivals: list[StationMatch], listed: StationList, rides: pd.DataFrame | None
) -> StationMatch:
    """Ride times decide between rivals, or else that just one of them finds every station."""
    first, *others = rivals
    if others and rides is not None:
        scores = [agreement(rides, listed.stations.reindex(match.rows)) for match in rivals]
        runner_up, top = np.sort(scores)[-2:]
        if top >= max(runner_up, 0) + _CLEAR_LEAD:
            return rivals[np.argmax(scores)]
    if not others or others[0].found < first.found == len(first.rows):
        return first
    keys = [quoted(match.key) for match in rivals]
    raise InputError(
        f"{listed.name}: the stations' ids fit {' and '.join(keys)}, which lead to different "
        "rows, and no names, places or ride times tell which is meant.",
        f"Say which, with {' or '.join(f'--station-column id={key}' for key in keys)}.",
    )
