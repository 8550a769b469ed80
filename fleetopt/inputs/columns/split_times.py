"""Join the parts of a date or a time that stand in columns of their own."""

from collections import defaultdict
from collections.abc import Generator, Sequence

import pandas as pd

from fleetopt.files.table import RawTable, TableView
from fleetopt.inputs.columns.header import Header, split_words

# Not in vocabulary.toml, where such short words would be found inside others.
_PARTS = {
    "year": "year yr yyyy año ano anno année jahr jaar år vuosi rok год 년 年",
    "month": "month mes mês mese mois monat maand måned månad kuukausi miesiąc месяц 월 月",
    "day": "day día giorno jour tag dag päivä dzień день 일 日",
    "hour": "hour hours hr hh hora ora heure stunde uur timme tunti godzina час 시 時 时",
    "minute": "minute minutes min mm minuto minuut minutt minut minuutti minuta минута 분 分",
    "second": "second seconds sec ss segundo secondo seconde sekunde sekund sekunda секунда 초 秒",
}
_PART_OF = {word: part for part, words in _PARTS.items() for word in split_words(words)}
_HIGHEST = {"year": 2100, "month": 12, "day": 31, "hour": 24, "minute": 59, "second": 59}
# The word for each whole, its parts, how many of them it needs, and what stands between them.
_WHOLES = {
    "date": (("year", "month", "day"), 3, "-"),
    "time": (("hour", "minute", "second"), 1, ":"),
}


class JoinedTimes(TableView):
    """`Start hour` and `Start minute` become `start time`, in the place of the first."""

    def __init__(self, table: RawTable, sample: pd.DataFrame) -> None:
        super().__init__(table, list(table.header))
        self._joined: dict[int, tuple[list[int], str]] = {}
        for subject, found in _parts_by_subject(table.header, sample).items():
            for whole, (parts, needed, mark) in _WHOLES.items():
                if all(part in found for part in parts[:needed]):
                    positions = [found[part] for part in parts if part in found]
                    self._joined[positions[0]] = positions, mark
                    for at in positions:
                        self.header[at] = ""
                    self.header[positions[0]] = " ".join([*subject, whole])

    @property
    def parts(self) -> list[str]:
        """The headers of the columns that were joined."""
        return [self.source.header[at] for parts, _ in self._joined.values() for at in parts]

    def batches(self, columns: Sequence[int]) -> Generator[pd.DataFrame]:
        joined = [found for at, found in self._joined.items() if at in columns]
        needed = sorted({*columns, *(at for parts, _ in joined for at in parts)})
        for frame in self.source.batches(needed):
            for parts, mark in joined:
                first, *others = (_two_digits(frame[at]) for at in parts)
                text = first.str.cat(others, mark) if others else first + ":00"
                frame[parts] = ""
                frame[parts[0]] = text.where(~text.str.contains(r"\?"), "")
            yield frame[list(columns)]


def _parts_by_subject(
    titles: Sequence[str], sample: pd.DataFrame
) -> dict[tuple[str, ...], dict[str, int]]:
    """For the words that headers have besides, such as "start": the position of each part."""
    found: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for at, header in enumerate(map(Header, titles)):
        parts = [_PART_OF[word] for word in header.words if word in _PART_OF]
        if len(parts) != 1:
            continue
        numbers = pd.to_numeric(sample[at][sample[at] != ""], errors="coerce")
        is_part = numbers.between(0, _HIGHEST[parts[0]]) & (numbers % 1 == 0)
        subject = tuple(word for word in header.words_without("time") if word not in _PART_OF)
        if is_part.mean() > 0.9 and not any(Header(word).says("duration") for word in subject):
            found[subject].setdefault(parts[0], at)
    return found


def _two_digits(cells: pd.Series) -> pd.Series:
    """With a question mark for a cell that is no whole number."""
    digits = cells.str.removesuffix(".0")
    return digits.str.zfill(2).where(digits.str.fullmatch(r"\d+"), "?")
