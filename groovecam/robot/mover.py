"""The moves that every program shares: crossing the cell, changing tools and parking."""

from __future__ import annotations

import numpy as np

from groovecam.geometry.frames import Floats
from groovecam.machines.handling import Effector
from groovecam.machines.machine import Machine
from groovecam.machines.program import Op, ProgramBuilder
from groovecam.machines.tools import Tool
from groovecam.robot.kinematics import Kinematics


class Mover:
    """Builds a program. The head turns only at its home height, where it is clear of the work."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.kinematics = machine, Kinematics(machine)
        self._home = machine.per_axis("home")
        self.builder = ProgramBuilder(machine.axis_names, self._home)
        self.tool: Tool | Effector | None = None
        # Stated although it is no move, so that the machine goes there from wherever it really is.
        self.builder.move(self._home)

    @property
    def position(self) -> Floats:
        return np.array(self.builder.position)

    @property
    def reach(self) -> float:
        return self.machine.reach(self.tool)

    def move(self, target: Floats, feed: float | None = None) -> None:
        if np.abs(target - self.position).max() > 1e-6:
            self.builder.move(target, feed)

    def travel_to(self, target: Floats, overhead: bool = False) -> None:
        """Up, across and down: at the higher of the two ends, or `overhead`, at the home height."""
        start, end = self.position, target.copy()
        turns = np.abs(start - end)[3:].max(initial=0) > 1e-6
        start[2] = end[2] = max(start[2], end[2], self._home[2] if overhead or turns else -np.inf)
        self.move(start)
        # The head turns on the spot, so every move that goes anywhere keeps one orientation.
        self.move(np.concatenate([start[:3], end[3:]]))
        self.move(end)
        self.move(target)

    def change_tool(self, tool: Tool | Effector) -> None:
        target, stated = self.position, self.machine.changer.position
        target[2] = self._home[2]
        for index, axis in enumerate(self.machine.axes):
            target[index] = stated.get(axis.name, target[index])
        self.travel_to(target, overhead=True)
        self.builder.add(Op.TOOL, tool.number)
        self.tool = tool

    def park(self) -> None:
        self.travel_to(self._home, overhead=True)
