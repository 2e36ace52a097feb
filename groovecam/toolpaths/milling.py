"""Pockets and open notches with a flat end mill, level by level.

All waste is cut to chips, from the furthest from the walls to the nearest, so none can come loose.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import shapely

from groovecam.geometry.cuts import Pocket, Recess, dog_bones
from groovecam.geometry.features import Feature
from groovecam.geometry.frames import Floats, frame_along
from groovecam.geometry.planar import (
    Figure,
    box_planes,
    corners_of,
    grown,
    inside_corners,
    lines_of,
    pieces,
    planes_in,
    shadow,
)
from groovecam.machines.tools import Tool
from groovecam.robot.kinematics import Unreachable
from groovecam.toolpaths.operation import BREAK_THROUGH, Operation, Stage
from groovecam.toolpaths.situation import Situation, Ways, no_tool
from groovecam.toolpaths.track import PLUNGE, Track, levels, nearest_first

# A step under one radius leaves nothing between offsets, even in corners.
_STEP = 0.95
# Lets a tool into a slot of its own width.
SQUEEZE = 0.002
_FAR = 1e5


@dataclass(frozen=True, eq=False)
class _Hollow:
    """What is to be cleared, in a frame whose z is the tool's axis. `section` gives its outline at a level."""

    pose: Floats
    wood: Floats
    floor: float
    top: float
    section: Callable[[float], Figure]

    def wood_between(self, low: float, high: float) -> Figure:
        return shadow(corners_of(np.vstack([self.wood, [(0, 0, 1, low), (0, 0, -1, -high)]])))


def mill_pocket(pocket: Pocket, situation: Situation, named: Feature | None = None) -> Ways:
    """A through pocket is cut from whichever side is up."""
    pose, figure, required = pocket.pose, pocket.figure, pocket.required
    if pocket.is_through and pose[:3, 2] @ situation.up < -1e-6:
        pose = pose @ np.diag([1.0, -1, -1, 1])
        figure, required = (shapely.transform(each, lambda xy: xy * (1, -1)) for each in (figure, required))
    x0, y0, x1, y1 = figure.bounds
    outline = shapely.get_coordinates(shapely.orient_polygons(figure.convex_hull))
    walls = (
        _walls(outline) if len(outline) < 10 else _walls(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]))
    )
    wood = np.vstack([situation.blank_in(pose), walls])
    heights = corners_of(wood)[:, 2]
    if not heights.size or (heights.max() <= 1e-6 and not pocket.is_through):
        yield []
        return
    floor = heights.min() - BREAK_THROUGH if pocket.is_through else 0.0
    hollow = _Hollow(pose, wood, floor, heights.max(), lambda level: figure)
    within = shadow(corners_of(situation.blank_in(pose)))
    corners = [each for each in inside_corners(figure) if within.distance(shapely.Point(each[0])) < 1e-3]
    relieved = corners if pocket.relief > 0 else []

    def finishes(tool: Tool) -> bool:
        if relieved and tool.radius > pocket.relief + 1e-6:
            return False
        reached = grown(grown(figure, SQUEEZE - tool.radius), tool.radius + 0.02)
        left = (required & within) - shapely.union_all(
            [reached, *(dog_bones(figure, tool.radius + 0.02) if relieved else ())]
        )
        return bool(left.area < 1e-3)

    for tool in _reaching(hollow, named or pocket, situation, finishes):
        yield [_clear(hollow, tool, relieved, str(named or pocket), situation)]


def face_recess(recess: Recess, situation: Situation) -> Ways:
    """Each wall in turn is the floor. No two meet at less than a right angle, so the valleys come out sharp."""
    planes, hollows = np.array(recess.planes), []
    for index, plane in enumerate(planes):
        pose = frame_along(plane[:3] * plane[3], plane[:3])
        others = planes_in(pose, np.delete(planes, index, axis=0))
        wood = np.vstack([situation.blank_in(pose), others])
        hollows.append(_Hollow(pose, wood, 0.0, corners_of(wood)[:, 2].max(), partial(_section, others)))
    if len(planes) == 2 and abs(planes[0, :3] @ planes[1, :3]) < 1e-6:
        # The side of the tool finishes a wall that is square to the floor.
        hollows = [max(hollows, key=lambda hollow: (round(float(hollow.pose[:3, 2] @ situation.up), 3), -hollow.top))]
    deepest = max(hollows, key=lambda hollow: hollow.top)
    for tool in _reaching(deepest, recess, situation, lambda tool: True):
        yield [_clear(hollow, tool, [], str(recess), situation) for hollow in hollows]


