"""A command's instance, and the guards that keep its outputs off its inputs."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import fleetopt


def instance(args: Namespace) -> "fleetopt.Instance":
    return fleetopt.read_instance(args.instance).scenario(args.scenario)


def instance_files(args: Namespace) -> list[Path]:
    from fleetopt.instance.folder import FILES

    path = Path(args.instance)
    return [(path.parent if path.is_file() else path) / name for name in FILES]


def protect(args: Namespace, *more: str | None) -> None:
    from fleetopt.files.writing import refuse_overwriting

    refuse_overwriting([args.out], [*instance_files(args), *more])


def protect_from_folder(folder: str, inputs: list[Any], more: Iterable[str] = ()) -> None:
    from fleetopt.files.writing import refuse_overwriting
    from fleetopt.instance.folder import DISPATCH_FILE, FILES

    names = (*FILES, DISPATCH_FILE, *more)
    refuse_overwriting([folder, *(Path(folder, name) for name in names)], inputs)
