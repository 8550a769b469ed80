"""Open and copy the instances that ship with the package."""

from pathlib import Path

from fleetopt.core.errors import InputError
from fleetopt.core.words import did_you_mean, printable, quoted
from fleetopt.files.sources import StrPath
from fleetopt.files.writing import write_folder
from fleetopt.instance.folder import MANIFEST_FILE, SETTINGS_FILE, read_instance
from fleetopt.instance.instance import Instance


def example(name: str) -> Instance:
    """A shipped instance, such as `two-stations` or `commuter`."""
    return read_instance(_folder_of(name))


def copy_example(name: str, folder: StrPath) -> None:
    """Copy a shipped instance into a new or empty folder, to edit."""
    source, folder = _folder_of(name), Path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{printable(str(folder))} exists and is not empty. Choose a new folder.")
    files = {file.name: file.read_bytes() for file in source.iterdir() if file.is_file()}
    write_folder(folder, files, MANIFEST_FILE)


def _folder_of(name: str) -> Path:
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout keeps them beside it.
    root = package / "examples" if (package / "examples").is_dir() else package.parent / "instances"
    names = sorted(path.parent.name for path in root.glob(f"*/{SETTINGS_FILE}"))
    if name not in names:
        raise InputError(
            f"There is no example {quoted(name)}.{did_you_mean(name, names)} "
            f"The examples are: {', '.join(names)}."
        )
    return root / name
