"""Reads test results from CSV, as testing machines and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path

import numpy as np

from groovecam.datafiles import read_text
from groovecam.findings import InputError
from groovecam.geometry.frames import Floats

MAX_BYTES = 50_000_000
_LOAD = re.compile(r"load|force|effort|charge|kraft|strength|^f(?![a-z])|^f_?max", re.IGNORECASE)
_SLIP = re.compile(r"slip|displ|d[eé]plac|glisse|weg|extens|^[uv](?![a-z])", re.IGNORECASE)
_UNITS = ({"n": 1.0, "dan": 10.0, "kn": 1000.0}, {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 1e-3, "µm": 1e-3})


def read_results(path: Path) -> tuple[Floats, Floats | None]:
    """The loads in N, and the slips in mm if there are any. Columns go by their headings, units included."""
    lines = [
        (number, line) for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1) if line.strip(" \t,;")
    ]
    stated = re.fullmatch(r"sep=(.)", lines[0][1]) if lines else None
    lines = lines[bool(stated) :]
    if len(lines) < 2:
        raise InputError("needs a line of headings, such as slip_mm,load_n, and then the numbers.", file=str(path))
    separator = stated[1] if stated else next((mark for mark in ";\t," if mark in lines[0][1]), ";")
    try:
        headings, *rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for _, line in lines)
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(f"is not readable as CSV ({error}). Save it again.", file=str(path)) from None
    found = [
        [index for index, text in enumerate(headings) if pattern.search(text.strip())] for pattern in (_LOAD, _SLIP)
    ]
    if len(found[0]) != 1 or len(found[1]) > 1 or found[0] == found[1]:
        problem = "needs one heading for the load, and at most one for the slip, such as slip_mm,load_n. Rename them."
        raise InputError(problem, file=str(path), line=lines[0][0])
    columns = []
    for (index, *_), units in zip(filter(None, found), _UNITS, strict=False):
        unit = re.search(r"[\s_(\[/]\s*(\w+)\s*[)\]]?\s*$", headings[index].lower().replace("μ", "µ"))
        if unit is None or unit[1] not in units:
            problem = (
                f"the heading {headings[index][:40]!r} states no unit that is known. End it in one of: "
                f"{', '.join(units)}."
            )
            raise InputError(problem, file=str(path), line=lines[0][0])
        values = [
            _number(row, index, len(headings), path, line) for row, (line, _) in zip(rows, lines[1:], strict=True)
        ]
        # A machine that pushes often counts downwards.
        columns.append(np.array(values) * units[unit[1]] * (1 if max(values) >= -min(values) else -1))
    return columns[0], columns[1] if len(columns) > 1 else None


def _number(row: list[str], index: int, width: int, path: Path, line: int) -> float:
    if any(cell.strip() for cell in row[width:]):
        raise InputError(
            "has more cells than there are headings. With decimal commas, separate cells by semicolons.",
            file=str(path),
            line=line,
        )
    text = row[index].strip() if index < len(row) else ""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e9:
        raise InputError(f"{text[:30]!r} is not a usable number. Correct it.", file=str(path), line=line)
    return value
