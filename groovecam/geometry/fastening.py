"""Places steel screws through stacks of boards, with the holes that they need."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
import shapely
from scipy.spatial import KDTree

from groovecam.datafiles import NotNegative, Positive, Table
from groovecam.findings import Finding, InputError
from groovecam.geometry.assembly import Pilot, Screw
from groovecam.geometry.frames import Box, Floats, Z
from groovecam.geometry.planar import Figure, ring_of, shadow

# All assumed, in screw diameters.
PILOT = 0.7
THREAD_PITCH = 0.45
MIN_EDGE = 2.0
MIN_SPACING = 3.0
MIN_BITE = 2.0


class Counterbore(Table):
    diameter: Positive
    depth: Positive


class ScrewRule(Table):
    count: Literal[0, 1, 2, 4] | None = None
    diameter: Positive = 6.5
    length: Positive | None = None
    pilot: NotNegative | None = None
    pitch: Positive | None = None
    edge: Positive = 20.0
    counterbore: Counterbore | None = None
    drill: Literal["machining", "assembly"] = "machining"

    def defaults_used(self) -> list[str]:
        return [key for key in ("length", "pilot", "pitch") if getattr(self, key) is None]

    @property
    def pilot_diameter(self) -> float:
        return round(2 * PILOT * self.diameter) / 2 if self.pilot is None else self.pilot


@dataclass(frozen=True, eq=False)
class Bore:
    """A hole that a screw needs in a board, entering from above."""

    point: Floats
    diameter: float
    depth: float | None


class Fastening:
    def __init__(self, rule: ScrewRule) -> None:
        self._rule = rule
        self._protrusion = 0.0
        self.screws: list[Screw] = []
        self.bores: dict[str, list[Bore]] = defaultdict(list)
        if rule.pilot_diameter >= rule.diameter:
            raise InputError(f"leaves the thread no wood. Keep it under {rule.diameter:g}.", key="screws.pilot")
        if rule.counterbore and rule.counterbore.diameter <= rule.diameter:
            raise InputError(
                f"cannot take the screw's head. Make it wider than {rule.diameter:g}.",
                key="screws.counterbore.diameter",
            )

    def add(self, stack: Sequence[Box], default_count: int, other_diagonal: bool = False) -> None:
        rule = self._rule
        count = default_count if rule.count is None else rule.count
        if count == 0:
            return
        bounds = np.array([box.bounds for box in stack])
        shared = shapely.intersection_all([shadow(box.corners) for box in stack])
        seat = self._seat(bounds[-1])
        length = self._length(seat, bounds[0])
        joins = tuple(box.name for box in stack)
        pitch = rule.pitch or round(THREAD_PITCH * rule.diameter, 1)
        in_place = rule.drill == "assembly" and rule.pilot_diameter
        pilot = Pilot(rule.pilot_diameter, length) if in_place else None
        for place in self._places(shared, count, other_diagonal):
            head = np.append(place, seat)
            name = f"screw-{len(self.screws) + 1}"
            self.screws.append(Screw(name, joins, head, -Z, rule.diameter, length, pitch, pilot))
            # Pilots go right through every board, so that boards stay interchangeable.
            for board in joins if rule.pilot_diameter and not in_place else ():
                self.bores[board].append(Bore(head, rule.pilot_diameter, None))
            if rule.counterbore:
                self.bores[joins[-1]].append(Bore(head, rule.counterbore.diameter, rule.counterbore.depth))

    def warnings(self) -> list[Finding]:
        if self._protrusion <= 1e-6:
            return []
        message = (
            f"The screws' tips stand {self._protrusion:.1f} mm out of the far side. "
            "Shorten screws.length if they must not."
        )
        return [Finding("warning", "screw-protrudes", message)]

    def _seat(self, top_board: Floats) -> float:
        sunk = self._rule.counterbore.depth if self._rule.counterbore else 0.0
        deepest = (top_board[1, 2] - top_board[0, 2]) / 2
        if sunk > deepest + 1e-6:
            raise InputError(
                f"{sunk:g} is over half the top board. Make it {deepest:g} or less.",
                key="screws.counterbore.depth",
            )
        return float(top_board[1, 2] - sunk)

    def _length(self, seat: float, bottom_board: Floats) -> float:
        through = seat - bottom_board[0, 2]
        shortest = seat - bottom_board[1, 2] + MIN_BITE * self._rule.diameter
        length = self._rule.length or 5.0 * math.floor(through / 5)
        if length < shortest - 1e-6:
            raise InputError(
                f"a screw of {length:g} hardly enters the last board. Make it {math.ceil(shortest)} or "
                "longer, or use thinner screws.",
                key="screws.length",
            )
        self._protrusion = max(self._protrusion, length - through)
        return length

    def _places(self, shared: Figure, count: int, other_diagonal: bool) -> list[Floats]:
        """In the middle; or in the corners of the area that the boards share, `edge` in from its sides."""
        rule = self._rule
        edge = shared.exterior.distance(shared.centroid) if count == 1 else rule.edge
        if edge < MIN_EDGE * rule.diameter:
            raise InputError(
                f"screws {edge:g} from an edge would split the board. Keep them "
                f"{MIN_EDGE * rule.diameter:g} from it, or use thinner screws.",
                key="screws.edge",
            )
        if count == 1:
            return [np.array(shared.centroid.coords[0])]
        inner = shared.buffer(1e-7 - edge, join_style="mitre")
        corners = np.array(ring_of(inner.exterior) if not inner.is_empty else ()).reshape(-1, 2)
        places = (
            list(np.roll(corners, -other_diagonal, axis=0)[np.arange(count) * len(corners) // count])
            if len(corners)
            else []
        )
        needed = max(MIN_SPACING * rule.diameter, rule.counterbore.diameter if rule.counterbore else 0.0)
        if not places or min(math.dist(*pair) for pair in combinations(places, 2)) < needed:
            x0, y0, x1, y1 = shared.bounds
            raise InputError(
                f"{count} screws, {edge:g} from the edges and {needed:g} apart, do not fit a joint of "
                f"{x1 - x0:.4g} x {y1 - y0:.4g}. Use fewer screws, a smaller screws.edge or wider boards.",
                key="screws.count",
            )
        return places


def require_apart(screws: Sequence[Screw]) -> None:
    """Refuses screws, from different joints, that would meet in a board."""
    widest = max((screw.diameter for screw in screws), default=0.0)
    heads = np.array([screw.head[:2] for screw in screws]).reshape(-1, 2)
    for first, second in sorted(KDTree(heads).query_pairs(1.5 * widest)):
        one, other = screws[first], screws[second]
        if min(one.head[2], other.head[2]) > max(one.tip[2], other.tip[2]):
            raise InputError(f"{one.name} and {other.name} would meet. Use fewer screws, or move them.", key="screws")
