"""Work out all that a plan or a report says."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fleetopt.core.errors import InfeasibleError, InputError, require_choice
from fleetopt.core.messages import Message
from fleetopt.core.progress import stage, warn
from fleetopt.core.records import records
from fleetopt.core.threads import meanwhile
from fleetopt.core.words import printable
from fleetopt.designs.design import Design
from fleetopt.designs.reading import AnyDesign, checked_design, shifts_of_design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import Evidence
from fleetopt.files.sources import StrPath
from fleetopt.files.web import Headers
from fleetopt.fitting.kinds import WEEK
from fleetopt.inputs.trips.trips import Trips
from fleetopt.instance.instance import Instance, configured, with_vans
from fleetopt.instance.kinds import year_of
from fleetopt.instance.shifts_file import shifts_table
from fleetopt.instance.week import DAY_NAMES, Week
from fleetopt.solving.budget import with_cost_floor
from fleetopt.solving.keywords import AUTO
from fleetopt.solving.own_days import checked_on_own_days
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.solve import answer
from fleetopt.studies.backtest.backtest import FEWEST_DAYS, backtest
from fleetopt.studies.backtest.results import Backtest
from fleetopt.studies.compare import Comparison, compare
from fleetopt.studies.plan.charging import ChargingStudy
from fleetopt.studies.plan.option import PlanOption, replayed_option
from fleetopt.studies.plan.options import Advice, Options, run_options
from fleetopt.studies.plan.rules import for_the_paper
from fleetopt.studies.plan.todays_fleet import with_fleet, with_status

_CURVE_BUDGETS = (0.1, 0.05, 0.01, 0.001)
_FIRST_CHOICES = ("design", "vans", "docks-moved", "service-95")
_LARGEST_FLEET = 10**9


@dataclass(frozen=True, eq=False)
class PlanStudy:
    question: Question
    cache: DemandCache
    design: Design | None  # the answer to the question; None where a design was given
    subject: PlanOption | None  # that or the given design, unless it is the failure-free one
    options: Options
    failure_free: Design | None  # the paper's design, from all days, if the limits allow one
    comparison: Comparison  # of that design with the rules of thumb
    backtest: Backtest | None  # of the way that it is made
    remarks: tuple[str, ...] = ()  # warnings that were kept from the terminal

    @property
    def instance(self) -> Instance:
        return self.cache.instance

    @property
    def advice(self) -> Advice | None:
        return self.options.advice

    @property
    def all_options(self) -> list[PlanOption]:
        return [*self.options.distinct, *filter(None, [self.subject])]

    @property
    def chosen(self) -> PlanOption:
        """The option that a reader is shown first."""
        options = {option.name: option for option in self.all_options}
        names = [self.advice.option.name] if self.advice else _FIRST_CHOICES
        return next((options[name] for name in names if name in options), self.all_options[0])

    @cached_property
    def charging(self) -> ChargingStudy | None:
        return ChargingStudy.of(self.chosen) if self.instance.settings.ebikes else None

    @property
    def record(self) -> dict[str, Any] | None:
        """The backtest's row for the model in use."""
        rows = records(self.backtest.table) if self.backtest else []
        return next((row for row in rows if row["model"] == self.instance.settings.model), None)


def with_arguments(
    instance: Instance,
    asked: Mapping[str, Any],
    status: StrPath | None,
    headers: Headers | None,
    fleet: int | None = None,
) -> Instance:
    """The instance with what a folder keeps of the arguments: the model, goal and today's fleet."""
    require_choice("objective", asked.get("objective") or "cost", ("cost", "net-cost"))
    kept = {key: asked.get(key) for key in ("model", "budget", "service", "carry_over")}
    instance = with_status(configured(instance, **kept), status, headers)
    if fleet is not None:
        if not (0 <= fleet <= _LARGEST_FLEET and fleet == int(fleet)):
            raise InputError(f"--fleet is {fleet}. Give the number of vehicles that you have.")
        instance = with_fleet(instance, int(fleet), "given")
    _asked(instance, asked)  # contradictions are refused before any long work
    vehicles = asked.get("vehicles") if fleet is None else None
    return instance if vehicles is None else with_fleet(instance, vehicles, "given")


def _asked(
    instance: Instance, asked: Mapping[str, Any]
) -> tuple[Instance, dict[str, Any], Question]:
    """Given vans become the instance's, so that a plan takes them under any question."""
    asked = {key: value for key, value in asked.items() if key != "carry_over"}
    if asked.get("vans") != AUTO:
        instance = with_vans(instance, asked.pop("vans", None), asked.pop("shifts", None))
    return instance, asked, ask(instance, **asked)


