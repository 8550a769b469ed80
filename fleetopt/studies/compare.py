"""The exact design beside the two baselines."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.records import records, station_label
from fleetopt.core.words import amount, percent, printable, text_table
from fleetopt.instance.instance import Instance, configured
from fleetopt.sizing.design import Design
from fleetopt.studies.solve import METHODS, cheapest
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.tables import Tables

FIGURES = ("status", "vehicles", "docks", "cost", "failure_bound")
_MOST_DIFFERENT = 5


@dataclass(frozen=True, eq=False)
class Comparison:
    """`table` has a row per budget and method. `saving` is the share that exact saves on it."""

    model: str
    table: pd.DataFrame
    designs: Mapping[tuple[float, str], Design]
    notes: tuple[str, ...]

    def differences(self, budget: float) -> pd.DataFrame:
        """Stations where the exact and heuristic designs differ, the largest difference first."""
        exact, other = (self.designs.get((budget, method)) for method in METHODS[:2])
        if exact is None or other is None:
            return pd.DataFrame()
        frame = exact.stations.filter(["station", "name"])
        for name, design in (("exact", exact), ("heuristic", other)):
            for column in ("vehicles", "docks", "failure_probability"):
                frame[f"{name}_{column}"] = design.stations[column]
        size = sum((exact.stations[c] - other.stations[c]).abs() for c in ("vehicles", "docks"))
        return (
            frame.assign(difference=size).query("difference > 0").nlargest(len(frame), "difference")
        )

    def to_dict(self) -> dict[str, Any]:
        differences = [
            {"budget": budget, **row}
            for budget in self.table["budget"].unique().tolist()
            for row in records(self.differences(budget).head(_MOST_DIFFERENT))
        ]
        rows = records(self.table)
        return {
            "model": self.model,
            "designs": rows,
            "differences": differences,
            "notes": self.notes,
        }

    def summary(self) -> str:
        header = [
            "method",
            "status",
            "vehicles",
            "docks",
            "cost",
            "budget used",
            "exact saves",
            "seconds",
        ]
        parts = []
        for budget, group in self.table.groupby("budget", sort=False):
            rows = records(group)
            lines = [
                f"Budget {percent(budget)}, {self.model} model",
                text_table(header, map(_cells, rows), 2),
            ]
            lines += [row["message"] for row in rows if row["message"]]
            different = [
                (
                    station_label(s),
                    *(f"{s[m + '_vehicles']} / {s[m + '_docks']}" for m in METHODS[:2]),
                )
                for s in records(self.differences(budget).head(_MOST_DIFFERENT))
            ]
            if different:
                lines.append("\nWhere they differ most (vehicles / docks):")
                lines.append(text_table(["station", *METHODS[:2]], different))
            parts.append("\n".join(lines))
        return "\n\n".join([*parts, *(f"Note: {printable(note)}" for note in self.notes)])


def compare(
    instance: Instance,
    budgets: float | Iterable[float] | None = None,
    *,
    model: str | None = None,
    tables: Tables | None = None,
) -> Comparison:
    """All three methods on the same tables. One that cannot meet the limits gets a row too."""
    wanted = [budgets] if isinstance(budgets, int | float) else list(budgets or [])
    cases = [configured(instance, budget=b) for b in dict.fromkeys(wanted)] or [instance]
    tables = tables_for(instance, model, tables)
    rows, designs = [], {}
    for case in cases:
        budget = case.settings.budget
        for method in METHODS:
            row, design = attempt(case, tables, method)
            rows.append({"budget": budget, "method": method, **row})
            if design is not None:
                designs[budget, method] = design
    table = pd.DataFrame(rows).astype(
        {"vehicles": "Int64", "docks": "Int64", "cost": float, "failure_bound": float}
    )
    exact = table["budget"].map(table[table["method"] == "exact"].set_index("budget")["cost"])
    table["budget_used"] = table["failure_bound"] / table["budget"]
    table["saving"] = (1 - exact / table["cost"]).mask(table["cost"] == 0, 0.0)
    return Comparison(tables.model, table, designs, tuple(caveats(instance, tables.model)))


def attempt(
    instance: Instance, tables: Tables, method: str
) -> tuple[dict[str, Any], Design | None]:
    """One design as a table row, also when there is none."""
    started, design = time.perf_counter(), None
    try:
        design = cheapest(instance, tables, method)
        row = {key: getattr(design, key) for key in FIGURES} | {"lowest_bound": None, "message": ""}
    except InfeasibleError as error:
        row = dict.fromkeys(FIGURES) | {"status": "infeasible"}
        row |= {"lowest_bound": error.lowest_bound, "message": str(error)}
    return row | {"seconds": round(time.perf_counter() - started, 3)}, design


def _cells(row: dict[str, Any]) -> list[str]:
    figures = ["-"] * 5
    if row["cost"] is not None:
        saving = (
            "-" if row["method"] == "exact" or row["saving"] is None else f"{row['saving']:.1%}"
        )
        figures = [
            *(amount(row[k]) for k in ("vehicles", "docks", "cost")),
            f"{row['budget_used']:.1%}",
            saving,
        ]
    return [row["method"], row["status"], *figures, f"{row['seconds']:.2f}"]
