"""Find the spellings in trip files that stand for no station, but for wherever a vehicle stood."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetopt.inputs.columns.header import Header, split_words
from fleetopt.inputs.matching.names import name_key
from fleetopt.inputs.matching.records import MOVED_KM, NEAR_KM, by_key
from fleetopt.inputs.matching.trip_records import ENDS, LEAST_USES, TripEnds, TripRecord

_AWAY = re.compile(
    r"no|non|not|none|out|outside|off|away|without|fuera|sin|fora|sem|hors|sans|fuori|senza"
    r"|au(ss|s)erhalb|keine?|ohne|buiten|geen|ut[ae]n(for)?|uden(for)?|ingen|ulkopuolella|ei"
    r"|poza|brak|bez|mimo|kivul|disi(nda)?|вне|без|поза|外|없음|외"
)
_STATION = re.compile(
    r"station\w*|stac[jií]\w*|stanic\w+|stazion\w|stasjon\w*|estac\w+|"
    r"asema\w*|allomas\w*|istasyon\w*|станци\w+|станці\w+|hubs?|docks?"
    r"|racks?|bornes?|zon[ae]s?|stref\w+|ステーション|ポート|站点?|場站|대여소"
)
_SMALL_WORDS = re.compile(r"an?|at|of|the|from|de|la|una?|d[ao]|der|einer|van|een|het|d|une")
_NOWHERE = re.compile(
    r"dockless|stationless|undocked|free(float(ing)?|parking|bike)|floating|flex(zone)?"
    r"|frei(es)?abge?stell\w*|stationslos|missing|stolen"
    r"|unknown(station|location)?|unbekannt|desconocid[oa]|inconnue?|nieznan[ay]"
)
_FAMILY = 5  # names that differ in their number alone; a street has fewer corners without an id
_SCATTER_SAMPLE = 200
_LEAST_STEPS = 8


def loose_ends(
    records: Sequence[TripRecord], trips: TripEnds, vehicles: pd.Series
) -> dict[TripRecord, str]:
    """The records that are no station, each with the evidence. `vehicles` are ids, by number."""
    found = {
        "named after a vehicle": _named_after_vehicles(records, trips, vehicles),
        "a word for no station": [each for each in records if _is_placeholder(each.label)],
        "at scattered places": _scattered(records, trips),
        "without an id where stations have one": _unlike_stations(records, trips),
    }
    loose = {record: why for why, those in reversed(found.items()) for record in those}
    return loose if len(loose) < len(records) else {}


def _is_placeholder(label: str) -> bool:
    """Like "Dockless", or "Outside a station" with no word to say which."""
    words = split_words(label)
    if _NOWHERE.fullmatch("".join(words)):
        return True
    text = " ".join(word for word in words if not _SMALL_WORDS.fullmatch(word))
    away, station = _AWAY.pattern, _STATION.pattern
    says_so = re.fullmatch(f"({away}) ?({station})|({station}) ?({away})", text)
    return says_so is not None and not any(map(str.isdigit, label))


def _named_after_vehicles(
    records: Sequence[TripRecord], trips: TripEnds, vehicles: pd.Series
) -> list[TripRecord]:
    """Like "BIKE 70100", or with the id of the very vehicle that its trips were made on."""
    called_so = [
        each
        for each in records
        if re.fullmatch(r"\D+\d{2,}", each.label) and Header(each.label).says_only("vehicle")
    ]
    number_of = {name_key(text).lstrip("0"): number for number, text in vehicles.items()}
    own = np.full(len(trips.spellings) + 1, -2)
    for each in records:
        keys = (name_key(part).lstrip("0") for part in (each.label, *each.label.split()))
        own[each.number] = next((number_of[k] for k in keys if k and k in number_of), -2)
    on_own = np.zeros(len(own))
    if (own >= 0).any():
        for end in ENDS:
            spelling = trips.rows[end].to_numpy()
            is_own = own[spelling] == trips.rows["vehicle"].to_numpy()
            on_own += np.bincount(spelling[is_own], minlength=len(own))
    matching = [each for each in records if on_own[each.number] > 0.8 * each.uses]
    # One or two stations may share a number with their only vehicle by chance.
    return _if_little_used(called_so, records) + (matching if len(matching) >= LEAST_USES else [])


def _if_little_used(series: list[TripRecord], records: Sequence[TripRecord]) -> list[TripRecord]:
    """A series of names, unless they are as busy as the others, and so are stations too."""
    members = set(series)
    others = [each.uses for each in records if each not in members]
    if not series or len(others) < 2:
        return []
    return series if 2 * np.median([each.uses for each in series]) <= np.median(others) else []


def _scattered(records: Sequence[TripRecord], trips: TripEnds) -> list[TripRecord]:
    """Where nearly every use is far from the one before. If most are so, they are all zones."""
    placed = [each for each in records if np.isfinite(each.lat) and each.uses > _LEAST_STEPS]
    found = [each for each in placed if each.extent_km > MOVED_KM and _jumps(each, trips)]
    return found if 2 * len(found) < len(placed) else []


def _jumps(record: TripRecord, trips: TripEnds) -> bool:
    """Pickups and returns are taken apart, as a vehicle is picked up where it was left."""
    km = trips.steps_km(record, _SCATTER_SAMPLE)
    km = km[~np.isnan(km)]
    return len(km) >= _LEAST_STEPS and bool(np.quantile(km, 0.25) > NEAR_KM)


def _unlike_stations(records: Sequence[TripRecord], trips: TripEnds) -> list[TripRecord]:
    """Without an id, and also rare, one of a numbered series, without a place, or the busiest."""
    if not (unknown := lacking_ids(records, trips)):
        return []
    stations = [each for each in records if each.id]
    have_places = np.mean([np.isfinite(each.lat) for each in stations]) > 0.9
    uses = pd.Series([each.uses for each in stations]).groupby([each.id for each in stations]).sum()
    families = by_key(unknown, lambda r: [re.sub(r"\d+", "", name_key(r.name))]).values()
    numbered = {r for f in families if len(f) >= _FAMILY for r in _if_little_used(f, f + stations)}
    return [
        each
        for each in unknown
        if (each.uses < LEAST_USES and 10 * each.uses <= uses.median())
        or each in numbered
        or (have_places and np.isnan(each.lat))
        or each.uses > 2 * uses.max()
    ]


def lacking_ids(records: Sequence[TripRecord], trips: TripEnds) -> list[TripRecord]:
    """Names that never have an id, though the other ends of their trips mostly have one."""
    known = {key for each in records if each.id for key in each.name_keys}
    unknown = [each for each in records if not each.id and known.isdisjoint(each.name_keys)]
    if not unknown:
        return []
    has_id = np.array([*(bool(spelling.id) for spelling in trips.spellings), False])
    origin, destination = (trips.rows[end].to_numpy() for end in ENDS)
    beside_id = np.concatenate([origin[has_id[destination]], destination[has_id[origin]]])
    counts = np.bincount(beside_id + 1, minlength=len(has_id))[1:]
    return [each for each in unknown if 2 * counts[each.number] >= each.uses]
