"""The two ways in which groovecam says that something is wrong."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from typing import Any, Literal

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    """One thing that a check found. `place` is in mm, in the frame of the machine's table."""

    severity: Severity
    code: str
    message: str
    file: str | None = None
    line: int | None = None
    bodies: tuple[str, str] | None = None
    place: tuple[float, float, float] | None = None

    def to_json(self) -> dict[str, Any]:
        present = {key: value for key, value in asdict(self).items() if value is not None}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in present.items()}

    def __str__(self) -> str:
        where = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{where}: {self.message}" if where else self.message


class InputError(Exception):
    """Input that is malformed, or asks for what cannot be made. Nothing has been written."""

    def __init__(
        self,
        problem: str,
        *,
        key: str | None = None,
        file: str | None = None,
        line: int | None = None,
        code: str = "bad-input",
    ) -> None:
        super().__init__(problem)
        self.problem, self.key, self.file, self.line, self.code = problem, key, file, line, code

    @property
    def finding(self) -> Finding:
        message = f"{self.key}: {self.problem}" if self.key else self.problem
        return Finding("error", self.code, message, self.file, self.line)

    def __str__(self) -> str:
        return str(self.finding)


def has_errors(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


def point(coordinates: Iterable[float]) -> tuple[float, float, float]:
    x, y, z = (round(float(value), 2) + 0.0 for value in coordinates)
    return x, y, z


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the likely one, or else all of them."""
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known) or '(none)'}."
