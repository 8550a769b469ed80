"""Find trips that stand twice, because files overlap or a month was given twice.

Times count to the minute, so that a copy which lost its seconds is still a copy.
"""

import itertools

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.words import counted
from fleetopt.inputs.account import Notes

_NEARLY_ALL = 0.9  # a file published again may have a few trips mended
_MINUTES_FOR_EXTRACT = 10  # so many trips in a row do not each have a companion in another file
_WORTH_A_NOTE = 0.1  # of the trips in a shared span; groups that ride together are rarer


def find_duplicates(rows: pd.DataFrame, notes: Notes) -> Mask:
    """The rows that repeat another one. The rows come file by file."""
    trips = rows[["origin", "destination", "trip_id", "vehicle", "file"]].assign(
        minute=np.floor(rows["start"] / 60),
        last_minute=np.floor(rows["end"] / 60),
        length=rows["stated"].where(rows["step"] > 0),  # all that tells rounded trips apart
    )
    is_duplicate = _same_id(trips, rows)
    if trips["file"].iloc[0] != trips["file"].iloc[-1]:
        is_duplicate[_in_overlaps(trips[~is_duplicate], rows["start"], notes)] = True
    return is_duplicate


def _same_id(trips: pd.DataFrame, rows: pd.DataFrame) -> Mask:
    """An id alone is not enough, since some operators number each file from 1."""
    is_duplicate = np.zeros(len(trips), dtype=bool)
    ids = trips["trip_id"]
    suspects = trips[ids.duplicated(keep=False) & (ids != 0)] if ids.any() else trips[:0]
    # Which copy stays must not depend on the order: it is the one that says most.
    facts = rows.loc[suspects.index].drop(columns="file")
    first = ["start", "end", "stated"]
    order = facts.sort_values([*first, *facts.columns.drop(first)], ascending=False).index
    key = suspects.loc[order, ["trip_id", "minute", "origin", "destination"]]
    # A trip that was still under way in one export has ended in the next.
    has_ended_since = facts["is_open"][order] & key.duplicated(["trip_id", "minute", "origin"])
    is_duplicate[order] = key.duplicated() | has_ended_since
    return is_duplicate


def _in_overlaps(trips: pd.DataFrame, start: pd.Series, notes: Notes) -> Ints:
    """Without ids, equal rows are a group riding together, unless their files overlap."""
    dropped, kept_equal = [], 0
    earlier = trips[:0]
    for file in _in_order_of_time(trips, start):
        earlier = earlier[earlier["minute"] >= file["minute"].min()]
        theirs = earlier[earlier["minute"] <= file["minute"].max()]
        mine = file[file["minute"] <= theirs["minute"].max()]
        equal = _equal_rows(mine, theirs)
        is_copy = equal >= 0
        if is_copy.any():
            have_ids = (mine["trip_id"] != 0).to_numpy() & (
                theirs["trip_id"].to_numpy()[equal] != 0
            )
            is_dropped = is_copy & ~have_ids & _is_overlap(mine, theirs, equal)
            dropped += mine.index[is_dropped].tolist()
            file = file.drop(index=mine.index[is_dropped])
            if is_copy.mean() > _WORTH_A_NOTE and is_copy.sum() > 1:
                kept_equal += int((is_copy & ~is_dropped).sum())
        earlier = pd.concat([earlier, file])
    if kept_equal:
        notes.add(
            f"{counted(kept_equal, 'trip')} with the times and stations of one in another file "
            "stayed, as their ids differ or their files do not otherwise overlap."
        )
    return np.array(dropped, dtype=np.int64)


def _in_order_of_time(trips: pd.DataFrame, start: pd.Series) -> list[pd.DataFrame]:
    """Of files that begin together, the one with seconds and then the longer comes first."""

    def place(file: pd.DataFrame) -> tuple[float, bool, int, float]:
        seconds = start.to_numpy()[file.index] - 60 * file["minute"].to_numpy()
        return file["minute"].min(), not seconds.any(), -len(file), file["last_minute"].sum()

    edges = np.flatnonzero(np.diff(trips["file"], prepend=-1, append=-1))
    return sorted((trips[a:b] for a, b in itertools.pairwise(edges)), key=place)


def _equal_rows(mine: pd.DataFrame, theirs: pd.DataFrame) -> Ints:
    """For each of my rows, the place of an equal one of theirs, or -1. None is used twice."""
    key = ["minute", "last_minute", "length", "origin", "destination"]
    if all((file["vehicle"] >= 0).any() for file in (mine, theirs)):
        key.append("vehicle")

    def numbered(file: pd.DataFrame) -> Ints:
        trip = pd.util.hash_pandas_object(file[key], index=False)
        return trip.to_numpy() + trip.groupby(trip, sort=False).cumcount().to_numpy(np.uint64)

    return pd.Index(numbered(theirs)).get_indexer(numbered(mine))


def _is_overlap(mine: pd.DataFrame, theirs: pd.DataFrame, equal: Ints) -> bool:
    """Whether, in the span that two files share, one repeats the other.

    A cut through a group leaves equal rows in two files as well, but among rows that differ, or
    in one minute only.
    """
    minutes = mine["minute"][equal >= 0].nunique()
    is_matched = (equal >= 0, np.isin(np.arange(len(theirs)), equal))
    edges = (mine["minute"].min(), theirs["minute"].max())  # a file may begin in mid-minute
    shares = [
        matched[matched | ~file["minute"].isin(edges).to_numpy()].mean()
        for file, matched in zip((mine, theirs), is_matched, strict=True)
    ]
    larger = theirs if shares[0] > shares[1] else mine
    if (~larger.duplicated()).mean() < _NEARLY_ALL:  # equal rows abound, and match by chance
        return minutes > 1 and min(shares) == 1
    is_extract = max(shares) >= _NEARLY_ALL and minutes >= _MINUTES_FOR_EXTRACT
    return is_extract or (minutes > 1 and min(shares) >= _NEARLY_ALL)
