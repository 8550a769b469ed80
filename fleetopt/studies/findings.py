"""All that a report says, worked out: the design, its rivals, and what real days showed."""

from dataclasses import dataclass

from fleetopt.core.words import counted, percent
from fleetopt.evaluation.evaluate import Evaluation, evaluate
from fleetopt.evaluation.given_design import AnyDesign, checked_design
from fleetopt.instance.instance import Instance
from fleetopt.sizing.design import Design
from fleetopt.studies.backtest import FEWEST_DAYS, Backtest, backtest
from fleetopt.studies.compare import Comparison, compare
from fleetopt.studies.solve import solve
from fleetopt.tables.build import build_tables
from fleetopt.trips.trips import Trips

_CURVE_BUDGETS = (0.1, 0.05, 0.01, 0.001)


@dataclass(frozen=True, eq=False)
class Measured:
    failed_days: int
    days: int
    sentence: str


@dataclass(frozen=True, eq=False)
class Findings:
    instance: Instance
    design: Design | None  # None where the design was given rather than solved for
    evaluation: Evaluation
    comparison: Comparison
    backtest: Backtest | None

    @property
    def answer(self) -> str:
        stations = self.evaluation.stations
        totals = (
            f"{counted(stations['vehicles'].sum(), 'vehicle')} and "
            f"{counted(stations['docks'].sum(), 'dock')} at {counted(len(stations), 'station')}"
        )
        return f"Provide {totals}." if self.design else f"This design has {totals}."

    @property
    def promise(self) -> str:
        bound, settings = self.evaluation.failure_bound, self.instance.settings
        model = "Poisson" if settings.model == "poisson" else settings.model
        if bound >= 1:
            return (
                f"Under the {model} model it promises nothing: expect empty or full "
                "stations most days."
            )
        day = {"weekdays": "weekday", "weekends": "weekend day"}.get(settings.days or "", "day")
        span = (
            f"on a {day}"
            if settings.horizon_min == 1440
            else f"within {settings.horizon_min:g} minutes"
        )
        return (
            f"Under the {model} model, the chance that anyone meets an empty or "
            f"full station {span} "
            f"is at most {percent(bound)}"
            + (
                "."
                if bound <= settings.budget
                else f", over the budget of {percent(settings.budget)}."
            )
        )

    @property
    def measured(self) -> Measured | None:
        if (replay := self.evaluation.replay) is not None:
            facts = replay.to_dict()
            return Measured(
                replay.failed_days,
                replay.days,
                f"Replayed on the instance's {counted(replay.days, 'observed day')}, it failed on "
                f"{replay.failed_days}, losing "
                f"{percent(facts['lost_pickup_share'])} of pickups and "
                f"{percent(facts['lost_return_share'])} of returns. A design made from these same "
                "days will do worse on others.",
            )
        if self.backtest is None:
            return None
        row = self.backtest.table.set_index("model").loc[self.instance.settings.model]
        verdict = {
            "rejected": "That is more than promised: do not rely on the promise.",
            "not rejected": "That fits the promise, but is too few days to confirm it.",
            "confirmed": "That confirms the promise for those days.",
        }[row["verdict"]]
        return Measured(
            int(row["failed_days"]),
            int(row["days"]),
            f"Designs made this way from earlier days failed on {row['failed_days']} of "
            f"{counted(row['days'], 'later day')} (95% interval {percent(row['low'])} to "
            f"{percent(row['high'])}). {verdict}",
        )

    @property
    def measurement(self) -> str:
        if measured := self.measured:
            return measured.sentence
        return (
            f"Nothing was measured on unseen days; that takes at least {FEWEST_DAYS} observed days."
        )


def find(instance: Instance, design: AnyDesign | None = None, partial: bool = False) -> Findings:
    """Raises `InfeasibleError` only where no design is given and none meets the limits."""
    settings, tables = instance.settings, build_tables(instance)
    trips, tested, solved = Trips.of_history(instance), None, None
    if design is None:
        design = solved = solve(instance, tables=tables)
    else:
        checked_design(instance, design, partial)  # a replay alone would let missing stations pass
    evaluation = evaluate(
        instance,
        design,
        tables=tables,
        partial=partial,
        trips=None if solved else trips,
        time_steps=1,
    )
    if solved and trips is not None and len(trips.days) >= FEWEST_DAYS:
        tested = backtest(trips, settings.budget, days="all")
    budgets = [settings.budget, *(b for b in _CURVE_BUDGETS if not 0.7 < b / settings.budget < 1.4)]
    return Findings(instance, solved, evaluation, compare(instance, budgets, tables=tables), tested)