def study_plan(
    instance: Instance,
    asked: Mapping[str, Any],
    given: AnyDesign | None = None,
    partial: bool = False,
) -> PlanStudy:
    """Raises `InfeasibleError` only where no design is given and none answers what is `asked`."""
    are_vans_given = asked.get("vans") not in (None, AUTO) or asked.get("shifts") is not None
    instance, asked, question = _asked(instance, asked)
    cache, shifts = DemandCache(instance), None
    if given is not None:
        stations = checked_design(instance, given, partial).iloc[: len(instance.ids)]
        shifts = _shifts_of_given(given, instance, are_vans_given)

    stage("Answering the question asked", 0.25)
    comparison, failure_free = _failure_free(cache)
    design, title = None, "This design"
    if given is None:
        design = checked_on_own_days(
            _answer(question, cache, failure_free), question.instance, cache
        )
        stations, shifts = design.stations, design.shifts
        title = "The design asked for, from all days"

    options, subject = run_options(cache, asked), None
    if given is not None or question.goal is not Goal.BUDGET or not options.rows:
        subject = replayed_option(
            "design", title, stations, question.instance, options.holdout, shifts
        )
        if cache.dates:  # this design may have seen every day
            subject = replace(subject, evidence=Evidence.SEEN)

    stage("Studying the day without any failure", 0.6)
    tested = _backtest(instance)
    return PlanStudy(question, cache, design, subject, options, failure_free, comparison, tested)


def _shifts_of_given(
    design: AnyDesign, instance: Instance, are_vans_given: bool
) -> pd.DataFrame | None:
    shifts = shifts_of_design(design)
    if not isinstance(shifts, Path):
        return shifts
    if are_vans_given:
        warn(f"The vans are those given, and not taken from {printable(str(shifts))}.")
        return None
    return shifts_table(with_vans(instance, None, shifts).settings.vans.shifts, year_of(instance))


def study_in_money(instance: Instance, asked: Mapping[str, Any], is_share_asked: bool) -> PlanStudy:
    """Its design is the option that it recommends, so that the page's figures are that file's."""
    instance, asked, question = _asked(instance, asked)
    cache = DemandCache(instance)

    def advised() -> tuple[Options, Design]:
        options = run_options(cache, asked, is_in_money=True, is_share_asked=is_share_asked)
        assert options.advice is not None
        unseen_days = len(cache.dates) - len(options.holdout.known.dates)
        design = checked_on_own_days(options.advice.design, instance, cache, unseen_days)
        stage("Studying the day without any failure", 0.9)
        return options, design

    (options, design), (comparison, free, tested) = meanwhile(
        advised, lambda: (*_failure_free(cache), _backtest(instance))
    )
    return PlanStudy(question, cache, design, None, options, free, comparison, tested)


def _backtest(instance: Instance) -> Backtest | None:
    """Of days that each start from the design, since that is what a budget is about."""
    trips, settings = Trips.of_history(instance), instance.settings
    if trips is None or len(trips.days) < FEWEST_DAYS:
        return None
    if not settings.kinds:
        return backtest(trips, settings.budget, days="all")
    holidays = [day for days in settings.kinds.values() for day in days if day not in DAY_NAMES]
    is_as_fitted = list(settings.kinds) == ["weekday", "weekend"]  # the weekend may be a region's
    days = (
        Week(settings.kinds, year=year_of(instance)) if is_as_fitted or settings.seasons else WEEK
    )
    try:
        return backtest(trips, settings.budget, days=days, holiday_dates=holidays, carry_over=False)
    except InputError:  # too few whole weeks
        return None


def _failure_free(cache: DemandCache) -> tuple[Comparison, Design | None]:
    no_floors = {"limits": {"min_served": None}, "zones": None, "scenarios": None}
    instance = for_the_paper(cache.instance).replace(service=None, vans=None, **no_floors)
    budget, tables = instance.settings.budget, cache.failure_tables(instance.settings.model)
    others = [other for other in _CURVE_BUDGETS if not 0.7 < other / budget < 1.4]
    comparison = compare(instance, [budget, *others], tables=tables)
    design = comparison.designs.get((budget, "exact"))
    return comparison, design and with_cost_floor(design, instance, cache)


def _answer(question: Question, cache: DemandCache, failure_free: Design | None) -> Design:
    if question.goal is not Goal.BUDGET:
        return answer(question, cache)
    has_same_limits = question.instance.settings.limits == cache.instance.settings.limits
    if failure_free and has_same_limits and not question.notes:
        return failure_free
    try:
        return answer(question, cache)
    except InfeasibleError as error:
        remedies = (
            "For a page on what the limits do allow, give --vehicles or --service.",
            "Or give --design.",
        )
        raise InfeasibleError(Message(error.message, *remedies), error.lowest_bound) from None
