"""What is cut out of a blank.

A feature lies in the frame of a face: x and y in the face, z out of the wood. It describes the wood
that it removes as cavities, which is all that meshing and comparison need to know of it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np

from groovecam.geometry.frames import Floats, X, Y, Z, frame
from groovecam.geometry.profiles import Sawtooth

Face = Literal["top", "bottom", "front", "back", "start", "end"]
FACES: tuple[Face, ...] = get_args(Face)
Size = tuple[float, float, float]

# Cavities run this far into the air, so that no cavity wall lies in a face of the blank.
OVERSHOOT = 10.0


def face_frame(size: Size, face: Face) -> tuple[Floats, Size]:
    """A face's frame in the blank, and the blank's extents along that frame's x, y and -z."""
    length, width, thickness = size
    faces: dict[Face, tuple[Size, Floats, Floats, Size]] = {
        "top": ((0, 0, thickness), X, Z, size),
        "bottom": ((0, width, 0), X, -Z, size),
        "front": ((0, 0, 0), X, -Y, (length, thickness, width)),
        "back": ((0, width, thickness), X, Y, (length, thickness, width)),
        "start": ((0, width, 0), -Y, -X, (width, thickness, length)),
        "end": ((length, 0, 0), Y, X, (width, thickness, length)),
    }
    origin, x, normal, extents = faces[face]
    return frame(origin, x, normal), extents


@dataclass(frozen=True, eq=False)
class Cavity:
    """An anticlockwise outline in the xy plane of `pose`, extruded along z for `length`.

    With no length, the outline is (radius, z) instead, starts and ends on the axis, and is revolved.
    """

    pose: Floats
    outline: Floats
    length: float | None = None


@dataclass(frozen=True)
class GrooveField:
    """`count` grooves that run from edge to edge, along the face's x or `across` it.

    A cutter is seldom exactly as wide as a field. Up to `spare` more grooves, in phase, may be cut on
    each side without harm to a neighbouring joint.
    """

    face: Face
    profile: Sawtooth
    across: bool
    first_root: float
    count: int
    spare: int = 0
    is_textured: ClassVar[bool] = True

    @property
    def last_root(self) -> float:
        return self.first_root + (self.count - 1) * self.profile.pitch

    def cavities(self, extents: Size, with_spare: bool) -> list[Cavity]:
        spare = self.spare if with_spare else 0
        roots = self.first_root + self.profile.pitch * np.arange(-spare, self.count + spare)
        outline = self.profile.groove_outline(OVERSHOOT)
        if self.across:
            poses = [frame((root, extents[1] + OVERSHOOT, 0), X, -Y) for root in roots]
        else:
            poses = [frame((-OVERSHOOT, root, 0), Y, X) for root in roots]
        return [Cavity(pose, outline, extents[self.across] + 2 * OVERSHOOT) for pose in poses]

    def __str__(self) -> str:
        return (
            f"{self.count} grooves {'across' if self.across else 'along'} the grain on the {self.face} "
            f"face, pitch {self.profile.pitch:g}, from {self.first_root:g} to {self.last_root:g}"
        )


@dataclass(frozen=True)
class Hole:
    """A hole square to a face; through if it has no depth. A counterbore is one with a flat bottom."""

    face: Face
    x: float
    y: float
    diameter: float
    depth: float | None = None
    point_angle: float = 180.0
    is_textured: ClassVar[bool] = False

    def cavities(self, extents: Size, with_spare: bool) -> list[Cavity]:
        radius = self.diameter / 2
        depth = extents[2] + OVERSHOOT if self.depth is None else self.depth
        tip = radius / math.tan(math.radians(self.point_angle / 2))
        outline = np.array([(0, -depth - tip), (radius, -depth), (radius, OVERSHOOT), (0, OVERSHOOT)])
        return [Cavity(frame((self.x, self.y, 0)), outline)]

    def __str__(self) -> str:
        kind = "counterbore" if self.depth is not None and self.point_angle == 180 else "hole"
        depth = "through" if self.depth is None else f"{self.depth:g} deep"
        return f"{kind} of {self.diameter:g}, {depth}, at {self.x:g}, {self.y:g} on the {self.face} face"


@dataclass(frozen=True)
class EndCut:
    """A square cut to length, which takes off all that lies beyond `x`."""

    x: float
    face: Face = "top"
    is_textured: ClassVar[bool] = False

    def cavities(self, extents: Size, with_spare: bool) -> list[Cavity]:
        far_x, far_y = extents[0] + OVERSHOOT, extents[1] + OVERSHOOT
        outline = np.array([(self.x, -OVERSHOOT), (far_x, -OVERSHOOT), (far_x, far_y), (self.x, far_y)])
        return [Cavity(frame((0, 0, -extents[2] - OVERSHOOT)), outline, extents[2] + 2 * OVERSHOOT)]

    def __str__(self) -> str:
        return f"cut to length at {self.x:g}"


Feature = GrooveField | Hole | EndCut