def _reaching(
    hollow: _Hollow, feature: Feature, situation: Situation, finishes: Callable[[Tool], bool]
) -> Iterator[Tool]:
    depth = hollow.top - hollow.floor
    if hollow.pose[:3, 2] @ situation.up < -1e-6:
        raise Unreachable("it would have to be cut from below.")
    tools = (tool for tool in situation.tools("flat") if tool.stick_out >= depth + 1 and finishes(tool))
    if (first := next(tools, None)) is None:
        radius = shapely.maximum_inscribed_circle(hollow.section(hollow.floor), 0.05).length
        size = f"of {2 * radius:.3g} or less" if radius < 25 else "small enough for its corners"
        raise no_tool(feature, situation.part, f"a flat mill {size} that reaches {math.ceil(depth + 1)} deep")
    yield first
    yield from tools


def _clear(
    hollow: _Hollow, tool: Tool, corners: list[tuple[Floats, Floats, float]], label: str, situation: Situation
) -> Operation:
    speeds, radius = situation.rules.for_tool(tool, Stage.MILL), tool.radius - SQUEEZE
    whole = hollow.wood_between(hollow.floor, hollow.top).buffer(radius + 1, join_style="mitre")
    track = Track(max(situation.clear_height(hollow.pose, shapely.get_coordinates(whole), radius), hollow.top))
    for above, level in pairwise(levels(hollow.top, hollow.floor, tool.step_down / speeds.passes)):
        wood = hollow.wood_between(level, above)
        if wood.area < 1e-9:
            continue
        near = grown(wood, radius + 0.1)
        # Clipped to a box: an offset drops a corner that has short edges beside it, and so would bend the wall.
        section = hollow.section(level) & near.envelope.buffer(4 * radius, join_style="mitre")
        centres = grown(section, -radius)
        roomy = centres.buffer(1e-3)
        for offset in _offsets(section, centres, wood, near, radius):
            for line in nearest_first(offset, track.at):
                line = with_spurs(line, corners, radius)
                link = shapely.LineString([track.at[:2], line[0]])
                if not (track and track.at[2] == level and link.length < 3 * radius and roomy.covers(link)):
                    track.hop(line[0], above)
                    if wood.distance(shapely.Point(line[0])) < radius:
                        track.ramp(line, level, speeds.feed)
                track.cut(line[:1], level, speeds.feed if track.at[2] == level else PLUNGE * speeds.feed)
                track.cut(line[1:], level, speeds.feed)
    return track.operation(f"mill the {label}", Stage.MILL, tool, speeds.rpm, hollow.pose)


def _offsets(section: Figure, centres: Figure, wood: Figure, near: Figure, radius: float) -> list[list[Floats]]:
    """Lines at ever smaller distances from the walls, as far as they pass near wood."""
    walls = shapely.boundary(centres) & near
    if walls.is_empty:
        # No wall is near, so one is imagined along the wood's longest side.
        box = np.array(shapely.oriented_envelope(wood).exterior.coords)
        start, end, inward = max(
            [(box[0], box[1], box[2] - box[1]), (box[1], box[2], box[0] - box[1])],
            key=lambda side: math.dist(*side[:2]),
        )
        way, width = (end - start) / math.dist(start, end), float(np.linalg.norm(inward))
        shares = (np.arange(count := math.ceil(width / (1.8 * radius))) + 0.5) / count
        return [
            lines_of(shapely.LineString([start - _FAR * way + s * inward, end + _FAR * way + s * inward]) & near)
            for s in shares
        ]
    kept, result = near.buffer(3 * radius, join_style="mitre") - section, [lines_of(walls)]
    while not wood.within(grown(kept, radius * (2 + _STEP * (len(result) - 1)) - 0.02)) and len(result) < 10_000:
        band = grown(kept, radius * (1 + _STEP * len(result)))
        if not (lines := lines_of(band.boundary & near)):
            break
        result.append(lines)
    return result[::-1]


def with_spurs(line: Floats, corners: list[tuple[Floats, Floats, float]], radius: float) -> Floats:
    for corner, inward, sine in corners:
        distances = np.linalg.norm(line - corner - inward * radius / sine, axis=1)
        if distances[index := int(np.argmin(distances))] < 0.02:
            line = np.insert(line, index + 1, [corner + inward * radius, line[index]], axis=0)
    return line


def _walls(outline: Floats) -> Floats:
    """The upright half-spaces of an anticlockwise convex outline that ends where it starts."""
    edges = np.diff(outline, axis=0)
    normals = np.column_stack([-edges[:, 1], edges[:, 0]]) / np.linalg.norm(edges, axis=1, keepdims=True)
    return np.column_stack([normals, np.zeros(len(edges)), (normals * outline[:-1]).sum(axis=1)])


def _section(planes: Floats, level: float) -> Figure:
    slab = box_planes((2 * _FAR, 2 * _FAR, 0)) + np.array([0, 0, 0, 1]) * np.array(
        [[-_FAR], [-_FAR], [level], [_FAR], [_FAR], [-level]]
    )
    return pieces(shadow(corners_of(np.vstack([planes, slab]))), "Polygon")[0]
