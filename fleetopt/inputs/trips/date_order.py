"""Files in which every date could be day/month or month/day, among files that can tell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetopt.inputs.trips.clock import ClockOptions, clock_readings
from fleetopt.inputs.trips.one_file import FileTrips, UntimedFile, with_times


def dated_like_the_rest(
    undated: Sequence[UntimedFile], dated: Sequence[FileTrips], options: ClockOptions
) -> list[FileTrips]:
    """The first twelve days of a month, say. What stays open is refused, as a lone file is."""
    orders = {
        headers: _order_of(
            [file for file in undated if file.layout.headers == headers],
            [file for file in dated if file.layout.headers == headers],
            options,
        )
        for headers in {file.layout.headers for file in undated}
    }
    return [
        with_times(file, replace(options, date_order=orders[file.layout.headers]))
        for file in undated
    ]


def _order_of(
    undated: Sequence[UntimedFile], dated: Sequence[FileTrips], options: ClockOptions
) -> str | None:
    """The one order that the other files prove, unless the other order gives a tighter period.

    Some operators change the order from file to file, under the same headers.
    """
    proven = {file.date_order for file in dated if file.date_order}
    if len(proven) != 1:
        return None
    known = np.nanmedian(np.concatenate([file.rows["start"] for file in dated]))

    def distance(order: str) -> float:
        clock = replace(options, date_order=order)
        starts = [clock_readings(file.times, file.name, clock).start for file in undated]
        return float(np.nanmean(np.abs(np.concatenate(starts) - known)))

    [order] = proven
    return order if order == min(("dmy", "mdy"), key=distance) else None
