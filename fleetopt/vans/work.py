"""Record the vans' stops, and add them up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetopt.core.words import printable

FIGURES = ("moves", "stops", "driving_minutes")


class Stop(NamedTuple):
    van: int  # from 0
    station: int
    arrive_min: float
    change: int  # vehicles put into the station; negative when taken
    load: int  # on leaving
    driven_min: float = 0.0  # from the stop before


# The crew's record of a stop.
STOP = np.dtype([("day", int), *Stop.__annotations__.items()])


def stop_table(stops: Iterable[Stop] | NDArray[Any], ids: pd.Index) -> pd.DataFrame:
    """As users see them: van by van within a day, from 1, and with stations by id."""
    if isinstance(stops, np.ndarray):
        table = pd.DataFrame(stops[np.lexsort((stops["van"], stops["day"]))])
    else:
        rows = sorted(stops, key=lambda stop: stop.van)
        table = pd.DataFrame(rows, columns=Stop._fields).astype(Stop.__annotations__)
    return table.assign(van=table["van"] + 1, station=ids.array.take(table["station"].to_numpy()))


@dataclass(frozen=True, eq=False)
class VanWork:
    """The figures are means per day."""

    policy: str
    days: int
    table: pd.DataFrame  # day, and a stop's columns, in each van's order

    @classmethod
    def of(
        cls, policy: str, dates: Sequence[object], log: NDArray[Any], ids: pd.Index
    ) -> "VanWork":
        table = stop_table(log, ids)
        return cls(policy, len(dates), table.assign(day=pd.Index(dates).take(table["day"])))

    @classmethod
    def joined(cls, parts: Sequence["VanWork"]) -> "VanWork":
        table = pd.concat([part.table for part in parts], ignore_index=True)
        return cls(parts[0].policy, sum(part.days for part in parts), table)

    @property
    def moves(self) -> float:
        """Vehicles taken from stations."""
        return float((-self.table["change"]).clip(lower=0).sum() / self.days)

    @property
    def stops(self) -> float:
        """Those that move a vehicle."""
        return float(self.table["change"].ne(0).sum() / self.days)

    @property
    def driving_minutes(self) -> float:
        return float(self.table["driven_min"].sum() / self.days)

    def to_dict(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in ("policy", *FIGURES)}

    def summary(self) -> str:
        return (
            f"Vans, by the {printable(self.policy)} policy: {self.moves:,.0f} vehicles moved a "
            f"day, in {self.stops:,.0f} stops and {self.driving_minutes:,.0f} minutes of driving."
        )
