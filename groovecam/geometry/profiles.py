"""The cross-section of a field of straight grooves."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.frames import Floats, snap

# Assumed. The research says only that tips are cut back further than roots are filled.
TIP_FLAT_PER_PITCH = 0.16
ROOT_FLAT_PER_PITCH = 0.06
# What the rounding of a program's numbers may add to an offset.
_PLAY = 0.005


@dataclass(frozen=True)
class Sawtooth:
    """Symmetric teeth whose tip flats lie in the board's face. `angle` is included between the flanks."""

    pitch: float
    angle: float
    tip_flat: float
    root_flat: float

    @classmethod
    def of(
        cls, pitch: float, angle: float = 60.0, tip_flat: float | None = None, root_flat: float | None = None
    ) -> Sawtooth:
        return cls(
            pitch,
            angle,
            snap(TIP_FLAT_PER_PITCH * pitch) if tip_flat is None else tip_flat,
            snap(ROOT_FLAT_PER_PITCH * pitch) if root_flat is None else root_flat,
        )

    def __post_init__(self) -> None:
        if self.tip_flat < self.root_flat:
            raise InputError(
                f"tips of {self.tip_flat:g} would bear on roots of {self.root_flat:g} before the flanks "
                "touch. Make tip_flat at least as wide as root_flat.",
                key="tip_flat",
            )
        if 2 * self.tip_flat >= self.pitch:
            raise InputError(
                f"tips of {self.tip_flat:g} cannot enter the grooves. Keep them under {self.pitch / 2:g}, "
                "half the pitch.",
                key="tip_flat",
            )

    @property
    def _spread(self) -> float:
        """How much a groove widens for each mm of height."""
        return 2 * math.tan(math.radians(self.angle / 2))

    @property
    def opening(self) -> float:
        return self.pitch - self.tip_flat

    @property
    def depth(self) -> float:
        return (self.opening - self.root_flat) / self._spread

    @property
    def overlap(self) -> float:
        """How much thinner two meshed boards are than their sum."""
        return (self.opening - self.tip_flat) / self._spread

    @property
    def tip_clearance(self) -> float:
        return self.depth - self.overlap

    def depth_at(self, from_root: Floats) -> Floats:
        """How far the surface lies under the face, at distances measured across the grooves."""
        offset = np.abs((from_root + self.pitch / 2) % self.pitch - self.pitch / 2)
        return np.asarray(np.clip((self.opening - 2 * offset) / self._spread, 0, self.depth))

    def releases(self, offset: Floats) -> bool:
        """Whether the mate can be moved by an offset (along, across, away) without its teeth meeting ours."""
        return bool(abs(offset[1]) <= offset[2] * self._spread / 2 + _PLAY)

    def groove_outline(self, above: float) -> Floats:
        """One groove as (across, height), anticlockwise, carried on to `above` over the face."""
        right = [(self.root_flat / 2, -self.depth), (self.opening / 2, 0.0), (self.opening / 2, above)]
        return np.array(right + [(-across, height) for across, height in reversed(right)])

    def round_up(self, distance: float) -> float:
        """The least whole number of pitches that spans a distance, in mm."""
        return math.ceil(distance / self.pitch - 1e-9) * self.pitch

    def require_in_phase(self, distance: float, key: str) -> None:
        """Refuses a distance between joints that is not a whole number of teeth."""
        teeth = distance / self.pitch
        if abs(teeth - round(teeth)) > 1e-6:
            nearest = [count * self.pitch for count in (math.floor(teeth), math.ceil(teeth)) if count]
            raise InputError(
                f"{distance:g} is not a multiple of the pitch, {self.pitch:g}, so the joints would be out "
                f"of phase and cannot mesh. Use {' or '.join(f'{value:g}' for value in nearest)}.",
                key=key,
                code="cannot-mesh",
            )
