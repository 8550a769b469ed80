"""Format users' text, numbers and tables for messages and summaries."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def quoted(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return '"' + printable(text if len(text) <= 80 else text[:77] + "...") + '"'


def counted(number: float, noun: str) -> str:
    return f"{number:z,.0f} {noun}{'' if number == 1 else 's'}"


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and how many more there are."""
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(quoted(name) for name in listed[:most]) + more


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.7) -> str:
    """A sentence that suggests the closest known word, or nothing."""
    by_case = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=cutoff)
    return f" Did you mean {quoted(by_case[close[0]])}?" if close else ""


def percent(share: float) -> str:
    return f"{100 * share:z.3g}%" if share < 9.99 else f"{100 * share:,.0f}%"


def share(served: float) -> str:
    """A share served, with as many decimals as it takes not to round a loss away."""
    decimals = max(1, int(-math.log10(1 - served)) - 1) if served < 1 else 0
    text = f"{served:.{decimals}%}"
    return f"{served:.{decimals + 1}%}" if decimals and text.startswith("100") else text


def asked_share(share: float) -> str:
    """A share just as it was asked for: 99.95% is not rounded."""
    return f"{100 * share:.12g}%"


def amount(value: float) -> str:
    """A cost or count, with decimals only where it has them."""
    return f"{value:z,.2f}".removesuffix(".00") if not 0 < abs(value) < 0.1 else f"{value:.3g}"


def in_money(value: float, currency: str) -> str:
    return f"{value:z,.0f} {printable(currency)}"


def clock(minute: float) -> str:
    hours, minutes = divmod(int(minute), 60)
    return f"{hours:02d}:{minutes:02d}"


def text_table(header: Sequence[str], rows: Iterable[Iterable[object]], left: int = 1) -> str:
    """Aligned columns; the first `left` hold text and the rest numbers."""
    lines = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def columns_taken(source: str, headers: Mapping[str, str] | None) -> str:
    """A sentence on the header that was taken for each role, or nothing."""
    taken = ", ".join(f"{role} = {quoted(header)}" for role, header in (headers or {}).items())
    return f"Columns of {source}: {taken}." if taken else ""
