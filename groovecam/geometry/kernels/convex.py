"""Whether a convex body, over the whole of a straight move, touches a box (the GJK algorithm).

A shape is a row: its origin, its x, y and z axes, and then a zone, or a box's size with NaN after it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from groovecam.geometry.frames import Bools, Box, Floats, Ints
from groovecam.geometry.kernels.jit import allocating_kernel, kernel
from groovecam.geometry.kernels.vectors import FAR, TINY, Span, Vector, along, cross, dot, scaled, vector

_FORM = 12
_TOUCHING = 1e-5


def placements(poses: Floats) -> Floats:
    """(n, 12): the first columns of the shapes at `poses`."""
    return np.ascontiguousarray(poses[:, :3, [3, 0, 1, 2]].transpose(0, 2, 1).reshape(-1, _FORM))


def box_forms(sizes: Floats) -> Floats:
    return np.hstack([sizes, np.full((len(sizes), 2), np.nan)])


def box_shapes(boxes: Sequence[Box]) -> Floats:
    poses = np.array([box.pose for box in boxes]).reshape(-1, 4, 4)
    return np.hstack([placements(poses), box_forms(np.array([box.size for box in boxes]).reshape(-1, 3))])


@kernel
def farthest(table: Floats, row: int, column: int, radial: float, axial: float) -> Span:
    """The (radius, height) of the zone at `column` that maximises radial * radius + axial * height."""
    bottom, top = table[row, column], table[row, column + 1]
    a, b, c = table[row, column + 2], table[row, column + 3], table[row, column + 4]
    discriminant, steepness = b * b - 4 * a * c, axial * axial - c * radial * radial
    tangent = bottom
    if discriminant > 0 and steepness > TINY and abs(c) > TINY:
        tangent = (-b - axial * math.sqrt(discriminant / steepness)) / (2 * c)
    elif abs(c) <= TINY and b * axial < -TINY:
        tangent = ((radial * b / (2 * axial)) ** 2 - a) / b
    best, result = -FAR, (0.0, bottom)
    for height in (bottom, top, min(max(tangent, bottom), top)):
        radius = math.sqrt(max(0.0, a + height * (b + height * c)))
        if radial * radius + axial * height > best:
            best, result = radial * radius + axial * height, (radius, height)
    return result


@kernel
def _support(shapes: Floats, row: int, direction: Vector) -> Vector:
    point = vector(shapes, row, 0)
    if math.isnan(shapes[row, _FORM + 4]):
        for index in range(3):
            edge = vector(shapes, row, 3 + 3 * index)
            if dot(edge, direction) > 0:
                point = along(point, edge, shapes[row, _FORM + index])
        return point
    axis = vector(shapes, row, 9)
    unit = scaled(direction, 1 / math.sqrt(dot(direction, direction)))
    outward = along(unit, axis, -dot(unit, axis))
    radial = math.sqrt(dot(outward, outward))
    radius, height = farthest(shapes, row, _FORM, radial, dot(unit, axis))
    return along(along(point, axis, height), outward, radius / radial if radial > 1e-12 else 0.0)


@kernel
def _nearest_on(simplex: Floats, count: int) -> tuple[Vector, int]:
    """Reduces the simplex to the face nearest the origin, which must hold its newest corner.

    Columns 0-2 are the corners, 3-5 the points of the box that they came from, and 6 their weights.
    """
    newest = count - 1
    apex = vector(simplex, newest, 0)
    best, closest, weights = dot(apex, apex), apex, (0.0, 0.0, 0.0)
    edges = (
        along(vector(simplex, 0, 0), apex, -1.0),
        along(vector(simplex, 1, 0), apex, -1.0),
        along(vector(simplex, 2, 0), apex, -1.0),
    )
    for i in range(newest):
        for j in range(i, newest):
            a, b = edges[i], edges[j]
            if i == j:
                x, y = -dot(apex, a) / dot(a, a), 0.0
            else:
                normal = cross(a, b)
                area = dot(normal, normal)
                x, y = dot(cross(b, apex), normal) / area, dot(cross(apex, a), normal) / area
            if x > 0 and y >= 0 and x + y <= 1:
                point = along(along(apex, a, x), b, y)
                if dot(point, point) < best:
                    best, closest = dot(point, point), point
                    weights = (x * (i == 0), x * (i == 1) + y * (j == 1), x * (i == 2) + y * (j == 2))
    if count == 4:
        volume = dot(edges[0], cross(edges[1], edges[2]))
        x = -dot(apex, cross(edges[1], edges[2])) / volume
        y = -dot(apex, cross(edges[2], edges[0])) / volume
        z = -dot(apex, cross(edges[0], edges[1])) / volume
        if x > 0 and y > 0 and z > 0 and x + y + z < 1:
            closest, weights = (0.0, 0.0, 0.0), (x, y, z)
    kept = 0
    for index in range(count):
        weight = weights[index] if index < newest else 1 - weights[0] - weights[1] - weights[2]
        if weight > 0:
            for column in range(6):
                simplex[kept, column] = simplex[index, column]
            simplex[kept, 6] = weight
            kept += 1
    return closest, kept


@kernel
def _touches(mover: Floats, travel: Vector, boxes: Floats, box: int, simplex: Floats) -> int:
    """The number of corners of a simplex that proves contact, or 0 if a plane separates the two."""
    towards, count = (0.3, 0.5, 0.8), 0
    for _ in range(100):
        on_box = _support(boxes, box, towards)
        corner = along(_support(mover, 0, scaled(towards, -1.0)), on_box, -1.0)
        if dot(travel, towards) < 0:
            corner = along(corner, travel, 1.0)
        if dot(corner, towards) > 0:
            return 0
        for index in range(3):
            simplex[count, index], simplex[count, 3 + index] = corner[index], on_box[index]
        towards, count = _nearest_on(simplex, count + 1)
        if count == 4 or dot(towards, towards) < _TOUCHING**2:
            break
    # Running out of tries without finding a gap counts as contact.
    return count


@allocating_kernel
def pairs_touch(movers: Floats, travel: Floats, boxes: Floats) -> Bools:
    """For each row, whether the mover touches the box."""
    result, simplex = np.empty(len(movers), np.bool_), np.zeros((4, 7))
    for row in range(len(movers)):
        result[row] = _touches(movers[row : row + 1], vector(travel, row, 0), boxes, row, simplex) > 0
    return result


@allocating_kernel
def first_contacts(
    placed: Floats,
    travel: Floats,
    bounds: Floats,
    blocks: Ints,
    forms: Floats,
    boxes: Floats,
    box_bounds: Floats,
    present: Ints,
) -> Floats:
    """Rows (step, box, x, y, z): where a body first meets a box, once for each block and box.

    `present` (m, 2) is the range of blocks in which each box is there.
    """
    found = np.empty((16, 5))
    count = 0
    mover, simplex = np.empty((1, _FORM + 5)), np.zeros((4, 7))
    reported = np.full(len(boxes), -1)
    for step in range(len(placed)):
        for box in range(len(boxes)):
            apart = reported[box] == blocks[step] or not present[box, 0] <= blocks[step] < present[box, 1]
            for index in range(3):
                apart |= bounds[step, 0, index] > box_bounds[box, 1, index]
                apart |= bounds[step, 1, index] < box_bounds[box, 0, index]
            earliest, place = FAR, (0.0, 0.0, 0.0)
            for form in range(0 if apart else len(forms)):
                for column in range(_FORM + 5):
                    mover[0, column] = placed[step, column] if column < _FORM else forms[form, column - _FORM]
                low, high = 0.0, min(1.0, earliest)
                for attempt in range(24):
                    share = (low + high) / 2 if attempt else high
                    corners = _touches(mover, scaled(vector(travel, step, 0), share), boxes, box, simplex)
                    if corners:
                        earliest, high, place = share, share, (0.0, 0.0, 0.0)
                        for index in range(corners):
                            place = along(place, vector(simplex, index, 3), simplex[index, 6])
                    elif attempt:
                        low = share
                    else:
                        break
            if earliest < FAR:
                if count == len(found):
                    found = np.concatenate((found, found))
                found[count, 0], found[count, 1] = step, box
                found[count, 2], found[count, 3], found[count, 4] = place
                reported[box] = blocks[step]
                count += 1
    return found[:count]
