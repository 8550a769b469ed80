"""Hold a measure against vehicles and docks for every station: all that sizing sees of demand."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.threads import in_threads
from fleetopt.core.words import counted, did_you_mean, quoted


class Wording(NamedTuple):
    """What messages call a measure."""

    entry: str  # at one station
    total: str  # summed over stations
    budget: str  # a limit on that sum, with a place for the number
    remedies: tuple[str, ...]  # when nothing fits


class Tails:
    """One falling sequence per station, stored end to end. Each ends in 0 and stays there."""

    def __init__(self, sequences: Sequence[Floats]) -> None:
        self.values = np.concatenate(sequences)
        self.starts = np.append(0, np.cumsum([len(sequence) for sequence in sequences]))
        self.last = np.diff(self.starts) - 1

    def __getitem__(self, station: int) -> Floats:
        return self.values[self.starts[station] : self.starts[station + 1]]

    def at(self, stations: Ints, levels: Ints) -> Floats:
        return self.values[self.starts[stations] + np.minimum(levels, self.last[stations])]

    def first_at_most(self, limit: float | Floats) -> Ints:
        """For each station, the lowest level whose value is within the limit, or within its own."""
        limits = np.repeat(limit, self.last + 1) if np.ndim(limit) else limit
        return np.add.reduceat((self.values > limits).astype(np.int64), self.starts[:-1])


class Tables:
    """Each station's failure probability q(vehicles, docks). Compute once, reuse for any budget.

    Two one-sided tables are kept whole: `empty`, by vehicles, with unlimited docks, and `full`,
    by free docks, with unlimited vehicles. They bracket q. Where the bracket is not tight, a
    subclass computes the exact entries of one dock count on demand.
    """

    model = ""
    overlap = 0.0  # q is at least empty + full - overlap * empty * full, and than either
    ceiling = 1.0
    tolerance = 0.0  # a one-sided entry this small is cut off, and reads as 0
    wording = Wording(
        entry="risk",
        total="failure bound",
        budget="the budget of {:g}",
        remedies=("Relax a limit, or raise the budget.", "Or try --objective lost-trips."),
    )

    def __init__(self, stations: pd.Index, empty: Tails, full: Tails, demand_key: str) -> None:
        self.stations, self.empty, self.full = stations, empty, full
        self.demand_key = demand_key
        self._columns: dict[tuple[int, int], Floats] = {}

    @property
    def counts_trips(self) -> bool:
        """Whether entries are lost trips, and not probabilities."""
        return self.ceiling == np.inf

    @cached_property
    def ample_docks(self) -> Ints:
        """For each station, a size past which more docks change nothing."""
        return self.empty.last + self.full.last

    def lower(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        """A lower bound on each entry."""
        empty, full = self.empty.at(stations, vehicles), self.full.at(stations, docks - vehicles)
        return np.minimum(empty + full - self._overlapping(empty, full), self.ceiling)

    def _overlapping(self, empty: Floats, full: Floats) -> Floats:
        return np.minimum(self.overlap * empty * full, np.minimum(empty, full))

    def width(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        """How far above its lower bound the exact entry can lie."""
        return np.zeros(len(stations))

    @cached_property
    def is_bracketed(self) -> Mask:
        """For each station, whether its one-sided tables also bound its entries from above."""
        stations = np.arange(len(self.stations))
        return np.isfinite(self.width(stations, 0 * stations, 0 * stations))

    def is_loose(self, stations: Ints, vehicles: Ints, docks: Ints, lower: Floats) -> Mask:
        """Whether the exact entry can differ from its lower bound by more than rounding."""
        return self.width(stations, vehicles, docks) > 1e-12 * lower

    def exact(self, stations: Ints, vehicles: Ints, docks: Ints) -> Floats:
        values = self.lower(stations, vehicles, docks)
        loose = np.flatnonzero(self.is_loose(stations, vehicles, docks, values))
        for place, column in zip(loose, self.columns(stations[loose], docks[loose]), strict=True):
            values[place] = column[vehicles[place]]
        return values

    def entry(self, station: int, vehicles: int, docks: int) -> float:
        return float(self.exact(*np.array([[station], [vehicles], [docks]], dtype=np.int64))[0])

    def of_design(self, vehicles: Ints, docks: Ints) -> Floats:
        return self.exact(np.arange(len(self.stations)), vehicles, docks)

    def columns(self, stations: Ints, docks: Ints) -> list[Floats]:
        """For each pair of station and dock count, the exact entries from 0 vehicles to all."""
        wanted = list(zip(stations.tolist(), docks.tolist(), strict=True))
        missing = sorted(set(wanted) - self._columns.keys())
        computed = in_threads(lambda pair: self._column(*pair), missing)
        self._columns.update(zip(missing, computed, strict=True))
        return [self._columns[pair] for pair in wanted]

    def _column(self, station: int, docks: int) -> Floats:
        vehicles = np.arange(docks + 1)
        return self.lower(np.full(docks + 1, station), vehicles, np.full(docks + 1, docks))

    def failure_probability(self, station: str, vehicles: int, docks: int) -> float:
        """One entry."""
        if not 0 <= vehicles <= docks:
            raise InputError(f"{vehicles} vehicles in {docks} docks: give 0 <= vehicles <= docks.")
        return self.entry(self._number(station), vehicles, docks)

    def to_frame(self, station: str | None = None, max_docks: int | None = None) -> pd.DataFrame:
        """Rows of station, vehicles, docks and failure_probability, for one station or all.

        Without `max_docks`, a station's rows go on until both its one-sided risks are below 1e-6.
        """
        enough = self.empty.first_at_most(1e-6) + self.full.first_at_most(1e-6)
        numbers = range(len(self.stations)) if station is None else [self._number(station)]
        frames = []
        for number in numbers:
            sizes = np.arange((enough[number] if max_docks is None else max_docks) + 1)
            docks, vehicles = np.tril_indices(len(sizes))
            risk = np.concatenate(self.columns(np.full(len(sizes), number), sizes))
            entries = {"vehicles": vehicles, "docks": docks, "failure_probability": risk}
            frames.append(pd.DataFrame({"station": self.stations[number], **entries}))
        return pd.concat(frames, ignore_index=True)

    def _number(self, station: str) -> int:
        if station not in self.stations:
            hint = did_you_mean(str(station), self.stations)
            raise InputError(f"The tables have no station {quoted(station)}.{hint}")
        return int(self.stations.get_loc(station))

    def __repr__(self) -> str:
        return f"<Tables {self.model}, {counted(len(self.stations), 'station')}>"
