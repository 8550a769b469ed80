"""Put the results of an evaluation into sentences."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from fleetopt.core.records import records, station_label
from fleetopt.core.words import clock, counted, percent, printable, share, some, text_table
from fleetopt.evaluation.bound import SAYS_LITTLE

if TYPE_CHECKING:
    from fleetopt.evaluation.evaluate import Evaluation
    from fleetopt.evaluation.outcome import Outcome
    from fleetopt.evaluation.replay import Replay
    from fleetopt.evaluation.simulation import Simulation

_STATIONS_SHOWN, _HOURS_SHOWN, _FAILURES_SHOWN = 5, 3, 31


def evaluation_text(result: "Evaluation", money: list[str]) -> str:
    stations = result.stations
    size = (
        f"{counted(stations['vehicles'].sum(), 'vehicle')} and "
        f"{counted(stations['docks'].sum(), 'dock')} at {counted(len(stations), 'station')}."
    )
    walks = [walk for walk in (result.replay, result.simulation, result.default_check) if walk]
    days = [walk.summary(may_fail_daily=result.failure_bound >= SAYS_LITTLE) for walk in walks]
    chain = []
    if result.failure_bound_by_kind:
        chain = [risks_text(result.failure_bound_by_kind)]
    if result.coupled is not None:
        chain += [f"Coupled chain with Poisson rates: fails with probability {result.coupled:.6g}."]
    # Where most days fail, every station's risk is near 100%, and only riders tell them apart.
    if result.failure_bound >= SAYS_LITTLE or any(walk.fails_most_days for walk in walks):
        lines = [*days, _bound(result), *chain]
    else:
        lines = [_bound(result), *_bound_details(result), *chain, *days]
    return "\n".join(
        [size, *filter(None, money), *lines, *(f"Note: {printable(note)}" for note in result.notes)]
    )


def risks_text(risks: Mapping[str, float]) -> str:
    shown = {kind: percent(risk) if risk < 1 else "over 100%" for kind, risk in risks.items()}
    listed = ", ".join(f"{printable(kind)} {risk}" for kind, risk in shown.items())
    return f"That is for an average day that starts from the design. By kind of day: {listed}."


def evaluation_notes(missing: tuple[str, ...], has_vans: bool) -> list[str]:
    notes = []
    if missing:
        notes.append(f"No figure covers the stations that the design lacks: {some(missing)}.")
    if has_vans:
        notes.append("The failure bound counts on no van; only replay and simulation run them.")
    return notes


def _bound(result: "Evaluation") -> str:
    bound, start = result.failure_bound, f"Failure bound under the {result.model} model"
    if bound >= 1:
        return f"{start}: over 100%, so it promises no day without a failure."
    return (
        f"{start}: {percent(bound)}; {'within' if bound <= result.budget else 'over'} the budget "
        f"of {percent(result.budget)}. Running empty: {percent(result.stations['empty'].sum())}, "
        f"running full: {percent(result.stations['full'].sum())}."
    )


def _bound_details(result: "Evaluation") -> list[str]:
    steps = result.over_time.iloc[3::4].itertuples()
    build_up = ", ".join(f"{percent(s.failure_bound)} by {clock(s.minute)}" for s in steps)
    riskiest = [
        (station_label(s), s["vehicles"], s["docks"], percent(s["empty"]), percent(s["full"]))
        for s in records(result.stations.nlargest(_STATIONS_SHOWN, "failure_probability"))
    ]
    return [
        f"With Poisson rates, the bound builds up as {build_up}.",
        text_table(["riskiest stations", "vehicles", "docks", "empty", "full"], riskiest),
    ]


def _failed(may_fail_daily: bool) -> str:
    """A design for a share of riders has not failed when it loses one."""
    return "Days on which anyone met an empty or full station" if may_fail_daily else "Failed"


def simulation_text(simulation: "Simulation", may_fail_daily: bool) -> str:
    return (
        f"Simulation of {counted(simulation.runs, 'day')} with Poisson rates.\n"
        f"{outcome_text(simulation.outcome)}\n"
        f"{_failed(may_fail_daily)}: {simulation.failed_runs:,} of "
        f"{counted(simulation.runs, 'run')}, {percent(simulation.failure_rate)} "
        f"(95% interval {percent(simulation.low)} to {percent(simulation.high)})."
    )


def replay_text(replay: "Replay", may_fail_daily: bool) -> str:
    dropped = "; ".join(f"{reason}: {count:,}" for reason, count in replay.dropped.items())
    lines = [
        f"Replay of {counted(replay.trips, 'trip')} on {counted(replay.days, 'day')}."
        + (f" Rows left out: {dropped}." if dropped else ""),
        outcome_text(replay.outcome),
        f"{_failed(may_fail_daily)}: {replay.failed_days:,} of {counted(replay.days, 'day')} "
        f"(95% interval {percent(replay.low)} to {percent(replay.high)}).",
    ]
    if replay.failed_days and (replay.days == 1 or not replay.fails_most_days):
        lines.append(failure_table(replay.failures))
    if replay.skipped_ends:
        lines.append(
            f"Skipped: {counted(replay.skipped_ends, 'trip end')} at stations that the design "
            f"lacks, which never fail: {some(replay.skipped_stations)}."
        )
    return "\n".join(lines)


def replay_notes(days_fitted_on: int, is_held_out: bool) -> list[str]:
    notes = [
        "Trip files hold only riders whom the operator did serve. So a replay compares designs and "
        "policies, but cannot measure the operator."
    ]
    if is_held_out:
        notes.append(
            "The vans knew only the days before these. So did the design if it is an option of a "
            "plan that kept them unseen, but not if `fleetopt solve` made it from this instance."
        )
    elif days_fitted_on:
        notes.append(
            f"The instance was fitted on {days_fitted_on:,} of the replayed days, which flatters a "
            "design made from it. Replay other days for a fair test."
        )
    return notes


def matching_notes(drawn_a_day: float, removed_a_day: float) -> tuple[str, ...]:
    counts = {
        "riders a day are drawn, not observed": drawn_a_day,
        "observed riders a day are left out": removed_a_day,
    }
    changes = [f"{_mean(count)} {what}" for what, count in counts.items() if count]
    note = (
        "The replayed days are matched, with a fixed seed, to the instance's demand, which a "
        f"scenario, an edit or a stock log has changed: {', and '.join(changes)}."
    )
    return (note,) if changes else ()


def failure_table(failures: pd.DataFrame) -> str:
    shown = failures.head(_FAILURES_SHOWN).itertuples()
    rows = [(f.day, clock(f.minute), f.kind, f"{f.station} {f.name}") for f in shown]
    more = f"\n... and {len(failures) - len(rows):,} more" if len(failures) > len(rows) else ""
    return text_table(["day", "time", "first failure", "station"], rows, 4) + more


def outcome_text(outcome: "Outcome") -> str:
    riders = f"{outcome.riders.mean():,.1f} riders a day"
    lines = [f"Served: all of {riders}."]
    if outcome.lost_per_day:
        low, high = map(share, outcome.served_interval)
        interval = f" (95% interval {low} to {high})" if outcome.days > 1 else ""
        lines = [f"Served: {share(outcome.served)} of {riders}{interval}.", *_losses(outcome)]
    if len(outcome.kinds):
        lines.append(by_kind(outcome))
    if outcome.vans:
        lines.append(outcome.vans.summary())
    if outcome.carry_over:
        lines.append(f"Stock was carried over {counted(outcome.days - 1, 'night')}, not reset.")
    if gained := outcome.vehicles_gained:
        change = f"{'added' if gained > 0 else 'took away'} {counted(abs(gained), 'vehicle')}"
        lines.append(
            f"Trips with one end outside the design {change} in all. Each night the fleet was made "
            "whole again where those trips touched the system, which no cost includes."
        )
    return "\n".join(lines)


def by_kind(outcome: "Outcome") -> str:
    served = ", ".join(f"{printable(k)} {share(s)}" for k, s in outcome.served_by_kind.items())
    empty, full = (percent(each or 0) for each in outcome.wall_shares.values())
    return (
        f"Served by kind of day: {served}. From 6 to 22, stations stood empty {empty} of the time, "
        f"and full {full}."
    )


def _losses(outcome: "Outcome") -> list[str]:
    pickups, returns = map(_mean, outcome.lost_by_hour.sum(axis=0) / outcome.days)
    stations = [
        (station_label(row), _mean(row["lost_pickups"]), _mean(row["lost_returns"]))
        for row in records(outcome.losses.head(_STATIONS_SHOWN))
        if row["lost_pickups"] or row["lost_returns"]
    ]
    lost = pd.Series(outcome.lost_by_hour.sum(axis=1))
    hours = [
        f"{clock(60 * hour)} to {clock(60 * hour + 60)} ({_mean(riders / outcome.days)}, "
        f"{percent(riders / lost.sum())} of all)"
        for hour, riders in lost[lost > 0].nlargest(_HOURS_SHOWN).items()
    ]
    return [
        f"Lost: {_mean(outcome.lost_per_day)} riders a day; {pickups} find no vehicle "
        f"and {returns} no free dock.",
        text_table(["worst stations, in riders a day", "no vehicle", "no dock"], stations),
        f"Worst hours, in riders lost a day: {'; '.join(hours)}.",
    ]


def _mean(riders: float) -> str:
    """Riders a day: to one decimal, but never rounded to none."""
    return f"{riders:,.1f}" if riders >= 0.1 or not riders else f"{riders:.2g}"
