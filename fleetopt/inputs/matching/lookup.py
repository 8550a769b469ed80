"""Finding one set of stations in another: by the key that fits best, checked by name and place."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.inputs.matching.evidence import PLAUSIBLE_KM, Evidence
from fleetopt.inputs.matching.rides import Rides
from fleetopt.inputs.stations.names import split_codes
from fleetopt.inputs.stations.station_list import StationList

_ABOUT_AS_WELL = 0.8  # lists miss up to a fifth of the stations in trips of other years
_CLEAR_LEAD = 0.3  # in rank correlation: true places give real rides 0.6 to 0.9, wrong ones 0


@dataclass(frozen=True)
class Match:
    rows: Ints  # for each station, its row in the list, or -1
    key: str

    @property
    def found(self) -> int:
        return int((self.rows >= 0).sum())


def match_stations(
    stations: pd.DataFrame, listed: StationList | pd.DataFrame, rides: Rides | None = None
) -> Match:
    """`stations` has station, name, lat and lon, and so has `listed` if it is a plain table.

    Where several ids of the list fit and nothing tells which is meant, this is an error.
    """
    listed = listed if isinstance(listed, StationList) else StationList.of(listed)
    evidence = Evidence(stations, listed)
    likely = [_by_key(evidence, key, ids) for key, ids in listed.ids.items()]
    spare = [_by_key(evidence, key, ids) for key, ids in _spare_ids(listed).items()]
    best = _best_confirmed(evidence, likely + spare, listed)
    best = best or _best_fitting(evidence, _rivals(likely, spare), listed, rides)
    return Match(_completed(evidence, best.rows, likely), best.key)


def find_in_list(stations: pd.DataFrame, listed: StationList) -> Ints:
    """As `match_stations`, but stations that were once joined to this list keep their rows."""
    if "list_id" in stations:
        joined = stations.assign(station=stations["list_id"])
        again = match_stations(joined, listed.stations)
        if again.key == "station" and 2 * again.found > len(stations):
            return again.rows
    return match_stations(stations, listed).rows


def _spare_ids(listed: StationList) -> Mapping[str, pd.Series]:
    """The columns that are ids by their values, and the codes in names like "12 Mill Lane"."""
    codes = split_codes(listed.stations["name"])["code"]
    if listed.is_id_given or (codes == "").all():
        return listed.spare_ids
    return {**listed.spare_ids, "the code in name": codes}


def _by_key(evidence: Evidence, key: str, ids: pd.Series) -> Match:
    """The rows with the stations' ids, less those that a name or a place speaks against."""
    rows, respelt = evidence.by_id(ids), evidence.by_respelt_id(ids)
    rows = np.where((rows < 0) & ~np.isin(respelt, rows), respelt, rows)
    return Match(np.where(evidence.is_refuted(rows), -1, rows), key)


def _best_confirmed(evidence: Evidence, matches: list[Match], listed: StationList) -> Match | None:
    """The key that names and places bear out most often; None where they cannot tell."""
    confirmed = [int(evidence.is_confirmed(match.rows).sum()) for match in matches]
    by_name = Match(evidence.by_name, "name")
    most = max(confirmed, default=0)
    # Ids survive renaming, so they are preferred wherever they do about as well as names.
    is_better = most < _ABOUT_AS_WELL * by_name.found and not listed.is_id_given
    # Where trips have ids alone, one that happens to be a name, like "Depot", proves nothing.
    is_proof = evidence.has_name.any() or all(by_name.found >= match.found for match in matches)
    if not matches or (is_better and is_proof):
        return by_name
    return matches[confirmed.index(most)] if most else None


def _rivals(likely: list[Match], spare: list[Match]) -> list[Match]:
    """The keys that find about as many stations as any, and differ in their rows; best first."""
    most = max(match.found for match in likely + spare)
    fitting = [match for match in likely if match.found >= _ABOUT_AS_WELL * most]
    fitting = fitting or [match for match in spare if match.found >= _ABOUT_AS_WELL * most]
    rivals: list[Match] = []
    for match in sorted(fitting, key=lambda match: -match.found):
        if all(_disagree(match, rival) for rival in rivals):
            rivals.append(match)
    return rivals


def _disagree(one: Match, other: Match) -> bool:
    return bool(((one.rows != other.rows) & (one.rows >= 0) & (other.rows >= 0)).any())


def _best_fitting(
    evidence: Evidence, rivals: list[Match], listed: StationList, rides: Rides | None
) -> Match:
    """Ride times decide between rivals, or else that just one of them finds every station."""
    first, *others = rivals
    if others and rides is not None:
        agreement = np.array([rides.agreement(evidence.listed_places[m.rows]) for m in rivals])
        runner_up, top = np.sort(agreement)[-2:]
        if top >= max(runner_up, 0) + _CLEAR_LEAD:
            return rivals[int(agreement.argmax())]
    if not others or others[0].found < first.found == len(first.rows):
        return first
    raise InputError(
        f"{listed.name}: the stations' ids fit {' and '.join(quoted(m.key) for m in rivals)}, "
        "which lead to different rows, and no names, places or ride times tell which is meant. "
        f"Say which, with {' or '.join(f'--station-column id={quoted(m.key)}' for m in rivals)}."
    )


def _completed(evidence: Evidence, rows: Ints, other_keys: list[Match]) -> Ints:
    """Stations that the main key missed take a free row on other evidence, the surest first."""

    def if_plausible(rows: Ints) -> Ints:
        return np.where(evidence.apart(rows) > PLAUSIBLE_KM, -1, rows)

    def if_confirmed(rows: Ints) -> Ints:
        return np.where(evidence.is_confirmed(rows, PLAUSIBLE_KM / 5), rows, -1)

    for more in (
        if_plausible(evidence.by_name),
        *(if_confirmed(match.rows) for match in other_keys),
        evidence.on_the_spot(),
        if_plausible(evidence.by_partial_name()),
    ):
        is_new = (rows < 0) & ~np.isin(more, rows)
        rows = np.where(is_new, more, rows)
    # Two stations on one row would count its docks twice; the likelier one keeps it.
    order = np.lexsort((~evidence.has_same_name(rows), np.nan_to_num(evidence.apart(rows))))
    rows[order[pd.Series(rows[order]).duplicated().to_numpy()]] = -1
    return rows
