"""The open beam: lamellas held apart by crosspieces (Girardon 2014, sections 10.2 and 10.3)."""

from __future__ import annotations

import math
from itertools import pairwise

from groovecam.findings import InputError
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.frames import X, Y
from groovecam.geometry.joinery import Board, Builder, Joinery, Section


def open_beam(
    joinery: Joinery, lamella: Section, crosspiece: Section, length: float, lamellas: int, spacing: float
) -> Assembly:
    """As many crosspieces as fit at `spacing`, centred on the beam, and screwed through its depth."""
    joinery.profile.require_in_phase(spacing, "spacing")
    if spacing < crosspiece.width + joinery.profile.pitch:
        least = joinery.profile.round_up(crosspiece.width + joinery.profile.pitch)
        raise InputError(f"{spacing:g} makes the crosspieces touch. Use {least:g} or more.", key="spacing")
    stations = math.floor((length - crosspiece.width) / spacing + 1e-9) + 1
    if stations < 2:
        raise InputError(
            f"{length:g} has no room for two crosspieces. Make it {spacing + crosspiece.width:g} or more, "
            "or reduce the spacing.",
            key="length",
        )
    first = (length - (stations - 1) * spacing) / 2
    levels = joinery.levels([lamella.thickness, crosspiece.thickness] * lamellas)
    builder = Builder(joinery)
    layers = [
        builder.add(Board.lying(f"lamella-{index + 1}", "lamella", lamella, length, (length / 2, 0, z), X))
        for index, z in enumerate(levels[::2])
    ]
    for station in range(stations):
        stack = [layers[0]]
        for gap, (below, above) in enumerate(pairwise(layers)):
            name = f"crosspiece-{gap + 1}-{station + 1}"
            centre = (first + station * spacing, 0.0, levels[2 * gap + 1])
            piece = builder.add(Board.lying(name, "crosspiece", crosspiece, lamella.width, centre, Y))
            builder.join(below, piece, ridged=piece)
            builder.join(piece, above, ridged=piece)
            stack += [piece, above]
        builder.screw(stack, default_count=4)
    return builder.assembly()
