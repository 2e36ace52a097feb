"""A test piece with bands of grooves across the grain, one for each feed to be tried."""

from __future__ import annotations

import numpy as np

from groovecam.geometry.assembly import Assembly, Member
from groovecam.geometry.features import ACROSS, ALONG, GrooveField
from groovecam.geometry.joinery import Section
from groovecam.geometry.parts import Part
from groovecam.geometry.patterns.sawtooth import Sawtooth

_END = 40.0
_BETWEEN = 15.0


def feed_ladder(profile: Sawtooth, section: Section, rungs: int, grooves: int, pregroove: bool) -> Assembly:
    """The first `rungs` features are the bands, in order from the start of the board."""
    step = grooves * profile.pitch + _BETWEEN
    bands = [
        GrooveField("top", profile, ACROSS, _END + rung * step + profile.pitch / 2, grooves) for rung in range(rungs)
    ]
    along = [GrooveField("top", profile, ALONG, 0.0, int(section.width // profile.pitch) + 1)] if pregroove else []
    size = (2 * _END + rungs * step - _BETWEEN, section.width, section.thickness)
    return Assembly((Member("coupon", Part(size, section.material, (*bands, *along), "coupon"), np.eye(4)),))
