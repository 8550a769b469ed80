"""Say what a figure from the tables rests on, wherever it is shown."""

from fleetopt.core.words import counted, percent
from fleetopt.instance.instance import Instance
from fleetopt.instance.station_ids import codes

LOST_TRIPS_CAVEAT = (
    "The tables' lost trips are an estimate from the Poisson rates, with stations taken as "
    "independent, so that a rider can be lost at both ends. The budget does not apply. "
    "Check a design on other days with `fleetopt evaluate --trips`."
)
REPLAY_CAVEAT = (
    "The design was tuned on those days, so the share is no forecast: later days differ, and "
    "growing demand lowers it. `fleetopt backtest --service` measures it on unseen days."
)
SIMULATION_CAVEAT = (
    "The share rests on the Poisson rates: independent riders, and every day alike. No real day "
    "has tested it."
)


def whose_trips(instance: Instance) -> str:
    if "unserved_trips" in instance.account:
        return "It includes an estimate of the riders whom the stock log shows were turned away."
    return (
        "It covers the trips that were served; demand that met an empty or full station is not in "
        "trip files."
    )


def caveats(instance: Instance, model: str) -> list[str]:
    batteries = (
        "The probability counts vehicles, whatever their type or charge. Only a replay or a "
        "simulation has the riders who find nothing but flat e-bikes, or the wrong type."
    )
    return _of_the_model(instance, model) + [batteries] * bool(instance.settings.ebikes)


def _of_the_model(instance: Instance, model: str) -> list[str]:
    history = instance.history
    days = 0 if history is None else len(history["day"].cat.categories)
    if model == "observed":
        return [
            f"The probability is a model's estimate from {counted(days, 'observed day')}, not a "
            f"measurement: {counted(days, 'day')} without a failure would only show a rate below "
            f"{percent(1 - 0.05 ** (1 / max(days, 1)))} (95% confidence). " + whose_trips(instance)
        ]
    notes = []
    if days:
        notes.append(
            "The probability assumes Poisson demand: independent riders, and every day alike. "
            "Real days are not like that, and Poisson designs fail far more often than they "
            "promise. Use the observed model, and check with `fleetopt backtest`."
        )
    demand = instance.demand
    has_round_trips = (codes(demand["origin"]) == codes(demand["destination"])).any()
    if instance.travel_times is not None and (has_round_trips or instance.settings.closed):
        notes.append("The two ends of a round trip are approximated as independent.")
    return notes
