"""Which spellings of id and name are one station. Two ids merge only on evidence."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints
from fleetopt.core.geography import distance_km, positions_km
from fleetopt.core.words import quoted, some
from fleetopt.instance.checks import natural_order

NEAR_KM = 0.25
SAME_SPOT_KM = 0.03
_MOST_NAMESAKES = 50  # a name shared by more ids than this names no station


def name_key(name: str) -> str:
    """A name without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("&", " and ")).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def number_key(station: str) -> str:
    """An id as a spreadsheet would leave it: 007, 7 and 7.0 are all 7."""
    if not re.fullmatch(r"\d+([.,]\d+)?", station):
        return station.casefold()
    whole, _, part = station.replace(",", ".").partition(".")
    return f"{whole.lstrip('0') or 0}.{part.rstrip('0')}".rstrip(".")


def identify(
    spellings: list[tuple[str, str]], rows: pd.DataFrame
) -> tuple[Ints, pd.DataFrame, list[str]]:
    """Each spelling's station number (and -1 for -1), the stations, and notes on merges."""
    from scipy.cluster.hierarchy import DisjointSet

    seen = _sightings(spellings, rows)
    notes = _drop_float_suffix(seen)
    groups = DisjointSet(seen.index)
    for one, other in _links(seen):
        groups.merge(one, other)
    facts = dict(
        zip(seen.index, seen[["last", "uses", "id", "name"]].to_numpy().tolist(), strict=True)
    )
    found = [_station({spelling: facts[spelling] for spelling in g}) for g in groups.subsets()]
    found.sort(key=lambda station: -station["last"])
    taken: Counter[str] = Counter()
    for station in found:
        taken[station["station"]] += 1
        if (uses := taken[station["station"]]) > 1:
            notes.append(
                f"The id {quoted(station['station'])} stands for two places; both are kept."
            )
            station["station"] += f" ({uses})"
    found.sort(key=lambda station: natural_order(station["station"]))
    number = np.full(len(spellings) + 1, -1, dtype=np.int32)
    for place, station in enumerate(found):
        number[station["spellings"]] = place
    stations = pd.DataFrame(found, columns=["station", "name", "aliases"])
    return number, stations, notes + _merge_notes(stations)


def _sightings(spellings: list[tuple[str, str]], rows: pd.DataFrame) -> pd.DataFrame:
    """Each spelling in use: when, where, how often, and in which files."""
    ends = []
    for end in ("origin", "destination"):
        facts = rows.groupby(end).agg(
            first=("start", "min"),
            last=("start", "max"),
            first_file=("file", "min"),
            last_file=("file", "max"),
            uses=("start", "size"),
            lat=(f"{end}_lat", "median"),
            lon=(f"{end}_lon", "median"),
        )
        ends.append(facts.assign(**{f"as_{end}": True}).drop(index=-1, errors="ignore"))
    how = {"first": "min", "last": "max", "first_file": "min", "last_file": "max", "uses": "sum"}
    how |= dict.fromkeys(("lat", "lon", "as_origin", "as_destination"), "first")
    seen = pd.concat(ends).groupby(level=0).agg(how)
    seen["id"], seen["name"] = ([spellings[n][part] for n in seen.index] for part in (0, 1))
    return seen


def _drop_float_suffix(seen: pd.DataFrame) -> list[str]:
    """A whole column of 72.0 was saved as decimals, which is evidence enough."""
    has_suffix = seen["id"].str.fullmatch(r"\d+[.,]0")
    columns = [seen[f"as_{end}"].notna() & (seen["id"] != "") for end in ("origin", "destination")]
    if not has_suffix.any() or not (
        any(has_suffix[column].all() for column in columns if column.any())
        or (
            has_suffix.sum() > 2
            and has_suffix[seen["id"].str.contains(r"[.,]")].all()
            and seen["name"].eq("").all()
            and seen["lat"].isna().all()
        )
    ):
        return []
    seen.loc[has_suffix, "id"] = seen["id"].str[:-2]
    return ['Station ids saved as decimals ("72.0") were read as whole numbers ("72").']


