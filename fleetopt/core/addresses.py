"""Tell web addresses from paths, and show them without the keys that they may hold."""

import os
import re
from collections.abc import Sequence

_ADDRESS = re.compile(r"\s*([a-z][a-z0-9+.-]+://|https?:/)", re.IGNORECASE)  # `Path` drops a slash
# A key may be in the user's name, the path or the query, so only the host is safe to show.
_PAST_THE_HOST = re.compile(r"\b((?:https?|ftps?):/+)(?:\S*@)?([\w.:\[\]-]*)\S*", re.IGNORECASE)
_QUERY = re.compile(r"\?[\w-]+=\S+")


def is_address(location: object) -> bool:
    return isinstance(location, str | os.PathLike) and bool(_ADDRESS.match(str(location)))


def without_keys(text: str) -> str:
    return _QUERY.sub("?…", _PAST_THE_HOST.sub(r"\1\2/…", text))


def without_headers(words: Sequence[str]) -> list[str]:
    """A command line without the values of its --header flags."""
    return [
        "--header=…" if word.startswith("--header=") else "…" if before == "--header" else word
        for before, word in zip(["", *words], words, strict=False)
    ]
