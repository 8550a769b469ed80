"""Set up the compiled policies, which go by the worth of a stop, and ask them for a plan."""

from typing import NamedTuple

import numpy as np

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_lean, inlined
from fleetopt.vans.look_ahead import TOUR_SETTINGS, Scratch, plan_tour
from fleetopt.vans.one_stop import plan_one_stop
from fleetopt.vans.policies import ONE_STOP
from fleetopt.vans.policy import Call, Context, Plan, Policy, Rules, Sight, Turn
from fleetopt.vans.tour_search import TourSettings
from fleetopt.vans.worth import LossTable, table_of_outlook


class Planner(NamedTuple):
    plans_tours: bool  # or else one stop at a time
    settings: TourSettings
    losses: LossTable  # of one outlook after another
    scratch: Scratch

    @classmethod
    def of(cls, name: str, contexts: list[Context]) -> "Planner":
        """The contexts differ in their outlook alone."""
        first, outlooks = contexts[0], tuple(context.outlook for context in contexts)
        losses = first.forecasts.table(first.docks, first.span, outlooks)
        if first.weights is not None:
            by_column = np.repeat(
                np.tile(first.weights, len(outlooks)), np.diff(losses.first_column)
            )
            losses = losses._replace(lost=losses.lost * by_column)
        return cls.for_table(name != ONE_STOP, first.rules, first.sight, losses)

    @classmethod
    def for_table(
        cls, plans_tours: bool, rules: Rules, sight: Sight, losses: LossTable
    ) -> "Planner":
        settings = TOUR_SETTINGS[sight]
        return cls(plans_tours, settings, losses, Scratch.for_tours(rules, settings))


@inlined
def fill_plan(
    calls: Ints, rules: Rules, planner: Planner, outlook: int, turn: Turn
) -> tuple[int, int]:
    """Returns the count of calls, and the spares to leave the depot with."""
    losses = table_of_outlook(planner.losses, outlook, len(rules.home))
    if planner.plans_tours:
        return plan_tour(calls, rules, losses, turn, planner.settings, planner.scratch)
    is_live = planner.settings.is_live
    return plan_one_stop(calls, rules, losses, turn, is_live), turn.spares


@compiled_lean
def _fill_plan_alone(calls: Ints, rules: Rules, planner: Planner, turn: Turn) -> tuple[int, int]:
    return fill_plan(calls, rules, planner, 0, turn)


def as_function(name: str, context: Context) -> Policy:
    """For a user's policy that builds on a compiled one."""
    planner = Planner.of(name, [context])

    def plan(turn: Turn) -> Plan:
        calls = np.zeros((planner.settings.time_cells, 2), dtype=np.int64)
        count, spares = _fill_plan_alone(calls, context.rules, planner, turn)
        return Plan([Call(*call) for call in calls[:count].tolist()], spares)

    return plan
