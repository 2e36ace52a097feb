"""DXF drawings of parts and of knives, in mm."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence

import numpy as np

from groovecam.geometry.frames import Floats
from groovecam.geometry.parts import Part
from groovecam.geometry.patterns.base import Pattern
from groovecam.geometry.solids import views_of

_KNIFE_TEETH = 4
_BETWEEN_VIEWS = 30.0


def part_drawing(part: Part) -> bytes:
    """Three outlines in plan, each on its own layer, and below them a section along the middle."""
    views = views_of(part)
    views["SECTION"] = [line - (0, part.blank[2] + _BETWEEN_VIEWS) for line in views["SECTION"]]
    return dxf_bytes(views)


def knife_drawing(pattern: Pattern) -> bytes:
    """The edge that cuts a pattern's section, and its mate's below. The board's face is the line marked FACE."""
    layers: dict[str, list[Floats]] = {"KNIFE": [], "MATE_KNIFE": [], "FACE": []}
    for name, side, drop in (("KNIFE", pattern, 0.0), ("MATE_KNIFE", pattern.mate(), 2 * pattern.depth + 2)):
        curve = side.cross_section
        period = curve[-1, 0] - curve[0, 0]
        edge = np.vstack([curve[:1], *(curve[1:] + (tooth * period, 0) for tooth in range(_KNIFE_TEETH))]) - (0, drop)
        layers[name].append(edge)
        layers["FACE"].append(np.array([(edge[0, 0], -drop), (edge[-1, 0], -drop)]))
    return dxf_bytes(layers)


def dxf_bytes(layers: Mapping[str, Sequence[Floats]]) -> bytes:
    """A line that ends where it starts is written closed."""
    import ezdxf

    # Without this, each file would carry the time and fresh identifiers.
    ezdxf.options.write_fixed_meta_data_for_testing = True
    document = ezdxf.new("R2000", units=4)
    for name, lines in layers.items():
        document.layers.add(name)
        for line in lines:
            closed = bool(np.array_equal(line[0], line[-1]))
            polyline = document.modelspace().add_lwpolyline([], close=closed, dxfattribs={"layer": name})
            polyline.lwpoints.set(np.pad(np.round(line[:-1] if closed else line, 4), ((0, 0), (0, 3))))
    text = io.StringIO()
    document.write(text)
    return text.getvalue().encode()
