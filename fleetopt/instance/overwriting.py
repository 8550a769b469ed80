"""Writing a command's folder again, with no edit lost and nothing stale left behind.

A manifest holds the digest of each file as fleetopt wrote it. A file that still matches is
fleetopt's to replace or remove. Any other is the user's.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.words import printable, some
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import Content, content_digest, file_digest, write_folder
from fleetopt.instance.detect_edits import files_without_edits, results_of_plan
from fleetopt.instance.folder import DISPATCH_FILE, FILES, MANIFEST_FILE, RESULT_FILES

Files = Mapping[str, Content | None]


@dataclass(frozen=True)
class _Survey:
    affected: list[str]  # the files that a refresh replaces or removes
    edited: list[str]  # those of them that hold, or may hold, the user's work
    is_certain: bool


def rewrite_folder(folder: StrPath, files: Files, *, overwrite: bool = False) -> None:
    """Write an instance's files and its results, and remove those of the instance before it."""
    stage("Writing the instance")
    folder = Path(folder)
    survey = _survey(folder, files)
    if not overwrite:
        _refuse(folder, survey)
    saved = [name for name in RESULT_FILES if name not in survey.affected]
    saved = [name for name in saved if (folder / name).is_file()]
    stale = survey.affected + (saved if overwrite else [])
    write_folder(folder, {**dict.fromkeys(stale), **files}, MANIFEST_FILE)
    if saved and not overwrite:
        warn(
            f"{printable(str(folder))}: kept {some(saved)}, which you saved there for the "
            "earlier instance. Make it again for this one."
        )


def refuse_losing_edits(folder: StrPath, files: Files) -> None:
    """Raise now what `rewrite_folder` would. None stands for a file that is not made yet."""
    _refuse(Path(folder), _survey(Path(folder), files))


def refuse_recorded_edits(folder: StrPath, more: Iterable[str] = ()) -> None:
    """The same before any file is made. Only a manifest can tell so early."""
    if recorded_files(folder):
        refuse_losing_edits(folder, dict.fromkeys([*FILES, DISPATCH_FILE, *more]))


def recorded_files(folder: StrPath) -> dict[str, str]:
    """The manifest: each file's name and digest. A damaged one counts as none."""
    root = Path(folder).resolve()
    try:
        listed = json.loads((root / MANIFEST_FILE).read_bytes()).items()
        # These files may get removed, so none may lie outside the folder.
        return {n: d for n, d in listed if (root / n).parent.resolve().is_relative_to(root)}
    except (OSError, ValueError, AttributeError, RecursionError):
        return {}


def _survey(folder: Path, files: Files) -> _Survey:
    if not folder.is_dir():
        return _Survey([], [], is_certain=True)
    recorded = recorded_files(folder)
    respelt = [path.name for path in folder.iterdir() if path.name.lower() in FILES]
    names = {*files, *respelt, *(recorded or results_of_plan(folder))}
    affected = sorted(name for name in names if (folder / name).is_file())

    def is_safe(name: str) -> bool:
        found, new = file_digest(folder / name), files.get(name)
        return found == recorded.get(name) or (new is not None and found == content_digest(new))

    edited = [name for name in affected if not is_safe(name)]
    if edited and not recorded:
        edited = sorted(set(edited) - files_without_edits(folder, files))
    return _Survey(affected, edited, is_certain=bool(recorded))


def _refuse(folder: Path, survey: _Survey) -> None:
    if survey.edited:
        what = "were edited or added" if survey.is_certain else "may have been edited"
        raise InputError(
            f"{printable(str(folder))} has files that {what}, and they would be lost: "
            f"{some(survey.edited, 12)}. Choose another --out. "
            "To replace them, add --overwrite."
        )
