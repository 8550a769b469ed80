"""Decode files as text, and tell which encoding they are in."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from fleetopt.core.errors import InputError
from fleetopt.core.messages import Message
from fleetopt.core.progress import warn
from fleetopt.core.words import quoted

_BLOCK_BYTES = 2**24
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
# The bytes of each code page's everyday letters. Of two that fit alike, the earlier is narrower.
_EVERYDAY_LETTERS = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
    "cp932": rb"[\x82\x83\x88-\x98][\x40-\xfc]",
    "cp1251": rb"[\xc0-\xff]?[\xe0-\xff]{2,}",
}


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by every other byte being zero."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd, pairs = head[0:400:2].count(0), head[1:400:2].count(0), len(head[:400]) / 2
    if max(even, odd) > pairs / 2 and min(even, odd) < pairs / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes) -> str:
    """UTF-8, with Windows-1252 for the bytes that are not."""
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("utf-8-sig", errors="surrogateescape").translate(_AS_WINDOWS_1252)


def decode_file(data: bytes) -> tuple[str, bool]:
    """The text, which may also be UTF-16 or UTF-32, and whether some was taken for Windows-1252."""
    if wide := wide_encoding(data):
        return data.decode(wide, errors="replace"), False
    text = decode(data)
    return text, text != data.decode("utf-8-sig", errors="ignore")


def legacy_bytes(path: Path) -> bytes:
    """A piece of the file from the first line that is not Unicode; empty if there is none."""
    with path.open("rb") as file:
        if wide_encoding(file.read(400)):
            return b""
    for block in _blocks(path):
        try:
            block.isascii() or block.decode()
        except UnicodeDecodeError as error:
            line = block.rfind(b"\n", 0, error.start) + 1
            return block[line : error.start + 2**16]
    return b""


def foreign_code_page(data: bytes) -> str | None:
    """The likeliest code page for text in another script. Western accents stand alone."""
    special = len(re.findall(rb"[\x80-\xff]", data))
    if 2 * len(re.findall(rb"(?<![\x80-\xff])[\x80-\xff](?![\x80-\xff])", data)) >= special:
        return None

    def unexplained(code_page: str) -> int:
        rest = re.sub(_EVERYDAY_LETTERS[code_page], b"", data)
        return len(re.findall(rb"[\x80-\xff]", rest))

    likeliest = min(_EVERYDAY_LETTERS, key=unexplained)
    return likeliest if 2 * unexplained(likeliest) < special else None


def legacy_note(name: str, data: bytes | None = None) -> Message:
    """Give the file's `legacy_bytes` as `data` where --encoding applies to it."""
    note = f"{name} is not UTF-8 and was read as Windows-1252."
    if data is None:
        return Message(note, "If names look wrong, save it as UTF-8.")
    if code_page := foreign_code_page(data):
        return Message(f"{note} Its script does not look Western.", f"Try --encoding {code_page}.")
    return Message(note, "If names look wrong, name its code page, as in --encoding cp1250.")


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"The encoding {quoted(encoding)} is unknown. Give one like cp949, cp1250 or big5."
        ) from None


def recoded(path: Path, name: str, encoding: str) -> Iterator[str]:
    """The file's text, a block at a time."""
    lines = 1
    for block in _blocks(path):
        try:
            yield block.decode(encoding)
        except UnicodeError as error:
            lines += block.count(b"\n", 0, getattr(error, "start", 0))
            likelier = foreign_code_page(legacy_bytes(path))
            raise InputError(
                f"{name}, row {lines}: this is not {quoted(encoding)} text.",
                "Save the file as UTF-8, or name its real encoding.",
                "" if likelier in (None, encoding) else f"Try --encoding {likelier}.",
            ) from None
        lines += block.count(b"\n")


def read_text(path: Path, name: str) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path.") from None
    text, is_legacy = decode_file(data)
    if is_legacy:
        warn(legacy_note(name))
    return text


def _blocks(path: Path) -> Iterator[bytes]:
    """Whole lines, so that no character is cut in two."""
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES) + file.readline(_BLOCK_BYTES):
            yield block
