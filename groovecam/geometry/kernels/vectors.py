"""Vectors and spans as tuples, which compiled code keeps in registers."""

from __future__ import annotations

from groovecam.geometry.frames import Floats
from groovecam.geometry.kernels.jit import kernel

FAR = 1e9
TINY = 1e-12

Vector = tuple[float, float, float]
Span = tuple[float, float]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def along(start: Vector, direction: Vector, distance: float) -> Vector:
    return (
        start[0] + distance * direction[0],
        start[1] + distance * direction[1],
        start[2] + distance * direction[2],
    )


@kernel
def vector(table: Floats, row: int, column: int) -> Vector:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@kernel
def narrowed(span: Span, value: float, rate: float, low: float, high: float) -> Span:
    """The part of `span` where value + rate * x lies from `low` to `high`. Empty spans run backwards."""
    if abs(rate) < TINY:
        return span if low <= value <= high else (FAR, -FAR)
    one, other = (low - value) / rate, (high - value) / rate
    return max(span[0], min(one, other)), min(span[1], max(one, other))


@kernel
def in_box(span: Span, start: Vector, direction: Vector, size: Vector) -> Span:
    """The part of `span` over which a line is inside the box from the origin to `size`."""
    span = narrowed(span, start[0], direction[0], 0.0, size[0])
    span = narrowed(span, start[1], direction[1], 0.0, size[1])
    return narrowed(span, start[2], direction[2], 0.0, size[2])


@kernel
def in_bounds(table: Floats, row: int, column: int, point: Vector, margin: float) -> bool:
    """Whether a point is within `margin` of the bounds whose six numbers start at `column`."""
    return bool(
        table[row, column + 2] - margin <= point[2] <= table[row, column + 5] + margin
        and table[row, column] - margin <= point[0] <= table[row, column + 3] + margin
        and table[row, column + 1] - margin <= point[1] <= table[row, column + 4] + margin
    )
