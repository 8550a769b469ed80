"""Tell a system's shares of e-bikes, its charging stations, and how its batteries run down."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Ints, Mask
from fleetopt.instance.allowed import number
from fleetopt.instance.settings import EBikes, Settings
from fleetopt.instance.unlimited import is_marked

_FILLED = 0.75  # of the e-bikes that reach a charging station; it suits replays of Jersey City


def electric_share(frames: Mapping[str, pd.DataFrame], account: Mapping[str, Any]) -> float | None:
    """Of the trips. The fit's own figure stays the same whichever days are held out."""
    if number(0, 1).test(share := account.get("electric_share")):
        return share
    for rows in (frames.get("demand"), frames.get("history")):
        if rows is not None and "electric" in rows:
            trips = rows.get("trips", 1) * rows["electric"].notna()
            if trips.any():
                return float((trips * rows["electric"]).sum() / trips.sum())
    return None


class Shares(NamedTuple):
    """Those that are electric. Each stands in for the other where that is not known."""

    fleet: float = 0.0
    trips: float | None = None  # None without e-bikes

    @classmethod
    def of(
        cls, settings: Settings, frames: Mapping[str, pd.DataFrame], account: Mapping[str, Any]
    ) -> "Shares":
        if settings.ebikes is None:
            return cls()
        trips, counted = electric_share(frames, account), account.get("fleet_ebike_share") or None
        fleet = next(filter(number(0, 1).test, (settings.ebikes.share, counted, trips, 0.0)))
        assert fleet is not None
        return cls(fleet, fleet if trips is None else trips)


def charging_today(stations: pd.DataFrame, settings: Settings) -> Mask:
    is_open = ~stations["station"].isin(settings.closed).to_numpy()
    return is_marked(stations, "charging") & is_open & (settings.ebikes is not None)


class Riding(NamedTuple):
    """A rough model of the batteries, for where none are simulated yet. See models/ebikes.md."""

    minutes: float
    returns: NDArray[Any]  # by station, in the same time

    @classmethod
    def of(
        cls, trips: Floats | Mask, minutes: Floats, destination: Ints, stations: int
    ) -> "Riding":
        """From rows of so many trips each."""
        return cls(float(trips @ minutes), np.bincount(destination + 1, trips, stations + 1)[1:])

    def top_ups(self, ebikes: EBikes, charging: Mask) -> float:
        """How often a battery is filled at a station, in the riding that would run it flat."""
        per_minute = _FILLED * self.returns[: len(charging)] @ charging / max(self.minutes, 1e-9)
        return float(np.clip(per_minute * (1 - ebikes.flat) * ebikes.riding_min, 1e-9, 100))

    def swaps(self, ebikes: EBikes, charging: Mask) -> float:
        """Were every trip electric. A battery goes flat halfway through a trip, on average."""
        trips, top_ups = max(self.returns.sum(), 1e-9), self.top_ups(ebikes, charging)
        lasts = (1 - ebikes.flat) * ebikes.riding_min + self.minutes / trips / 2 + 1e-9
        return float(min(self.minutes / lasts, trips) * top_ups / np.expm1(top_ups))

    def charges(self, ebikes: EBikes, charging: Mask, count: int) -> Floats:
        """Of a fleet that has long been at work. All full would need no swap for days."""
        top_ups = self.top_ups(ebikes, charging)
        evenly = np.arange(count) * (5**0.5 - 1) / 2 % 1  # and so within each station too
        return 1 + (1 - ebikes.flat) * np.log1p(evenly * np.expm1(-top_ups)) / top_ups
