"""Find the stations that settings name, and so those of each zone."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.core.words import did_you_mean, printable, quoted, some

_IDS = "^station$|^list_id"  # the columns that hold them, which are tried before the names


def rows_named(
    texts: Iterable[str], stations: pd.DataFrame, where: str, problems: list[str]
) -> dict[str, int]:
    """The row of each id or name. One that names no station, or several, is added to `problems`."""
    columns = [*stations.filter(regex=_IDS), "name"]
    labels = [stations[column].fillna("").astype("str") for column in columns]
    lookups = [each.groupby(each.to_numpy()).indices for each in labels]
    lookups.append(labels[-1].groupby(labels[-1].str.casefold().to_numpy()).indices)
    rows = {}
    for text in texts:
        keys = [*[text.strip()] * len(labels), text.strip().casefold()]
        matches = (by[key] for by, key in zip(lookups, keys, strict=True) if key and key in by)
        found = next(matches, np.zeros(0, int))
        if len(found) == 1:
            rows[text] = int(found[0])
        elif len(found):
            ids = some(stations["station"].iloc[found])
            problems.append(f"{where}: {quoted(text)} is the name of {ids}. Give an id instead.")
        else:
            hint = did_you_mean(text, pd.concat(labels)) or " Correct it, or leave it out."
            problems.append(f"{where}: {quoted(text)} is no station's id or name.{hint}")
    return rows


def spellings(texts: list[str], stations: pd.DataFrame, wider: pd.DataFrame) -> dict[str, str]:
    """For the texts that only a wider table knows: the station's own id, or "" if it has none."""
    known = rows_named(texts, stations, "", [])
    rows = rows_named((text for text in texts if text not in known), wider, "", [])
    ids = {text: wider["station"].iloc[row] for text, row in rows.items()}
    own = rows_named(ids.values(), stations, "", [])
    return {t: stations["station"].iloc[own[ids[t]]] if ids[t] in own else "" for t in ids}


def zone_members(
    zones: Mapping[str, Mapping[str, Any]], stations: pd.DataFrame, problems: list[str]
) -> dict[str, Mask]:
    """The stations of each zone, by the settings' lists and by the column `zone`."""
    own = np.full(len(stations), "", dtype=object)
    if "zone" in stations:
        cells = stations["zone"].fillna("").astype("str").tolist()
        spelt = {_plain(name): name for name in reversed([*zones, *cells])}
        own[:] = [cell if cell in zones else spelt[_plain(cell)] for cell in cells]
    in_column = [name for name in dict.fromkeys(own) if name]
    for name, zone in zones.items():
        where = f"zones.{printable(name)}"
        for text, row in rows_named(zone.get("stations", ()), stations, where, problems).items():
            if own[row] not in ("", name):
                problems.append(
                    f"{where}: {quoted(text)} is in the zone {quoted(own[row])} too. "
                    "Keep each station in one zone."
                )
            own[row] = name
        if not zone.get("stations") and name not in in_column:
            hint = did_you_mean(name, in_column) or ' List them, like stations = ["7", "12"].'
            problems.append(f"{where} has no stations, and no station has that zone.{hint}")
    return {name: own == name for name in dict.fromkeys([*zones, *sorted(in_column)])}


def _plain(zone: str) -> str:
    """A cell that is typed as "East." must not take its station out of the zone "east"."""
    return " ".join(unicodedata.normalize("NFKC", zone).casefold().rstrip(".").split())
