"""Leave out the rows of stations.csv that are comments, totals or an export's footer."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fleetopt.core.progress import warn
from fleetopt.core.words import quoted
from fleetopt.files.reading import Sheet

REMARK = re.compile(r"^(#\D|//|--)|:(\s|$)|^[\W_]+$")
TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|totale?s?|totaal|totalt|sum|summe|suma|gesamt):?")
_WORDS_OF_A_SENTENCE = 3
_ENDS = ("origin", "destination")


def without_comment_rows(stations: Sheet, others: Iterable[Sheet]) -> Sheet:
    """Leave out, with a warning, rows that read like a remark and that no other table names."""
    frame = stations.frame
    if "station" not in frame:
        return stations
    ids = frame["station"]
    words = ids.str.split().str.len()
    is_remark = ids.map(REMARK.search).notna()
    is_bare = (frame.filter(["lat", "lon", "docks", "like"]) == "").all(axis=1)
    is_total = ids.map(TOTAL.fullmatch).notna() & (frame.filter(["name"]) == "").all(axis=1)
    suspect = is_total | (is_bare & (is_remark | (words >= _WORDS_OF_A_SENTENCE)))
    if not suspect.any():
        return stations
    ends = [sheet.frame[end] for sheet in others for end in _ENDS if end in sheet.frame]
    is_used = ids.isin({station for end in ends for station in end.unique()})
    is_wordy = words > words.where(is_used).max()  # some systems use names as ids
    is_comment = suspect & ~is_used & (is_total | is_remark | is_wordy)
    for row, text in ids[is_comment].items():
        warn(
            f"{stations.name}, row {row}: {quoted(text)} is not read as a station. "
            "If it is one, give it trips, or a name and a place."
        )
    return replace(stations, frame=frame[~is_comment])
