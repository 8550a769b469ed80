"""Where options are made and tried: made from the earlier days, and replayed on the last."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Mask
from fleetopt.designs.design import Design
from fleetopt.evaluation.days import Days
from fleetopt.instance.instance import Instance
from fleetopt.instance.settings import Limits
from fleetopt.instance.station_ids import codes
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.demand_cache import DAYS_FOR_REPLAY, DemandCache
from fleetopt.solving.question import Goal, Question
from fleetopt.solving.solve import answer
from fleetopt.studies.plan.option import Evidence, Option
from fleetopt.vans.reset.nightly import nightly_reset
from fleetopt.vans.shifts import most_at_work

_ONE_WEEK = 5
_DAYS_FOR_TWO_WEEKS = DAYS_FOR_REPLAY + 2 * _ONE_WEEK  # the rest must still do for tuning a share
_DAYS_TO_COMPARE = 20
_UNUSUAL_CHANGE = 0.25  # in riders a day; weather alone seldom moves a fortnight's mean so far


class Bench:
    """`groundwork` is all that a design may know. Where days are too few to hold any out, that
    is everything, and `evidence` says so."""

    def __init__(self, whole: DemandCache) -> None:
        if len(whole.held_out_dates) > _ONE_WEEK and len(whole.dates) < _DAYS_FOR_TWO_WEEKS:
            whole = DemandCache(whole.instance, most_held_out=_ONE_WEEK)
        self._whole = whole
        self._placed: dict[Limits, Design] = {}
        self.groundwork = whole
        self.opened_late = np.zeros(len(whole.instance.ids), dtype=bool)
        self.evidence = Evidence.SEEN if whole.dates else Evidence.SIMULATED
        if whole.held_out_dates:
            self.evidence, self.opened_late = Evidence.UNSEEN, whole.opened_late
            self.groundwork = _with_late_stations(whole.earlier, whole.instance, self.opened_late)

    @property
    def instance(self) -> Instance:
        return self.groundwork.instance

    @property
    def dates(self) -> list[str]:
        """The days that are replayed; none where they are simulated."""
        return self._whole.held_out_dates or self._whole.dates

    def doubts(self) -> list[str]:
        """Why the days replayed may not stand for the days to come."""
        if not self.dates:
            return []
        doubts = list(self._days(self.instance).notes)
        if self.evidence is Evidence.UNSEEN:
            riders, held = self._whole.recorded_days.riders, len(self.dates)
            last, before = riders[-held:].mean(), riders[:-held][-_DAYS_TO_COMPARE:].mean()
            if abs(last - before) > _UNUSUAL_CHANGE * before:
                doubts.append(
                    f"The days measured on had {last:,.0f} riders a day, and the weeks before them "
                    f"{before:,.0f}. If those are the usual days, shares served come out too "
                    f"{'high' if last < before else 'low'}; leave out holidays and events."
                )
        return doubts

    def made(self, question: Question) -> Design:
        """Vans play no part in sizing for the fewest lost trips, so options share that design."""
        if question.goal is not Goal.FEWEST_LOST_TRIPS:
            return answer(question, self.groundwork)
        limits = question.instance.settings.limits
        if limits not in self._placed:
            self._placed[limits] = answer(question, self.groundwork)
        return self._placed[limits]

    def tried(self, name: str, title: str, design: pd.DataFrame, question: Question) -> Option:
        """`design` has the instance's stations in order, with NaN for those that it lacks."""
        instance, vans = question.instance, question.instance.settings.vans
        is_lacking = design["docks"].isna().to_numpy()
        vehicles, docks = (design[c].fillna(0).to_numpy(np.int64) for c in ("vehicles", "docks"))
        outside = is_lacking | self.opened_late
        outcome = self.groundwork.walk(self._days(instance), vehicles, docks, vans, outside)
        sites = SiteLimits.of(instance)
        stations = pd.DataFrame({"station": instance.ids, "vehicles": vehicles, "docks": docks})
        stations["docks_change"] = pd.Series(docks - sites.today, dtype="Int64").where(
            self.instance.stations["docks"].notna()
        )
        stations["name"] = instance.stations["name"]
        return Option(
            name=name,
            title=title,
            stations=stations[~is_lacking],
            cost=math.fsum(sites.cost(vehicles, docks)[~is_lacking]),
            vans=most_at_work(vans),
            service=instance.settings.service,
            outcome=outcome,
            evidence=self.evidence,
            reset=nightly_reset(instance, outcome.closing_stock, np.where(outside, 0, vehicles)),
        )

    def tried_again(self, title: str, design: pd.DataFrame, question: Question) -> Option:
        """The same for a design from elsewhere, which may have seen every day."""
        option = self.tried("design", title, design, question)
        return replace(option, evidence=Evidence.SEEN) if self.dates else option

    def _days(self, instance: Instance) -> Days:
        if self.evidence is Evidence.UNSEEN:
            return self._whole.held_out_days
        if self.evidence is Evidence.SEEN:
            return self._whole.recorded_days
        return self._whole.drawn_days(instance.settings.vans)


def _with_late_stations(earlier: DemandCache, whole: Instance, is_late: Mask) -> DemandCache:
    """A station that opened in the last days still needs a size, so it gets its demand.

    The other end of those trips is left blank: no other station may learn of them.
    """
    if not is_late.any():
        return earlier
    demand, late = whole.demand, np.append(is_late, False)
    at_late = {end: late[codes(demand[end])] for end in ("origin", "destination")}
    blanked = demand.assign(**{end: demand[end].where(kept) for end, kept in at_late.items()})
    theirs = blanked[at_late["origin"] | at_late["destination"]]
    instance = earlier.instance
    return DemandCache(instance.replace(demand=pd.concat([instance.demand, theirs])))
