"""A user's Pyomo constraints and objective, read as plain linear forms."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted
from fleetopt.sizing.linear import ROUNDING

# Solvers keep about 16 digits, and need the last few for their tolerances.
_WIDEST_SPAN = 1e12
_SOLVABLE = (pyo.Block, pyo.Constraint, pyo.SOSConstraint, pyo.Objective, pyo.Suffix)


class Term(NamedTuple):
    weight: float
    variable: Any


class Inequality(NamedTuple):
    """The sum of the terms is at most the limit."""

    name: str
    terms: list[Term]
    limit: float


class Objective(NamedTuple):
    """To be minimised: `sign` is -1 where the user maximises."""

    terms: list[Term]
    constant: float
    sign: int


class Reading(NamedTuple):
    objective: Objective
    inequalities: list[Inequality]
    opaque: list[Any]  # constraints that are not linear

    def variables_of_opaque(self) -> Iterator[Any]:
        for row in self.opaque:
            is_sos = row.ctype is pyo.SOSConstraint
            yield from row.get_variables() if is_sos else identify_variables(row.expr, False)


def read(model: Any, skipped: Iterable[Any]) -> Reading:
    """The active objective, and every active constraint but the skipped."""
    _refuse_unsolvable(model)
    left_out = set(map(id, skipped))
    inequalities = []
    opaque = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if id(row) in left_out:
            continue
        if (sides := _inequalities(row)) is None:
            opaque.append(row)
        else:
            inequalities += sides
    objective, defining_rows = _objective(model)
    return Reading(objective, inequalities, opaque + defining_rows)


def _inequalities(row: Any) -> list[Inequality] | None:
    """One for each bound of a constraint; None if it is not linear. Fixed variables are numbers."""
    if (form := _linear(row.name, row.body)) is None:
        return None
    terms, constant = form
    scale = _scale(row.name, terms)
    sides = []
    for sign, bound in ((1, row.ub), (-1, row.lb)):
        if bound is not None:
            scaled = [Term(sign * weight / scale, variable) for weight, variable in terms]
            limit = sign * (bound - constant) + ROUNDING * abs(constant)
            sides.append(Inequality(row.name, scaled, limit / scale))
    return sides


def _objective(model: Any) -> tuple[Objective, list[Any]]:
    """One that is not linear becomes a new variable, with a row that keeps it at least as high."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        remedy = "Deactivate model.objective" if objectives else "Activate model.objective"
        raise InputError(f"The model needs one active objective, not {len(objectives)}. {remedy}.")
    [objective] = objectives
    sign = 1 if objective.is_minimizing() else -1
    if (form := _linear(objective.name, objective.expr)) is None:
        holder = pyo.ConcreteModel()
        holder.level = pyo.Var()
        holder.objective = pyo.Constraint(expr=holder.level >= sign * objective.expr)
        return Objective([Term(1.0, holder.level)], 0.0, sign), [holder.objective]
    terms, constant = form
    _scale(objective.name, terms)
    return Objective([Term(sign * w, x) for w, x in terms], sign * constant, sign), []


def _linear(name: str, expression: Any) -> tuple[list[Term], float] | None:
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        return None
    pairs = zip(form.linear_coefs, form.linear_vars, strict=True)
    terms = [Term(float(weight), variable) for weight, variable in pairs if weight]
    for number in (form.constant, *(term.weight for term in terms)):
        if not math.isfinite(number):
            raise InputError(f"{quoted(name)} holds the number {number}. Give finite numbers.")
    return terms, float(form.constant)


def _scale(name: str, terms: list[Term]) -> float:
    """The divisor that brings the weights nearest to 1. Raises InputError if some stay too far."""
    sizes = [abs(term.weight) for term in terms] or [1.0]
    scale = min(max(min(sizes), 1.0), max(sizes))
    if max(sizes) / scale > _WIDEST_SPAN:
        raise InputError(
            f"{quoted(name)} has coefficients from {min(sizes):g} to {max(sizes):g}, which no "
            f"solver can weigh against each other. Keep them within a factor of {_WIDEST_SPAN:g}; "
            "for a big M, take the smallest that works."
        )
    return scale


def _refuse_unsolvable(model: Any) -> None:
    for component in model.component_objects(active=True):
        if hasattr(component, "deactivate") and component.ctype not in _SOLVABLE:
            raise InputError(
                f"{quoted(component.name)} is a {component.ctype.__name__}, which solvers do not "
                "take. Turn it into constraints first, with Pyomo's TransformationFactory."
            )
