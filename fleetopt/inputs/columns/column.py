"""A column of a table about stations: what its header says, and what its cells hold."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Floats
from fleetopt.core.errors import InputError
from fleetopt.core.words import did_you_mean, quoted, some
from fleetopt.files.numbers import NOT_GIVEN, degrees
from fleetopt.files.reading import header_key
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.header import read_header, split_words

MOSTLY = 0.8  # real lists repeat some ids (Bay Area: 6 of 76) and hold some stray cells
_ENOUGH_CELLS = 5000

# Stems rather than words, so that `dockcount`, `nbDocks` and `Stellplaetze` need no entries.
_STEMS = {
    "docks": r"dock(?!less|ed)|capa[cz]|kapa[sz]|(?<!t)rack|slot|stands|\bstand\b|space|places|plaz"
    r"|plaats|plae?tz|plass|\block|borne|anclaj|\bbases|puesto|\bstall|\bposti|vagas|\bbays|boxes"
    r"|attach|stojak|paik|\bsize\b|거치대|[車车][位柱]|停[車车]格|ラック",
    "vehicles": r"bike|cycle|vehic|\bcars?\b|scooter|velo|bici|fiets|rae?der|fahrz|syk+[el]|cyk"
    r"|rower|pyor|\bstock|inventory|mechanical|electric|classic",
    "free": r"avail|free|empty|open|vacan|dispo|lib[re]|livre|\bfrei|vrij|ledig|wolne|vapaa",
    "total": r"total|\btot\b|gesamt",
    "whole": r"total|\btot\b|capa[cz]|kapa[sz]|gesamt|\ball\b|\bsize\b",
    "unusable": r"disabled|broken|unavail|defe[ck]t|damaged|inactiv|reserv|\bno disp|\bnot\b"
    r"|occup|in use|\bused\b|overflow",
    "not_today": r"\bold|former|previous|\bprev\b|prior|origin|initial|histor|ancien|anterior"
    r"|\balt\b|plan+ed|propos|future|target|\bmin|\bmax|change|cost|added|removed|\bwas\b|before",
    "today": r"current|today|\bnow\b|actu[ae]l|aktuel|latest|\bnew\b",
    "kind": r"mechanical|electric|classic|standard|regular|scooter|\be ?bike",
    "available": r"avail|dispo",
    "service": r"\binstalled|renting|returning|operati[vo]|\bactive|in service|online|is open",
    "no_service": r"\b(not|non|out of|hors|fuera de) ?(in )?(serv|operat|activ|order|rent)"
    r"|\b(clos|offline|inactiv|inoperat|locked|suspend|geschlossen|gesperrt|ferme|cerrad)",
    "status": r"statu[st]|\bstate\b|estado|\betat",
    "reported": r"report|\bseen|communic|contact",
    "updated": r"updat",
    "created": r"creat",
    "opened": r"install|open|launch",
    "occupied": r"oc+up|\bused\b",
    "capacity": r"capa[cz]|kapa[sz]",
    "virtual": r"virtu[ae]l",
    "row_number": r"^(unnamed|index|row( \w+)?|fid|gid|object ?id|ogc fid|)$",
}
_WORDS = {"docks": "docks", "vehicles": "vehicle"}
_PATTERNS = {meaning: re.compile(stems) for meaning, stems in _STEMS.items()}


class WrongTable(InputError):
    """A table of another kind, which an archive may well hold beside the one that is wanted."""


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: pd.Series
    position: int = -1

    @property
    def title(self) -> str:
        return self.header

    @cached_property
    def filled(self) -> pd.Series:
        return self.cells[~self.cells.str.lower().isin(NOT_GIVEN)]

    @cached_property
    def numbers(self) -> Floats:
        return degrees(self.cells, len(self.cells))

    @property
    def words(self) -> tuple[str, ...]:
        return read_header(self.header).words

    def mentions(self, *meanings: str) -> bool:
        return mentions(self.header, *meanings)

    def says(self, *meanings: str) -> bool:
        return read_header(self.header).says(*meanings)

    def says_only(self, *meanings: str) -> bool:
        return bool(self.words) and not read_header(self.header).without(*meanings)

    def mostly(self, pattern: str) -> bool:
        some = self.filled.iloc[:: len(self.filled) // _ENOUGH_CELLS + 1]
        return len(some) > 0 and some.str.fullmatch(pattern).mean() >= MOSTLY

    @property
    def is_distinct(self) -> bool:
        return self.filled.nunique() >= max(1, MOSTLY * len(self.filled))

    @property
    def is_label(self) -> bool:
        """By its header: "Dock ID" labels the stations, and "Number of docks" does not."""
        return self.words[-1:] in (("id",), ("code",), ("name",)) or self.says("kind")

    @property
    def counts_vehicles(self) -> bool:
        """The last noun tells: "dock bikes" are vehicles, and "bike stands" are not."""
        nouns = [word for word in self.words if mentions(word, "docks", "vehicles")]
        return bool(nouns) and not mentions(nouns[-1], "docks") and not self.mentions("capacity")

    @property
    def is_count(self) -> bool:
        is_small_whole = (np.floor(self.numbers) == self.numbers) & (np.abs(self.numbers) < 10_000)
        return bool(is_small_whole.sum() >= max(1, MOSTLY * len(self.filled)))

    @property
    def is_text(self) -> bool:
        return self.mostly(r"[^/].*") and not self.mostly(r"[\W\d]*|\S+://.*|\S*\d\S*")


def mentions(header: str, *meanings: str) -> bool:
    """Whether a header holds one of these stems, or a word of that meaning in trip files."""
    words = " ".join(split_words(header))
    has_stem = any(_PATTERNS[meaning].search(words) for meaning in meanings)
    return has_stem or read_header(header).says(*(_WORDS.get(m, "") for m in meanings))


def refuse_trips(table: RawTable, wanted: str) -> None:
    headers = [read_header(header) for header in table.header]
    if {h.side for h in headers if h.says("station") and not h.says("time")} >= {"start", "end"}:
        raise WrongTable(f"{table.name}: these are trips. Give {wanted}.")


def plain_ids(ids: pd.Series) -> pd.Series:
    """Ids that all end in ".0" were saved as decimals."""
    return ids.str[:-2] if ids.str.fullmatch(r"(\d+\.0)?").all() else ids


def named_columns(
    mapping: Mapping[str, str], roles: Collection[str], headers: Sequence[str], name: str
) -> dict[str, int]:
    """The position of each column that the user has given a role."""
    keys = [header_key(header) for header in headers]
    for role, header in mapping.items():
        if role not in roles:
            raise InputError(
                f"{quoted(role)} is not a role of a column in {name}. "
                f"The roles are: {', '.join(roles)}."
            )
        if header_key(header) not in keys:
            raise WrongTable(
                f"{name}: there is no column {quoted(header)} among {some(headers, 12)}."
                + did_you_mean(header, headers)
            )
    return {role: keys.index(header_key(header)) for role, header in mapping.items()}


def header_score(row: Sequence[str]) -> int:
    """How many cells of a row read like the headers of a table about stations."""
    headers = [cell for cell in row if len(cell) < 40 and not any(c.isdigit() for c in cell)]
    return sum(
        read_header(header).says("id", "name", "station", "lat", "lon", "time")
        or mentions(header, "docks", "vehicles")
        for header in headers
    )
