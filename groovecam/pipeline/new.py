"""Starts a file from a packaged example."""

from __future__ import annotations

import os
from pathlib import Path

from groovecam.findings import InputError, suggest
from groovecam.formats.output import write_file
from groovecam.machines.library import DATA, packaged_machines
from groovecam.report.results import NewResult

_PACKAGE = Path(__file__).parents[1]


def templates() -> dict[str, Path]:
    found = {path.stem: path for path in sorted((_PACKAGE / "templates").glob("*.toml"))}
    machines = {name: DATA / f"{name}.toml" for name in packaged_machines()}
    return found | machines | {"machine": machines["gantry"]}


def new(kind: str, file: str | os.PathLike[str] | None = None) -> NewResult:
    """Writes a commented file (default: <kind>.toml). Raises InputError rather than overwrite one."""
    template = templates().get(kind.lower())
    if template is None:
        raise InputError(f"'{kind}' is not a kind of file. {suggest(kind, templates())}")
    path = Path(f"{kind.lower()}.toml" if file is None else file)
    if os.path.lexists(path):
        raise InputError("already exists. Give another name, or remove it first.", file=str(path))
    write_file(path, template.read_bytes())
    return NewResult(path=str(path))
