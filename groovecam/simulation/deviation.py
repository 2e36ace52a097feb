"""Measures simulated stock against the designed part, square to the surface."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from groovecam.geometry.features import Cavity, Feature
from groovecam.geometry.frames import Floats, Ints, apply, bounds_of, inverse
from groovecam.geometry.kernels.jit import allocating_kernel, in_threads, kernel
from groovecam.geometry.kernels.vectors import Vector, dot, in_bounds, vector
from groovecam.geometry.parts import Part
from groovecam.simulation.bins import Plan, plain_footprints, plan_bins, plan_cell
from groovecam.simulation.rays import Carving, Patch

TOLERANCE = 0.05
_MARGIN = 0.25
# A cavity's row: the three rows of its inverse pose, its bounds, its length, and its range of outline.
_BOUNDS, _LENGTH, _FIRST, _END = 12, 18, 19, 20


@dataclass(frozen=True, eq=False)
class Deviation:
    """The worst point: positive where wood is left standing, negative where too much is gone."""

    size: float
    place: Floats
    feature: Feature | None


class Shape:
    """A part's design, as a signed distance that is positive outside the wood."""

    def __init__(self, part: Part, with_spare: bool = False) -> None:
        self._size = (float(part.blank[0]), float(part.blank[1]), float(part.blank[2]))
        pairs = part.cavities(with_spare)
        self.features = [feature for feature, _ in pairs]
        ends = np.cumsum([0, *(len(cavity.outline) for _, cavity in pairs)])
        rows = [[*_describe(cavity), *ends[index : index + 2]] for index, (_, cavity) in enumerate(pairs)]
        self._cavities = np.array(rows, dtype=float).reshape(-1, _END + 1)
        self._outlines = np.vstack([np.empty((0, 2)), *(cavity.outline for _, cavity in pairs)])
        low, high = self._cavities[:, _BOUNDS : _BOUNDS + 2], self._cavities[:, _BOUNDS + 3 : _BOUNDS + 5]
        self._plan = plan_bins(plain_footprints(low - _MARGIN, high + _MARGIN), self._size, 2.0)

    def distances(self, points: Floats) -> tuple[Floats, Ints]:
        """For each point, also the index in `features` of the nearest, or -1 for a face of the blank."""
        return _distances(np.ascontiguousarray(points), self._size, self._cavities, self._outlines, self._plan)


def worst_deviation(carving: Carving, part: Part) -> Deviation:
    """The surface must lie between the part with only its required cuts and the part with its spare ones."""
    fullest, leanest = Shape(part), Shape(part, with_spare=True)

    def examine(patch: Patch) -> Deviation:
        points = patch.points()
        if not len(points):
            return Deviation(0.0, np.zeros(3), None)
        size, nearest = fullest.distances(points)
        inside = np.flatnonzero(size < -1e-3)
        gouge, nearest[inside] = leanest.distances(points[inside])
        size[inside] = np.minimum(gouge, 0)
        worst = int(np.argmax(np.abs(size)))
        features = leanest.features if worst in inside else fullest.features
        return Deviation(
            float(size[worst]),
            points[worst].copy(),
            features[nearest[worst]] if nearest[worst] >= 0 else None,
        )

    if not any(len(patch.ends) for patch in carving.patches):
        return Deviation(-min(part.size) / 2, np.array(part.size) / 2, None)
    return max(in_threads(examine, carving.patches), key=lambda deviation: abs(deviation.size))


def _describe(cavity: Cavity) -> list[float]:
    (x0, y0), (x1, y1) = bounds_of(cavity.outline)
    extents = [(-x1, x1), (-x1, x1), (y0, y1)] if cavity.length is None else [(x0, x1), (y0, y1), (0, cavity.length)]
    bounds = bounds_of(apply(cavity.pose, list(product(*extents))))
    return [*inverse(cavity.pose)[:3].ravel(), *bounds.ravel(), cavity.length or math.nan]


@kernel
def _depth_in(cavities: Floats, outlines: Floats, row: int, point: Vector) -> float:
    """How far a point is inside a cavity; negative outside."""
    x = dot(vector(cavities, row, 0), point) + cavities[row, 3]
    y = dot(vector(cavities, row, 4), point) + cavities[row, 7]
    z = dot(vector(cavities, row, 8), point) + cavities[row, 11]
    revolved = math.isnan(cavities[row, _LENGTH])
    if revolved:
        x, y = math.sqrt(x * x + y * y), z
    first, end = int(cavities[row, _FIRST]), int(cavities[row, _END])
    nearest, inside, previous = math.inf, False, end - 1
    for corner in range(first, end):
        ex, ey = outlines[corner, 0] - outlines[previous, 0], outlines[corner, 1] - outlines[previous, 1]
        px, py = x - outlines[previous, 0], y - outlines[previous, 1]
        # The edge that closes a revolved outline is its axis, not a wall.
        if not (revolved and corner == first):
            share = min(max((px * ex + py * ey) / (ex * ex + ey * ey + 1e-30), 0.0), 1.0)
            nearest = min(nearest, (px - share * ex) ** 2 + (py - share * ey) ** 2)
            if (outlines[corner, 1] > y) != (outlines[previous, 1] > y) and (ex * py > ey * px) == (ey > 0):
                inside = not inside
        previous = corner
    depth = math.sqrt(nearest) if inside else -math.sqrt(nearest)
    return depth if revolved else min(depth, z, cavities[row, _LENGTH] - z)


@allocating_kernel
def _distances(points: Floats, size: Vector, cavities: Floats, outlines: Floats, plan: Plan) -> tuple[Floats, Ints]:
    result, nearest = np.empty(len(points)), np.full(len(points), -1)
    starts, rows = plan[0], plan[1]
    for index in range(len(points)):
        point = vector(points, index, 0)
        best = max(-point[0], -point[1], -point[2], point[0] - size[0], point[1] - size[1], point[2] - size[2])
        cell = plan_cell(plan, point[0], point[1])
        listed = starts[cell + 1] - starts[cell]
        # The cell's own cavities come first. Only a point far from all of them has to try the rest.
        for entry in range(listed + len(cavities)):
            if entry == listed and best >= -_MARGIN:
                break
            row = rows[starts[cell] + entry] if entry < listed else entry - listed
            if in_bounds(cavities, row, _BOUNDS, point, max(0.0, -best)):
                depth = _depth_in(cavities, outlines, row, point)
                if depth > best:
                    best, nearest[index] = depth, row
        result[index] = best
    return result, nearest
