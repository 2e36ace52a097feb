"""Holds one board on the table's insert grid, with every fixture clear of its tools."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.frames import Box, Floats, X, frame, overlapping
from groovecam.geometry.parts import Part
from groovecam.machines.machine import Workholding
from groovecam.toolpaths.operation import Operation

_OFFSET_STEP = 2.0
_STOP_LENGTH = 20.0
_STOP_WIDTH = 30.0


@dataclass(frozen=True, eq=False)
class Berth:
    """A board with its fixtures and operations, measured from the insert of its first fence.

    `solids` and `sweeps` are bounds (n, 2, 3) of what stands there and of where its tools go.
    """

    pose: Floats
    fixtures: tuple[Box, ...]
    operations: tuple[Operation, ...]
    wedges: int
    rows: int
    solids: Floats
    sweeps: Floats


def hold(part: Part, lying: Floats, operations: Sequence[Operation], kit: Workholding, grid: float) -> Berth:
    """`lying` turns the part the right way up. The finished board's end lies against the stop."""
    finished = Box(part.name, lying, np.array(part.size)).bounds
    length, width, thickness = finished[1] - finished[0]
    seated = frame(np.array([0, kit.fence[1] / 2, kit.bearer_height]) - finished[0]) @ lying
    placed = [operation.moved(seated) for operation in operations]
    top = kit.bearer_height + thickness
    sweeps = np.array([operation.bounds_below(top) for operation in placed]).reshape(-1, 2, 3)
    rows = math.ceil((width + kit.fence[1] + kit.min_wedge) / grid)

    station = np.array([box.bounds for box in _station(0, width, rows * grid, kit)])

    def is_clear(bounds: Floats) -> bool:
        return not overlapping(bounds[:, None], sweeps, kit.clearance).any()

    stop_y = kit.fence[1] / 2 + width / 2
    height = kit.bearer_height + kit.grip_height
    stop = Box.between("end stop", (-_STOP_LENGTH, stop_y - _STOP_WIDTH / 2, 0), (0, stop_y + _STOP_WIDTH / 2, height))
    half = kit.fence[0] / 2
    options = []
    for first in np.arange(half, min(half + grid, length - half + 1e-9), _OFFSET_STEP):
        inserts = np.arange(first, length - half + 1e-9, grid)
        clear = [x for x in inserts if is_clear(station + x * X)]
        stations = _spread(clear, kit.max_span)
        overhang = max(stations[0], length - stations[-1]) if stations else math.inf
        if overhang <= kit.max_span / 2:
            options.append((overhang, stations))
    if not options or not is_clear(stop.bounds[None]):
        raise InputError(
            f"{part.name} cannot be held: there is no place for its fences and wedges that stays "
            f"{kit.clearance:g} from the tools. They reach {kit.grip_height:g} up a board of {thickness:g}. "
            "Use a thicker or longer board, or lower workholding.grip_height in the machine file.",
            code="no-workholding",
        )
    stations = min(options)[1]
    shift = frame((-stations[0], 0, 0))
    fixtures = [stop, *(box for x in stations for box in _station(x, width, rows * grid, kit))]
    solids = np.array([box.bounds for box in (Box(part.name, seated, np.array(part.blank)), *fixtures)])
    return Berth(
        shift @ seated,
        tuple(box.moved(shift) for box in fixtures),
        tuple(operation.moved(shift) for operation in placed),
        len(stations),
        rows,
        solids + shift[:3, 3],
        sweeps + shift[:3, 3],
    )


def _station(x: float, width: float, next_row: float, kit: Workholding) -> list[Box]:
    """The block that backs the wedge is also the fence of the next row."""
    half_length, half = kit.fence[0] / 2, kit.fence[1] / 2
    height = kit.bearer_height + kit.grip_height
    spans = [
        ("fence", -half, half, height),
        ("bearer", half, half + width, kit.bearer_height),
        ("wedge", half + width, next_row - half, height),
        ("fence", next_row - half, next_row + half, height),
    ]
    return [Box.between(name, (x - half_length, y0, 0), (x + half_length, y1, z)) for name, y0, y1, z in spans]


def _spread(clear: list[float], max_span: float) -> list[float]:
    """The fewest of the clear places, from the first to the last; none if a gap is too long."""
    chosen = clear[:1]
    while chosen and chosen[-1] < clear[-1]:
        reachable = [x for x in clear if chosen[-1] < x <= chosen[-1] + max_span + 1e-9]
        chosen = [*chosen, reachable[-1]] if reachable else []
    return chosen
