"""A dispatch policy of one's own, simulated beside the two that are built in."""

import fleetopt

MARGIN = 3  # vehicles or free docks that a station should have to spare


def most_urgent(situation: fleetopt.Situation) -> list[fleetopt.Visit]:
    """Go where the next two hours leave most vehicles or docks lacking, for each minute spent."""
    stations, coming = situation.stations, situation.expected(120)
    later = stations["vehicles"] + stations["claimed"] + coming["returns"] - coming["pickups"]
    to_half = (stations["docks"] / 2 - later).round()
    change = to_half.clip(-stations["can_take"], stations["can_leave"])
    lacking = to_half.abs() - stations["docks"] / 2 + MARGIN
    urgency = lacking.clip(0, change.abs()) / (stations["drive_min"] + 5)
    if urgency.max() == 0:
        return fleetopt.threshold(situation)
    station = urgency.idxmax()
    return [fleetopt.Visit(station, int(change[station]))]


if __name__ == "__main__":
    town = fleetopt.example("vans")
    design = fleetopt.solve(town, vehicles=320)
    served = {}
    for policy in (fleetopt.threshold, most_urgent, fleetopt.look_ahead):
        result = fleetopt.evaluate(town, design, simulate=5, policy=policy)
        served[policy.__name__] = result.simulation.served
        print(f"{policy.__name__} serves {result.simulation.served:.1%} of the simulated riders")
