"""Say where the map's streets come from, once a reader asks for them."""

import re
from dataclasses import dataclass

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted

_ORIGIN = re.compile(r"https?://(?P<host>[a-z0-9.-]+)(:\d+)?(?=/)", re.IGNORECASE)
_GRID_MARKS = ("{z}", "{x}", "{y}")
# OpenFreeMap asks for a credit, and for no key or referring site, which a file on disk lacks.
_OPEN_FREE_MAP = "https://tiles.openfreemap.org/styles/positron"
_OPEN_FREE_MAP_CREDITS = (
    ("OpenFreeMap", "https://openfreemap.org"),
    ("© OpenMapTiles", "https://www.openmaptiles.org/"),
    ("© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright"),
)


@dataclass(frozen=True)
class Streets:
    url: str  # a pattern for picture tiles, or a MapLibre style
    credits: tuple[tuple[str, str | None], ...]  # each a text, and where it links to
    host: str
    allowed_sources: str  # for the page's security policy

    @property
    def is_grid(self) -> bool:
        return "{z}" in self.url

    @property
    def is_users(self) -> bool:
        """If so, a style's sources may ask for credits that are not among ours."""
        return self.credits != _OPEN_FREE_MAP_CREDITS


def streets_from(url: str | None, credit: str | None) -> Streets:
    if url is None and credit is not None:
        raise InputError("A credit is for tiles of your own.", "Name them with --tiles.")
    plain = _OPEN_FREE_MAP if url is None else url
    plain = plain.replace("{s}", "a").replace("{r}", "")  # a mirror, and the usual resolution
    origin = _ORIGIN.match(plain)
    marks = set(re.findall(r"{[^}]*}", plain))
    if origin is None or marks not in (set(), set(_GRID_MARKS)):
        raise InputError(
            f"--tiles is {quoted(url)}. Give a web address with {', '.join(_GRID_MARKS)} in it, "
            "or that of a MapLibre style."
        )
    credits = ((credit or f"Map © {origin['host']}", None),) if url else _OPEN_FREE_MAP_CREDITS
    # A style may keep its tiles and fonts on other hosts.
    return Streets(plain, credits, origin["host"], origin[0] if marks else f"{origin[0]} https:")
