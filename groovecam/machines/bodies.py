"""The solids that move with the head: a tool's cutter, shank and holder, and the machine's links."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from groovecam.geometry.frames import Floats, Z, frame, frame_along
from groovecam.machines.machine import Link, Machine
from groovecam.machines.shapes import cutting_zones, frustum, mounting_zones, widest
from groovecam.machines.tools import Tool

Role = Literal["cutter", "shank", "holder", "link", "load"]


@dataclass(frozen=True, eq=False)
class Body:
    """Zones about the z axis of `pose`, or else a box of `size`, carried by the axis named `on`."""

    name: str
    role: Role
    on: str
    pose: Floats
    zones: Floats
    size: Floats | None = None

    @cached_property
    def hull(self) -> Floats:
        """(2, 3): a box around the body in its own frame."""
        if self.size is not None:
            return np.array([np.zeros(3), self.size])
        radius = widest(self.zones).max()
        return np.array([(-radius, -radius, self.zones[:, 0].min()), (radius, radius, self.zones[:, 1].max())])


def tool_bodies(tool: Tool, machine: Machine, on: str) -> list[Body]:
    """The cutter first, then its mounting, then the links of the machine."""
    tip = frame((0, 0, -machine.reach(tool)))
    bodies = [Body(f"cutter of {tool.name}", "cutter", on, tip, cutting_zones(tool))]
    for name, zones in mounting_zones(tool).items():
        bodies.append(Body(f"{name} of {tool.name}", "shank" if name == "shank" else "holder", on, tip, zones))
    return bodies + link_bodies(machine, tool.length - machine.reach(tool))


def link_bodies(machine: Machine, nose_height: float = 0.0) -> list[Body]:
    return [_link_body(link, nose_height) for link in machine.links]


def _link_body(link: Link, nose_height: float) -> Body:
    span = np.subtract(link.end, link.start)
    length = float(np.linalg.norm(span))
    pose = frame_along(link.start + nose_height * Z, span / length)
    return Body(link.name, "link", link.on, pose, np.array([frustum(0, length, *[link.diameter / 2] * 2)]))
