"""Parts as closed triangle meshes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from manifold3d import CrossSection, Manifold, OpType

from groovecam.geometry.features import Cavity
from groovecam.geometry.frames import Floats, Ints
from groovecam.geometry.parts import Part

_SIDES_OF_A_HOLE = 48


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    triangles: Ints


@dataclass(frozen=True)
class Solid:
    mesh: Mesh
    volume: float
    centre_of_mass: Floats


@lru_cache(maxsize=256)
def solid_of(part: Part) -> Solid:
    groups = defaultdict(list)
    for feature, cavity in part.cavities():
        groups[getattr(feature, "across", False), cavity.length is not None].append(_manifold(cavity))
    shape = Manifold.cube(part.blank)
    # Short grooves, then long ones, then holes: a third of the time that one batch of them all takes.
    for _, cavities in sorted(groups.items(), reverse=True):
        shape -= Manifold.batch_boolean(cavities, OpType.Add)
        shape.num_tri()  # Booleans are lazy, and would be batched again.
    raw = shape.to_mesh64()
    mesh = Mesh(np.array(raw.vert_properties)[:, :3], np.array(raw.tri_verts, dtype=np.int64))
    corners = mesh.vertices[mesh.triangles]
    signed = np.linalg.det(corners)
    return Solid(mesh, float(shape.volume()), signed @ corners.sum(axis=1) / (4 * signed.sum()))


def _manifold(cavity: Cavity) -> Any:
    section = CrossSection([cavity.outline])
    shape = section.revolve(_SIDES_OF_A_HOLE) if cavity.length is None else section.extrude(cavity.length)
    return shape.transform(cavity.pose[:3])
