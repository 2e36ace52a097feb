"""Finds machine files, and merges a shop's with the packaged one that it is based on."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from groovecam.datafiles import blame, read_versioned, validate
from groovecam.findings import InputError, suggest
from groovecam.machines.machine import Machine

DATA = Path(__file__).parent / "data"


def packaged_machines() -> list[str]:
    return sorted(path.stem for path in DATA.glob("*.toml"))


def load_machine(name_or_file: str, beside: Path = Path()) -> Machine:
    """A packaged machine by name, or a machine file, which is looked for from `beside`."""
    if name_or_file.lower() in packaged_machines():
        return _load(DATA / f"{name_or_file.lower()}.toml")
    path = beside / name_or_file
    if not path.is_file():
        raise InputError(
            f"'{name_or_file}' is neither a packaged machine nor a file. {suggest(name_or_file, packaged_machines())}",
            key="machine",
        )
    return _load(path)


def _load(path: Path) -> Machine:
    with blame(path):
        return validate(Machine, _with_base(read_versioned(path)))


def _with_base(data: dict[str, Any]) -> dict[str, Any]:
    if (base := data.pop("base", None)) is None:
        return data
    if str(base).lower() not in packaged_machines():
        raise InputError(f"{base!r} is not a packaged machine. {suggest(str(base), packaged_machines())}", key="base")
    return dict(_merged(_with_base(read_versioned(DATA / f"{base.lower()}.toml")), data))


def _merged(old: Any, new: Any) -> Any:
    """Tables merge by key, and lists of named tables by name. A figure that is restated is no longer assumed."""
    if isinstance(old, dict) and isinstance(new, dict):
        kept = {"assumed": [key for key in old["assumed"] if key not in new]} if "assumed" in old else {}
        return old | kept | {key: _merged(old.get(key), value) for key, value in new.items()}
    if (
        isinstance(old, list)
        and isinstance(new, list)
        and all(isinstance(e, dict) and isinstance(e.get("name"), str) for e in old + new)
        and new
    ):
        named = {each["name"]: each for each in old}
        return list((named | {each["name"]: _merged(named.get(each["name"]), each) for each in new}).values())
    return new
