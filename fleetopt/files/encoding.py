"""From bytes to text."""

import codecs
from pathlib import Path

from fleetopt.core.errors import InputError
from fleetopt.core.progress import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by every other byte being zero."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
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


def legacy_note(name: str) -> str:
    return (
        f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8."
    )


def read_text(path: Path, name: str) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path.") from None
    if encoding := wide_encoding(data[:400]):
        return data.decode(encoding, errors="replace")
    if (text := decode(data)) != data.decode("utf-8-sig", errors="ignore"):
        warn(legacy_note(name))
    return text
