"""Match a table's columns to the roles that its kind of file has.

Each kind lists its roles in a `roles.py` of its own: see trips/, stations/ and logs/. The columns
that the user names come first. The other roles choose, in the listed order, among those left.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import did_you_mean, quoted, some
from fleetopt.files.reading import header_key
from fleetopt.files.table import RawTable
from fleetopt.inputs.columns.column import Column

AnyColumn = TypeVar("AnyColumn", bound=Column)


class WrongTable(InputError):
    """A table of another kind, which an archive may well hold beside the one that is wanted."""


@dataclass(frozen=True)
class Role:
    """Of the free columns that have one of the `words` and fit, the lowest in rank is taken.

    A role without `words`, `fits` and `find` is never guessed.
    """

    name: str
    words: tuple[str, ...] = ()  # meanings in vocabulary.toml
    fits: Callable[[Any], bool] | None = None
    rank: Callable[[Any], Any] = lambda column: column.position
    # In place of those three, where other columns matter: the candidates, the likeliest first.
    find: Callable[["Match[Any]"], Iterable[Column]] | None = None
    takes_all: bool = False  # and not the likeliest alone
    is_shared: bool = False  # its columns stay free for later roles
    is_internal: bool = False  # the user cannot name it

    def choose(self, match: "Match[Any]") -> list[Any]:
        found = list(self.find(match)) if self.find else []
        if self.words or self.fits:
            worded = [c for c in match.free if not self.words or c.says(*self.words)]
            found = sorted((c for c in worded if not self.fits or self.fits(c)), key=self.rank)
        return found if self.takes_all else found[:1]


@dataclass(frozen=True)
class RoleGroup:
    """Roles that can only be judged together, such as a start, an end and a duration."""

    names: tuple[str, ...]  # those that the user can name; `find` may return others too
    find: Callable[["Match[Any]"], dict[str, list[Any]]]


@dataclass(frozen=True)
class FileKind:
    flag: str  # with which the user names a role's column
    roles: tuple[Role | RoleGroup, ...]
    required: tuple[tuple[str, ...], ...]  # one role of each
    is_candidate: Callable[[Any], bool] = lambda column: True  # for any role, unless it is named
    refuses_doubled_header: bool = False  # or else it names the first of its columns

    @property
    def names(self) -> list[str]:
        """The roles that the user can name."""
        names: list[str] = []
        for role in self.roles:
            if isinstance(role, RoleGroup):
                names += role.names
            elif not role.is_internal:
                names.append(role.name)
        return names

    def check_roles(self, named: Iterable[str]) -> None:
        for role in named:
            if role not in self.names:
                hint = did_you_mean(role, self.names) or f" The roles are: {', '.join(self.names)}."
                raise InputError(f"{self.flag}: {quoted(role)} is not a role.{hint}")


class Match(Generic[AnyColumn]):
    """The columns of each role in one table. `named` maps roles to headers or to positions."""

    def __init__(
        self, kind: FileKind, table: RawTable, columns: list[AnyColumn], named: Mapping[str, str]
    ) -> None:
        kind.check_roles(named)
        self._kind, self._table = kind, table
        self.columns = list(filter(kind.is_candidate, columns))
        self.found = {
            role: [self._named_column(columns, role, part) for part in self._parts(role, name)]
            for role, name in named.items()
        }
        self.given = {role: found[0] for role, found in self.found.items()}
        for role in kind.roles:
            if isinstance(role, RoleGroup):
                self.found = role.find(self) | self.found
            elif role.name not in self.given:
                self.found[role.name] = role.choose(self)
        self.found = {role: columns for role, columns in self.found.items() if columns}

    def first(self, role: str) -> AnyColumn | None:
        return next(iter(self.all(role)), None)

    def all(self, role: str) -> list[AnyColumn]:
        return self.found.get(role, [])

    @property
    def free(self) -> list[AnyColumn]:
        """The columns that no role has taken so far."""
        shared = {r.name for r in self._kind.roles if isinstance(r, Role) and r.is_shared}
        taken = {c.position for role in self.found.keys() - shared for c in self.found[role]}
        return [column for column in self.columns if column.position not in taken]

    @property
    def missing(self) -> list[str]:
        return [either[0] for either in self._kind.required if self.found.keys().isdisjoint(either)]

    def unrecognised(self, roles: Sequence[str], hint: str = "", remedy: str = "") -> WrongTable:
        """The error for roles that no column was found for."""
        table, wanted = self._table, " or ".join(roles)
        if table.has_header:
            cause = f"no column was recognised as {wanted} among {some(table.header, 25) or 'none'}"
        else:
            first_row = [column.cells.iloc[0] for column in self.columns if len(column.cells)]
            cells = (f"{at} is {quoted(cell)}" for at, cell in enumerate(first_row[:25], 1))
            cause = f"there is no header row, so nothing says which column is {wanted}. "
            cause += f"By position, {', '.join(cells)}"
        by_name = f'Name it with {self._kind.flag} {roles[0]}="HEADER", or by its position from 1.'
        return WrongTable(f"{table.name}: {cause}. {hint}".rstrip(), remedy or by_name)

    def _parts(self, role: str, name: str) -> list[str]:
        """Vehicles may be counted by kind, and named like "classic + electric"."""
        is_sum = role == "vehicles" and not positions_of(name, self._table.header)
        return [part.strip() for part in name.split("+")] if is_sum else [name]

    def _named_column(self, columns: list[AnyColumn], role: str, name: str) -> AnyColumn:
        table = self._table
        positions = positions_of(name, table.header)
        found = [column for column in columns if column.position in positions]
        if not found:
            raise WrongTable(
                f"{table.name}: there is no column {quoted(name)} among {some(table.header, 12)}."
                + did_you_mean(name, table.header)
            )
        if any(not column.cells.equals(found[0].cells) for column in found):
            places = [str(column.position + 1) for column in found]
            cause = f"{table.name}: the header {quoted(name)} stands over columns "
            cause += f"{' and '.join(places)}."
            remedy = f"Give the position instead, as in {self._kind.flag} {role}={places[-1]}."
            if self._kind.refuses_doubled_header:
                raise InputError(cause, remedy)
            warn(Message(f"{cause} The first is used.", remedy))
        return found[0]


def positions_of(name: str, titles: Sequence[str]) -> list[int]:
    """The columns with this header or, if there is none, the one at this position from 1."""
    found = [at for at, title in enumerate(titles) if header_key(title) == header_key(name)]
    return found or [at for at in range(len(titles)) if str(at + 1) == name]
