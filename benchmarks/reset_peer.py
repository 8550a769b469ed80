"""OR-Tools' side of reset.py: a benchmark as JSON in, the metres driven out."""

import json
import sys
import time

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

surplus, capacity, metres, seconds = json.load(sys.stdin)
vans = 2 + 2 * sum(map(abs, surplus)) // capacity  # more than it ever uses
model = pywrapcp.RoutingModel(pywrapcp.RoutingIndexManager(len(surplus), vans, 0))
model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(metres))
# The load may start at any level.
model.AddDimension(model.RegisterUnaryTransitVector(surplus), 0, capacity, False, "load")
search = pywrapcp.DefaultRoutingSearchParameters()
search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
deadline = time.process_time() + seconds


def stop_when_due() -> None:
    """Its own time limit goes by the clock, which would shorten it on a busy machine."""
    if time.process_time() > deadline:
        model.solver().FinishCurrentSearch()


model.AddAtSolutionCallback(stop_when_due)
search.time_limit.FromSeconds(round(20 * seconds))
print(model.SolveWithParameters(search).ObjectiveValue())
