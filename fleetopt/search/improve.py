"""Improve a candidate's shifts, fleet and level, by local search at a price on the riders lost.

With the docks and that price given, seasons hardly affect each other. So a step looks for the best
change in each, and then tries those together.
"""

import math
from dataclasses import replace

import numpy as np

from fleetopt.core.progress import detail
from fleetopt.instance.roster import in_season
from fleetopt.instance.year import largest
from fleetopt.search.objective import USUAL_PRICE, NetCost, Objective
from fleetopt.search.shift_changes import ShiftChange, ShiftChanges
from fleetopt.search.trial import Candidate, Season, Trial
from fleetopt.search.trials import Trials

_GLANCED_AT, _FINALISTS, _RESIZED = 14, 3, 2  # changes of the shifts, in one step
_DOUBT = 0.25  # of the price: what it is raised by short of the target, and lowered by past it
_GAIN = 0.001  # of the cost; a step that gains less counts as idle
_LUCK = 0.003  # of the cost; about what a glance errs by
_AT_TARGET = 0.05  # in log odds
_FAR = 0.3  # from the target, where only changes that lead towards it are tried
_PRICE_STEP, _PRICES = 1.25, (USUAL_PRICE / 8, USUAL_PRICE * 16)
_PAST_TARGET = 0.015  # about what a run errs by, in log odds
_LONGEST_STRIDE = 0.3  # of the level
_FILL_STEPS = (0.025, 0.05, 0.1)  # a step takes one at random
_SHARED = 1  # idle steps, before the seasons' shifts part
_MOST_STEPS = 150  # besides those that the patience allows

_Glanced = set[tuple[Candidate, ShiftChange]]


