"""Reads test results from CSV, as testing machines and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import numpy as np

from groovecam.datafiles import read_text
from groovecam.findings import InputError
from groovecam.geometry.frames import Floats

MAX_BYTES = 50_000_000
_LOAD = re.compile(r"load|force|effort|charge|kraft|strength|\bf(?![a-z])|\bf_?max", re.IGNORECASE)
_SLIP = re.compile(r"slip|displ|d[eé]plac|glisse|weg|extens|^[uv](?![a-z])", re.IGNORECASE)
_UNITS = ({"n": 1.0, "dan": 10.0, "kn": 1000.0}, {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 1e-3, "µm": 1e-3})
_LONGEST_PREAMBLE = 100


def read_results(path: Path) -> tuple[Floats, Floats | None]:
    """The loads in N, and the slips in mm if there are any. Columns go by their headings, units included."""
    numbered = enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;"')]
    # Titles and notes may come first. The table starts at the first line that holds only numbers.
    starts = (n for n, (_, line) in enumerate(lines[:_LONGEST_PREAMBLE]) if re.fullmatch(r'[-+\d\s.,;"eE]+', line))
    start = next(starts, 1)
    if not 0 < start < len(lines):
        raise InputError("needs a line of headings, such as slip_mm,load_n, and then the numbers.", file=str(path))
    first = max((n for n in range(start) if _LOAD.search(lines[n][1].strip('" '))), default=start - 1)
    separator = next((mark for mark in ";\t," if mark in lines[first][1]), ";")
    try:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for _, line in lines[first:]]
    except csv.Error as error:
        raise InputError(f"is not readable as CSV ({error}). Save it again.", file=str(path)) from None
    # Units may have a line of their own, under the headings.
    has_units = start - first == 2 and not any(char.isdigit() for char in lines[first + 1][1])
    headings = [" ".join(cells).strip() for cells in zip_longest(*rows[: 1 + has_units], fillvalue="")]
    body = list(zip(rows, lines[first:], strict=True))[1 + has_units :]
    if separator == "," and (unclear := [line for row, (line, _) in body if "," in "".join(row)]):
        problem = "has a comma in a number, which may mark decimals or thousands. Write points for decimals."
        raise InputError(problem, file=str(path), line=unclear[0])
    columns = []
    for index, scale in _columns(headings, path, lines[first][0]):
        values = [_number(row, index, len(headings), path, line) for row, (line, _) in body]
        # A machine that pushes often counts downwards.
        columns.append(np.array(values) * scale * (1 if max(values) >= -min(values) else -1))
    return columns[0], columns[1] if len(columns) > 1 else None


def _columns(headings: list[str], path: Path, line: int) -> Iterator[tuple[int, float]]:
    """The load's, and then the slip's if there is one, each with the size of its unit."""
    found = [[index for index, text in enumerate(headings) if pattern.search(text)] for pattern in (_LOAD, _SLIP)]
    if len(found[0]) != 1 or len(found[1]) > 1 or found[0] == found[1]:
        problem = "needs one heading for the load, and at most one for the slip, such as slip_mm,load_n. Rename them."
        raise InputError(problem, file=str(path), line=line)
    for (index, *_), units in zip(filter(None, found), _UNITS, strict=False):
        unit = re.search(r"[\s_(\[/]\s*(\w+)\s*[)\]]?\s*$", headings[index].lower().replace("μ", "µ"))
        if unit is None or unit[1] not in units:
            problem = f"the heading {headings[index][:40]!r} states no unit that is known."
            raise InputError(f"{problem} End it in one of: {', '.join(units)}.", file=str(path), line=line)
        yield index, units[unit[1]]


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
        raise InputError(
            f"{text[:30]!r} is not a plain number. Write one, with no unit and no thousands mark.",
            file=str(path),
            line=line,
        )
    return value
