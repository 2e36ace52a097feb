"""Parts in their places, and the joints and screws between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from groovecam.findings import Finding
from groovecam.geometry.frames import Box, Floats
from groovecam.geometry.parts import Part
from groovecam.geometry.patterns.base import Pattern

FastenerKind = Literal["steel"]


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

    `pose` is the pattern's frame in the face of `lower`, with z towards `upper`. In that frame, `area`
    is the outline that the two share, and `toothed` the part of it with teeth, if not all.
    """

    lower: str
    upper: str
    profile: Pattern
    pose: Floats
    area: Floats
    toothed: Floats | None = None

    @property
    def name(self) -> str:
        return f"{self.lower} / {self.upper}"


@dataclass(frozen=True)
class Pilot:
    """A hole that is drilled in the assembly. `depth` runs from the screw's seat to the drill's tip."""

    diameter: float
    depth: float

    def __str__(self) -> str:
        return f"a hole of {self.diameter:g}, {self.depth:.4g} deep"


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
    pilot: Pilot | None = None
    kind: FastenerKind = "steel"

    @property
    def tip(self) -> Floats:
        return self.head + self.length * self.direction


@dataclass(frozen=True, eq=False)
class Assembly:
    """Lies as it is built: z is up, and its lowest members rest on the bed. `props` stand there too."""

    members: tuple[Member, ...]
    joints: tuple[Joint, ...] = ()
    screws: tuple[Screw, ...] = ()
    warnings: tuple[Finding, ...] = ()
    props: tuple[Box, ...] = ()

    @cached_property
    def blanks(self) -> dict[Part, list[str]]:
        """What goes on the machine, with a name for each copy."""
        return {part: [member.name for member in members] for part, members in self.parts.items()}

    @cached_property
    def index(self) -> dict[str, int]:
        return {member.name: index for index, member in enumerate(self.members)}

    @cached_property
    def joints_of(self) -> dict[str, list[Joint]]:
        result: dict[str, list[Joint]] = {member.name: [] for member in self.members}
        for joint in self.joints:
            result[joint.lower].append(joint)
            result[joint.upper].append(joint)
        return result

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
