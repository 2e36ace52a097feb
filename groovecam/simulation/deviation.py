"""Measures simulated stock against the designed part, square to the surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from groovecam.geometry.features import Feature
from groovecam.geometry.frames import Floats
from groovecam.geometry.kernels.jit import in_threads
from groovecam.geometry.parts import Part
from groovecam.geometry.shape import shape_of
from groovecam.simulation.rays import Carving, Patch

TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Deviation:
    """The worst point: positive where wood is left standing, negative where too much is gone."""

    size: float
    place: Floats
    feature: Feature | None


def worst_deviation(carving: Carving, part: Part) -> Deviation:
    """The surface must lie between the part with only its required cuts and the part with its spare ones."""
    fullest, leanest = shape_of(part), shape_of(part, with_spare=True)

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
