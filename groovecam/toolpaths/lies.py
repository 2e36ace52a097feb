"""The ways up in which one part is laid, and which of its features is cut in each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, permutations

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.cuts import EndCut, Pocket, Recess
from groovecam.geometry.features import Feature, GrooveField
from groovecam.geometry.frames import X, Y, turn
from groovecam.geometry.parts import Part
from groovecam.robot.kinematics import Unreachable
from groovecam.toolpaths.operation import Operation
from groovecam.toolpaths.planners import plan_feature
from groovecam.toolpaths.rules import Rules
from groovecam.toolpaths.situation import Heads, Situation
from groovecam.toolpaths.workholding import Berth, hold

_TURNS = {
    "top face up": np.eye(4),
    "rolled over": turn(X, 180),
    "turned end over end": turn(Y, 180),
    "back edge up": turn(X, 90),
    "front edge up": turn(X, -90),
}
# Assumed: a blank this many times wider than it is thick does not stand on its edge.
_TOO_THIN_TO_STAND = 5.0


@dataclass(frozen=True, eq=False)
class Side:
    lie: str
    berth: Berth


class Unmakeable(InputError):
    """A feature that cannot be made however its part lies."""

    def __init__(self, feature: Feature, cause: InputError) -> None:
        super().__init__(cause.problem, key=cause.key, code=cause.code)
        self.feature = feature


def plan_sides(part: Part, rules: Rules, heads: Heads) -> list[Side]:
    """The fewest setups in which the part can be both reached and held."""
    # The turn keeps the datum that sets the phase: the end for cross grooves, else the edge at the fence.
    along_only = [f.angle == 0 for f in part.features if isinstance(f, GrooveField) and f.face == "bottom"]
    lies = ["top face up", "turned end over end" if along_only and all(along_only) else "rolled over"]
    if part.blank[1] < _TOO_THIN_TO_STAND * part.blank[2]:
        lies += ["back edge up", "front edge up"]

    @cache
    def planned(index: int, lie: str) -> list[Operation] | InputError:
        try:
            return plan_feature(part.features[index], Situation(part, _TURNS[lie], rules, heads))
        except InputError as error:
            return error

    for index, feature in enumerate(part.features):
        if all(isinstance(planned(index, lie), InputError) for lie in lies):
            errors = [error for lie in lies if isinstance(error := planned(index, lie), InputError)]
            raise Unmakeable(feature, _most_telling(errors, feature, part))
    problem: InputError | None = None
    for order in _orders(lies):
        shares: dict[str, list[int]] = {lie: [] for lie in order}
        for index, feature in enumerate(part.features):
            options = {lie: ops for lie in order if not isinstance(ops := planned(index, lie), InputError)}
            if not options:
                break
            # Teeth and what goes with them are cut as soon as they can be. The rest, where the tool is most upright.
            lie = min(options, key=lambda each: 0 if isinstance(feature, EndCut) else _lean(options[each], each))
            shares[lie].append(index)
        else:
            try:
                operations = {
                    lie: [op for i in shares[lie] if isinstance(ops := planned(i, lie), list) for op in ops]
                    for lie in order
                }
                if all(operations.values()) or len(order) == 1:
                    return _held(part, shares, operations, rules)
            except InputError as error:
                problem = problem or error
    assert problem is not None
    raise problem


def _orders(lies: list[str]) -> Iterator[tuple[str, ...]]:
    for count in range(1, len(lies) + 1):
        for chosen in combinations(lies, count):
            yield from permutations(chosen)


def _lean(operations: list[Operation], lie: str) -> float:
    """How far from its best attitude the worst of the tools is: upright, or level for a saw or a cutterhead."""
    tilts = [
        (abs(float(_TURNS[lie][2, :3] @ each.axis)), each.tool.kind in ("saw", "cutterhead")) for each in operations
    ]
    return round(max((tilt if is_wheel else 1 - tilt for tilt, is_wheel in tilts), default=0.0), 1)


def _held(part: Part, shares: dict[str, list[int]], operations: dict[str, list[Operation]], rules: Rules) -> list[Side]:
    sides, cut = [], list[Feature]()
    for number, (lie, indices) in enumerate(shares.items()):
        own = [part.features[index] for index in indices]
        cut += [each for each in own if isinstance(each, Recess | Pocket) and not isinstance(each, EndCut)]
        on_pins = number > 0 and bool(part.pins) and any(each.is_textured for each in own)
        if operations[lie]:
            berth = hold(part, _TURNS[lie], operations[lie], replace(part, features=tuple(cut)), on_pins, rules.machine)
            sides.append(Side(lie, berth))
    return sides


def _most_telling(errors: list[InputError], feature: Feature, part: Part) -> InputError:
    for error in errors:
        if not isinstance(error, Unreachable):
            return error
    reasons = sorted(dict.fromkeys(error.problem for error in errors), key=len)
    return Unreachable(f"the {feature} of {part.name} cannot be reached, however it lies: {reasons[-1]}")
