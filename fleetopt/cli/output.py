"""What a command hands back."""

from typing import Any

from fleetopt.core.words import printable

Output = tuple[dict[str, Any], str]  # for --json, and for people


def wrote(path: str) -> str:
    return f"Wrote {printable(path)}."
