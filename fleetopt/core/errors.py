"""The two ways a job ends without a result."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, setting or argument is wrong. `problems` lists every fault found."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__("\n".join(self.problems))


class InfeasibleError(RuntimeError):
    """No design meets the limits. `lowest_bound` is the least failure bound that they allow."""

    def __init__(self, message: str, lowest_bound: float | None = None) -> None:
        super().__init__(message)
        self.lowest_bound = lowest_bound
