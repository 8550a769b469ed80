"""Define the errors with which a job ends when it has no result."""

from collections.abc import Collection, Iterable
from typing import Any

from fleetopt.core.messages import Message
from fleetopt.core.words import quoted, some


class InputError(ValueError):
    """A file, setting or argument is wrong. `problems` lists every fault found.

    Give one problem and its remedies, or a list of problems, each a string or a `Message`.
    """

    def __init__(self, problems: str | Iterable[str], *remedies: str) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        if remedies:
            self.problems[-1] = Message(self.problems[-1], *remedies)
        super().__init__("\n".join(self.problems))


class InfeasibleError(RuntimeError):
    """No design meets the limits.

    What they do allow is in `lowest_bound`, the least failure bound, or where another question
    was asked, in `fewest_lost_trips`, `best_served` or `lowest_cost`. Where floors are in the
    way, `floors_missed` lists them, and `best_served` is that of the worst.
    """

    def __init__(
        self,
        message: str,
        lowest_bound: float | None = None,
        *,
        fewest_lost_trips: float | None = None,
        best_served: float | None = None,
        lowest_cost: float | None = None,
        floors_missed: list[dict[str, Any]] | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.lowest_bound = lowest_bound
        self.fewest_lost_trips = fewest_lost_trips
        self.best_served = best_served
        self.lowest_cost = lowest_cost
        self.floors_missed = floors_missed

    def to_dict(self) -> dict[str, object]:
        keys = ("fewest_lost_trips", "best_served", "lowest_cost", "floors_missed")
        best = {key: getattr(self, key) for key in keys}
        return {
            "status": "infeasible",
            "message": str(self),
            "lowest_bound": self.lowest_bound,
            **{key: value for key, value in best.items() if value is not None},
        }


class SolverError(RuntimeError):
    """The solver failed, which says nothing about whether a design exists."""


def require_choice(name: str, value: str | None, choices: Collection[str | None]) -> None:
    if value not in choices:
        known = some(filter(None, choices))
        raise InputError(f"The {name} {quoted(value)} is unknown. Give one of {known}.")
