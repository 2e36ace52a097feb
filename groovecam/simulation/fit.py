"""Puts simulated parts together as designed, and measures how each joint closes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from groovecam.findings import Finding, point
from groovecam.geometry.assembly import Assembly, Joint
from groovecam.geometry.frames import Floats, apply, inverse
from groovecam.geometry.kernels.jit import in_threads
from groovecam.geometry.parts import Part
from groovecam.simulation.deviation import TOLERANCE, Shape
from groovecam.simulation.stock import Stock, fingerprint

MIN_CONTACT = 0.8
_SAMPLES_PER_PITCH_SQUARED = 40
_MOST_SAMPLES = 100_000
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
    shapes = {part: Shape(part) for part in assembly.parts}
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
    profile, (low, high) = joint.profile, joint.area
    area = float(np.prod(high - low))
    count = min(math.ceil(_SAMPLES_PER_PITCH_SQUARED * area / profile.pitch**2), _MOST_SAMPLES)
    # The plastic-number sequence covers the area evenly and never falls in step with the teeth.
    spread = (0.5 + np.arange(count)[:, None] * np.array([0.7548776662466927, 0.5698402909980532])) % 1
    across = low + _BORDER + spread * (high - low - 2 * _BORDER)
    depth = profile.depth_at(across[:, 1])
    interface = np.column_stack([across, -depth])
    on_flank = (depth > 0) & (depth < profile.overlap)
    bears, opening = on_flank.copy(), np.zeros(count)
    for (part, stock, to_local), inward in zip(sides, (-1, 1), strict=True):
        starts = apply(to_local, interface)
        # Holes and the grooves between pyramids take some of the flanks away by design.
        bears &= shapes[part].distances(starts)[0] < 1e-5
        opening += stock.first_wood(starts, inward * to_local[:3, 2])
    sine = math.sin(math.radians(profile.angle / 2))
    gap = opening * np.where(on_flank, sine, 1.0)
    gaps = gap[bears & np.isfinite(gap)]
    contact = float(np.mean(gap[bears] <= TOLERANCE)) if bears.any() else 0.0
    interference = max(0.0, -float(gap.min()))
    worst = np.argmin(gap) if interference > TOLERANCE else np.argmax(np.where(bears, gap, -np.inf))
    mean_gap = float(gaps.clip(min=0).mean()) if gaps.size else 0.0
    return Fit(
        joint.name,
        contact,
        area * float(bears.mean()) / sine,
        mean_gap,
        interference,
        point(interface[worst]),
    )
