"""The packaged timber species and products."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Literal

from groovecam.datafiles import Positive, Sourced, read_toml, validate
from groovecam.findings import InputError, suggest

GRAVITY = 9.81
Group = Literal["softwood", "hardwood"]


class Material(Sourced):
    name: str
    group: Group
    density: Positive
    cutting: tuple[Positive, Positive, Positive]
    tension_across: Positive
    rolling_shear: Positive
    modulus: Positive
    swelling: Positive


@cache
def materials() -> dict[str, Material]:
    tables = read_toml(Path(__file__).with_suffix(".toml"))
    return {name: validate(Material, {"name": name, **table}) for name, table in tables.items()}


def material(name: str, key: str = "material") -> Material:
    """Looks up a name in any letter case, with spaces or hyphens. Raises InputError about `key`."""
    found = materials().get(re.sub(r"[ _]+", "-", name.strip().lower()))
    if found is None:
        raise InputError(f"'{name}' is not a known material. {suggest(name, materials())}", key=key)
    return found
