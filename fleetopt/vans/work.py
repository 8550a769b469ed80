"""Record the vans' stops, and add them up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from fleetopt.core.words import printable

FIGURES = ("moves", "stops", "driving_minutes")


class Stop(NamedTuple):
    van: int  # from 0
    station: int
    arrive_min: float
    change: int  # vehicles put into the station; negative when taken
    load: int  # on leaving
    driven_min: float = 0.0  # from the stop before


def stop_table(days: Iterable[Iterable[Stop]], ids: pd.Index) -> pd.DataFrame:
    """Each day's stops as users see them: van by van, from 1, and with stations by id."""
    rows = [stop for day in days for stop in sorted(day, key=lambda stop: stop.van)]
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
        cls, policy: str, dates: Sequence[object], stops: Sequence[Sequence[Stop]], ids: pd.Index
    ) -> "VanWork":
        table = stop_table(stops, ids)
        table.insert(0, "day", pd.Index(dates).repeat([len(day) for day in stops]))
        return cls(policy, len(dates), table)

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
