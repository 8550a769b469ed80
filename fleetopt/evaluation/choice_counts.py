"""Hold what riders chose on some days and what became of the batteries, and put it in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats, Mask
from fleetopt.core.words import percent, share
from fleetopt.evaluation.wording import daily
from fleetopt.simulation.choices import Choices
from fleetopt.simulation.days import Days


@dataclass(frozen=True, eq=False)
class ChoiceCounts:
    by_day: pd.DataFrame  # riders, their choices, and with e-bikes the swaps and no_ebike_share

    @classmethod
    def of(cls, days: Days, choices: Choices, is_watched: Mask) -> "ChoiceCounts":
        table = pd.DataFrame(choices.counts[:-1]).assign(riders=days.riders)
        if days.settings.ebikes:
            without = choices.batteries.stations["minutes_without"][:-1][is_watched]
            table["swaps"] = choices.batteries.swaps[:-1]
            table["no_ebike_share"] = without.sum() / max(len(without), 1) / len(days)
            table["no_ebike_share"] /= days.calendar.horizon
        return cls(table)

    @classmethod
    def joined(cls, parts: Sequence["ChoiceCounts"]) -> "ChoiceCounts":
        return cls(pd.concat([part.by_day for part in parts]))

    def figures(self, weights: Floats) -> dict[str, Any]:
        """Under their JSON keys. `walked` and `switched` are shares of all riders."""
        day = dict(zip(self.by_day, np.average(self.by_day, 0, weights).tolist(), strict=True))
        figures = {"walked": day["walked"] / (day["riders"] or 1)}
        if "swaps" not in day:
            return figures
        return figures | {
            "switched": day["switched"] / (day["riders"] or 1),
            "ebike_served": day["got_ebike"] / day["wanted_ebike"] if day["wanted_ebike"] else 1.0,
            "swaps_per_day": day["swaps"],
            "no_ebike_share": round(day["no_ebike_share"], 12),
        }


def choices_text(figures: dict[str, Any]) -> str:
    sentences = []
    if "swaps_per_day" in figures:
        sentences.append(
            f"E-bikes: {daily(figures['swaps_per_day'])} batteries swapped a day. Of those who "
            f"wanted one, {share(figures['ebike_served'])} got one, and "
            f"{percent(figures['switched'])} of all riders took the other type."
        )
    if figures.get("walked"):
        sentences.append(f"{percent(figures['walked'])} of riders walked to a neighbour.")
    return " ".join(sentences)
