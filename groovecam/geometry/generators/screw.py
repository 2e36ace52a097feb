"""Wood screws as a job of their own."""

from __future__ import annotations

from groovecam.findings import Finding
from groovecam.geometry.assembly import Assembly, Chore, Member
from groovecam.geometry.frames import Y, frame
from groovecam.geometry.materials import material
from groovecam.geometry.parts import Part
from groovecam.geometry.woodscrews import Threaded, WoodScrew

# Girardon 2014, chapter 8.
_DIAMETERS = (8.0, 15.0)


def wood_screws(screw: WoodScrew, count: int) -> Assembly:
    shaped, side = Threaded(None, screw), screw.across_corners + 1
    part = Part((shaped.tip, side, side), material(screw.material), (shaped,), f"screw-{screw.label}")
    members = tuple(Member(f"screw-{index + 1}", part, frame(index * side * Y)) for index in range(count))
    is_tested = _DIAMETERS[0] <= screw.tip_diameter and 2 * screw.radius(screw.length) <= _DIAMETERS[1]
    warning = Finding(
        "warning", "untested", f"The research kept its screws from {_DIAMETERS[0]:g} to {_DIAMETERS[1]:g} thick."
    )
    chore = Chore("machine", part.name, "Saw off the stub behind each head, and any spigot beyond the tip", "last")
    return Assembly(members, warnings=() if is_tested else (warning,), chores=(chore,), is_loose=True)
