"""What a stock log added to a fit, as figures and as remarks."""

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.records import records
from fleetopt.core.words import clock, counted, percent, some
from fleetopt.fitting.draft import Draft
from fleetopt.fitting.unserved.exposure import SLOT_MIN, Exposure
from fleetopt.fitting.unserved.unserved import LEAST_STOCKED_SHARE
from fleetopt.inputs.logs.stock_log import StockLog

_LEAST_EXPLAINED = 0.3  # Jersey City's log has 0.8 on the trips' clock, and 0.14 an hour off
_WORTH_A_NOTE = 0.05  # riders a day in one slot; an empty station at night has fewer


def account_for_log(draft: Draft, log: StockLog, seen: Exposure, riders: Floats) -> None:
    """`riders` are those turned away in a day, by station and slot."""
    watched, empty = (table.sum(axis=(1, 2), dtype=float) for table in (seen.watched, seen.empty))
    stations = draft.places[["station", "name"]].assign(
        unserved_trips=riders.sum(axis=1).round(6),
        empty_share=pd.Series(empty).div(watched).round(6),
    )
    worst = stations.sort_values("unserved_trips", ascending=False, kind="stable")
    draft.facts["unserved_trips"] = round(float(riders.sum()), 6)
    draft.facts["unserved_by_station"] = records(worst[worst["unserved_trips"] > 0])
    draft.facts["stock_log"] = {
        **log.account,
        "summary": log.summary_lines(),
        "stations": int(np.count_nonzero(watched)),
        "days": len(seen.days),
        "empty_share": round(float(empty.sum() / max(watched.sum(), 1e-9)), 6),
        "explained_share": seen.explained,
    }
    _note_coverage(draft, seen)
    _note_rough_hours(draft, seen, riders)


def _note_coverage(draft: Draft, seen: Exposure) -> None:
    if seen.explained is not None and seen.explained < _LEAST_EXPLAINED:
        draft.note(
            f"The stock log bears out only {percent(seen.explained)} of the changes that the trips "
            "make, so the riders turned away are in doubt. Check that both have the same clock "
            "and stations.",
            is_warning=True,
        )
    if len(seen.days) < len(draft.dates):
        draft.note(
            f"The stock log covers {len(seen.days):,} of the {counted(len(draft.dates), 'day')}. "
            "On the others, riders are assumed to have been turned away at the same stations and "
            "hours, in the same proportion to all trips."
        )
    if len(unwatched := draft.labels()[~seen.watched.any(axis=(1, 2))]):
        draft.note(
            "Not watched by the stock log, or logged as empty whatever riders did, so not "
            f"corrected: {some(unwatched)}."
        )


def _note_rough_hours(draft: Draft, seen: Exposure, riders: Floats) -> None:
    is_bare = seen.stocked.sum(axis=1) < LEAST_STOCKED_SHARE * seen.watched.sum(axis=1)
    guessed = np.where(is_bare & (riders >= _WORTH_A_NOTE), riders, 0)
    stations = np.argsort(-guessed.sum(axis=1), kind="stable")[: guessed.any(axis=1).sum()]
    label = draft.labels()
    cases = [f"{label[s]} at {clock(SLOT_MIN * guessed[s].argmax())}" for s in stations]
    if cases:
        draft.note(
            "Empty at the same hours nearly every day, so their demand then is a rough estimate "
            f"from the hours around: {some(cases)}."
        )
