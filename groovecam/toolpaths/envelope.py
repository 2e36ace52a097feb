"""The room that an operation takes up, for keeping fixtures and other boards out of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from groovecam.geometry.frames import Bools, Box, Floats, overlapping
from groovecam.geometry.kernels.convex import box_shapes, pairs_touch, placements
from groovecam.machines.bodies import tool_bodies
from groovecam.machines.machine import Machine
from groovecam.machines.shapes import frustum
from groovecam.machines.tools import Tool
from groovecam.robot.kinematics import Kinematics, Unreachable
from groovecam.toolpaths.operation import Operation


@dataclass(frozen=True, eq=False)
class Envelope:
    """One row for each body in each move: a cylinder, its travel, and bounds around the two."""

    shapes: Floats
    travel: Floats
    bounds: Floats
    is_cutter: Bools
    is_mounting: Bools

    @classmethod
    def joined(cls, envelopes: list[Envelope]) -> Envelope:
        return cls(*map(np.concatenate, zip(*(vars(each).values() for each in envelopes), strict=True)))

    def only(self, rows: Bools) -> Envelope:
        return Envelope(*(column[rows] for column in vars(self).values()))

    def touching(self, box: Box, among: Bools | bool = True) -> Bools:
        near = overlapping(self.bounds, box.bounds) & among
        boxes = np.repeat(box_shapes([box]), near.sum(), axis=0)
        near[near] = pairs_touch(self.shapes[near], self.travel[near], boxes)
        return near


def envelope(operation: Operation, machine: Machine) -> Envelope:
    """In the table's orientation. Raises Unreachable if the head cannot point as the operation needs."""
    try:
        poses, forms, roles = _cylinders(operation.tool, tuple(operation.axis), machine)
    except Unreachable:
        if operation.mirror is None:
            raise
        return envelope(operation.mirror, machine)
    starts, travel = operation.points[:-1], np.diff(operation.points, axis=0)
    axes, (low, high, squared) = poses[:, :3, 2], forms[:, :3].T
    middle = poses[:, :3, 3] + axes * (low + high)[:, None] / 2
    half = np.abs(axes) * (high - low)[:, None] / 2 + np.sqrt(squared[:, None] * np.maximum(0, 1 - axes**2))
    shapes = np.tile(np.hstack([placements(poses), forms]), (len(starts), 1, 1))
    shapes[:, :, :3] += starts[:, None]
    centre, reach = (starts + travel / 2)[:, None] + middle, np.abs(travel)[:, None] / 2 + half
    return Envelope(
        shapes.reshape(-1, shapes.shape[2]),
        np.repeat(travel, len(poses), axis=0),
        np.stack([centre - reach, centre + reach], axis=2).reshape(-1, 2, 3),
        np.tile([role == "cutter" for role in roles], len(starts)),
        np.tile([role in ("holder", "link") for role in roles], len(starts)),
    )


@lru_cache(maxsize=256)
def _cylinders(tool: Tool, axis: tuple[float, ...], machine: Machine) -> tuple[Floats, Floats, list[str]]:
    """The poses, with the tool's tip at the origin, and the forms of cylinders around all that moves with it."""
    kinematics = Kinematics(machine)
    position = kinematics.aimed(np.array(axis))[None]
    links, bodies = kinematics.link_poses(position), tool_bodies(tool, machine, kinematics.spindle_axis)
    poses = np.array([links[body.on][0] @ body.pose for body in bodies])
    poses[:, :3, 3] -= poses[0, :3, 3].copy()
    forms = np.array([frustum(*body.hull[:, 2], *[body.hull[1, 0]] * 2) for body in bodies])
    return poses, forms, [body.role for body in bodies]
