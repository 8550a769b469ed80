"""Keep the account of a reading: notes for the user, and the rows dropped by reason."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fleetopt.core.arrays import Mask
from fleetopt.core.messages import Message


@dataclass(frozen=True)
class Notes:
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # those of the lines that change the answer
    prefix: str = ""

    def about(self, files: str) -> "Notes":
        """The same notes, where each one added names these files."""
        return replace(self, prefix=f"{files}: ")

    def add(self, text: str, *remedies: str) -> None:
        note = Message(text, *remedies)
        self.lines.append(Message(self.prefix + note.cause, *note.remedies))

    def warn(self, text: str, *remedies: str) -> None:
        self.add(text, *remedies)
        self.warnings.append(self.lines[-1])


def keep_and_count(rows: int, reasons: Mapping[str, Mask], dropped: dict[str, int]) -> Mask:
    """The rows to keep. Each other row is counted under the first reason that applies to it."""
    kept = np.ones(rows, dtype=bool)
    for reason, applies in reasons.items():
        if count := int((kept & applies).sum()):
            dropped[reason] = dropped.get(reason, 0) + count
            kept &= ~applies
    return kept
