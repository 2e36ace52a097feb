"""Holes and counterbores."""

from __future__ import annotations

import math

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.features import Hole, face_frame
from groovecam.geometry.frames import Z
from groovecam.geometry.parts import Part
from groovecam.machines.tools import Tool
from groovecam.toolpaths.operation import LEAD, Operation, Stage
from groovecam.toolpaths.rules import Rules

BREAK_THROUGH = 1.0
# Assumed: a drill clears its chips after this many diameters.
PECK = 6.0
_RESUME_ABOVE = 0.5


def drill(part: Part, hole: Hole, rules: Rules) -> list[Operation]:
    """In the frame of the hole's face."""
    depth = face_frame(part.blank, hole.face)[1][2] + BREAK_THROUGH if hole.depth is None else hole.depth
    tool = _choose(part, hole, depth, rules)
    speeds = rules.for_tool(tool, Stage.DRILL)
    bottom = depth + tool.tip_height
    heights, feeds = [LEAD], list[float]()
    for level in np.linspace(0, -bottom, math.ceil(bottom / (PECK * tool.diameter)) + 1)[1:]:
        if feeds:
            heights.append(heights[-2] + _RESUME_ABOVE)
            feeds.append(0.0)
        heights += [level, LEAD]
        feeds += [speeds.feed, 0.0]
    points = np.array([(hole.x, hole.y, height) for height in heights])
    return [Operation(f"drill {hole.diameter:g}", Stage.DRILL, tool, speeds.rpm, Z, points, np.array(feeds))]


def _choose(part: Part, hole: Hole, depth: float, rules: Rules) -> Tool:
    drills = [tool for tool in rules.machine.tools if tool.kind == "drill"]
    shaped = [tool for tool in drills if hole.depth is None or tool.angle == hole.point_angle]
    for tool in shaped:
        if abs(tool.diameter - hole.diameter) < 1e-6 and tool.cutting_length >= depth + tool.tip_height:
            return tool
    available = ", ".join(f"{tool.diameter:g} x {tool.cutting_length:g}" for tool in shaped) or "none"
    raise InputError(
        f"no drill makes the {hole} of {part.name}. It needs a diameter of {hole.diameter:g} and over "
        f"{depth:g} of flute. Add one to the machine file, or use a size that it has: {available}.",
        key="screws",
        code="no-tool",
    )
