"""Tell how far days keep the floors of service, and weigh the riders of those that fall short.

models/service-floors.md has the method.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.records import records, station_label
from fleetopt.core.words import quoted, share
from fleetopt.instance.instance import Instance

ROUNDS = 6  # of weighing anew; the weights then change by chance alone
_MOST_WEIGHT = 30  # times the usual, or a station that nothing helps would keep the vans to itself
# In standard deviations of a Poisson count, for riders are lost in bunches and habits change.
# With 2.5, quiet stations fell up to ten points short on unseen weeks. With 12, all cost 2% more.
_MARGIN = 8
_DAYS_AHEAD = 28  # for which that margin is meant
_MOST_NAMED = 8
_SIDES = np.array(["pickups", "returns"])
_FEW = 2  # riders; a ratio of smaller counts says little
_RATIOS = 0.6, 4.5  # of the riders lost to the aim; one round goes by no more


class FloorCounts(NamedTuple):
    """Riders a day, by floor: pickups and returns."""

    tried: Floats
    lost: Floats
    forgiven: Floats  # the worst day counts as the second worst, since it may be a freak

    @property
    def served(self) -> Floats:
        return 1 - self.lost / np.maximum(self.tried, 1e-12)

    @classmethod
    def mean(cls, runs: "Sequence[FloorCounts]") -> "FloorCounts":
        return cls(*np.mean(runs, axis=0))

    @classmethod
    def over_seasons(cls, runs: "Sequence[FloorCounts]", weights: Floats) -> "FloorCounts":
        """Only one season's worst day is forgiven."""
        tried, lost, forgiven = np.moveaxis(np.array(runs), 0, -1) * weights
        return cls(tried.sum(axis=-1), lost.sum(axis=-1), forgiven.max(axis=-1))


@dataclass(frozen=True, eq=False)
class Floors:
    """One for each station under `limits.min_served`, and then one for each zone that has one."""

    table: pd.DataFrame  # zone, station, label and min_served; a station's floor has no zone
    zones: Floats  # a row for each zone's floor, with 1 at its stations

    @classmethod
    def of(cls, instance: Instance) -> "Floors":
        settings, least = instance.settings, instance.settings.limits.min_served
        stations = records(instance.stations[["station", "name"]]) if least else []
        zones = {name: z["min_served"] for name, z in settings.zones.items() if "min_served" in z}
        rows = [("", each["station"], station_label(each), least) for each in stations]
        rows += [(name, "", name, share) for name, share in zones.items()]
        members = np.reshape([instance._zones[name] for name in zones], (-1, len(instance.ids)))
        table = pd.DataFrame(rows, columns=["zone", "station", "label", "min_served"])
        return cls(table, members.astype(float))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def settings(self) -> dict[str, Mask]:
        """The floors that each setting makes: the stations' under "", and each zone's."""
        zones = self.table["zone"]
        return {zone: (zones == zone).to_numpy() for zone in zones.unique()}

    def counts(self, tried: NDArray[Any], lost: NDArray[Any]) -> FloorCounts:
        """From riders by day, station and side."""
        tried, lost = self._by_floor(tried), self._by_floor(lost)
        worst_days = np.sort(lost - self._allowed * tried, axis=0)[-2:].clip(min=0)
        forgiven = (worst_days[-1] - worst_days[0]) / len(lost)
        return FloorCounts(tried.mean(axis=0), lost.mean(axis=0), forgiven)

    def applies(self, counts: FloorCounts) -> Mask:
        """A station's floor takes a rider a day."""
        is_station = np.arange(len(self))[:, None] < self._stations
        return np.where(is_station, counts.tried >= 1, counts.tried > 0)

    def served(self, counts: FloorCounts) -> Floats:
        """The share of riders, or 1 where the floor does not apply."""
        return np.where(self.applies(counts), counts.served, 1.0)

    def gaps(self, counts: FloorCounts) -> Floats:
        """The logarithm of the riders lost for each that may be, so above 0 for a miss."""
        lost = np.maximum(counts.lost - counts.forgiven, 1e-9)
        ratio = lost / np.maximum(self._allowed * counts.tried, 1e-9)
        return np.where(self.applies(counts), np.log(ratio), -np.inf).max(axis=1) - 1e-12

    def below(self, counts: FloorCounts) -> list[dict[str, Any]]:
        """The rows of the floors that are missed, with the share `served`. The worst come first."""
        served = self.served(counts)
        table = self.table.assign(served=served.min(axis=1), side=_SIDES[served.argmin(axis=1)])
        missed_by = table["min_served"] - table["served"]
        return records(table.loc[missed_by[missed_by > 1e-12].sort_values(ascending=False).index])

    def pressed(self, pressure: Floats, counts: FloorCounts, step: Floats | float) -> Floats:
        """Each floor's pressure rises while it lacks a margin against chance, and else falls."""
        allowed = _DAYS_AHEAD * self._allowed * counts.tried
        aim = allowed / (1 + _MARGIN / np.sqrt(allowed + 1e-9)) + _FEW
        lost = _DAYS_AHEAD * counts.lost + _FEW
        ratio = np.where(self.applies(counts), lost / aim, 0).max(axis=1)
        riders = counts.tried.sum(axis=1) * (np.arange(len(self)) < self._stations) + 1e-12
        # Weights cannot help where all stations fall short, so those are set against their mean.
        if self._stations:
            ratio /= max(np.average(ratio, weights=riders * np.exp(pressure)), 1)
        most = math.log(_MOST_WEIGHT) + np.average(pressure, weights=riders) * bool(self._stations)
        return (pressure + step * np.log(ratio.clip(*_RATIOS))).clip(0, most)

    def weights(self, pressure: Floats) -> Floats:
        """What each station's riders count for."""
        own = pressure[: self._stations] if self._stations else 0
        weights = np.exp(np.maximum(own, pressure[self._stations :] @ self.zones))
        return weights.round(2)  # processors differ in the last bit, which would settle ties

    @property
    def _stations(self) -> int:
        return len(self) - len(self.zones)

    @property
    def _allowed(self) -> Floats:
        return 1 - self.table["min_served"].to_numpy(float)[:, None]

    def _by_floor(self, counts: NDArray[Any]) -> Floats:
        in_zones = self.zones @ counts[:, : self.zones.shape[1]]
        return np.concatenate([counts[:, : self._stations], in_zones], axis=1)


def missed_text(rows: list[dict[str, Any]]) -> str:
    named = [
        "zone " * bool(row["zone"])
        + f"{quoted(row['label'])} ({share(row['served'])} of {row['side']})"
        for row in rows[:_MOST_NAMED]
    ]
    return ", ".join(named) + f" and {len(rows) - _MOST_NAMED:,} more" * (len(rows) > _MOST_NAMED)


def step_size(round_number: int) -> float:
    """Long steps get there, and short ones average out chance."""
    return 1.5 / (1 + round_number / 3)
