"""Send a van to the stop that saves most riders a minute. It is rough, and quick."""

from fleetopt.core.arrays import Ints
from fleetopt.core.compiling import compiled_inner
from fleetopt.vans.policy import Rules, Turn, can_leave, can_take, level_at
from fleetopt.vans.tour_search import STOP_PRICE, VEHICLE_PRICE
from fleetopt.vans.worth import LossTable, column_for, forecast, half_hour, lost_at

# A van that is empty or full can help only half of the stations, so a load has a price in riders.
_LOAD_PRICE = 0.05  # on average, for each vehicle between the ideal load and none, or all
_MOST_OF_FLEET = 0.2  # that a van should want to hold
_WINDING_DOWN_MIN = 60  # before it must head for the depot, where vehicles serve nobody


@compiled_inner
def plan_one_stop(calls: Ints, rules: Rules, losses: LossTable, turn: Turn, is_live: bool) -> int:
    """Fill in the call, and count it. A van that has just arrived looks at its station first."""
    board, load, best_rate = turn.board, turn.load + turn.spares, 0.0
    full_load = min(rules.capacity / 2, _MOST_OF_FLEET * turn.fleet)
    usual_prices = _LOAD_PRICE / full_load, _LOAD_PRICE / (rules.capacity - full_load)
    now = half_hour(losses, turn.minute)
    for place in range(-turn.has_arrived, rules.nearby.shape[1]):
        if place == 0 and best_rate > 0:
            break
        station = turn.station if place < 0 else rules.nearby[turn.station, place]
        docks = board.docks[station]
        driven = 0.0 if place < 0 else rules.to_nearby[turn.station, place]
        spare_minutes = min(turn.until, turn.back_by - rules.home[station]) - turn.minute - driven
        if spare_minutes <= rules.stop_min or (station == turn.station and turn.has_stopped):
            continue
        arrival = half_hour(losses, turn.minute + driven)
        stock = int(forecast(losses, station, docks, level_at(board, station), now, arrival) + 0.5)
        most_taken, most_left = min(rules.capacity - load, stock), min(load, docks - stock)
        if station == turn.station or not is_live:
            most_taken = min(most_taken, can_take(board, station))
            most_left = min(most_left, can_leave(board, station))
        ideal, prices = full_load, usual_prices
        if spare_minutes < _WINDING_DOWN_MIN:
            ideal = full_load * spare_minutes / _WINDING_DOWN_MIN
            prices = _LOAD_PRICE / ideal, _LOAD_PRICE / (rules.capacity - ideal)
        column = column_for(losses, station, docks, stock)
        unchanged, load_now = lost_at(losses, arrival, column), _price_of_load(load - ideal, prices)

        # Losses are convex in the stock, so one more vehicle is tried only while the last one paid.
        for sign, most in ((-1, most_taken), (1, most_left)):
            saved_before = -STOP_PRICE
            for count in range(1, most + 1):
                change, busy = sign * count, rules.stop_min + rules.handling_min * count
                riders = unchanged - lost_at(losses, arrival, column + change)
                saved = riders + load_now - _price_of_load(load - change - ideal, prices)
                saved -= STOP_PRICE + VEHICLE_PRICE * count
                if busy > spare_minutes or saved - saved_before <= best_rate * rules.handling_min:
                    break
                if saved > best_rate * (driven + busy + 1):
                    best_rate = saved / (driven + busy + 1)
                    calls[0, 0], calls[0, 1] = station, change
                saved_before = saved
    return int(best_rate > 0)


@compiled_inner
def _price_of_load(excess: float, prices: tuple[float, float]) -> float:
    return excess * excess * (prices[0] if excess < 0 else prices[1])
