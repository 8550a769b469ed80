"""Read a TOML file as people save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fleetopt.files.encoding import read_text


def read_toml(path: Path, name: str, problems: list[str]) -> dict[str, Any]:
    """Empty, with the fault added to `problems`, where the file is no TOML."""
    try:
        text = re.sub(r"\r\n?", "\n", read_text(path, name))
        # Settings pasted from a web page bring no-break spaces; inside quotes they may be meant.
        return tomllib.loads(re.sub(r"(?m)^[^\"'\n]+", lambda m: m[0].replace("\xa0", " "), text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        problems.append(
            f"{name}: {error}. Write each setting as key = value, with text in "
            "straight quotes and a decimal point in numbers."
        )
        return {}
