"""Parts in their places, and the joints and screws between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from groovecam.findings import Finding
from groovecam.geometry.frames import Box, Floats
from groovecam.geometry.parts import Part
from groovecam.geometry.profiles import Sawtooth


@dataclass(frozen=True, eq=False)
class Member:
    """One physical board. Many members can be the same part."""

    name: str
    part: Part
    pose: Floats

    @cached_property
    def box(self) -> Box:
        return Box(self.name, self.pose, np.array(self.part.size))


@dataclass(frozen=True, eq=False)
class Joint:
    """Two meshed faces.

    `pose` lies in the face of `lower`, on one of its roots, with x along the ridges and z towards
    `upper`. `area` is ((x0, y0), (x1, y1)) in that frame.
    """

    lower: str
    upper: str
    profile: Sawtooth
    pose: Floats
    area: Floats

    @property
    def name(self) -> str:
        return f"{self.lower} / {self.upper}"


@dataclass(frozen=True, eq=False)
class Screw:
    """`head` is where the head seats, and `direction` the way that it is driven."""

    name: str
    joins: tuple[str, ...]
    head: Floats
    direction: Floats
    diameter: float
    length: float
    pitch: float

    @property
    def tip(self) -> Floats:
        return self.head + self.length * self.direction


@dataclass(frozen=True, eq=False)
class Assembly:
    """Lies as it is built: z is up, and its lowest members rest on the bed."""

    members: tuple[Member, ...]
    joints: tuple[Joint, ...] = ()
    screws: tuple[Screw, ...] = ()
    warnings: tuple[Finding, ...] = ()

    @cached_property
    def by_name(self) -> dict[str, Member]:
        return {member.name: member for member in self.members}

    @cached_property
    def parts(self) -> dict[Part, list[Member]]:
        """Each distinct part, with the members that are made from it."""
        result: dict[Part, list[Member]] = {}
        for member in self.members:
            result.setdefault(member.part, []).append(member)
        return result
