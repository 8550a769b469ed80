"""Hold the days to simulate: which they are, and whether they follow one another."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import carries_over, week_of
from fleetopt.instance.week import Week, weekday


@dataclass(frozen=True, eq=False)
class Calendar:
    days: Ints  # each day's number, which tells its kind and its shifts
    week: Week
    horizon: float  # a day's minutes
    carry_over: bool  # each day starts where the one before ended, and not from the design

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
        today, tomorrow = (self.week.kinds_of(days).tolist() for days in (self.days, self.days + 1))
        return list(zip(today, tomorrow, strict=True))

    @cached_property
    def weekdays(self) -> Ints:
        return weekday(self.days)

    @cached_property
    def shift_days(self) -> Ints:
        """The weekday whose shifts each day has."""
        return self.week.shift_days(self.days)