def _links(seen: pd.DataFrame) -> Iterator[tuple[int, int]]:
    facts = {row.Index: row for row in seen.itertuples()}
    place = dict(zip(seen.index, positions_km(seen), strict=True))

    def apart(a: int, b: int) -> float:
        return float(distance_km(place[a], place[b]))

    def pairs(keys: pd.Series) -> Iterator[tuple[int, int]]:
        for key, members in keys.groupby(keys).groups.items():
            if key and len(members) <= _MOST_NAMESAKES:
                yield from itertools.combinations(members, 2)
            elif key and keys.name == "id":
                yield from itertools.pairwise(members)

    def take_turns(a: int, b: int) -> bool:
        return bool(facts[a].last < facts[b].first or facts[b].last < facts[a].first)

    names, numbers = seen["name"].map(name_key), seen["id"].map(number_key).rename("number")
    ids_of_name = numbers[numbers != ""].groupby(names).nunique()
    renumbered = set()
    for a, b in pairs(names):
        if not (facts[a].id and facts[b].id):
            if ids_of_name.get(names[a], 0) <= 1 or not (facts[a].id or facts[b].id):
                yield a, b
        elif facts[a].id != facts[b].id and not apart(a, b) > NEAR_KM:
            is_same_file = facts[a].last_file == facts[b].first_file == facts[b].last_file
            has_evidence = not is_same_file or min(facts[a].uses, facts[b].uses) >= 10
            if numbers[a] == numbers[b] or (take_turns(a, b) and has_evidence):
                renumbered |= {a, b}
                yield a, b
    for a, b in pairs(seen["id"]):
        # An id that passed to another station when they were renumbered links nothing.
        is_reused = names[a] and names[b] and names[a] != names[b] and {a, b} & renumbered
        if not is_reused or apart(a, b) <= NEAR_KM:
            yield a, b
    yield from ((a, b) for a, b in pairs(numbers) if apart(a, b) <= SAME_SPOT_KM)
    placed = seen.index[seen["lat"].notna()]
    if seen["last_file"].max() > 0 and len(placed):
        from scipy.spatial import KDTree

        ids = seen["id"].where(seen["id"] != "", seen["name"])
        first, last = (
            seen[f"{f}_file"].groupby(ids).transform(m)
            for f, m in (("first", "min"), ("last", "max"))
        )
        distances, nearest = KDTree(positions_km(seen.loc[placed])).query(
            positions_km(seen.loc[placed]), k=[1, 2]
        )
        for a, far, neighbours in zip(placed, distances[:, 1], nearest, strict=True):
            for b in placed[neighbours] if far <= SAME_SPOT_KM else ():
                if last[a] < first[b] or last[b] < first[a]:
                    yield a, b


def _station(spellings: dict[int, list[Any]]) -> dict[str, Any]:
    """The id in use last, in the spelling that no spreadsheet has touched, and the latest name."""
    latest = sorted(spellings.values(), reverse=True)
    ids = list(dict.fromkeys(station for _, _, station, _ in latest if station))
    name = next((name for *_, name in latest if name), "")
    alike = [station for station in ids if number_key(station) == number_key(ids[0])]
    chosen = max(alike, key=lambda s: (not s.endswith((".0", ",0")), len(s), s), default=name)
    return {
        "station": chosen,
        "name": name,
        "aliases": tuple(station for station in ids if station != chosen),
        "last": latest[0][0],
        "spellings": list(spellings),
    }


def _merge_notes(stations: pd.DataFrame) -> list[str]:
    notes = []
    merged = [
        f"{alias} into {station}"
        for station, aliases in zip(stations["station"], stations["aliases"], strict=True)
        for alias in aliases
    ]
    if merged:
        notes.append(f"Station ids merged, on the same name or place: {some(merged)}.")
    alike = stations["station"][stations["station"].map(number_key).duplicated(keep=False)]
    if len(alike):
        notes.append(
            f"Ids that look alike were kept apart, as nothing ties them: {some(alike, 6)}."
        )
    return notes