class LocalSearch:
    """It remembers what each change of the shifts did, so a further search begins with the best."""

    def __init__(
        self, trials: Trials, moves: ShiftChanges | None, seed: int, breadth: float
    ) -> None:
        self.price = USUAL_PRICE  # at which the last search found its best
        self._glanced_at = math.ceil(_GLANCED_AT * breadth)
        self._trials, self._moves, self._rng = trials, moves, np.random.default_rng(seed)
        self._seasons = trials.seasons
        self._effects: dict[ShiftChange, tuple[float, float]] = {}  # on the cost and on the loss

    def set_out(self, start: Candidate, objective: Objective) -> Candidate:
        """The first quick gains. Seasons share their shifts so far, as one alone has few weeks."""
        names = [season.name for season in self._seasons]
        if not (self._moves and names[0]):
            return self.improve(start, objective, patience=0).candidate
        if not any(slot.season for slot in start.shifts):
            self._seasons = [Season()]
            start = self.improve(start, replace(objective, season_limits=()), _SHARED).candidate
            self._seasons = self._trials.seasons
            self._trials.tried.clear()
        own = (slot._replace(season=n) for n in names for slot in in_season(start.shifts, n))
        return self.improve(start._replace(shifts=tuple(sorted(own))), objective, 0).candidate

    def improve(self, start: Candidate, objective: Objective, patience: int) -> Trial:
        """The best trial, once so many steps in a row have gained nothing."""
        here = best = self._trials.one(start)
        priced, idle_steps, visited = objective, 0, {here.deployment.key}
        glanced: _Glanced = set()
        self.price = objective.price
        for _ in range(_MOST_STEPS + 3 * patience):
            if idle_steps > patience or self._trials.is_out_of_time(objective):
                break
            changes = {s: self._changes(here, s, priced, glanced) for s in self._seasons}
            near = self._neighbours(here, changes, priced)
            before, best = best, min([best, *near], key=objective.rank)
            self.price = self.price if best is before else priced.price
            idle_steps = 0 if _has_gained(objective, before, best) else idle_steps + 1

            fresh = [trial for trial in near if trial.deployment.key not in visited]
            there = min([here, *fresh], key=lambda trial: _value(priced, trial))
            shortfall = objective.shortfall(there)
            nearer_by = abs(objective.shortfall(here)) - abs(shortfall)
            is_on_its_way = nearer_by > 0
            # Among several seasons, some shift changes at nearly any price.
            has_shifted = len(changes) == 1 and there.candidate.shifts != here.candidate.shifts
            has_moved = nearer_by > _AT_TARGET / 2 or has_shifted
            if abs(shortfall) > _AT_TARGET and not has_moved:
                priced, is_on_its_way = _repriced(priced, shortfall)
            elif there is here and not any(changes.values()):
                there, priced = self._shaken(best), replace(objective, price=self.price)
            if is_on_its_way and not objective.is_in_reach(best):
                idle_steps = 0
            visited.add((here := there).deployment.key)
            detail(f"so far, {best.cost:,.0f} would serve about {1 - best.loss:.1%}")
        return best

    def _changes(
        self, here: Trial, season: Season, objective: Objective, glanced: _Glanced
    ) -> list[ShiftChange]:
        """Those that did best when last tried, and then new ones. None is tried twice from here."""
        if self._moves is None:
            return []
        shortfall, (sizes, _, _, shifts, _) = objective.shortfall(here), here.candidate
        origin = Candidate(sizes, 0, shifts=in_season(shifts, season.name))
        is_pressed = shortfall > _AT_TARGET and objective.price > 2 * USUAL_PRICE
        direction = np.sign(shortfall) if abs(shortfall) > _FAR or is_pressed else 0
        changes = [
            change
            for change in self._moves.of(shifts, season.name)
            if (origin, change) not in glanced and (not direction or direction * change.hours > 0)
        ]
        effects = np.reshape([self._effects.get(change, (0, 0)) for change in changes], (-1, 2))
        luck = self._rng.normal(0, _LUCK * season.weight, len(changes))
        guesses = effects @ (1, objective.price) + luck
        chosen = [changes[place] for place in np.argsort(guesses)[: self._glanced_at]]
        borrowed = self._moves.like_neighbours(shifts, season.name)
        chosen += [change for change in borrowed if (origin, change) not in glanced]
        if not direction:
            glanced.update((origin, change) for change in chosen)
        return chosen

    def _neighbours(
        self, here: Trial, changes: dict[Season, list[ShiftChange]], objective: Objective
    ) -> list[Trial]:
        """The best changes of the shifts and other fleets, also at a level that suits them."""
        own, fleet = here.as_filled, largest(here.deployment.vehicles).sum()
        step = max(self._rng.choice(_FILL_STEPS), 1 / max(fleet, 1))
        trials, bests = list[Trial](), {}
        for season, its_changes in changes.items():
            found = self._trials.of(self._finalists(own, season, its_changes, objective))
            if _may_refill(here, found, season, objective):
                found += self._trials.of([own.refilled(season, side * step) for side in (-1, 1)])
            trials, bests[season] = trials + found, min([here, *found], key=objective.value)
        whole_year = _together(own, bests, objective, step) if len(bests) > 1 else []
        shifted = [trial for trial in trials if trial.candidate.shifts != own.shifts]
        if isinstance(objective, NetCost) and _may_refill(here, shifted, Season(), objective):
            levels = np.clip(own.level + step * np.array([-3, -1, 1, 3]), *own.sizes.levels)
            whole_year += [own._replace(level=level) for level in levels.round(3).tolist()]
        trials += self._trials.of(whole_year)
        promising = sorted(trials, key=objective.value)[:_RESIZED]
        promising = [t for t in promising if objective.value(t) < objective.value(here) + _LUCK]
        # Sizing takes time, and is in vain while more shifts pay and the target is far.
        if any(
            objective.shortfall(t) > _FAR and t.candidate.shifts != own.shifts for t in promising
        ):
            return trials
        astray = [t for t in [here, *promising] if not 0 <= -objective.miss(t) < _AT_TARGET / 2]
        return trials + self._trials.of([_towards_target(trial, objective) for trial in astray])

    def _finalists(
        self, own: Candidate, season: Season, changes: list[ShiftChange], objective: Objective
    ) -> list[Candidate]:
        """Those that do best at a glance, and the best two at once where both pay."""
        if not changes:
            return []
        others = [own._replace(shifts=change.applied(own.shifts)) for change in changes]
        base, *glances = self._trials.of([own, *others], at_a_glance=True)
        # A few days say little of single floors, unless one is clearly what is missed.
        if objective.floor_gap(self._trials.one(own)) < _AT_TARGET:
            objective = objective.without_floors
        gains = {}
        for change, trial in zip(changes, glances, strict=True):
            lost = objective.odds(trial) - objective.odds(base)
            self._effects[change] = trial.log_cost - base.log_cost, lost
            gains[change] = objective.value(base) - objective.value(trial)
        best = sorted(changes, key=lambda change: -gains[change])[:_FINALISTS]
        rosters = [change.applied(own.shifts) for change in best]
        if (
            len(best) > 1
            and gains[best[1]] > _LUCK * season.weight
            and self._moves
            and best[1] in self._moves.of(rosters[0], season.name)
        ):
            rosters[-1] = best[1].applied(rosters[0])
        return [own._replace(shifts=shifts) for shifts in rosters]

    def _shaken(self, best: Trial) -> Trial:
        """Two changes at random, to leave a choice that no single one improves."""
        shifts = best.candidate.shifts
        for season in 2 * self._seasons:
            if self._moves and (changes := self._moves.of(shifts, season.name)):
                shifts = changes[self._rng.integers(len(changes))].applied(shifts)
        return self._trials.one(best.candidate._replace(shifts=shifts))


