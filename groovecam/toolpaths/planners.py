"""Which planner makes which feature, and whether the machine can carry out what it plans."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.cuts import Contour, Pocket, Recess
from groovecam.geometry.features import Feature, GrooveField, Hole, PatternField
from groovecam.geometry.frames import Box
from groovecam.geometry.patterns.carved import Carved
from groovecam.geometry.patterns.eggcrate import EggCrate
from groovecam.geometry.patterns.straight import Straight
from groovecam.robot.kinematics import Unreachable
from groovecam.toolpaths.carving import carve
from groovecam.toolpaths.contouring import cut_contour
from groovecam.toolpaths.drilling import drill
from groovecam.toolpaths.envelope import envelope
from groovecam.toolpaths.grooving import groove
from groovecam.toolpaths.milling import mill_pocket
from groovecam.toolpaths.operation import Operation
from groovecam.toolpaths.sawing import cut_recess
from groovecam.toolpaths.sections import cut_straight
from groovecam.toolpaths.situation import Situation, Ways
from groovecam.toolpaths.surfacing import surface


def _cut_pattern(field: PatternField, situation: Situation) -> Ways:
    situation.require_face_up(field.face)
    pose = situation.part.face_pose(field.face) @ field.pose
    match field.pattern:
        case Straight() as pattern:
            yield [cut_straight(pattern, pattern.runs(field.region), pose, field, situation)]
        case Carved() as pattern:
            yield [carve(pattern, field, pose, situation)]
        case EggCrate() as pattern:
            yield [surface(pattern, field, pose, situation)]


PLANNERS: dict[type[Feature], Callable[[Any, Situation], Ways]] = {
    GrooveField: groove,
    PatternField: _cut_pattern,
    Hole: drill,
    Recess: cut_recess,
    Pocket: mill_pocket,
    Contour: cut_contour,
}


def plan_feature(feature: Feature, situation: Situation) -> list[Operation]:
    """The first way in which the head can point as it must, and clears the blank. In the part's frame.

    Raises Unreachable if the part has to lie otherwise, and any other InputError if that may not help.
    """
    planner = next((each for kind, each in PLANNERS.items() if isinstance(feature, kind)), None)
    if planner is None:
        raise InputError(f"the {feature} cannot be made on '{situation.rules.machine.name}'.", code="unsupported")
    blank = Box("blank", situation.lying, np.array(situation.part.blank))
    problem: InputError | None = None
    try:
        for operations in planner(feature, situation):
            try:
                for operation in operations:
                    swept = envelope(operation.moved(situation.lying), situation.rules.machine)
                    if swept.touching(blank, swept.is_mounting).any():
                        raise Unreachable(f"the holder or the spindle would hit the part with {operation.tool.name}.")
            except Unreachable as error:
                problem = problem or error
            else:
                return operations
    except InputError as error:
        problem = problem or error
    raise problem or Unreachable("no way to cut it is known.")
