"""A command's instance, and the guards that keep its outputs off its inputs."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import fleetopt
from fleetopt.cli.options import Parser


def instance(args: Namespace) -> "fleetopt.Instance":
    return fleetopt.read_instance(args.instance).scenario(args.scenario)


def instance_files(args: Namespace) -> list[Path]:
    from fleetopt.instance.folder import FILES

    path = Path(args.instance)
    return [(path.parent if path.is_file() else path) / name for name in FILES]


def protect(args: Namespace, *more: str | None) -> None:
    from fleetopt.files.writing import refuse_overwriting

    refuse_overwriting([args.out], [*instance_files(args), *more])


def add_out_folder(parser: Parser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--overwrite", action="store_true", help="replace your edits in it too")


def protect_folder(args: Namespace, inputs: list[Any], more: Iterable[str] = ()) -> None:
    """Refuse an --out that holds inputs or edits. `more` is written beside the instance."""
    from fleetopt.files.writing import refuse_overwriting
    from fleetopt.instance.folder import DISPATCH_FILE, FILES, RESULT_FILES
    from fleetopt.instance.overwriting import recorded_files, refuse_recorded_edits

    names = (*FILES, DISPATCH_FILE, *RESULT_FILES, *more, *recorded_files(args.out))
    refuse_overwriting([args.out, *(Path(args.out, name) for name in names)], inputs)
    if not args.overwrite:
        refuse_recorded_edits(args.out, more)


def write_instance(args: Namespace, instance: "fleetopt.Instance") -> None:
    from fleetopt.instance import folder
    from fleetopt.instance.overwriting import rewrite_folder

    rewrite_folder(args.out, folder.instance_files(instance), overwrite=args.overwrite)
