"""Derives every part's grooves and holes from where it lies in the assembly.

A generator only says where the boards are and which of them touch. Tooth phase is settled here, once
for each joint, so the two sides of a joint cannot disagree.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.assembly import Assembly, Joint, Member
from groovecam.geometry.fastening import Fastening, ScrewRule
from groovecam.geometry.features import Face, Feature, GrooveField, Hole, Size, face_frame
from groovecam.geometry.frames import Box, Floats, X, Y, Z, apply, bounds_of, frame, inverse, snap, turn
from groovecam.geometry.materials import Material
from groovecam.geometry.parts import Part
from groovecam.geometry.profiles import Sawtooth

MAX_MEMBERS = 5000
# Assumed: how far a cutter may groove beyond a joint, and the least wood left under the grooves.
MAX_OVERRUN = 15.0
MIN_CORE = 5.0
_PROP = 30.0


@dataclass(frozen=True)
class Section:
    width: float
    thickness: float
    material: Material


@dataclass(frozen=True, eq=False)
class Board:
    """A plain board in its place. `role` names the parts that are made from it."""

    name: str
    role: str
    size: Size
    material: Material
    pose: Floats

    @classmethod
    def lying(cls, name: str, role: str, section: Section, length: float, centre: Size, grain: Floats) -> Board:
        """A board lying flat, with the middle of its underside at `centre`."""
        pose = frame(centre, grain) @ frame((-length / 2, -section.width / 2, 0))
        return cls(name, role, (snap(length), section.width, section.thickness), section.material, pose)

    @property
    def box(self) -> Box:
        return Box(self.name, self.pose, np.array(self.size))


@dataclass(frozen=True)
class Joinery:
    """The choices that every generator shares."""

    profile: Sawtooth
    screws: ScrewRule = field(default_factory=ScrewRule)
    allowance: float = 0.0

    def levels(self, thicknesses: Sequence[float]) -> list[float]:
        """The height of the underside of each board in a meshed stack."""
        return list(accumulate((each - self.profile.overlap for each in thicknesses[:-1]), initial=0.0))


class Builder:
    """Collects boards, joints and screws, and then makes the assembly."""

    def __init__(self, joinery: Joinery) -> None:
        self._joinery = joinery
        self._boards: list[Board] = []
        self._joints: list[Joint] = []
        self._joints_of: dict[str, list[Joint]] = defaultdict(list)
        self._fastening = Fastening(joinery.screws)
        self._props: list[Box] = []

    def add(self, board: Board) -> Board:
        if len(self._boards) == MAX_MEMBERS:
            raise InputError(f"has more than {MAX_MEMBERS} boards. Divide it into smaller jobs.")
        self._boards.append(board)
        return board

    def join(self, lower: Board, upper: Board, ridged: Board) -> None:
        """Meshes two boards. The ridges follow the grain of `ridged`, with a crest on its centreline."""
        profile = self._joinery.profile
        origin = apply(ridged.pose, np.array(ridged.size) / 2)
        origin[2] = lower.box.bounds[1, 2]
        to_root = profile.pitch / 2 if ridged is lower else 0.0
        pose = frame(origin, ridged.pose[:3, 0]) @ frame((0, to_root, 0))
        one, other = (board.box.moved(inverse(pose)).bounds[:, :2] for board in (lower, upper))
        area = np.array([np.maximum(one[0], other[0]), np.minimum(one[1], other[1])])
        joint = Joint(lower.name, upper.name, profile, pose, area)
        self._joints.append(joint)
        self._joints_of[lower.name].append(joint)
        self._joints_of[upper.name].append(joint)

    def screw(self, stack: Sequence[Board], default_count: int) -> None:
        """Screws down through boards that lie on one another, listed from the bottom."""
        self._fastening.add([board.box for board in stack], default_count)

    def prop(self, board: Board, along: float) -> None:
        """Stands a block on the bed to hold up a board, at a share of its length."""
        x, y, level = apply(board.pose, (along * board.size[0], board.size[1] / 2, 0))
        low, high = (x - _PROP / 2, y - _PROP / 2, 0), (x + _PROP / 2, y + _PROP / 2, level)
        self._props.append(Box.between(f"prop-{len(self._props) + 1}", low, high))

    def assembly(self) -> Assembly:
        placed = [(board, *self._canonical(board)) for board in self._boards]
        named = _name_parts(placed, self._joinery.allowance)
        members = tuple(Member(board.name, named[part], pose) for board, part, pose in placed)
        screws, warnings = tuple(self._fastening.screws), tuple(self._fastening.warnings())
        return Assembly(members, tuple(self._joints), screws, warnings, tuple(self._props))

    def _canonical(self, board: Board) -> tuple[Part, Floats]:
        """The same one of the four ways to lay a board, however it lies in the assembly."""
        middle = np.array(board.size) / 2
        poses = [board.pose, *(board.pose @ turn(axis, 180, middle) for axis in (X, Y, Z))]
        options = [(self._features(board, pose), pose) for pose in poses]
        features, pose = min(options, key=lambda option: _preference(option[0]))
        return Part(board.size, board.material, features), pose

    def _features(self, board: Board, pose: Floats) -> tuple[Feature, ...]:
        up: Face = "top" if pose[2, 2] > 0 else "bottom"
        down: Face = "bottom" if up == "top" else "top"
        features: list[Feature] = []
        for face, is_lower in ((up, True), (down, False)):
            joints = [each for each in self._joints_of[board.name] if (each.lower == board.name) == is_lower]
            to_face = inverse(pose @ face_frame(board.size, face)[0])
            features += _fields(board, face, [_Patch.of(joint, to_face, is_lower) for joint in joints])
        _require_core(board, features)
        for bore in self._fastening.bores[board.name]:
            face = "top" if bore.depth is None else up
            x, y, _ = apply(inverse(pose @ face_frame(board.size, face)[0]), bore.point)
            features.append(Hole(face, snap(x), snap(y), bore.diameter, bore.depth))
        return tuple(sorted(features, key=_order))


@dataclass(frozen=True)
class _Patch:
    """A joint as one face sees it.

    `root`, `low` and `high` are measured square to the grooves; `start` and `end` along the grain.
    """

    profile: Sawtooth
    across: bool
    root: float
    low: float
    high: float
    start: float = 0.0
    end: float = 0.0

    @classmethod
    def of(cls, joint: Joint, to_face: Floats, is_lower: bool) -> _Patch:
        pose = to_face @ joint.pose
        across = bool(abs(pose[1, 0]) > abs(pose[0, 0]))
        lateral = 0 if across else 1
        extent = bounds_of(apply(pose, np.column_stack([joint.area, (0, 0)])))
        root = pose[lateral, 3] + (0 if is_lower else joint.profile.pitch / 2)
        return cls(joint.profile, across, root, *extent[:, lateral], *extent[:, 0])

    def field(self, face: Face, overrun: float) -> GrooveField:
        """Every groove that opens into the patch, and the spare ones that fit within `overrun`."""
        pitch, half = self.profile.pitch, self.profile.opening / 2
        first = math.ceil((self.low - half - self.root) / pitch + 1e-6)
        last = math.floor((self.high + half - self.root) / pitch - 1e-6)
        first_root, last_root = self.root + first * pitch, self.root + last * pitch
        used = half + max(self.low - first_root, last_root - self.high)
        spare = max(0, math.floor((overrun - used) / pitch + 1e-6))
        return GrooveField(face, self.profile, self.across, snap(first_root), last - first + 1, spare)


def _fields(board: Board, face: Face, patches: list[_Patch]) -> list[GrooveField]:
    across = sorted((patch for patch in patches if patch.across), key=lambda patch: patch.low)
    along = [patch for patch in patches if not patch.across]
    for group in (across, along):
        _require_one_phase(board, group)
    if across and not along and board.material.group == "softwood":
        # Softwood teeth break out unless grooves along the grain stop the crack.
        profile = across[0].profile
        along = [_Patch(profile, False, (board.size[1] + profile.pitch) / 2, 0, 0)]
    fields = [replace(along[0], low=0, high=board.size[1]).field(face, 0.0)] if along else []
    # Ridges that carry a joint must not be cut into pyramids by the cross field next to them.
    ridged = [patch for patch in patches if not patch.across]
    for patch in across:
        gaps = [max(other.start - patch.high, patch.low - other.end) for other in ridged]
        fields.append(patch.field(face, min([MAX_OVERRUN, *gaps])))
    return fields


def _require_one_phase(board: Board, patches: list[_Patch]) -> None:
    for patch in patches[1:]:
        teeth = (patch.root - patches[0].root) / patch.profile.pitch
        if abs(teeth - round(teeth)) > 1e-6:
            raise InputError(
                f"the joints on {board.name} are out of phase and cannot mesh. "
                f"Space them by multiples of the pitch, {patch.profile.pitch:g}.",
                code="cannot-mesh",
            )


def _require_core(board: Board, features: list[Feature]) -> None:
    grooved = sum({f.face: f.profile.depth for f in features if isinstance(f, GrooveField)}.values())
    if board.size[2] - grooved < MIN_CORE:
        raise InputError(
            f"{board.name} is {board.size[2]:g} thick, which leaves under {MIN_CORE:g} of wood beneath its "
            f"grooves. Raise the thickness to {math.ceil(grooved + MIN_CORE)} or more, or use a finer pitch."
        )


def _order(feature: Feature) -> tuple[bool, str, tuple[float, ...]]:
    numbers = tuple(float(value) for value in vars(feature).values() if isinstance(value, int | float))
    return feature.face != "top", type(feature).__name__, numbers


def _preference(features: tuple[Feature, ...]) -> tuple[int, list[tuple[bool, str, tuple[float, ...]]]]:
    """Grooves face up first; the rest only breaks ties the same way every time."""
    beneath = sum(isinstance(feature, GrooveField) and feature.face != "top" for feature in features)
    return beneath, [_order(feature) for feature in features]


def _name_parts(placed: list[tuple[Board, Part, Floats]], allowance: float) -> dict[Part, Part]:
    roles: dict[Part, set[str]] = defaultdict(set)
    for board, part, _ in placed:
        roles[part].add(board.role)
    stems = {part: next(iter(names)) if len(names) == 1 else "board" for part, names in roles.items()}
    totals, seen = Counter(stems.values()), Counter[str]()
    named = {}
    for part, stem in stems.items():
        seen[stem] += 1
        name = stem if totals[stem] == 1 else f"{stem}-type-{seen[stem]}"
        named[part] = replace(part, name=name).with_allowance(allowance)
    return named
