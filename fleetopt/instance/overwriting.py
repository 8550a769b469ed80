"""Write an instance's folder again, losing no edit and leaving no stale file behind.

A manifest holds the digest of each file as fleetopt wrote it. A file that still matches may be
replaced or removed. Any other is the user's.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from fleetopt.core.errors import InputError
from fleetopt.core.progress import stage, warn
from fleetopt.core.words import printable, some
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import Content, content_digest, file_digest, write_folder
from fleetopt.instance.detect_edits import files_without_edits, results_of_plan
from fleetopt.instance.folder import DISPATCH_FILE, FILES, MANIFEST_FILE, RESULT_FILES

Files = Mapping[str, Content | None]


def rewrite_folder(folder: StrPath, files: Files, *, overwrite: bool = False) -> None:
    """Write an instance's files and its results, and remove those of the instance before it."""
    stage("Writing the instance")
    folder = Path(folder)
    if not overwrite:
        refuse_losing_edits(folder, files)
    stale = _files_at_stake(folder, files)
    saved = [name for name in RESULT_FILES if name not in stale and (folder / name).is_file()]
    removed = dict.fromkeys(stale + saved if overwrite else stale)
    write_folder(folder, {**removed, **files}, MANIFEST_FILE)
    if saved and not overwrite:
        warn(
            f"{printable(str(folder))}: kept {some(saved)}, which you saved there for the "
            "earlier instance. Make it again for this one."
        )


def refuse_losing_edits(folder: StrPath, files: Files) -> None:
    """Raise if writing `files` would lose the user's work. None is a file that is not made yet."""
    folder, recorded = Path(folder), recorded_files(folder)

    def is_safe(name: str) -> bool:
        found, new = file_digest(folder / name), files.get(name)
        return found == recorded.get(name) or (new is not None and found == content_digest(new))

    edited = [name for name in _files_at_stake(folder, files) if not is_safe(name)]
    if edited and not recorded:
        edited = sorted(set(edited) - files_without_edits(folder, files))
    if edited:
        what = "were edited or added" if recorded else "may have been edited"
        raise InputError(
            f"{printable(str(folder))} has files that {what}, and they would be lost: "
            f"{some(edited, 12)}.",
            "Choose another --out.",
            "To replace them, add --overwrite.",
        )


def refuse_recorded_edits(folder: StrPath, more: Files) -> None:
    """The same before any file is made. Only a manifest can tell so early."""
    if recorded_files(folder):
        refuse_losing_edits(folder, {**dict.fromkeys([*FILES, DISPATCH_FILE]), **more})


def recorded_files(folder: StrPath) -> dict[str, str]:
    """The manifest: each file's name and digest. A damaged one counts as none."""
    root = Path(folder).resolve()
    try:
        listed = json.loads((root / MANIFEST_FILE).read_bytes()).items()
        # These files may get removed, so none may lie outside the folder.
        return {n: d for n, d in listed if (root / n).parent.resolve().is_relative_to(root)}
    except (OSError, ValueError, AttributeError, RecursionError):
        return {}


def _files_at_stake(folder: Path, files: Files) -> list[str]:
    """The folder's files that writing `files` replaces or removes."""
    if not folder.is_dir():
        return []
    in_any_case = [path.name for path in folder.iterdir() if path.name.lower() in FILES]
    names = {*files, *in_any_case, *(recorded_files(folder) or results_of_plan(folder))}
    return sorted(name for name in names if (folder / name).is_file())
