"""Tell web addresses from paths, and show them without the keys that they may hold."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

_ADDRESS = re.compile(r"\s*([a-z][a-z0-9+.-]+://|https?:/)", re.IGNORECASE)  # `Path` drops a slash
# A key may be in the user's name, the path or the query, so only the host is safe to show.
_PAST_THE_HOST = re.compile(r"\b((?:https?|ftps?):/+)(?:\S*@)?([\w.:\[\]-]*)\S*", re.IGNORECASE)
_QUERY = re.compile(r"\?[\w-]+=\S+")


def is_address(location: object) -> bool:
    return isinstance(location, str | os.PathLike) and bool(_ADDRESS.match(str(location)))


def without_keys(text: str) -> str:
    return _QUERY.sub("?…", _PAST_THE_HOST.sub(r"\1\2/…", text))


def header_values(words: Sequence[str]) -> list[str]:
    """What a command line gives for --header. Each may hold a key."""
    joined = [word.removeprefix("--header=") for word in words if word.startswith("--header=")]
    return [*joined, *(word for before, word in pairwise(words) if before == "--header")]


def without(text: str, secrets: Iterable[str]) -> str:
    for secret in filter(None, secrets):
        text = text.replace(secret, "…")
    return text
