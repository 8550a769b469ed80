"""Put the results of an evaluation into sentences."""

from collections.abc import Mapping

import pandas as pd

from fleetopt.core.words import clock, percent, printable, some, text_table
from fleetopt.simulation.days import Days

STATIONS_SHOWN, _FAILURES_SHOWN = 5, 31


def bound_text(risk: float) -> str:
    return percent(risk) if risk < 1 else "over 100%"


def risks_text(risks: Mapping[str, float]) -> str:
    listed = ", ".join(f"{printable(kind)} {bound_text(risk)}" for kind, risk in risks.items())
    return f"That is for an average day that starts from the design. By kind of day: {listed}."


def evaluation_notes(missing: tuple[str, ...], has_vans: bool) -> list[str]:
    notes = []
    if missing:
        notes.append(f"No figure covers the stations that the design lacks: {some(missing)}.")
    if has_vans:
        notes.append("The failure bound counts on no van; only replay and simulation run them.")
    return notes


def failed(may_fail_daily: bool) -> str:
    """A design for a share of riders has not failed when it loses one."""
    return "Days on which anyone met an empty or full station" if may_fail_daily else "Failed"


def replay_notes(days_fitted_on: int, is_held_out: bool, is_sample: bool = False) -> list[str]:
    notes = [
        "Trip files hold only riders whom the operator did serve. So a replay compares designs and "
        "policies, but cannot measure the operator."
    ]
    if is_held_out:
        notes.append(
            f"The vans knew only the days {'besides' if is_sample else 'before'} these. So did the "
            "design if it is an option of a plan that kept them unseen, but not if "
            "`fleetopt solve` made it from this instance."
        )
    elif days_fitted_on:
        notes.append(
            f"The instance was fitted on {days_fitted_on:,} of the replayed days, which flatters a "
            "design made from it. Replay other days for a fair test."
        )
    return notes


def matching_notes(days: Days) -> tuple[str, ...]:
    """What anybody who is shown a replay of these days must be told."""
    counts = {
        "riders a day are drawn, not observed": days.drawn_trips / len(days),
        "observed riders a day are left out": days.removed_trips / len(days),
    }
    changes = [f"{daily(count)} {what}" for what, count in counts.items() if count]
    late = "station that opened late, a " * bool(days.calendar.week.year.seasons)
    note = (
        "The replayed days are matched, with a fixed seed, to the instance's demand, which a "
        f"{late}scenario, an edit or a stock log has changed: {', and '.join(changes)}."
    )
    return (note,) if changes else ()


def failure_table(failures: pd.DataFrame) -> str:
    shown = failures.head(_FAILURES_SHOWN).itertuples()
    rows = [(f.day, clock(f.minute), f.kind, f"{f.station} {f.name}") for f in shown]
    more = f"\n... and {len(failures) - len(rows):,} more" if len(failures) > len(rows) else ""
    return text_table(["day", "time", "first failure", "station"], rows, 4) + more


def daily(riders: float) -> str:
    """Riders a day: to one decimal, but never rounded to none."""
    return f"{riders:,.1f}" if riders >= 0.1 or not riders else f"{riders:.2g}"
