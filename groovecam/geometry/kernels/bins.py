"""A flat grid that lists, for each cell, the rows of a table that may reach it."""

from __future__ import annotations

import math

import numpy as np

from groovecam.geometry.frames import Floats, Ints
from groovecam.geometry.kernels.jit import allocating_kernel, kernel

# A footprint is a rectangle, and a strip: the points where NEAR <= NORMAL . (u, v) <= AWAY.
U0, V0, U1, V1, NORMAL, NEAR, AWAY = 0, 1, 2, 3, 4, 6, 7


def plain_footprints(low: Floats, high: Floats) -> Floats:
    return np.hstack([low, high, np.tile((0.0, 0.0, -1.0, 1.0), (len(low), 1))])


@kernel
def v_range(footprints: Floats, row: int, u_low: float, u_high: float) -> tuple[float, float]:
    """The range of v that a footprint covers between two values of u."""
    low, high = footprints[row, V0], footprints[row, V1]
    nu, nv = footprints[row, NORMAL], footprints[row, NORMAL + 1]
    if abs(nv) > 1e-6:
        one = (footprints[row, NEAR] - max(nu * u_low, nu * u_high)) / nv
        other = (footprints[row, AWAY] - min(nu * u_low, nu * u_high)) / nv
        low, high = max(low, min(one, other)), min(high, max(one, other))
    return low, high


@kernel
def cell_of(value: float, cell: float, cells: int) -> int:
    return int(min(max(value / cell, 0.0), cells - 1.0))


@allocating_kernel
def fill_bins(footprints: Floats, cell: tuple[float, float], cells: tuple[int, int]) -> tuple[Ints, Ints]:
    """Cell i * cells[1] + j lists rows[starts[cell]:starts[cell + 1]], in rising order."""
    starts = np.zeros(cells[0] * cells[1] + 2, np.int64)
    rows = np.empty(0, np.int32)
    for filling in (False, True):
        for row in range(len(footprints)):
            first, last = (
                cell_of(footprints[row, U0], cell[0], cells[0]),
                cell_of(footprints[row, U1], cell[0], cells[0]),
            )
            for i in range(first, last + 1):
                low, high = v_range(footprints, row, i * cell[0], (i + 1) * cell[0])
                for j in range(cell_of(low, cell[1], cells[1]), cell_of(high, cell[1], cells[1]) + 1):
                    slot = i * cells[1] + j + 1
                    if filling:
                        rows[starts[slot]] = row
                    starts[slot + 1 - filling] += 1
        if not filling:
            for slot in range(1, len(starts)):
                starts[slot] += starts[slot - 1]
            rows = np.empty(starts[-1], np.int32)
    return starts[:-1], rows


Plan = tuple[Ints, Ints, float, int, int]


def plan_bins(footprints: Floats, size: tuple[float, ...], cell: float) -> Plan:
    """Bins over a blank seen from above, coarsened if need be to stay within a million cells."""
    cell = max(cell, math.sqrt(size[0] * size[1] / 1e6))
    cells = (math.ceil(size[0] / cell), math.ceil(size[1] / cell))
    return (*fill_bins(footprints, (cell, cell), cells), cell, *cells)


@kernel
def plan_cell(plan: Plan, x: float, y: float) -> int:
    return cell_of(x, plan[2], plan[3]) * plan[4] + cell_of(y, plan[2], plan[4])
