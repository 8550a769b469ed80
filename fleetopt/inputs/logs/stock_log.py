"""Hold a stock log: each station's readings over time, and the account of how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.errors import InputError
from fleetopt.core.words import columns_taken, counted, printable
from fleetopt.inputs.logs.clock import Clock
from fleetopt.inputs.stations.station_list import StationList
from fleetopt.instance.settings import require_valid

UNKNOWN, UNLIMITED = -1, -2  # in place of a count: not counted, and while a valet works


@dataclass(frozen=True, eq=False)
class Readings:
    """One station's readings in order. Each stands for `watched` seconds from its time on.

    That is until the next reading, or for one usual step before a gap or the log's end, and not
    at all while the station is out of service or its report is stale.
    """

    times: Ints  # seconds since 1970
    vehicles: Ints
    free_docks: Ints  # or UNKNOWN, or UNLIMITED
    watched: Ints
    ebikes: Ints | None = None  # among the vehicles, or UNKNOWN; None if no reading tells
    disabled: Ints | None = None  # besides them, likewise

    def __len__(self) -> int:
        return len(self.times)

    def where(self, kept: Mask) -> "Readings":
        return replace(self, **{k: v[kept] for k, v in vars(self).items() if v is not None})


@dataclass(frozen=True, eq=False, repr=False)
class StockLog:
    """Every row read either stands for some watched time or is counted in the account."""

    stations: pd.DataFrame  # station, name, lat, lon
    readings: tuple[Readings, ...]  # one for each station, in times that run evenly
    clock: Clock
    account: Mapping[str, Any]
    counts_docks: bool = True
    listed: StationList | None = None  # a list that lay among the log's files

    def __repr__(self) -> str:
        return f"<StockLog: {counted(len(self.stations), 'station')}>"

    def in_zone(self, zone: str) -> "StockLog":
        """The same log, with its times in UTC shown on this zone's clock."""
        require_valid("timezone", zone)
        return replace(self, clock=replace(self.clock, zone=zone))

    def local(self, row: int) -> Readings:
        """A station's readings on the clock of the trips, without autumn's repeated hour."""
        if not self.clock.is_known:
            raise InputError(
                "The stock log's times are in UTC, and those of trips are local.",
                "Give the city's zone, as in --timezone Europe/Oslo.",
            )
        readings = self.readings[row]
        times = self.clock.local(readings.times)
        is_new = np.append(True, times[1:] > np.maximum.accumulate(times)[:-1])
        kept = replace(readings, times=times).where(is_new)
        until_next = np.append(np.diff(kept.times), kept.watched[-1])
        return replace(
            kept,
            vehicles=kept.vehicles.astype(np.int64),
            free_docks=kept.free_docks.astype(np.int64),
            watched=np.minimum(kept.watched, until_next),
        )

    def summary_lines(self) -> list[str]:
        account = self.account
        lines = [
            f"Stock log: {counted(account['rows_read'], 'reading')} of "
            f"{counted(len(self.stations), 'station')} in {counted(account['files'], 'file')}, "
            f"about every {account['step_min']:g} minutes from {account['first']} to "
            f"{account['last']}; used {account['rows_used']:,}.",
            *(
                f"  skipped, {why}: {counted(n, 'reading')}"
                for why, n in account["skipped"].items()
            ),
            *(f"  skipped, {why}: {n:,}" for why, n in account["skipped_files"].items()),
        ]
        if account["gaps"]:
            lines.append(
                f"  not watched: {counted(account['gaps'], 'gap')} in stations' readings, "
                f"{account['gap_hours']:,.1f} station hours in all"
            )
        if taken := columns_taken("the log", account["columns"]):
            lines.append(taken)
        return [printable(line) for line in lines + [f"Note: {n}" for n in account["notes"]]]
