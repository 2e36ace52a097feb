"""A part: a blank with its grain along x, and the features cut into it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from groovecam.geometry.features import Cavity, EndCut, Face, Feature, Size, face_frame
from groovecam.geometry.frames import Floats, snap
from groovecam.geometry.materials import Material


@dataclass(frozen=True)
class Part:
    """Parts of the same shape and material are equal, whatever their names."""

    blank: Size
    material: Material
    features: tuple[Feature, ...] = ()
    name: str = field(default="part", compare=False)

    @property
    def size(self) -> Size:
        """The extents once it is cut to length."""
        cuts = [feature.x for feature in self.features if isinstance(feature, EndCut)]
        return min([self.blank[0], *cuts]), self.blank[1], self.blank[2]

    def face_pose(self, face: Face) -> Floats:
        return face_frame(self.blank, face)[0]

    def with_allowance(self, allowance: float) -> Part:
        """The same finished part, sawn from a longer blank."""
        if allowance == 0:
            return self
        length, width, thickness = self.blank
        blank = (snap(length + allowance), width, thickness)
        return replace(self, blank=blank, features=(*self.features, EndCut(length)))

    def cavities(self, with_spare: bool = False) -> list[tuple[Feature, Cavity]]:
        """What must be removed, in the part's frame; or, `with_spare`, all that may be."""
        result = []
        for feature in self.features:
            pose, extents = face_frame(self.blank, feature.face)
            for cavity in feature.cavities(extents, with_spare):
                result.append((feature, replace(cavity, pose=pose @ cavity.pose)))
        return result
