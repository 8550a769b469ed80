"""Read and write an instance as a folder of plain files."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.threads import in_threads
from fleetopt.core.words import did_you_mean, printable, quoted
from fleetopt.files.reading import Sheet, read_json, read_sheet
from fleetopt.files.sources import StrPath
from fleetopt.files.toml import read_toml
from fleetopt.files.writing import Content, write_folder
from fleetopt.instance.comment_rows import without_comment_rows
from fleetopt.instance.instance import Instance, refuse_faults, warn_of_idle_stations
from fleetopt.instance.kinds import warn_of_idle_kinds
from fleetopt.instance.roster import doubts_about
from fleetopt.instance.setting_checks import checked_settings
from fleetopt.instance.settings import FORMATS
from fleetopt.instance.tables import DAY_LABELS, TABLES, checked_tables

SETTINGS_FILE = "instance.toml"
ACCOUNT_FILE = "fit.json"
DISPATCH_FILE = "dispatch.csv"
ADVISED_SHIFTS_FILE = "design-shifts.csv"
GIVEN_SETTINGS_FILE = "given-settings.toml"
MANIFEST_FILE = ".fleetopt.json"
RESULT_FILES = ("design.csv", "design.geojson", "report.html")
FILES = (SETTINGS_FILE, ACCOUNT_FILE, *(f"{table}.csv" for table in TABLES))


def read_instance(folder: StrPath) -> Instance:
    """Read and check a folder. All of its faults come in one `InputError`."""
    stage("Reading the instance")
    folder = Path(folder)
    if folder.name == SETTINGS_FILE and folder.is_file():
        folder = folder.parent
    if not (folder / SETTINGS_FILE).is_file():
        raise InputError(
            f"{printable(str(folder))}: this is not an instance, a folder with {SETTINGS_FILE} "
            "in it. Make one with `fleetopt fit` or `fleetopt new`."
        )
    problems: list[str] = []
    values = _read_settings(folder / SETTINGS_FILE, problems)
    sheets, account = _read_sheets(folder, problems), _read_account(folder)
    settings = checked_settings(values, SETTINGS_FILE, problems)
    # In earlier formats, a column named electric, kind or season is the user's own.
    if not problems and values["format"] < FORMATS[2] and not settings.has_ebikes:
        for table in sheets.keys() & {"demand", "history"}:
            known = sheets[table].frame.drop(columns="electric", errors="ignore")
            sheets[table] = replace(sheets[table], frame=known)
    frames = checked_tables(sheets, problems)
    has_kinds = not problems and values["format"] > 1 and "kind" in frames["demand"]
    if has_kinds and not settings.kinds:
        problems.append(f"demand.csv has kinds of day. Say under [kinds] in {SETTINGS_FILE} which.")
    has_seasons = not problems and values["format"] > 2 and "season" in frames["demand"]
    if has_seasons and not settings.seasons:
        problems.append(f"demand.csv has seasons. Say under [seasons] in {SETTINGS_FILE} when.")
    refuse_faults(settings, frames, account, SETTINGS_FILE, problems)
    instance = Instance(settings, frames, account, _folder=folder.resolve())
    for vans in (values.get("vans", {}), *(s.get("vans", {}) for s in settings.scenarios.values())):
        for doubt in doubts_about([*vans.get("shifts", ()), vans.get("hours", "")]):
            warn(f"{SETTINGS_FILE}, {doubt}")
    if instance.demand.empty:
        warn("demand.csv has no rows, so no station needs a vehicle. Add the trips to expect.")
    else:
        warn_of_idle_stations(instance, instance.ids)
        warn_of_idle_kinds(instance)
    return instance


def advised_shifts(instance: Instance) -> Path | None:
    """The shifts of the design in the instance's folder, where a plan writes its advice."""
    path = instance._folder and instance._folder / ADVISED_SHIFTS_FILE
    return path if path and path.is_file() else None


def write_instance(instance: Instance, folder: StrPath) -> None:
    """Write the folder, whole or not at all. An instance already there is replaced.

    What this changes counts as an edit, which `fit` and the like will not write over unasked.
    """
    stage("Writing the instance")
    write_instance_folder(folder, instance_files(instance))


def write_instance_folder(folder: StrPath, files: dict[str, Content | None]) -> None:
    clashes = [name for name in files if Path(folder, name).exists()]
    if clashes and not Path(folder, SETTINGS_FILE).exists():
        raise InputError(
            f"{printable(str(folder))} is not an instance, and its {clashes[0]} would be lost.",
            "Choose another --out.",
        )
    write_folder(folder, files)


def instance_files(instance: Instance) -> dict[str, Content | None]:
    """Each file's content, and None for those that this instance must not leave standing."""
    files: dict[str, Content | None] = {f"{t}.csv": getattr(instance, t) for t in TABLES}
    stations = instance.stations.dropna(axis=1, how="all")
    files["stations.csv"] = stations.loc[:, (stations != "").any()]
    files[SETTINGS_FILE] = tomli_w.dumps(instance.settings.to_dict())
    files[ACCOUNT_FILE] = json.dumps(instance.account, indent=1) if instance.account else None
    files[DISPATCH_FILE] = None
    return files


def _read_sheets(folder: Path, problems: list[str]) -> dict[str, Sheet]:
    paths = _table_paths(folder)
    for table in ("stations", "demand"):
        if table not in paths:
            later = *DAY_LABELS, "electric"
            needed = ", ".join(column for column in TABLES[table].header if column not in later)
            problems.append(f"{table}.csv is missing. Add it, with the columns {needed}.")

    def read(table: str) -> Sheet | InputError:
        try:
            return read_sheet(paths[table], TABLES[table].header, paths[table].name)
        except InputError as error:
            return error

    sheets = {}
    for table, sheet in zip(paths, in_threads(read, list(paths)), strict=True):
        if isinstance(sheet, InputError):
            problems += sheet.problems
        else:
            sheets[table] = sheet
    if "stations" in sheets:
        sheets["stations"] = without_comment_rows(sheets["stations"], sheets.values())
    return sheets


def _table_paths(folder: Path) -> dict[str, Path]:
    """Find the tables, and warn of a file whose name is nearly that of a missing one."""
    names = {f"{table}.csv": table for table in TABLES}
    found = {table: folder / name for name, table in names.items() if (folder / name).exists()}
    for path in sorted(folder.iterdir()):
        absent = [name for name, table in names.items() if table not in found]
        if path.name.lower() in absent:
            found[names[path.name.lower()]] = path
        elif hint := did_you_mean(path.with_suffix(".csv").name, absent, 0.85):
            warn(f"The file {quoted(path.name)} is not read.{hint}")
    return found


def _read_settings(path: Path, problems: list[str]) -> dict[str, Any]:
    values = read_toml(path, SETTINGS_FILE, problems)
    if problems:
        return {}
    for key, example in (("format", FORMATS[0]), ("horizon_min", 1440)):
        if key not in values:
            problems.append(f"{SETTINGS_FILE}: {key} is missing. Add {key} = {example} at the top.")
    return values


def _read_account(folder: Path) -> dict[str, Any]:
    """The account only informs the report, so a damaged one is no reason to stop."""
    if not (folder / ACCOUNT_FILE).exists():
        return {}
    try:
        account = read_json(folder / ACCOUNT_FILE)
    except InputError as error:
        warn(str(error))
        return {}
    return account if isinstance(account, dict) else {}
