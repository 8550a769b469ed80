"""Keep the shifts file beside a design in step with it, and lose none that the user typed.

A hidden file holds the digest of the shifts as fleetopt wrote them. Any others are the user's.
"""

import os
from pathlib import Path

import pandas as pd

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn
from fleetopt.core.words import printable
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import Content, content_digest, file_digest
from fleetopt.instance.overwriting import recorded_files
from fleetopt.instance.roster import Shifts, slots_of
from fleetopt.instance.shifts_file import read_shifts, shifts_path


def files_beside(
    design: StrPath, chosen: pd.DataFrame | None, given: Shifts
) -> dict[Path, Content | None]:
    """What to write beside a design with `chosen` or `given` shifts. None removes a file."""
    design = Path(os.path.realpath(design))
    path = shifts_path(design)
    if chosen is not None:
        digest = content_digest(chosen)
        if not (path.is_file() and file_digest(path) == digest):
            refuse_replacing_typed_shifts(design)
        return {path: chosen, _digest_path(path): digest}
    if not path.is_file() or _holds(path, given):
        return {}
    has_other_design = any(
        design.with_suffix(s).exists() for s in {".csv", ".geojson"} - {design.suffix}
    )
    if _is_as_written(path) and not has_other_design:
        warn(f"{printable(path.name)} is removed, as it belonged to the design that was there.")
        return {path: None, _digest_path(path): None}
    warn(
        f"{printable(path.name)} is kept, but {printable(design.name)} was not made for those "
        "shifts. Rename or remove it, or it will be taken for this design's."
    )
    return {}


def refuse_replacing_typed_shifts(design: StrPath) -> None:
    path = shifts_path(os.path.realpath(design))
    if path.is_file() and not _is_as_written(path):
        raise InputError(
            f"{printable(path.name)} may have been typed or edited, and the chosen shifts would "
            "replace it. Rename or remove it.",
            "Or choose another --out.",
        )


def _digest_path(shifts: Path) -> Path:
    return shifts.with_name(f".{shifts.name}.sha256")


def _is_as_written(shifts: Path) -> bool:
    """By `Design.write`, or by a plan into its folder."""
    own = _digest_path(shifts)
    written = own.read_text("ascii", "replace") if own.is_file() else None
    return file_digest(shifts) in (written, recorded_files(shifts.parent).get(shifts.name))


def _holds(path: Path, shifts: Shifts) -> bool:
    try:
        return slots_of(read_shifts(path)) == slots_of(shifts)
    except InputError:
        return False
