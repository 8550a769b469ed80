"""Find the plain files in folders and archives, and unpack them within limits."""

import bz2
import glob
import gzip
import lzma
import os
import re
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fleetopt.core.addresses import is_address
from fleetopt.core.errors import InputError
from fleetopt.core.words import printable

StrPath = str | os.PathLike[str]
OnDamage = Callable[[InputError], None]

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_NESTING = 4
MAX_MEMBERS = 1_000_000  # a stock log has one for every snapshot
MAX_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 256 * 2**20

_COMPRESSED: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_KINDS = {b"\xd0\xcf\x11\xe0": "workbook", b"PAR1": "parquet"}  # by a file's first bytes
_JUNK = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.]|~\$|(read_?me|licen[cs]e)[^/]*$|thumbs\.db$|desktop\.ini$)"
    r"|\.(md|pdf|docx?|rtf|html?|png|jpe?g|gif|py|r|toml)$",
    re.IGNORECASE,
)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)


@dataclass(frozen=True)
class Source:
    """A plain file. An unpacked one exists only until the next is asked for."""

    name: str
    path: Path
    kind: str  # text, workbook or parquet
    is_member: bool  # found in a folder or archive, rather than named by the user


def as_paths(paths: StrPath | Iterable[StrPath]) -> list[Path]:
    """The paths, with patterns such as `*.csv` expanded, as not every shell does that."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [match for path in given for match in _matches(Path(path))]


def _matches(path: Path) -> list[Path]:
    if os.path.lexists(path):
        return [path]
    pattern = os.path.expanduser(path)  # noqa: PTH111 (pathlib's raises for an unknown user)
    # Brackets are likelier part of a folder's name than a set of letters, so that is tried first.
    for form in (pattern.replace("[", "[[]"), pattern):
        if found := glob.glob(form, recursive=True):  # noqa: PTH207 (the pattern may be absolute)
            return [Path(match) for match in sorted(found)]
    return [path]


def refuse_address(path: StrPath) -> None:
    if is_address(path):
        raise InputError(
            "Only a station list or a status is read from a web address. Download other files "
            "first; `fleetopt record` makes a stock log from a feed."
        )


def damaged(name: str, cause: object) -> InputError:
    return InputError(
        f"{name}: the file is cut short or corrupt ({printable(str(cause))[:200]}). "
        "Download or save it again."
    )


def _unreadable(name: str) -> InputError:
    return InputError(f"{name}: this is encrypted or packed in an unknown way. Unpack it first.")


def sources(path: Path, on_damage: OnDamage | None = None) -> Iterator[Source]:
    """Every plain file at or inside `path`. A corrupt member goes to `on_damage`, if given."""
    refuse_address(path)
    if not path.exists():
        raise InputError(
            f"{printable(str(path))}: there is no such file or folder. Check the path."
        )
    files = [path]
    if path.is_dir():
        found = (file for file in path.rglob("*") if file.is_file())
        files = sorted(f for f in found if not _JUNK.search(f.relative_to(path).as_posix()))
    for file in files:
        name = printable(str(file))
        if not file.is_file() or not os.access(file, os.R_OK):
            raise InputError(f"{name}: this is not a readable file. Check it and its permissions.")
        yield from _Unpacker(name, file, on_damage).unpack(name, file, file != path, depth=0)


class _Unpacker:
    """Opens one file and all that is nested in it, on one allowance of bytes and members."""

    def __init__(self, name: str, path: Path, on_damage: OnDamage | None) -> None:
        self.name, self.on_damage = name, on_damage
        likely = max(_ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * path.stat().st_size)
        self.bytes_left = min(MAX_UNPACKED_BYTES, likely)
        self.members_left = MAX_MEMBERS

    def unpack(self, name: str, path: Path, is_member: bool, depth: int) -> Iterator[Source]:
        with self._reporting_damage(name, is_member):
            with path.open("rb") as file:
                head = file.read(512)
            opener = next((o for magic, o in _COMPRESSED.items() if re.match(magic, head)), None)
            if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._zip(name, path, is_member, depth)
            elif head.startswith(b"7z\xbc\xaf\x27\x1c"):
                yield from self._seven_zip(name, path, depth)
            elif opener:
                yield from self._member(name, partial(opener, path), is_member, depth)
            elif head[257:262] == b"ustar":
                yield from self._tar(name, path, depth)
            else:
                yield Source(name, path, _KINDS.get(head[:4], "text"), is_member)

    def _zip(self, name: str, path: Path, is_member: bool, depth: int) -> Iterator[Source]:
        with zipfile.ZipFile(path) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self._admit(sum(member.file_size for member in members), len(members))
            if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                yield Source(name, path, "workbook", is_member)
                return
            for member in members:
                if not member.is_dir() and not _JUNK.search(member.filename):
                    inner = f"{name}/{printable(member.filename)}"
                    yield from self._member(inner, partial(archive.open, member), True, depth)

    def _tar(self, name: str, path: Path, depth: int) -> Iterator[Source]:
        with tarfile.open(path) as archive:
            for member in archive:
                self._admit(member.size, 1)
                if member.isfile() and not _JUNK.search(member.name):
                    inner = f"{name}/{printable(member.name)}"
                    opener = partial(archive.extractfile, member)
                    yield from self._member(inner, opener, True, depth)

    def _seven_zip(self, name: str, path: Path, depth: int) -> Iterator[Source]:
        """Its members are packed as one stream, so all are unpacked at once."""
        try:
            import py7zr
        except ImportError:
            raise InputError(
                f"{name}: 7z archives need py7zr. Unpack it first or, in fleetopt's source folder, "
                'run: pip install ".[7z]"'
            ) from None
        with tempfile.TemporaryDirectory(prefix="fleetopt-") as folder:
            try:
                with py7zr.SevenZipFile(path) as archive:
                    members = archive.list()
                    self._admit(sum(member.uncompressed for member in members), len(members))
                    names = [m.filename for m in members if m.is_file]
                    wanted = sorted(inner for inner in names if not _JUNK.search(inner))
                    archive.extract(folder, wanted)
            except (py7zr.PasswordRequired, py7zr.UnsupportedCompressionMethodError):
                raise _unreadable(name) from None
            except (py7zr.exceptions.ArchiveError, struct.error) as cause:
                raise OSError(cause) from None
            for inner in wanted:
                opener = partial(Path(folder, inner.lstrip("/")).open, "rb")
                yield from self._member(f"{name}/{printable(inner)}", opener, True, depth)

    def _member(
        self, name: str, opener: Callable[[], Any], is_member: bool, depth: int
    ) -> Iterator[Source]:
        if depth >= MAX_NESTING:
            raise InputError(
                f"{self.name}: archives are nested deeper than the limit of {MAX_NESTING}. "
                "Unpack it first."
            )
        try:
            packed = opener()
        except (RuntimeError, NotImplementedError):
            raise _unreadable(name) from None
        scratch = tempfile.TemporaryDirectory(prefix="fleetopt-")
        with packed, scratch as folder, self._reporting_damage(name, is_member):
            with Path(folder, "member").open("wb") as file:
                while block := packed.read(2**22):
                    self._admit(len(block), 0)
                    self.bytes_left -= file.write(block)
            yield from self.unpack(name, Path(file.name), is_member, depth + 1)

    @contextmanager
    def _reporting_damage(self, name: str, is_member: bool) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as cause:
            if self.on_damage is None or not is_member:
                raise damaged(name, cause) from None
            self.on_damage(damaged(name, cause))

    def _admit(self, size: int, members: int) -> None:
        self.members_left -= members
        if size > self.bytes_left or self.members_left < 0:
            raise InputError(
                f"{self.name}: unpacked, this passes the limit of {MAX_UNPACKED_BYTES // 2**30} "
                f"GiB, {MAX_EXPANSION} times its packed size or {MAX_MEMBERS:,} members. "
                "If it is sound, unpack it first."
            )
