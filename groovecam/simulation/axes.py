"""Checks a program against the travel and speed of the axes and of the spindle."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from groovecam.findings import FindingLog
from groovecam.geometry.frames import Floats, Ints
from groovecam.machines.machine import Machine
from groovecam.machines.program import Op, Program
from groovecam.machines.tools import Tool
from groovecam.simulation.timing import axis_travel, programmed_seconds

_ROUNDING = 1e-3


def check_axes(program: Program, machine: Machine, log: FindingLog) -> None:
    blocks, positions = _extremes(program)
    beyond = np.maximum(machine.per_axis("min") - positions, positions - machine.per_axis("max")) > _ROUNDING
    moving = axis_travel(program)
    for row, index in np.argwhere(beyond & (moving[blocks] > 0)):
        axis = machine.axes[index]
        log.error(
            "travel-limit",
            f"{axis.name} goes to {positions[row, index]:.3f}, outside its travel of {axis.min:g} to "
            f"{axis.max:g}. Move the work or change the path.",
            int(program.line[blocks[row]]),
        )
    seconds = programmed_seconds(program)[:, None]
    rates = np.divide(60 * moving, seconds, out=np.zeros_like(moving), where=seconds > 0)
    for block, index in np.argwhere(rates > machine.per_axis("speed") * (1 + _ROUNDING)):
        axis = machine.axes[index]
        log.error(
            "speed-limit",
            f"{axis.name} is asked for {rates[block, index]:.0f} a minute, and can do {axis.speed:g}. Lower F.",
            int(program.line[block]),
        )
    for block in np.flatnonzero(program.op == Op.TOOL):
        at = dict(zip(program.axes, program.positions[block], strict=True))
        if any(abs(at[name] - value) > _ROUNDING for name, value in machine.changer.position.items()):
            place = " ".join(f"{name}{value:g}" for name, value in machine.changer.position.items())
            message = f"The tool is changed away from the changer. Move to {place} first."
            log.error("tool-change-place", message, int(program.line[block]))


def check_spindle_speed(
    program: Program, machine: Machine, tools: Sequence[Tool | None], loaded: Ints, log: FindingLog
) -> None:
    for block in np.flatnonzero((program.op == Op.SPINDLE) & np.isfinite(program.value)):
        tool, rpm = tools[loaded[block]], abs(program.value[block])
        limit, owner = machine.spindle.max_rpm, "the spindle"
        if tool and tool.max_rpm and tool.max_rpm < limit:
            limit, owner = tool.max_rpm, tool.name
        if rpm > limit:
            message = f"{rpm:g} rpm is above the {limit:g} that {owner} allows. Lower S."
            log.error("spindle-speed", message, int(program.line[block]))


def _extremes(program: Program) -> tuple[Ints, Floats]:
    """Every move's end, and the points where an arc's axes turn back."""
    moves, arcs = np.flatnonzero(program.moves), np.flatnonzero(program.arc[:, 4])
    normal, sweep = program.arc[arcs, 3].astype(int), program.arc[arcs, 4]
    first, second = (program.positions[arcs, (normal + k) % 3] - program.arc[arcs, (normal + k) % 3] for k in (1, 2))
    to_quarters = np.sign(sweep)[:, None] * (np.arange(4) * math.pi / 2 - np.arctan2(second, first)[:, None])
    fractions = np.minimum(to_quarters % math.tau / np.abs(sweep)[:, None], 1.0)
    blocks = np.concatenate([moves, np.repeat(arcs, 4)[fractions.ravel() < 1]])
    along = np.concatenate([np.ones(len(moves)), fractions[fractions < 1]])
    return blocks, program.position_at(blocks, along)
