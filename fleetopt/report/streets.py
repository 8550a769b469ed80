"""Where the map's streets come from, once a reader asks for them."""

import re
from dataclasses import dataclass

from fleetopt.core.errors import InputError
from fleetopt.core.words import quoted

_ORIGIN = re.compile(r"https?://(?P<host>[a-z0-9.-]+)(:\d+)?(?=/)", re.IGNORECASE)
_GRID_MARKS = ("{z}", "{x}", "{y}")


@dataclass(frozen=True)
class Streets:
    url: str  # a pattern for picture tiles, or a MapLibre style
    credits: tuple[tuple[str, str | None], ...]  # each a text, and where it links to

    @property
    def is_grid(self) -> bool:
        return "{z}" in self.url

    @property
    def host(self) -> str:
        return self._origin["host"]

    @property
    def allowed_sources(self) -> str:
        """For the page's security policy. A style may keep its tiles and fonts on other hosts."""
        return self._origin[0] if self.is_grid else f"{self._origin[0]} https:"

    @property
    def _origin(self) -> re.Match[str]:
        origin = _ORIGIN.match(self.url)
        assert origin is not None
        return origin


# OpenFreeMap asks for a credit, and for no key or referring site, which a file on disk lacks.
OPEN_FREE_MAP = Streets(
    "https://tiles.openfreemap.org/styles/positron",
    (
        ("OpenFreeMap", "https://openfreemap.org"),
        ("© OpenMapTiles", "https://www.openmaptiles.org/"),
        ("© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright"),
    ),
)


def streets_from(url: str | None, credit: str | None) -> Streets:
    if url is None:
        if credit is not None:
            raise InputError("A credit is for tiles of your own. Name them with --tiles.")
        return OPEN_FREE_MAP
    plain = url.replace("{s}", "a").replace("{r}", "")  # a mirror, and the usual resolution
    origin = _ORIGIN.match(plain)
    marks = set(re.findall(r"{[^}]*}", plain))
    if origin is None or marks not in (set(), set(_GRID_MARKS)):
        raise InputError(
            f"--tiles is {quoted(url)}. Give a web address with {', '.join(_GRID_MARKS)} in it, "
            "or that of a MapLibre style."
        )
    return Streets(plain, ((credit or f"Map © {origin['host']}", None),))
