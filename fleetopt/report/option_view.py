"""Gather what the page shows once an option is chosen."""

from typing import Any

import numpy as np
import pandas as pd

from fleetopt.core.records import records, station_label
from fleetopt.core.words import counted, printable, share
from fleetopt.evaluation.holdout import Evidence
from fleetopt.files.writing import csv_text
from fleetopt.instance.instance import Instance
from fleetopt.instance.unlimited import is_marked
from fleetopt.report import markers
from fleetopt.report.option_charts import hours_chart
from fleetopt.report.station_map import CHARGES, design_views, map_of, with_places
from fleetopt.report.style import as_json
from fleetopt.simulation.deployment import charging_of
from fleetopt.studies.plan.option import PlanOption

_BUSIEST_SHOWN = 5
_MARK = "★"
_IN_THE_TABLE = ["vehicles", "docks", "change", "lost", "matters_most", "charging", "to_wire"]
_FOUND_ON = {
    Evidence.UNSEEN: "On days that it has not seen",
    Evidence.SEEN: "On observed days that it may have seen",
    Evidence.SIMULATED: "On simulated days",
}


def stations_of(instance: Instance, option: PlanOption) -> pd.DataFrame:
    """Every station under the option, with the riders that it loses a day."""
    stations = with_places(instance, option.stations)
    if instance.settings.ebikes:
        stations["charging"] = charging_of(stations)
        stations["to_wire"] = stations["charging"] & ~instance._charging
    lost = option.outcome.lost_by_station[: len(stations)] / option.outcome.days
    return stations.assign(
        no_vehicle=lost[:, 0].round(2), no_dock=lost[:, 1].round(2), lost=lost.sum(axis=1).round(2)
    )


def view_of(instance: Instance, option: PlanOption, few_sites: PlanOption | None) -> dict[str, Any]:
    """The sites that matter most are those where the option with few sites builds alike."""
    stations = stations_of(instance, option).assign(matters_most=False)
    if few_sites:
        stations["matters_most"] = (
            stations["change"] * stations_of(instance, few_sites)["change"] > 0
        )
    most_lost = max(stations["lost"].max(), 1)  # or a single rider would look like a crowd
    lost = markers.amounts(stations["lost"], most_lost, markers.ORANGES)
    remarks = [
        f"Lost a day: {row.no_vehicle:.1f} find no vehicle, {row.no_dock:.1f} no free dock"
        for row in stations.itertuples()
    ]
    chart = map_of(instance, stations, {"Riders lost": lost} | design_views(stations), remarks)
    return {
        "name": option.name,
        "figures": {"map": as_json(chart), "hours": as_json(hours_chart(option))},
        "texts": {
            "losses": _losses(option),
            "building": _building(stations),
            "van-work": _van_work(option, stations),
            "reset": _reset(option),
        },
        "stations": records(stations.filter(_IN_THE_TABLE)),
        "changes": _changes(stations),
        "buildingList": csv_text(_building_list(stations)),
    }


def _losses(option: PlanOption) -> str:
    outcome = option.outcome
    opening = f"{_FOUND_ON[option.evidence]}, it serves {share(option.served)}"
    opening += f" of {outcome.riders_per_day:,.0f} riders a day"
    if not outcome.lost_per_day:
        return f"{opening}."
    low, high = map(share, outcome.served_interval)
    no_vehicle, no_dock = outcome.lost_by_hour.sum(axis=0) / outcome.days
    return (
        f"{opening} (95% interval {low} to {high}). Each day, {no_vehicle:,.1f} find no vehicle "
        f"and {no_dock:,.1f} no free dock."
    )


def _building(stations: pd.DataFrame) -> str:
    change, wired = stations["change"].dropna(), is_marked(stations, "to_wire").sum()
    wiring = f" Wire {counted(wired, 'station')} for charging ({CHARGES})." * bool(wired)
    if change.empty:
        return f"Today's docks are not known, so the list gives each station's whole size.{wiring}"
    sentence = "No dock has to change." if wired else "Nothing has to be built."
    if change.any():
        more, fewer = change[change > 0], -change[change < 0]
        sentence = (
            f"Put up {counted(more.sum(), 'dock')} at {counted(len(more), 'station')}, and take "
            f"down {fewer.sum():,.0f} at {len(fewer):,}."
        )
    if count := stations["matters_most"].sum():
        sentence += (
            f" {_MARK} marks the {counted(count, 'site')} to begin with, were only a few built."
        )
    if unknown := len(stations) - len(change):
        sentence += f" That leaves out {counted(unknown, 'station')} whose change is not known."
    return sentence + wiring


def _building_list(stations: pd.DataFrame) -> pd.DataFrame:
    """The largest changes first. It is a design too, which the commands read."""
    built = stations.dropna(subset="docks").rename(
        columns={"today": "docks_today", "change": "docks_change"}
    )
    order = np.argsort(-built["docks_change"].abs().fillna(built["docks"]), kind="stable")
    fleets = built.filter(regex="^vehicles").columns
    columns = ["station", "name", "docks_today", "docks", "docks_change", *fleets, "lat", "lon"]
    columns += list(built.filter(["charging", "to_wire"]))
    if built["matters_most"].any():
        columns.append("matters_most")
    return built.iloc[order][columns]


def _changes(stations: pd.DataFrame) -> list[tuple[str, str]]:
    """For paper: only the stations with work to do, and their docks before and after."""
    has_work = (stations["change"] != 0) | is_marked(stations, "to_wire")
    rows = records(_building_list(stations[has_work]))
    before = ["" if row["docks_today"] is None else f"{row['docks_today']:.0f} → " for row in rows]
    return [
        (
            f"{_MARK} " * row.get("matters_most", 0) + printable(station_label(row)),
            f"{today}{row['docks']:.0f}" + f" {CHARGES}" * row.get("to_wire", 0),
        )
        for row, today in zip(rows, before, strict=True)
    ]


def _van_work(option: PlanOption, stations: pd.DataFrame) -> str:
    work = option.outcome.vans
    if work is None:
        return "By day, no van is at work in this option."
    when = "On an average day" if option.outcome.carry_over else "By day"
    sentence = (
        f"{when}, with {counted(option.vans, 'van')}: {work.moves:,.0f} vehicles are moved "
        f"in {work.stops:,.0f} stops, with {work.driving_minutes / 60:,.1f} hours of driving."
    )
    visits = work.table.loc[work.table["change"] != 0, "station"].value_counts()
    label = {row["station"]: station_label(row) for row in records(stations[["station", "name"]])}
    busiest = [
        f"{label[station]} ({stops / work.days:.1f})"
        for station, stops in visits.head(_BUSIEST_SHOWN).items()
    ]
    return sentence + (f" Most stops a day: {'; '.join(busiest)}." if busiest else "")


def _reset(option: PlanOption) -> str:
    reset = option.reset
    if option.outcome.carry_over:
        return "There is no nightly reset: each day begins as the one before it ended."
    sentence = f"By night, {reset.moves:,.0f} vehicles go back to where the day starts"
    if reset.van_hours is None:
        return f"{sentence}."
    return f"{sentence}, which takes about {reset.van_hours:,.1f} van hours."
