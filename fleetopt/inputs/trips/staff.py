"""Recognise rides by the operator's own staff, which are no demand."""

import re

import numpy as np
import pandas as pd

from fleetopt.core.arrays import Ints, Mask
from fleetopt.core.words import counted
from fleetopt.inputs.account import Notes
from fleetopt.inputs.columns.header import split_words
from fleetopt.inputs.trips.column import TripColumn

_WORK = re.compile(
    r"maint(enance|ainer)?|mantenimiento|manutencao|manutenzione|wartung|entretien|onderhoud"
    r"|vedlikehold|huolto|serwis\w*|techni(cian|cien|ker)|tecnico|mechanic|mecanico|repairs?"
    r"|re-?balanc\w*|redistribu\w*|relocation|balanceo|정비|재배치|維修|维修|調度|调度"
)
# These name riders too: "University staff", "Employee discount". They count only on their own.
_WORKERS = re.compile(
    r"staff|operators?|operations?|ops|admin(istrator)?|internal|test(ing|er)?|prueba|teste"
    r"|operario|operador|operateur|betreiber"
)
_CAMPUS = re.compile(
    r"students?|faculty|(under|post)?grad(uate)?s?|alumn\w+|prof+ess?or\w*|lecturers?|teachers?"
    r"|estudi?antes?|etudiante?s?|student(en?|i)|studierende"
)
_FILLERS = re.compile(
    r"is|user|usuario|rider?|trip|pass|plan|account|card|key|fob|rfid|member(ship)?|team|crew"
    r"|annual|monthly|system|field|bike|move|flag|and|or|de"
)
_FLAGS = {"staff", "employee", "manager", "test"}  # as a header, over yes and no
_AT_WORK, _CALLED_STAFF, _OF_A_CAMPUS = 1, 2, 4
_MOST_CATEGORIES = 100  # a column with more values holds ids or free text
_YES = ("1", "1.0", "true", "t", "yes", "y", "ja", "si", "sí", "oui")


def rider_marks(title: str, cells: pd.Series) -> Ints:
    """The bits of each row: by a value such as "Maintenance", or by a yes under such a header."""
    rows, values = pd.factorize(cells)
    yes = _YES if _is_flag(title) else ()
    found = [_AT_WORK if value.casefold() in yes else _mark(value) for value in values.tolist()]
    return np.array(found, dtype=np.uint8)[rows]


def are_staff(marks: Ints, notes: Notes) -> Mask:
    """`marks` are those of all rows of all files, as any may show that this is a campus."""
    is_called_staff = (marks & _CALLED_STAFF) > 0
    if is_called_staff.any() and (marks & _OF_A_CAMPUS).any():
        notes.add(
            f'{counted(is_called_staff.sum(), "trip")} by "Staff" were kept, since students or '
            "faculty ride too.",
            "If they are the operator's, drop them with --exclude-rows HEADER=Staff.",
        )
        return (marks & _AT_WORK) > 0
    return (marks & (_AT_WORK | _CALLED_STAFF)) > 0


def has_staff(column: TripColumn) -> bool:
    return bool((rider_marks(column.title, column.cells) & (_AT_WORK | _CALLED_STAFF)).any())


def may_mark_staff(column: TripColumn) -> bool:
    """Whether a column may say who rode, or why."""
    if _is_flag(column.title):
        return column.filled.nunique() <= 2
    if column.filled.nunique() > _MOST_CATEGORIES or column.kind or column.is_numeric:
        return False
    is_about_else = column.strong_side or column.says_besides("other", "kind")
    return not is_about_else and not column.says("id", "vehicle", "station", "time", "duration")


def _is_flag(title: str) -> bool:
    words = _significant_words(title)
    return len(words) == 1 and bool(words[0] in _FLAGS or _WORK.fullmatch(words[0]))


def _mark(value: str) -> int:
    words = _significant_words(value)
    if len(words) <= 3 and any(map(_WORK.fullmatch, words)):
        return _AT_WORK
    if words == ["staff"]:
        return _CALLED_STAFF
    if words and all(map(_WORKERS.fullmatch, words)):
        return _AT_WORK
    return _OF_A_CAMPUS if any(map(_CAMPUS.fullmatch, words)) else 0


def _significant_words(text: str) -> list[str]:
    return [word for word in split_words(text) if not _FILLERS.fullmatch(word)]
