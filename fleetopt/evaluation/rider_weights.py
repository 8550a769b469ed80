"""Find the weights by which vans keep the floors, from the instance's own days alone.

Replays and `dispatch` both ask here, so the vans on the street do what was measured.
"""

import numpy as np

from fleetopt.core.arrays import Floats
from fleetopt.core.progress import stage, warnings_apart
from fleetopt.core.threads import stepping_aside
from fleetopt.evaluation.drawn_days import days_for_trips, drawn_days
from fleetopt.evaluation.earlier_instance import dates_of
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.season_weeks import TUNING_SHARE, held_out_weeks
from fleetopt.instance.instance import Instance
from fleetopt.instance.kinds import year_of
from fleetopt.instance.week import day_numbers
from fleetopt.simulation.days import Days
from fleetopt.simulation.deployment import Deployment
from fleetopt.simulation.floors import ROUNDS, Floors, step_size
from fleetopt.simulation.simulator import simulate
from fleetopt.vans.dispatcher import Dispatcher
from fleetopt.vans.policies import ONE_STOP

_ENOUGH_RIDERS = 400_000
_FEWEST_DAYS, _MOST_DAYS = 7, 56


def with_weights(
    deployment: Deployment, instance: Instance, vans: Dispatcher | None, days: Days | None = None
) -> Deployment:
    """Run the latest days several times, with more weight each time where a floor is at risk."""
    if not (vans and deployment.shifts and instance.settings.has_floors):
        return deployment
    stage("Weighing the stations by their floors")
    floors, days, size = Floors.of(instance), days or latest_days(instance), len(instance.ids)
    vehicles, docks, charging = deployment.vehicles, deployment.docks, deployment.charging
    own = deployment._replace(vehicles=vehicles[..., :size], docks=docks[:size])
    own = own if charging is None else own._replace(charging=charging[:size])
    pressure: Floats = np.zeros(len(floors))
    with stepping_aside():
        for number in range(ROUNDS):
            weighed = own._replace(weights=floors.weights(pressure))
            tally, _ = simulate(days, weighed, vans, ONE_STOP, len(days))
            pressure = floors.pressed(
                pressure, floors.counts(tally.tried, tally.lost), step_size(number)
            )
    return deployment._replace(weights=floors.weights(pressure))


def latest_days(instance: Instance) -> Days:
    """Of the history, or else drawn. With seasons, they are weeks of each."""
    count = days_for_trips(instance, _ENOUGH_RIDERS, _FEWEST_DAYS, _MOST_DAYS) // 7 * 7
    if len(dates := dates_of(instance)) < _FEWEST_DAYS:
        return drawn_days(instance, count, seed=_MOST_DAYS)  # and not those that are simulated
    chosen = dates[-count:]
    if instance.settings.seasons:
        is_chosen = held_out_weeks(day_numbers(dates), year_of(instance), TUNING_SHARE)
        chosen = np.array(dates)[is_chosen].tolist()
    with warnings_apart():  # they would be about days that nobody asked for
        return recorded_days(instance, dates=chosen)
