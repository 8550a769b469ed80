"""The paper's question: a design for a day without any failure, its rivals, and its record."""

from dataclasses import dataclass
from typing import Any

from fleetopt.core.hours import DAY_MIN
from fleetopt.core.records import records
from fleetopt.core.words import counted, percent
from fleetopt.designs.design import Design
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance
from fleetopt.solving.demand_cache import DemandCache
from fleetopt.solving.extras import with_cost_floor
from fleetopt.studies.backtest.backtest import FEWEST_DAYS, backtest
from fleetopt.studies.backtest.budgets import Backtest
from fleetopt.studies.compare import Comparison, compare

_CURVE_BUDGETS = (0.1, 0.05, 0.01, 0.001)
_VERDICTS = {
    "rejected": "That is more than promised: do not rely on the promise.",
    "not rejected": "That fits the promise, but is too few days to confirm it.",
    "confirmed": "That confirms the promise for those days.",
}


@dataclass(frozen=True, eq=False)
class FailureFree:
    instance: Instance
    design: Design | None  # from all days; None where the limits allow none
    comparison: Comparison
    backtest: Backtest | None

    @property
    def record(self) -> dict[str, Any] | None:
        """The backtest's row for the model in use."""
        if self.backtest is None:
            return None
        rows = records(self.backtest.table)
        return next(row for row in rows if row["model"] == self.instance.settings.model)

    @property
    def promise(self) -> str:
        assert self.design is not None
        settings = self.instance.settings
        model = "Poisson" if settings.model == "poisson" else settings.model
        day = {"weekdays": "weekday", "weekends": "weekend day"}.get(settings.days or "", "day")
        minutes = settings.horizon_min
        span = f"on a {day}" if minutes == DAY_MIN else f"within {minutes:g} minutes"
        return (
            f"Under the {model} model, the chance that anyone meets an empty or full station "
            f"{span} is at most {percent(self.design.failure_bound)}."
        )

    @property
    def measurement(self) -> str:
        if (row := self.record) is None:
            return f"Nothing was measured on unseen days; that takes {FEWEST_DAYS} observed days."
        return (
            f"Designs made this way from earlier days failed on {row['failed_days']} of "
            f"{counted(row['days'], 'later day')} (95% interval {percent(row['low'])} to "
            f"{percent(row['high'])}). {_VERDICTS[row['verdict']]}"
        )

    @property
    def rejection(self) -> str | None:
        if (row := self.record) is None or row["verdict"] != "rejected":
            return None
        return (
            "This system's own backtest rejects the promise of a day without any failure: designs "
            f"meant to fail on {percent(row['budget'])} of days failed on {row['failed_days']} of "
            f"{counted(row['days'], 'unseen day')} ({percent(row['failure_rate'])})."
        )


def study_failure_free(groundwork: DemandCache) -> FailureFree:
    instance = groundwork.instance.replace(service=None, vans=None)
    budget, tables = instance.settings.budget, groundwork.failure_tables(instance.settings.model)
    others = [other for other in _CURVE_BUDGETS if not 0.7 < other / budget < 1.4]
    comparison = compare(instance, [budget, *others], tables=tables)
    if (design := comparison.designs.get((budget, "exact"))) is not None:
        design = with_cost_floor(design, instance, groundwork)
    trips, tested = Trips.of_history(instance), None
    if trips is not None and len(trips.days) >= FEWEST_DAYS:
        tested = backtest(trips, budget, days="all")
    return FailureFree(instance, design, comparison, tested)
