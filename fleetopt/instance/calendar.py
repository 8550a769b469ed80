"""Hold the days to simulate: which they are, and whether they follow one another."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over, week_of
from fleetopt.instance.week import Week, weekday


@dataclass(frozen=True, eq=False)
class Calendar:
    days: Ints  # each day's number, which tells its kind, its season and its shifts
    week: Week
    horizon: float  # a day's minutes
    carry_over: bool  # each day starts where the one before ended, and not from the design
    is_sample: bool = False  # the days of each season stand for the whole of it

    @classmethod
    def of(cls, instance: Instance, days: Ints) -> "Calendar":
        horizon = float(instance.settings.horizon_min)
        return cls(days, week_of(instance), horizon, bool(carries_over(instance)))

    def __len__(self) -> int:
        return len(self.days)

    def part(self, days: range) -> "Calendar":
        return self if len(days) == len(self) else replace(self, days=self.days[days])

    @property
    def stretches(self) -> list[range]:
        """The runs of days that each start from the design."""
        if self.carry_over:
            return [range(len(self))]
        return [range(day, day + 1) for day in range(len(self))]

    @cached_property
    def kind_names(self) -> np.ndarray:
        """Empty where there are no kinds."""
        return self.week.names_of(self.days)

    @cached_property
    def kinds_with_tomorrow(self) -> list[tuple[int, int]]:
        """Each day's kind and the next day's, whether or not that day is simulated."""
        today, tomorrow = (self.week.kinds_after(self.days, later).tolist() for later in (0, 1))
        return list(zip(today, tomorrow, strict=True))

    @cached_property
    def seasons(self) -> Ints:
        return self.week.year.seasons_of(self.days)

    @cached_property
    def season_names(self) -> np.ndarray:
        """Empty where there are no seasons."""
        return self.week.year.names_of(self.days if self.week.year.names else self.days[:0])

    @cached_property
    def weights(self) -> Floats:
        """What each day counts for in a share of riders. Their mean is 1."""
        if not (self.is_sample and self.week.year.names):
            return np.ones(len(self))
        weights = self.week.year.weights[self.seasons] / np.bincount(self.seasons)[self.seasons]
        return weights / weights.mean()

    @cached_property
    def weekdays(self) -> Ints:
        return weekday(self.days)
