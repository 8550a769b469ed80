"""Say what came of the floors of service: how each is kept and what it costs, or why it is not."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.words import amount, asked_share, share, text_table
from fleetopt.designs.design import Design, Finding
from fleetopt.evaluation.outcome import SERVED_KEYS
from fleetopt.instance.instance import Instance
from fleetopt.search.trial import Trial
from fleetopt.simulation.floors import Floors, missed_text
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.solving.wording import limits_text


def with_floors(design: Design, floors: Floors, trial: Trial, costs: Mapping[str, float]) -> Design:
    """`costs` are by zone, as `Floors.settings` are. The stations' floor shows its worst."""
    assert trial.by_floor is not None
    served = floors.served(trial.by_floor)
    rows = [
        {
            "zone": zone or None,
            "min_served": float(floors.table["min_served"][is_own].iloc[0]),
            **dict(zip(SERVED_KEYS, served[is_own].min(axis=0).tolist(), strict=True)),
            "cost": costs.get(zone),
        }
        for zone, is_own in floors.settings.items()
    ]
    design = design.with_finding(Finding(_floors_text(rows), {"floors": rows}))
    if below := floors.below(trial.by_floor):
        note = (
            f"On the days tuned on, one bad day took these below their floor: {missed_text(below)}."
        )
        return design.with_notes(note)
    return design


def without_floors(design: Design, instance: Instance) -> Design:
    """For a design that no replay has judged."""
    if not instance.settings.has_floors:
        return design
    warning = (
        "This design was not made to keep min_served. The exact method keeps floors for a share "
        "of riders, a sum a year or the net cost."
    )
    return replace(design, warnings=(*design.warnings, warning))


def floors_out_of_reach(floors: Floors, best: Trial, sites: SiteLimits) -> InfeasibleError:
    assert best.by_floor is not None
    missed = floors.below(best.by_floor)
    within = f" within the limits ({limits})" if (limits := limits_text(sites)) else ""
    return InfeasibleError(
        f"No design found keeps the floors{within}. In the way, each with the best that was "
        f"found: {missed_text(missed)}. Lower min_served, or allow more docks or vans there.",
        best_served=missed[0]["served"],
        floors_missed=missed,
    )


def rounded_cost(cost: float) -> float:
    """It is the difference between two searches, so further digits would be chance."""
    return float(f"{cost:.2g}")


def _floors_text(rows: list[dict[str, Any]]) -> str:
    cells = [
        (
            "each station" if row["zone"] is None else f"zone {row['zone']}",
            asked_share(row["min_served"]),
            *(share(row[key]) for key in SERVED_KEYS),
            "" if row["cost"] is None else amount(rounded_cost(row["cost"])),
        )
        for row in rows
    ]
    header = ["floor", "asked", "pickups served", "returns served", "costs about"]
    return (
        f"The floors on those days, with the worst station's shares:\n{text_table(header, cells)}"
    )
