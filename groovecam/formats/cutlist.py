"""The list of blanks to prepare."""

from __future__ import annotations

import csv
import io

from groovecam.geometry.assembly import Assembly

_COLUMNS = ("part", "count", "material", "blank_length_mm", "width_mm", "thickness_mm", "finished_length_mm")


def cut_list(assembly: Assembly) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for part, members in assembly.parts.items():
        sizes = (f"{value:.10g}" for value in (*part.blank, part.size[0]))
        writer.writerow([part.name, len(members), part.material.name, *sizes])
    return text.getvalue()
