"""Set the exact design beside the two rules of thumb."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fleetopt.core.errors import InfeasibleError
from fleetopt.core.messages import for_flags
from fleetopt.core.records import records, station_label
from fleetopt.core.words import amount, asked_share, percent, printable, text_table
from fleetopt.core.words import share as share_in_words
from fleetopt.designs.design import Design
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import tuning_days
from fleetopt.evaluation.pricing import money_notes
from fleetopt.evaluation.wording import matching_notes
from fleetopt.instance.instance import Instance
from fleetopt.instance.shifts_file import AnyShifts
from fleetopt.sizing.sizer import METHODS
from fleetopt.solving.keywords import listed
from fleetopt.solving.question import Goal, Question, ask
from fleetopt.solving.solve import answer
from fleetopt.solving.wording import tuning_words
from fleetopt.tables.build import tables_for
from fleetopt.tables.caveats import caveats
from fleetopt.tables.tables import Tables

_FIGURES = ("status", "vehicles", "docks", "cost", "failure_bound")
_LOSS_FIGURES = ("lost_trips", "served", "served_by")
_MOST_DIFFERENT = 5
_RULES_OF_THUMB = (
    "The heuristic serves the same share at every station, and the equal design has the same size "
    "everywhere. Each method is tuned to the share asked for."
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`table` has a row per budget, or share of riders, and method; `designs` has those keys.

    `saving` is the share of the cost that the exact design saves.
    """

    model: str
    table: pd.DataFrame
    designs: Mapping[tuple[float, str], Design]
    notes: tuple[str, ...]

    @property
    def asked(self) -> str:
        """The table's column that holds what was asked for."""
        return "service" if "service" in self.table else "budget"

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
            {self.asked: target, **row}
            for target in self.table[self.asked].unique().tolist()
            for row in records(self.differences(target).head(_MOST_DIFFERENT))
        ]
        values = {"model": self.model, "designs": records(self.table)}
        return values | {"differences": differences, "notes": self.notes}

    def summary(self) -> str:
        groups = self.table.groupby(self.asked, sort=False)
        parts = [self._part(target, records(group)) for target, group in groups]
        return "\n\n".join([*parts, *(f"Note: {printable(note)}" for note in self.notes)])

    def _part(self, target: float, rows: list[dict[str, Any]]) -> str:
        if self.asked == "service":
            title, reached = f"Serving {asked_share(target)} of riders", "served"
        else:
            title, reached = f"Budget {percent(target)}, {self.model} model", "budget used"
        totals = ["vehicles", "docks", "cost"]
        header = ["method", "status", *totals, reached, "exact saves", "seconds"]
        lines = [title, text_table(header, map(_cells, rows), 2)]
        lines += [row["message"] for row in rows if row["message"]]
        different = [
            (station_label(s), *(f"{s[m + '_vehicles']} / {s[m + '_docks']}" for m in METHODS[:2]))
            for s in records(self.differences(target).head(_MOST_DIFFERENT))
        ]
        if different:
            lines.append("\nWhere they differ most (vehicles / docks):")
            lines.append(text_table(["station", *METHODS[:2]], different))
        return "\n".join(lines)


def compare(
    instance: Instance,
    budgets: float | Iterable[float] | None = None,
    *,
    services: float | Iterable[float] | None = None,
    vans: int | None = None,
    model: str | None = None,
    tables: Tables | None = None,
    shifts: AnyShifts | None = None,
) -> Comparison:
    """All three methods, for each budget or each share of riders; by default the instance's.

    A method that cannot meet the limits gets a row too.
    """
    if tables is not None:
        model = tables_for(instance, model, tables).model
    questions = [
        ask(instance, budget=budget, service=share, model=model, vans=vans, shifts=shifts)
        for budget in listed(budgets) or [None]
        for share in listed(services) or [None]
    ]
    cache = DemandCache(instance, tables)
    instance, is_service = questions[0].instance, questions[0].goal is Goal.SERVICE
    if is_service:
        asked, model = "service", "poisson"
        holdout = tuning_days(cache)
        words = tuning_words(holdout, instance)
        source = f"Served is of {words.days}, for {words.design}. {words.caveat}"
        notes = [_RULES_OF_THUMB, source, *matching_notes(holdout.days(instance.settings.vans))]
    else:
        asked, model = "budget", instance.settings.model
        cache.failure_tables(model)  # so that no method's seconds include them
        notes = caveats(instance, model)
    rows, designs = [], {}
    notes += money_notes(instance)
    for question in questions:
        assert question.target is not None
        for method in METHODS:
            row, design = attempt(question, cache, method)
            rows.append({asked: question.target, "method": method, **row})
            if design is not None:
                designs[question.target, method] = design
    table = pd.DataFrame(rows).astype(
        {"vehicles": "Int64", "docks": "Int64", "cost": float, "failure_bound": float}
    )
    if not is_service:
        table["budget_used"] = table["failure_bound"] / table["budget"]
    exact = table[asked].map(table[table["method"] == "exact"].set_index(asked)["cost"])
    table["saving"] = (1 - exact / table["cost"]).mask(table["cost"] == 0, 0.0)
    return Comparison(model, table, designs, tuple(notes))


def attempt(
    question: Question, cache: DemandCache, method: str
) -> tuple[dict[str, Any], Design | None]:
    """One design as a table row, also when there is none."""
    started, design = time.perf_counter(), None
    figures, reach = list(_FIGURES), ["lowest_bound"]
    if question.goal is not Goal.BUDGET:
        figures, reach = [*_FIGURES, *_LOSS_FIGURES], [*reach, "best_served"]
    if question.instance.settings.costs.currency:
        figures += ["investment", "van_hours"]
    row = dict.fromkeys([*figures, *reach])
    try:
        design = answer(question, cache, method)
        row |= {key: getattr(design, key) for key in figures} | {"message": ""}
    except InfeasibleError as error:
        row |= {key: getattr(error, key) for key in reach}
        row |= {"status": "infeasible", "message": for_flags(error.message, ())}
    return row | {"seconds": round(time.perf_counter() - started, 3)}, design


def _cells(row: dict[str, Any]) -> list[str]:
    figures = ["-"] * 5
    if row["cost"] is not None:
        has_saving = row["method"] != "exact" and row["saving"] is not None
        figures = [
            *(amount(row[k]) for k in ("vehicles", "docks", "cost")),
            share_in_words(row["served"]) if "served" in row else f"{row['budget_used']:.1%}",
            f"{row['saving']:z.1%}" if has_saving else "-",
        ]
    return [row["method"], row["status"], *figures, f"{row['seconds']:.2f}"]
