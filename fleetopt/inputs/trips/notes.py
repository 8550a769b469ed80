"""What reading has to tell the user."""

from dataclasses import dataclass, field, replace

from fleetopt.core.words import counted


@dataclass(frozen=True)
class Notes:
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # those of the lines that change the answer
    prefix: str = ""

    def about(self, file: str) -> "Notes":
        """The same notes, where each one added names this file."""
        return replace(self, prefix=f"{file}: ")

    def and_others(self, files: int) -> "Notes":
        more = f" and {counted(files, 'more file')}: " if files else ": "
        return replace(self, prefix=self.prefix.removesuffix(": ") + more)

    def add(self, text: str) -> None:
        self.lines.append(self.prefix + text)

    def warn(self, text: str) -> None:
        self.add(text)
        self.warnings.append(self.lines[-1])
