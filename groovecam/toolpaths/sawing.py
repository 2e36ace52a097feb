"""Cuts to length. The allowance is sawn to dust kerf by kerf, so that no offcut can come loose."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.features import EndCut
from groovecam.geometry.frames import X, Z
from groovecam.geometry.parts import Part
from groovecam.machines.machine import Machine
from groovecam.machines.tools import Tool
from groovecam.toolpaths.operation import LEAD, Operation, Stage, half_chord
from groovecam.toolpaths.rules import Rules

# How far the blade's lowest point goes under the board.
UNDERSHOOT = 10.0
_KERF_OVERLAP = 0.5


def cut_to_length(part: Part, cut: EndCut, rules: Rules) -> list[Operation]:
    """In the frame of the top face. The blade plunges, so that it stays clear of the boards alongside."""
    length, width, thickness = part.blank
    depth = thickness + UNDERSHOOT
    saw = _choose(part, depth, rules.machine)
    speeds, kerf = rules.for_tool(saw, Stage.SAW), saw.cutting_length
    inset = min(width / 2, half_chord(saw.radius, UNDERSHOOT - 1))
    stride = max(kerf - _KERF_OVERLAP, kerf / 2)
    kerfs = 1 + max(0, math.ceil((length - cut.x + _KERF_OVERLAP - kerf) / stride))

    def one_way(x: float, sign: int) -> Operation:
        near, far = (width - inset, inset) if sign * saw.hand > 0 else (inset, width - inset)
        points, feeds = [], []
        for level in np.linspace(0, -depth, speeds.passes + 1)[1:]:
            points += [(near, LEAD), (near, level), (far, level), (far, LEAD)]
            feeds += [speeds.feed, speeds.feed, 0.0, 0.0]
        tips = np.array([(x if sign > 0 else x + kerf, y, z) for y, z in points]) + saw.radius * Z
        return Operation("saw to length", Stage.SAW, saw, speeds.rpm, sign * X, tips, np.array(feeds[:-1]))

    sides = [[one_way(cut.x + index * stride, sign) for index in reversed(range(kerfs))] for sign in (1, -1)]
    # One operation, so that the kerfs stay in order from the outside in.
    first, mirror = (
        replace(
            side[0],
            points=np.vstack([each.points for each in side]),
            feeds=np.concatenate([np.append(each.feeds, 0.0) for each in side])[:-1],
        )
        for side in sides
    )
    return [replace(first, mirror=mirror)]


def _choose(part: Part, depth: float, machine: Machine) -> Tool:
    saws = [tool for tool in machine.tools if tool.kind == "saw"]
    for saw in saws:
        if saw.radius - (saw.shank_diameter or 0) / 2 > depth:
            return saw
    raise InputError(
        f"no saw reaches through the {part.blank[2]:g} of {part.name}. Add one to the machine file, or "
        "set the allowance to 0 and supply boards cut to length.",
        key="stock.allowance",
        code="no-tool",
    )
