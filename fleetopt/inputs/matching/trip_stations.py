"""Turn the spellings in trip files into stations, each with one id, and say what was merged."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetopt.core.words import some
from fleetopt.inputs.account import Notes
from fleetopt.inputs.matching.grouping import Grouping
from fleetopt.inputs.matching.loose_ends import lacking_ids, loose_ends
from fleetopt.inputs.matching.names import are_variants, name_key, number_key
from fleetopt.inputs.matching.trip_records import ENDS, TripEnds, TripRecord
from fleetopt.instance.station_ids import natural_order

_OWNERS_SHARE = 0.8  # of a shared id's uses; the other names under it are then slips


@dataclass
class _Station:
    id: str
    name: str
    aliases: tuple[str, ...]
    records: Sequence[TripRecord]  # the latest first


def identify(
    trips: TripEnds, vehicles: pd.Series, is_vouched_for: Callable[[TripRecord], bool], notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows with station numbers in place of spellings' numbers, and the stations.

    Last among those come the spellings that are no station, with the evidence in `outside`.
    """
    trips = trips.split_by_place()
    records = _with_ids_that_are_names(_without_float_suffix(trips.records, notes))
    loose = loose_ends(records, trips, vehicles)
    loose = {record: why for record, why in loose.items() if not is_vouched_for(record)}
    records = [each for each in records if each not in loose]
    grouping = Grouping(records, trips)
    found = [_station(group, grouping.shared_ids) for group in grouping.stations]
    _make_ids_unique(found, grouping.shared_ids, notes)
    found.sort(key=lambda station: natural_order(station.id))
    _note_merges(found, notes)
    _note_doubts(grouping, [r for r in lacking_ids(records, trips) if not is_vouched_for(r)], notes)
    outside = [""] * len(found) + list(loose.values())
    found += [_station([each], ()) for each in loose]
    number = np.full(len(trips.spellings) + 1, -1, dtype=np.int32)
    for place, station in enumerate(found):
        number[[each.number for each in station.records]] = place
    facts = [(station.id, station.name, station.aliases) for station in found]
    stations = pd.DataFrame(facts, columns=["station", "name", "aliases"]).assign(outside=outside)
    rows = trips.rows.assign(**{end: number[trips.rows[end].to_numpy()] for end in ENDS})
    return rows, stations


def _without_float_suffix(records: list[TripRecord], notes: Notes) -> list[TripRecord]:
    """A whole column of 72.0 was saved as decimals, which is evidence enough."""
    suffixed = {each for each in records if re.fullmatch(r"\d+[.,]0", each.id)}
    columns = [{each for each in records if each.id and end in each.ends} for end in ENDS]
    is_whole_column = any(column and column <= suffixed for column in columns)
    is_only_evidence = (
        len(suffixed) > 2
        and all(each in suffixed for each in records if re.search(r"[.,]", each.id))
        and not any(each.name or np.isfinite(each.lat) for each in records)
    )
    if not (is_whole_column or is_only_evidence):
        return records
    notes.add('Station ids saved as decimals ("72.0") were read as whole numbers ("72").')
    return [replace(each, id=each.id[:-2]) if each in suffixed else each for each in records]


def _with_ids_that_are_names(records: list[TripRecord]) -> list[TripRecord]:
    """A file with one column for a station may hold there what another file calls its name."""
    names = {key for each in records for key in each.name_keys}
    names -= {name_key(each.id) for each in records if each.name}
    return [
        replace(each, id="", name=each.id, name_keys={name_key(each.id)})
        if not each.name and name_key(each.id) in names
        else each
        for each in records
    ]


def _station(records: Collection[TripRecord], shared_ids: Collection[str]) -> _Station:
    """The id in use last, in the spelling that no spreadsheet has touched, and the latest name."""
    latest = sorted(records, key=lambda r: (r.last, r.uses, r.id, r.name), reverse=True)
    ids = list(dict.fromkeys(each.id for each in latest if each.id))
    ids = [station for station in ids if station not in shared_ids] or ids
    name = next((each.name for each in latest if each.name), "")
    alike = [station for station in ids if number_key(station) == number_key(ids[0])]
    chosen = max(alike, key=lambda s: (not s.endswith((".0", ",0")), len(s), s), default=name)
    return _Station(chosen, name, tuple(station for station in ids if station != chosen), latest)


def _make_ids_unique(found: Sequence[_Station], shared_ids: Collection[str], notes: Notes) -> None:
    """A reused id stays with its latest station. One shared at once is told apart by name."""
    by_id = defaultdict(list)
    for station in sorted(found, key=lambda station: -station.records[0].last):
        by_id[station.id].append(station)
    taken, kept_apart = set(by_id), []
    for common, stations in sorted(by_id.items()):
        if len(stations) == 1:
            continue
        is_shared = common in shared_ids
        owner = _main_user(stations) if is_shared else stations[0]
        for station in stations:
            if station is not owner:
                marks = itertools.chain([station.name] * is_shared, itertools.count(2))
                free = (f"{common} ({mark})" for mark in marks if mark)
                station.id = next(label for label in free if label not in taken)
                taken.add(station.id)
        kept_apart += [station.id for station in stations]
    if kept_apart:
        notes.warn(
            "An id that stands for far places, or for several names at once, is several stations: "
            f"{some(kept_apart, 8)}."
        )


def _main_user(stations: Sequence[_Station]) -> _Station | None:
    uses = [sum(each.uses for each in station.records) for station in stations]
    return stations[uses.index(max(uses))] if max(uses) >= _OWNERS_SHARE * sum(uses) else None


def _note_doubts(grouping: Grouping, without_id: Sequence[TripRecord], notes: Notes) -> None:
    if twins := dict.fromkeys(f"{a.id} and {b.id} {a.name}" for a, b in grouping.doubtful_twins()):
        notes.add(
            f"One name under two ids that do not clearly take turns, kept apart: {some(twins)}."
        )
    if merges := [f"{a.id} {a.name} and {b.name}" for a, b in grouping.doubtful_merges()]:
        notes.add(f"One id under two similar names at once, kept as one station: {some(merges)}.")
    if without_id:
        notes.add(
            "Kept as stations, though they have no id where others have one: "
            f"{some(dict.fromkeys(each.name for each in without_id))}.",
            "If one is no station, say so with --outside.",
        )


def _note_merges(found: Sequence[_Station], notes: Notes) -> None:
    merged = [f"{alias} into {station.id}" for station in found for alias in station.aliases]
    if merged:
        notes.warn(f"Station ids merged, on the same name or place: {some(merged)}.")
    renamed = [
        f"{station.id} {station.name}"
        for station in found
        if not all(are_variants(each.name, station.name) for each in station.records)
    ]
    if renamed:
        notes.add(f"Renamed, and kept as one station under the latest name: {some(renamed)}.")
    ids = pd.Series([station.id for station in found], dtype="str")
    if len(alike := ids[ids.map(number_key).duplicated(keep=False)]):
        notes.add(f"Ids that look alike were kept apart, as nothing ties them: {some(alike, 6)}.")
