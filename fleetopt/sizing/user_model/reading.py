"""Read a user's Pyomo constraints and objective as plain linear forms."""

import math
from collections.abc import Iterable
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


class LinearForm(NamedTuple):
    """The sum of weights times Pyomo variables, plus a constant."""

    name: str
    variables: list[Any]
    weights: list[float]
    constant: float


class ParsedModel(NamedTuple):
    objective: LinearForm  # to be minimised, so with the sign turned where the user maximises
    inequalities: list[LinearForm]  # each is at most 0
    nonlinear: list[Any]  # Pyomo constraints

    def terms(self) -> Iterable[tuple[Any, float]]:
        """Every variable and weight of the linear forms."""
        for form in (self.objective, *self.inequalities):
            yield from zip(form.variables, form.weights, strict=True)

    def nonlinear_variables(self) -> Iterable[Any]:
        for row in self.nonlinear:
            is_sos = row.ctype is pyo.SOSConstraint
            yield from row.get_variables() if is_sos else identify_variables(row.expr, False)


def parse(model: Any, skipped: Iterable[Any]) -> ParsedModel:
    """The active objective, and every active constraint but the skipped."""
    _refuse_unsolvable(model)
    left_out = set(map(id, skipped))
    inequalities: list[LinearForm] = []
    nonlinear = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if id(row) in left_out:
            continue
        if form := _linear(row.name, row.body):
            inequalities += _inequalities(form, row.lb, row.ub)
        else:
            nonlinear.append(row)

    objective = active_objective(model)
    sign = int(objective.sense)
    if form := _linear(objective.name, objective.expr):
        _scale(form)  # for its check
        weights = [sign * weight for weight in form.weights]
        form = form._replace(weights=weights, constant=sign * form.constant)
    else:  # it becomes a new variable, with a row that keeps that at least as high
        holder = pyo.ConcreteModel()
        holder.level = pyo.Var()
        holder.objective = pyo.Constraint(expr=holder.level >= sign * objective.expr)
        form = LinearForm(objective.name, [holder.level], [1.0], 0.0)
        nonlinear.append(holder.objective)
    return ParsedModel(form, inequalities, nonlinear)


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        remedy = "Deactivate model.objective" if objectives else "Activate model.objective"
        raise InputError(f"The model needs one active objective, not {len(objectives)}. {remedy}.")
    return objectives[0]


def _linear(name: str, expression: Any) -> LinearForm | None:
    """None if the expression is not linear. Fixed variables count as numbers."""
    repn = generate_standard_repn(expression, quadratic=False)
    if not repn.is_linear():
        return None
    variables = [x for x, weight in zip(repn.linear_vars, repn.linear_coefs, strict=True) if weight]
    weights = [float(weight) for weight in repn.linear_coefs if weight]
    for number in (repn.constant, *weights):
        if not math.isfinite(number):
            raise InputError(f"{quoted(name)} holds the number {number}. Give finite numbers.")
    return LinearForm(name, variables, weights, float(repn.constant))


def _inequalities(form: LinearForm, lower: Any, upper: Any) -> Iterable[LinearForm]:
    scale = _scale(form)
    for sign, bound in ((1, upper), (-1, lower)):
        if bound is not None:
            weights = [sign * weight / scale for weight in form.weights]
            limit = sign * (bound - form.constant) + ROUNDING * abs(form.constant)
            yield form._replace(weights=weights, constant=-limit / scale)


def _scale(form: LinearForm) -> float:
    """The divisor that brings the weights nearest to 1. Raises InputError if some stay too far."""
    sizes = [abs(weight) for weight in form.weights] or [1.0]
    scale = min(max(min(sizes), 1.0), max(sizes))
    if max(sizes) / scale > _WIDEST_SPAN:
        raise InputError(
            f"{quoted(form.name)} has coefficients from {min(sizes):g} to {max(sizes):g}, which no "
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
