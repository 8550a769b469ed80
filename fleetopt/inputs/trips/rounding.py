"""Detect times that were rounded, and restore them from a duration that was not."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.inputs.account import Notes

_STEPS = (3600, 1800, 900, 600, 300, 60)  # seconds that operators round to
_SAMPLE_ROWS = 20_000
_MOSTLY = 0.95  # a few rows mended by hand do not make a rounded file exact
_BY_CHANCE = 1e-4
_INSTANT_RIDES = 0.1  # so many rides of no length come only from rounding


def spread_sample(rows: int) -> slice:
    """Enough rows, from all over a file, to tell how it writes its times."""
    return slice(None, None, rows // _SAMPLE_ROWS + 1)


def clock_step(*times: Floats) -> int:
    """The longest step, in seconds, on which these times lie."""
    given = np.concatenate(times)
    given = given[np.isfinite(given)]
    return next((s for s in _STEPS if len(given) and np.mean(given % s == 0) >= _MOSTLY), 1)


def rounding_step(files: Sequence[pd.DataFrame]) -> int:
    """The seconds to which these files' times were rounded, if that is over a minute; else 0.

    Times that merely are round, such as bookings by the quarter hour, were not rounded.
    """
    some = pd.concat(rows[["start", "end", "stated"]][spread_sample(len(rows))] for rows in files)
    start, end, stated = some.to_numpy().T
    step = clock_step(start, end)
    if step <= 60:
        return 0
    times = np.unique(np.concatenate([start, end]))
    is_no_accident = (60 / step) ** np.isfinite(times).sum() < _BY_CHANCE
    if not (stated > 0).any():
        return step if is_no_accident and np.mean(end == start) > _INSTANT_RIDES else 0
    is_finer = np.mean(stated[stated > 0] % step > 0) > 0.5
    is_contradicted = np.mean(np.abs(end - start - stated) > 120) > 0.5
    return step if is_finer and (is_no_accident or is_contradicted) else 0


def note_rounding(rows: pd.DataFrame, step: int, notes: Notes) -> None:
    period = "the hour" if step == 3600 else f"{step // 60} minutes"
    if rows["stated"].notna().any():
        notes.warn(
            f"times are rounded to {period}. Rides take their stated duration, and their starts "
            f"were spread at random over {period}."
        )
    else:
        notes.warn(
            f"times are rounded to {period} and no exact duration was found, so rides bunch and "
            "their lengths are rough.",
            "If a column has one, give --column duration=HEADER.",
        )


def exact_times(rows: pd.DataFrame) -> tuple[Floats, Floats, Mask]:
    """Starts and ends that follow the stated durations, and where lengths stay too rough to use."""
    start, end, stated, step = (rows[c].to_numpy() for c in ("start", "end", "stated", "step"))
    is_rounded = step > 0
    is_rounded[is_rounded] = start[is_rounded] % step[is_rounded] == 0
    start, end, length = start.copy(), end.copy(), end - start
    may_be_finer = np.flatnonzero((start == 60 * np.round(start / 60)) & (stated >= 0))
    is_exact = np.zeros(len(rows), dtype=bool)
    is_exact[may_be_finer] = _is_finer(
        stated[may_be_finer], length[may_be_finer], step[may_be_finer]
    )
    if is_rounded.any():
        start[is_rounded] += _seconds_after_rounded_start(rows[is_rounded])
    end[is_exact] = start[is_exact] + stated[is_exact]
    is_rough = is_rounded & ~is_exact
    end[is_rough] = start[is_rough] + length[is_rough]
    return start, end, is_rough


def _is_finer(stated: Floats, length: Floats, step: Floats) -> Mask:
    """Whether a duration agrees with the clock, and says more than it."""
    agrees = np.abs(stated - length) <= step + 60
    says_more = (step > 0) | (length == 0) | ((length % 60 == 0) & (stated % 60 > 0))
    return agrees & says_more


def _seconds_after_rounded_start(rows: pd.DataFrame) -> Floats:
    """Seconds from each rounded start to a likely one, which also gives the rounded end.

    The draw is a hash of the trip, so that neither row order nor other trips can change it.
    """
    start, end, stated, step = (rows[c].to_numpy() for c in ("start", "end", "stated", "step"))
    trip = pd.util.hash_pandas_object(rows[["start", "end", "stated"]], index=False)
    order = np.lexsort([rows[key] for key in ("vehicle", "destination", "origin")])
    nth = np.empty(len(rows), dtype=np.uint64)
    nth[order] = trip.iloc[order].groupby(trip.to_numpy()[order]).cumcount()
    draw = (pd.util.hash_array(trip.to_numpy() + nth) >> np.uint64(11)) / 2**53
    excess = end - start - stated
    excess = np.where(np.abs(excess) < step, excess, 0)
    earliest, latest = np.maximum(excess, 0), step + np.minimum(excess, 0)
    delays = np.floor(earliest + draw * (latest - earliest))
    return np.where(stated >= 0, delays, 0)
