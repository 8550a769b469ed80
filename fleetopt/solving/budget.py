"""Find the cheapest design within a budget of failure probability, and a floor on its cost."""

from fleetopt.core.progress import stage
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.instance.instance import Instance
from fleetopt.sizing.by_season import placed_by_season
from fleetopt.sizing.cost_floor import cost_floor
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.solving import wording
from fleetopt.solving.question import Question
from fleetopt.solving.to_design import as_design
from fleetopt.tables.poisson import PoissonTables


def within_budget(question: Question, cache: DemandCache, method: str, stop: StopRule) -> Design:
    instance, settings = question.instance, question.instance.settings
    tables = cache.failure_tables(settings.model)
    sites = SiteLimits.of(instance)
    solution = Sizer(tables, sites).least_cost(settings.budget, method, stop)
    if method == "exact":
        solution = placed_by_season(solution, tables, sites, stop, is_for_cost=True)
    return as_design(instance, tables, solution, method, settings.budget)


def with_cost_floor(design: Design, instance: Instance, cache: DemandCache) -> Design:
    if design.method != "exact" or design.cost_floor is not None:
        return design
    tables, sites = cache.failure_tables(design.model), SiteLimits.of(instance)
    if not isinstance(tables, PoissonTables) or not sites.is_plain:
        return design
    stage("Computing the cost floor")
    floor = cost_floor(tables, sites.money, instance.settings.budget)
    return design.with_finding(Finding(wording.cost_floor(design, floor)), cost_floor=floor)
