"""Choose a van's next stop without planning a tour. It is rough, and quick enough for a search."""

from fleetopt.core.arrays import Floats
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.policy import Rules
from fleetopt.vans.tour_search import STOP_PRICE, VEHICLE_PRICE
from fleetopt.vans.worth import LossTable, fill_savings

# Riders, for a van that is left quite empty or full, and so can help only half of the stations.
_LOPSIDED_PRICE = 0.08  # for each vehicle that it holds when full


@compiled_inner
def best_change(
    rules: Rules,
    losses: LossTable,
    station: int,
    docks: int,
    stock: int,
    load: int,
    minute: float,
    driven: float,
    spare_minutes: float,
    savings: Floats,
) -> tuple[int, float]:
    """The change that saves most for each minute of the drive and the stop, and that rate."""
    most = rules.capacity
    if rules.handling_min * most > spare_minutes - rules.stop_min:
        most = int(max(spare_minutes - rules.stop_min, -1e-9) // max(rules.handling_min, 1e-9))
    changes = range(-min(most, rules.capacity - load, stock), min(most, load, docks - stock) + 1)
    fill_savings(savings, losses, station, docks, stock, minute, changes)
    best, best_rate, half = 0, 0.0, rules.capacity / 2
    for change in changes:
        lopsided = ((load - change - half) ** 2 - (load - half) ** 2) / half * 2 * _LOPSIDED_PRICE
        saved = savings[change] - lopsided - STOP_PRICE - VEHICLE_PRICE * abs(change)
        minutes = driven + rules.stop_min + rules.handling_min * abs(change) + 1
        if saved > best_rate * minutes:
            best, best_rate = change, saved / minutes
    return best, best_rate
