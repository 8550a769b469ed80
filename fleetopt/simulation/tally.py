"""Hold what happened on some days."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetopt.core.arrays import Ints
from fleetopt.simulation.choices import Choices
from fleetopt.simulation.days import Days
from fleetopt.simulation.walls import Walls

_FIRST_FAILURE = np.dtype([("minute", "f8"), ("station", "i4"), ("side", "i1")])


class Tally(NamedTuple):
    """Counts of riders. Where there are two columns, they are for pickups and returns."""

    served_riders: Ints  # by the day on which they set out
    tried: Ints  # by day and station of the design
    lost: Ints  # likewise
    skipped: Ints  # by station: trip ends outside the design
    lost_by_weekday: Ints  # from 0 for Monday, and by hour
    first_failures: NDArray[Any]  # by day, planned moves' too; the station is -1 without one
    closing_stock: Ints  # by day and station, with those under way docked
    on_vans: Ints  # vehicles as each day ends
    at_depot: Ints
    walls: Walls
    carried: Ints  # by journey: the vehicles that it set out with
    choices: Choices | None = None  # where there are e-bikes, or riders may walk

    @classmethod
    def before(cls, days: Days, most_spells: int) -> "Tally":
        """All riders count as served until they are lost."""
        stations, hours = len(days.stations), math.ceil(days.calendar.horizon / 60)
        return cls(
            served_riders=days.riders.copy(),
            tried=np.zeros((len(days), stations, 2), dtype=np.int32),
            lost=np.zeros((len(days), stations, 2), dtype=np.int32),
            skipped=np.zeros(stations, dtype=np.int64),
            lost_by_weekday=np.zeros((7, hours, 2), dtype=np.int64),
            first_failures=np.full(len(days), -1, dtype=_FIRST_FAILURE),
            closing_stock=np.zeros((len(days), stations), dtype=np.int64),
            on_vans=np.zeros(len(days), dtype=np.int64),
            at_depot=np.zeros(len(days), dtype=np.int64),
            walls=Walls.with_room(most_spells, stations, days.calendar),
            carried=np.zeros(len(days.journeys.day), dtype=np.int64),
        )
