"""Make a policy from a built-in's name or a user's function, and check what the function says."""

from collections.abc import Iterable, Mapping
from functools import cache
from itertools import accumulate
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.words import clock, counted, did_you_mean, quoted
from fleetopt.vans.planner import as_function
from fleetopt.vans.policies import POLICIES, THRESHOLD
from fleetopt.vans.policy import (
    Call,
    Context,
    Plan,
    Policy,
    Turn,
    can_leave,
    can_take,
    latest_minutes,
)
from fleetopt.vans.situation import OwnPolicy, Situation, Visit
from fleetopt.vans.threshold import threshold_policy

AnyPolicy: TypeAlias = str | OwnPolicy

_FORM = "Return a list of Visit(station, change), or an empty one to wait."
_ROUNDING_MIN = 1e-6


class _Refusal(Exception):
    """What is wrong with a policy's answer, as the end of a sentence about it."""


def policy_name(policy: AnyPolicy) -> str:
    if callable(policy):
        return getattr(policy, "__name__", type(policy).__name__)
    if not isinstance(policy, str) or policy not in POLICIES:
        known = ", ".join(map(quoted, POLICIES))
        raise InputError(f"The policy is {quoted(policy)}. Give {known}, or a function.")
    return policy


def make_policy(policy: AnyPolicy, context: Context) -> Policy:
    if not isinstance(policy, str):
        return _Checked(policy, context)
    return threshold_policy(context) if policy == THRESHOLD else as_function(policy, context)


class _Checked:
    def __init__(self, function: OwnPolicy, context: Context) -> None:
        self._function, self._context = function, context
        self._built_in = cache(lambda name: make_policy(name, context))
        self._numbers = {station: number for number, station in enumerate(context.ids)}

    def __call__(self, turn: Turn) -> Plan:
        situation = self._situation(turn)
        asked = f"Van {quoted(situation.van)} at {clock(turn.minute)}"
        try:
            visits = _as_list(self._function(situation))
            return self._plan(turn, [self._visit(each) for each in visits])
        except _Refusal as fault:
            name = quoted(policy_name(self._function))
            raise InputError(f"{asked}: the policy {name} {fault}") from None
        except Exception as error:
            error.add_note(f"{asked} had asked the policy.")
            raise

    def _situation(self, turn: Turn) -> Situation:
        context = self._context
        return Situation(
            van=context.van_names[turn.van] if context.van_names else turn.van + 1,
            minute=float(turn.minute),
            until=float(turn.until),
            station=context.ids[turn.station],
            load=int(turn.load),
            capacity=context.rules.capacity,
            spares=int(turn.spares),
            has_arrived=turn.has_arrived,
            _turn=turn,
            _context=context,
            _built_in=self._built_in,
        )

    def _visit(self, given: Any) -> Visit:
        if not isinstance(given, tuple | list) or len(given) not in (2, 3):
            raise _Refusal(f"returns {quoted(given)} as a visit. {_FORM}")
        station, *numbers = Visit(*given)
        if not isinstance(station, str):
            raise _Refusal(f"names a station by {quoted(repr(station))}. Give its id, as text.")
        if station not in self._numbers:
            hint = did_you_mean(station, self._numbers) or " Give an id of `situation.stations`."
            raise _Refusal(f"names the unknown station {quoted(station)}.{hint}")
        for number in numbers:
            if isinstance(number, bool) or not isinstance(number, Real) or number % 1 != 0:
                raise _Refusal(f"moves {quoted(repr(number))} vehicles. Give a whole number.")
        return Visit(station, *map(int, numbers))

    def _plan(self, turn: Turn, visits: list[Visit]) -> Plan:
        """The van takes the spares that it is told to, or those that the visits need."""
        if not visits:
            return Plan()
        if not 0 <= visits[0].spares <= turn.spares or any(later.spares for later in visits[1:]):
            raise _Refusal(
                f"asks for spares that are not there. {counted(turn.spares, 'spare')} can be "
                "had, with the first visit."
            )
        needed = max(accumulate(visit.change for visit in visits)) - turn.load
        spares = max(visits[0].spares, min(needed, turn.spares))
        calls = [Call(self._numbers[visit.station], visit.change) for visit in visits]
        self._refuse_impossible(turn, Plan(calls, spares))
        return Plan(calls, spares)

    def _refuse_impossible(self, turn: Turn, plan: Plan) -> None:
        """Riders change the stock while a van drives, so it binds only the stop at hand."""
        rules, latest = self._context.rules, latest_minutes(self._context.rules, turn)
        here, done, load = turn.station, turn.minute, turn.load + plan.spares
        for place, (station, change) in enumerate(plan.calls):
            done += rules.driving[here, station] + rules.stop_min + rules.handling_min * abs(change)
            at_hand = (can_leave if change > 0 else can_take)(turn.board, station)
            if turn.board.docks[station] == 0:
                reason = "it is closed, out of service or has no docks"
            elif abs(change) > turn.board.docks[station]:
                reason = f"it has {counted(turn.board.docks[station], 'dock')}"
            elif not 0 <= load - change <= rules.capacity:
                reason = f"the van then holds {load:,} of at most {rules.capacity:,}"
            elif place == 0 and station == here and abs(change) > at_hand:
                thing = counted(at_hand, "free dock" if change > 0 else "vehicle")
                reason = f"it has {thing} that no other van has claimed"
            elif done > latest[station] + _ROUNDING_MIN:
                reason = f"it would be done at {clock(done)}, too late for the van's hours"
            else:
                here, load = station, load - change
                continue
            raise _Refusal(
                f"would {'leave' if change > 0 else 'take'} {abs(change):,} at "
                f"{quoted(self._context.ids[station])}, but {reason}. "
                "`situation.stations` has what the van can take and leave."
            )


def _as_list(answer: Any) -> list[Any]:
    if isinstance(answer, Visit):
        return [answer]
    if not isinstance(answer, Iterable) or isinstance(answer, str | Mapping | set | pd.DataFrame):
        raise _Refusal(f"returns {quoted(repr(answer))}. {_FORM}")
    return list(answer)
