"""The offsets between a program's coordinates and the machine's."""

from __future__ import annotations

from typing import get_args

import numpy as np

from groovecam.geometry.frames import Floats
from groovecam.machines.machine import Machine, WorkOffset
from groovecam.posts.text import LineError
from groovecam.robot.kinematics import Kinematics

SYSTEMS = tuple(float(name[1:]) for name in get_args(WorkOffset))
# Axis index to a value in mm or degrees.
AxisWords = dict[int, float]


class Offsets:
    def __init__(self, machine: Machine) -> None:
        self._count = count = len(machine.axes)
        known = {"G54": tuple(machine.work_zero), **machine.controller.work_offsets}
        self._work = {float(name[1:]): [*xyz, *[0.0] * (count - 3)] for name, xyz in known.items()}
        self._suspended = [0.0] * count
        self.system = 54.0
        self.shift = [0.0] * count
        self.tool = [0.0] * count
        self.centre_point = False
        self.reach = 0.0
        self._kinematics = Kinematics(machine)

    def tip_offsets(self, positions: Floats) -> Floats:
        return self._kinematics.tip_offsets(positions, np.full(len(positions), self.reach))

    def follow_head(self, at: tuple[float, ...]) -> None:
        """Sets the tool's offset. In centre-point mode it turns with the head."""
        self.tool[:3] = (-self.tip_offsets(np.array([at]) * self.centre_point)[0]).tolist()

    def total(self, axis: int) -> float:
        return self._origin(self.system)[axis] + self.shift[axis] + self.tool[axis]

    def is_known(self, system: float) -> bool:
        return system in self._work

    def set_origin(self, mode: float | None, which: float, words: AxisWords, at: tuple[float, ...]) -> None:
        """G10: L2 states an origin, and L20 what the present position is to be called."""
        if mode not in (2, 20):
            raise LineError("unsupported-code", "Only G10 L2 and L20 are supported. Remove this line.")
        if which not in range(len(SYSTEMS) + 1):
            raise LineError("syntax", "G10 needs a coordinate system from P0 to P9. Correct P.")
        system = SYSTEMS[int(which) - 1] if which else self.system
        origin = self._work[system] = list(self._origin(system))
        for axis, value in words.items():
            origin[axis] = value if mode == 2 else at[axis] - value - self.shift[axis] - self.tool[axis]

    def set_shift(self, code: float, words: AxisWords, at: tuple[float, ...]) -> None:
        """G52 and the G92 family, which share one offset."""
        if code in (52, 92):
            for axis, value in words.items():
                self.shift[axis] = value if code == 52 else at[axis] - value - self.total(axis) + self.shift[axis]
            self._suspended = list(self.shift)
        elif code == 92.3:
            self.shift = list(self._suspended)
        else:
            self.shift = [0.0] * self._count
            if code == 92.1:
                self._suspended = [0.0] * self._count

    def _origin(self, system: float) -> list[float]:
        return self._work.get(system) or self._work[54.0]
