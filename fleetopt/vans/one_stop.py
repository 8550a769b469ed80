"""Choose a van's next stop without planning a tour. It is rough, and quick enough for a search."""

from fleetopt.core.arrays import Floats
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.policy import Rules
from fleetopt.vans.tour_search import STOP_PRICE, VEHICLE_PRICE
from fleetopt.vans.worth import LossTable, fill_savings

# A van that is empty or full can help only half of the stations, so a load has a price in riders.
_LOPSIDED_PRICE = 0.16  # on average, for each vehicle between the ideal load and none, or all
_MOST_OF_FLEET = 0.2  # that a van should want to hold
_WINDING_DOWN_MIN = 60  # before it must head for the depot, where vehicles serve nobody


@compiled_inner
def best_change(
    rules: Rules,
    losses: LossTable,
    station: int,
    docks: int,
    stock: int,
    load: int,
    fleet: int,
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
    ideal = min(rules.capacity / 2, _MOST_OF_FLEET * fleet) * min(
        spare_minutes / _WINDING_DOWN_MIN, 1
    )
    best, best_rate, before = 0, 0.0, _price_of_load(load, ideal, rules.capacity)
    for change in changes:
        saved = savings[change] + before - _price_of_load(load - change, ideal, rules.capacity)
        saved -= STOP_PRICE + VEHICLE_PRICE * abs(change)
        minutes = driven + rules.stop_min + rules.handling_min * abs(change) + 1
        if saved > best_rate * minutes:
            best, best_rate = change, saved / minutes
    return best, best_rate


@compiled_inner
def _price_of_load(load: int, ideal: float, capacity: int) -> float:
    room = ideal if load < ideal else capacity - ideal
    return _LOPSIDED_PRICE * (load - ideal) ** 2 / room
