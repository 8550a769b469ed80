"""Judge a promise by unseen days, and word a rejected one for the backtests and the plan."""

from collections.abc import Mapping
from typing import Any

from fleetopt.core.words import asked_share, counted, percent, share
from fleetopt.evaluation.confidence import chance_of_so_many, exact_interval

REJECTED, NOT_REJECTED, CONFIRMED = "rejected", "not rejected", "confirmed"
_SIGNIFICANCE = 0.05

Row = Mapping[str, Any]


def judge_budget(budget: float, failed_days: int, days: int) -> dict[str, Any]:
    """The promise that at most this share of days fail."""
    low, high = exact_interval(failed_days, days)
    p_value = chance_of_so_many(failed_days, days, budget)
    measured = {"failure_rate": failed_days / days, "low": low, "high": high, "p_value": p_value}
    return measured | {"verdict": _verdict(p_value < _SIGNIFICANCE, high <= budget)}


def judge_share(service: float, low: float, high: float) -> str:
    """The promise that this share of riders is served, against a 95% interval."""
    return _verdict(high < service, low >= service)


def budget_rejection(row: Row, in_plan: bool = False) -> str:
    failed = f"{row['failed_days']} of {counted(row['days'], 'unseen day')}"
    if in_plan:
        return (
            "This system's own backtest rejects the promise of a day without any failure: designs "
            f"meant to fail on {percent(row['budget'])} of days failed on {failed} "
            f"({percent(row['failure_rate'])})."
        )
    return (
        f"Rejected: the {row['model']} model promised at most {percent(row['budget'])} of days "
        f"would fail, and {failed} did."
    )


def share_rejection(row: Row, in_plan: bool = False) -> str:
    if in_plan:
        return (
            f"Unseen days reject the promise of {percent(row['service'])} of riders: the design "
            f"made for it served {share(row['served'])}."
        )
    return (
        f"Rejected: designs for {asked_share(row['service'])} of riders served "
        f"{share(row['served'])} on {counted(row['days'], 'unseen day')} "
        f"(95% interval {share(row['low'])} to {share(row['high'])})."
    )


def _verdict(is_rejected: bool, is_confirmed: bool) -> str:
    if is_rejected:
        return REJECTED
    return CONFIRMED if is_confirmed else NOT_REJECTED
