"""Times that were rounded, to the minute or even the hour, beside a duration that was not."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.inputs.trips.notes import Notes

_GRAINS = (3600, 1800, 900, 600, 300, 60)  # seconds that operators round to
_SPOT_CHECK_ROWS = 20_000
_MOSTLY = 0.95  # a few rows mended by hand do not make a rounded file exact
_BY_CHANCE = 1e-4
_INSTANT_RIDES = 0.1  # so many rides of no length come only from rounding


def spot_check(rows: int) -> slice:
    """Enough rows, from all over a file, to tell its habits."""
    return slice(None, None, rows // _SPOT_CHECK_ROWS + 1)


def clock_grain(*times: Floats) -> int:
    """The longest step, in seconds, on which these times lie."""
    given = np.concatenate(times)
    given = given[np.isfinite(given)]
    return next((g for g in _GRAINS if len(given) and np.mean(given % g == 0) >= _MOSTLY), 1)


def rounding(files: Sequence[pd.DataFrame]) -> int:
    """The seconds to which these files' times were rounded, if that is over a minute; else 0.

    Times that merely are round, such as bookings by the quarter hour, were not rounded.
    """
    some = pd.concat(rows[["start", "end", "stated"]][spot_check(len(rows))] for rows in files)
    start, end, stated = some.to_numpy().T
    grain = clock_grain(start, end)
    if grain <= 60:
        return 0
    times = np.unique(np.concatenate([start, end]))
    is_no_accident = (60 / grain) ** np.isfinite(times).sum() < _BY_CHANCE
    if not (stated > 0).any():
        return grain if is_no_accident and np.mean(end == start) > _INSTANT_RIDES else 0
    is_finer = np.mean(stated[stated > 0] % grain > 0) > 0.5
    is_contradicted = np.mean(np.abs(end - start - stated) > 120) > 0.5
    return grain if is_finer and (is_no_accident or is_contradicted) else 0


def note_rounding(rows: pd.DataFrame, grain: int, notes: Notes) -> None:
    step = "the hour" if grain == 3600 else f"{grain // 60} minutes"
    if rows["stated"].notna().any():
        notes.warn(
            f"times are rounded to {step}. Rides take their stated duration, and their starts "
            f"were spread at random over {step}."
        )
    else:
        notes.warn(
            f"times are rounded to {step} and no exact duration was found, so rides bunch and "
            "their lengths are rough. If a column has one, give --column duration=HEADER."
        )


def exact_times(rows: pd.DataFrame) -> tuple[Floats, Floats, Mask]:
    """Starts and ends that follow the stated durations, and where lengths stay too rough to use."""
    start, end, stated, grain = (rows[c].to_numpy() for c in ("start", "end", "stated", "grain"))
    is_rounded = grain > 0
    is_rounded[is_rounded] = start[is_rounded] % grain[is_rounded] == 0
    start, end, length = start.copy(), end.copy(), end - start
    may_be_finer = np.flatnonzero((start == 60 * np.round(start / 60)) & (stated >= 0))
    is_exact = np.zeros(len(rows), dtype=bool)
    is_exact[may_be_finer] = _is_finer(
        stated[may_be_finer], length[may_be_finer], grain[may_be_finer]
    )
    if is_rounded.any():
        start[is_rounded] += _delays(rows[is_rounded])
    end[is_exact] = start[is_exact] + stated[is_exact]
    is_rough = is_rounded & ~is_exact
    end[is_rough] = start[is_rough] + length[is_rough]
    return start, end, is_rough


def _is_finer(stated: Floats, length: Floats, grain: Floats) -> Mask:
    """Whether a duration agrees with the clock, and says more than it."""
    agrees = np.abs(stated - length) <= grain + 60
    says_more = (grain > 0) | (length == 0) | ((length % 60 == 0) & (stated % 60 > 0))
    return agrees & says_more


def _delays(rows: pd.DataFrame) -> Floats:
    """Seconds from each rounded start to a likely one, which also gives the rounded end.

    The draw is a hash of the trip, so that neither row order nor other trips can change it.
    """
    start, end, stated, grain = (rows[c].to_numpy() for c in ("start", "end", "stated", "grain"))
    trip = pd.util.hash_pandas_object(rows[["start", "end", "stated"]], index=False)
    order = np.lexsort([rows[key] for key in ("vehicle", "destination", "origin")])
    nth = np.empty(len(rows), dtype=np.uint64)
    nth[order] = trip.iloc[order].groupby(trip.to_numpy()[order]).cumcount()
    draw = (pd.util.hash_array(trip.to_numpy() + nth) >> np.uint64(11)) / 2**53
    excess = end - start - stated
    excess = np.where(np.abs(excess) < grain, excess, 0)
    earliest, latest = np.maximum(excess, 0), grain + np.minimum(excess, 0)
    delays = np.floor(earliest + draw * (latest - earliest))
    return np.where(stated >= 0, delays, 0)