def _together(
    own: Candidate, bests: dict[Season, Trial], objective: Objective, step: float
) -> list[Candidate]:
    """The best change of one season, then with the next best season's too, and so on.

    The last has fewer vehicles all year, and so fewer to own.
    """
    combined = [own]
    for season in sorted(bests, key=lambda season: objective.value(bests[season])):
        combined.append(combined[-1].with_season_of(bests[season].candidate, season))
    return list(dict.fromkeys([*combined[1:], combined[-1].refilled(Season(), -step)]))


def _may_refill(here: Trial, shifted: list[Trial], season: Season, objective: Objective) -> bool:
    """The fleet can wait while a change of the shifts clearly pays."""
    best = min(map(objective.value, [here, *shifted]))
    return best > objective.value(here) - 2 * _LUCK * season.weight


def _value(objective: Objective, trial: Trial) -> float:
    """The price is known only roughly, so a trial counts for less the further it is off target."""
    distance = abs(objective.shortfall(trial))
    doubt = _DOUBT * distance + max(distance - _FAR, 0) ** 2 / 2
    return objective.value(trial) + objective.price * doubt


def _repriced(objective: Objective, shortfall: float) -> tuple[Objective, bool]:
    """Nothing pays at this price that would lead to the target, so the price must be wrong.

    Also tells whether it could still change.
    """
    price = float(np.clip(objective.price * _PRICE_STEP ** np.sign(shortfall), *_PRICES))
    return replace(objective, price=price), price != objective.price


def _towards_target(trial: Trial, objective: Objective) -> Candidate:
    """A step of Newton's method on the level, which aims a little to the side that meets it."""
    sizes, level = trial.candidate.sizes, trial.candidate.level
    past = -_PAST_TARGET if objective.max_loss is None else _PAST_TARGET
    stride = sizes.level_for_loss * (objective.shortfall(trial) + past)
    level = np.clip(level + np.clip(stride, -_LONGEST_STRIDE, _LONGEST_STRIDE), *sizes.levels)
    return trial.candidate._replace(level=round(float(level), 3))


def _has_gained(objective: Objective, before: Trial, after: Trial) -> bool:
    if objective.is_in_reach(before):
        return objective.rank(after)[1] < objective.rank(before)[1] - _GAIN
    closer = abs(objective.shortfall(before)) - abs(objective.shortfall(after))
    return objective.is_in_reach(after) or closer > 3 * _GAIN
