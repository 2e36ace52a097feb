"""Puts simulated parts together as designed, and measures how each joint closes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from groovecam.findings import Finding, point
from groovecam.geometry.assembly import Assembly, Joint
from groovecam.geometry.frames import Floats, apply, inverse
from groovecam.geometry.kernels.jit import in_threads
from groovecam.geometry.parts import Part
from groovecam.geometry.shape import Shape, shape_of
from groovecam.simulation.deviation import TOLERANCE
from groovecam.simulation.stock import Stock, fingerprint

MIN_CONTACT = 0.8
_ON_THE_DESIGN = 0.01
# Wood is looked for this far from the designed surface, and further only where it stands proud.
_NEAR = 0.5
# Samples keep this far from the joint's edge, where a board's end may be short by the tolerance.
_BORDER = 2 * TOLERANCE


@dataclass(frozen=True)
class Fit:
    """`contact` is the share of the designed flank area that bears. Gaps are square to the flanks."""

    joint: str
    contact: float
    flank_area: float
    gap: float
    interference: float
    place: tuple[float, float, float]

    def findings(self) -> list[Finding]:
        problems = []
        if self.interference > TOLERANCE:
            problems.append(f"its teeth overlap by {self.interference:.3f} mm ({TOLERANCE:g} is allowed)")
        if self.contact < MIN_CONTACT:
            problems.append(f"{self.contact:.0%} of its flank area bears ({MIN_CONTACT:.0%} is needed)")
        message = f"The joint {self.joint} does not close: {' and '.join(problems)}. Check the grooves."
        lower, _, upper = self.joint.partition(" / ")
        return [Finding("error", "joint-fit", message, bodies=(lower, upper), place=self.place)] if problems else []


def fit_joints(assembly: Assembly, stocks: Mapping[str, Stock]) -> list[Fit]:
    """Places are in the assembly's frame."""
    shapes = {part: shape_of(part) for part in assembly.parts if part.toothed_faces}
    # Members with the same cuts share one stock, and joints between the same stocks one measurement.
    distinct = {stock.key: stock for stock in stocks.values()}
    keys, cases = [], {}
    for joint in assembly.joints:
        members = [assembly.by_name[name] for name in (joint.lower, joint.upper)]
        sides = [(each.part, distinct[stocks[each.name].key], inverse(each.pose) @ joint.pose) for each in members]
        keys.append(
            (
                fingerprint(joint.area, *(side[2] for side in sides)),
                *((side[0], side[1].key) for side in sides),
            )
        )
        cases[keys[-1]] = (joint, sides)
    measured = dict(zip(cases, in_threads(lambda case: _measure(*case, shapes), cases.values()), strict=True))
    return [
        replace(measured[key], joint=joint.name, place=point(apply(joint.pose, measured[key].place)))
        for joint, key in zip(assembly.joints, keys, strict=True)
    ]


def _measure(joint: Joint, sides: list[tuple[Part, Stock, Floats]], shapes: Mapping[Part, Shape]) -> Fit:
    inner = shapely.Polygon(joint.area).buffer(-_BORDER, join_style="mitre")
    interface = joint.profile.interface(inner)
    flank = interface.flank_area * shapely.Polygon(joint.area).area / inner.area
    rays = []
    for (part, stock, to_local), inward in zip(sides, (-1, 1), strict=True):
        points = apply(to_local, interface.points)
        # Holes, reliefs and the grooves between pyramids take some of the flanks away by design.
        flank = flank * (shapes[part].distances(points)[0] < _ON_THE_DESIGN)
        rays.append((stock, points, inward * interface.directions @ to_local[:3, :3].T))
    ahead = np.array([stock.wood_ahead(points, way, _NEAR) for stock, points, way in rays])
    deep = np.flatnonzero((ahead <= -_NEAR).any(axis=0))
    ahead[:, deep] = [stock.wood_ahead(points[deep], way[deep], 2 * joint.profile.depth) for stock, points, way in rays]
    gap, bears = ahead.sum(axis=0) * interface.scale, flank > 0
    interference = max(0.0, -float(gap.min()))
    worst = np.argmin(gap) if interference > TOLERANCE else np.argmax(np.where(bears, gap, -np.inf))
    share = flank / flank.sum() if bears.any() else flank
    contact = 1 - float(share @ (gap > TOLERANCE)) if bears.any() else 0.0
    mean_gap = float(share @ gap.clip(min=0))
    return Fit(joint.name, contact, float(flank.sum()), mean_gap, interference, point(interface.points[worst]))
