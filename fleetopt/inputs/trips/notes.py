"""Collect what reading trips has to tell the user."""

from dataclasses import dataclass, field, replace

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
