"""The motion half of the G-code interpreter: lines, arcs, cycles and returns home."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from groovecam.findings import FindingLog
from groovecam.machines.machine import Machine
from groovecam.machines.program import Arc, Op, ProgramBuilder
from groovecam.posts.gcode.arcs import arc_about, centre_from_radius, in_plane
from groovecam.posts.gcode.cycles import hole_steps
from groovecam.posts.gcode.offsets import AxisWords, Offsets
from groovecam.posts.text import LineError

MAX_BLOCKS = 3_000_000
MAX_REPEATS = 1000
# Lets the rest of a program be examined after a move with no feed has been reported.
_STAND_IN_FEED = 1000.0
Words = dict[str, float]


class Motion:
    def __init__(self, machine: Machine, arc_tolerance: tuple[float, float, float], log: FindingLog) -> None:
        self.builder = ProgramBuilder(machine.axis_names, machine.per_axis("home"))
        self.offsets = Offsets(machine)
        self.homes = dict.fromkeys((28.0, 30.0), self.builder.position)
        self.unit = 1.0
        self.normal = 2
        self.incremental = False
        self.absolute_centres = False
        self.retract_to_start = False
        self.feed_mode = 94.0
        self.feed = 0.0
        self.rpm = 0.0
        self._log, self._arc_tolerance = log, arc_tolerance
        self._never_placed = set(range(len(machine.axes)))
        self._cycle: Words = {}
        self._cycle_start: float | None = None

    def straight(self, rapid: bool, axes: AxisWords, words: Words, in_machine_frame: bool) -> None:
        if in_machine_frame and self.incremental:
            raise LineError("syntax", "G53 takes absolute positions. Give G90 first.")
        self._cycle_start = None
        if self.offsets.centre_point and not in_machine_frame and self._turns(axes):
            self._about_the_tip(rapid, axes, words)
            return
        target = self._target(axes, in_machine_frame)
        start = self.builder.position
        if rapid:
            self.builder.move(target)
        else:
            length = math.dist(start[:3], target[:3]) or math.dist(start[3:], target[3:])
            self.builder.move(target, self._feed_for(length, words, start[:3] == target[:3]))

    def thread(self, axes: AxisWords, words: Words) -> None:
        """G33: K is the distance along the move for each turn of the spindle."""
        if words.get("K", 0) <= 0 or not 0 < abs(self.rpm) < math.inf:
            raise LineError("bad-thread", "G33 needs K, the pitch, and a spindle that turns at a stated speed.")
        self.builder.lead = words["K"] * self.unit
        self.builder.move(self._target(axes), self.builder.lead * abs(self.rpm))
        self.builder.lead = 0.0

    def _turns(self, axes: AxisWords) -> bool:
        rotary = {axis: value for axis, value in axes.items() if axis > 2}
        return bool(rotary) and self._target(rotary) != self.builder.position

    def _about_the_tip(self, rapid: bool, axes: AxisWords, words: Words) -> None:
        """The tip goes straight while the head turns, so the axes follow a curve, in steps of a degree."""
        offsets = self.offsets
        start, end = np.array(self.builder.position), np.array(self._target(axes))
        count = min(math.ceil(np.abs(end - start)[3:].max()), MAX_REPEATS * 10)
        rows = np.linspace(start, end, count + 1)
        before = np.array(offsets.tool[:3])
        path = rows[:, :3] - before - offsets.tip_offsets(rows)
        length = float(np.linalg.norm(end[:3] - start[:3])) or float(np.linalg.norm(end[3:] - start[3:]))
        minutes = None if rapid else length / self._feed_for(length, words, np.array_equal(start[:3], end[:3])) / count
        for (previous, xyz), row in zip(pairwise(path), rows[1:], strict=True):
            distance = math.dist(previous, xyz) or math.dist(rows[0, 3:], rows[1, 3:])
            self.builder.move([*xyz, *row[3:]], minutes and distance / minutes)
        offsets.follow_head(self.builder.position)

    def arc(self, clockwise: bool, axes: AxisWords, words: Words) -> None:
        self._cycle_start = None
        if self.offsets.centre_point and self._turns(axes):
            raise LineError("bad-arc", "An arc that turns the head about the tip is not supported. Post lines.")
        target = self._target(axes)
        try:
            arc = self._arc_to(target, clockwise, words)
        except LineError:
            # Later lines are then judged from where the author meant the tool to be.
            self.builder.move(target, self.feed or _STAND_IN_FEED)
            raise
        start = self.builder.position
        round_trip = abs(in_plane(start, self.normal) - in_plane(arc[:3], self.normal)) * arc[4]
        length = math.hypot(round_trip, target[self.normal] - start[self.normal])
        self.builder.move(target, self._feed_for(length, words), arc)

    def go_home(self, code: float, axes: AxisWords) -> None:
        """G28 and G30: through the stated point, then home on the stated axes, or on all."""
        if any(axes.values()) or not self.incremental:
            self.builder.move(self._target(axes))
        homed = set(axes or range(len(self.builder.axes)))
        self._never_placed -= homed
        at, home = self.builder.position, self.homes[code]
        self.builder.move([home[axis] if axis in homed else at[axis] for axis in range(len(at))])

    def cycle(self, code: float, is_new: bool, axes: AxisWords, words: Words) -> None:
        normal, repeats = self.normal, words.get("L", 1.0)
        self._remember_cycle(code, is_new, axes, words)
        if self._cycle_start is None:
            self._cycle_start = self.builder.position[normal]
        if self.incremental:
            top = self._cycle_start + self._cycle["R"]
            bottom = top + self._cycle["depth"]
        else:
            top, bottom = (self._cycle[key] + self.offsets.total(normal) for key in ("R", "depth"))
        if top < bottom:
            raise LineError("bad-cycle", "The R plane lies below the bottom of the hole. Raise R.")
        if repeats not in range(1, MAX_REPEATS + 1):
            raise LineError("bad-cycle", f"L counts repeats. Make it a whole number from 1 to {MAX_REPEATS}.")
        clear = max(self._cycle_start, top) if self.retract_to_start else top
        steps = list(hole_steps(code, top, bottom, clear, self._cycle.get("Q", 0), self._cycle.get("P", 0)))
        if self._cycle_start < top:
            self._along_drill(top)
        across = {axis: value for axis, value in axes.items() if axis != normal}
        for _ in range(int(repeats)):
            over = list(self._target(across))
            over[normal] = over[normal] if over[normal] > top else clear
            self.builder.move(over)
            self._along_drill(top)
            for action, value in steps:
                self._cycle_step(action, value, words)
            if len(self.builder) > MAX_BLOCKS:
                return

    def _remember_cycle(self, code: float, is_new: bool, axes: AxisWords, words: Words) -> None:
        if self.feed_mode == 93 or any(axis > 2 for axis in axes):
            raise LineError("bad-cycle", "A cycle takes neither inverse time nor rotary words. Remove them.")
        if is_new:
            self._cycle = {}
        self._cycle |= {key: words[key] * (1 if key == "P" else self.unit) for key in "RQP" if key in words}
        if self.normal in axes:
            self._cycle["depth"] = axes[self.normal]
        if "R" not in self._cycle or "depth" not in self._cycle or self._cycle.get("P", 0) < 0:
            letter = "XYZ"[self.normal]
            raise LineError("bad-cycle", f"G{code:g} needs R and {letter}, and no negative P. Correct it.")

    def _cycle_step(self, action: str, value: float, words: Words) -> None:
        if action == "dwell":
            self.builder.add(Op.DWELL, value)
        elif action in ("stop", "restart"):
            self.builder.add(Op.SPINDLE, 0.0 if action == "stop" else self.rpm)
        else:
            self._along_drill(value, self._feed_for(0.0, words) if action == "feed" else None)

    def _along_drill(self, height: float, feed: float | None = None) -> None:
        target = list(self.builder.position)
        target[self.normal] = height
        self._never_placed.discard(self.normal)
        self.builder.move(target, feed)

    def _target(self, axes: AxisWords, in_machine_frame: bool = False) -> tuple[float, ...]:
        if self._never_placed:
            self._place(axes)
        target = list(self.builder.position)
        for axis, value in axes.items():
            if self.incremental:
                target[axis] += value
            else:
                target[axis] = value if in_machine_frame else value + self.offsets.total(axis)
        return tuple(target)

    def _place(self, axes: AxisWords) -> None:
        """A program that starts with increments is meant to be started from the work zero."""
        for axis in sorted(self._never_placed & set(axes)) if self.incremental else ():
            self.builder.restate_start(axis, self.offsets.total(axis))
            message = "An axis moves by an increment before it has a position. It is taken to start at zero."
            self._log.warn("unknown-start", message, self.builder.line)
        self._never_placed -= set(axes)

    def _arc_to(self, target: tuple[float, ...], clockwise: bool, words: Words) -> Arc:
        normal, least = self.normal, self._arc_tolerance[self.unit > 1]
        start, end = in_plane(self.builder.position, normal), in_plane(target, normal)
        stray, letters = "IJK"[normal], "IJK".replace("IJK"[normal], "")
        if words.get(stray):
            raise LineError("bad-arc", f"{stray} has no meaning in this arc plane. Check G17, G18 and G19.")
        if stray in words:
            self._log.warn("stray-word", f"LinuxCNC refuses {stray}0 in this plane.", self.builder.line)
        if ("R" in words) == any(letter in words for letter in letters):
            raise LineError("bad-arc", f"An arc needs either R, or {letters[0]} and {letters[1]}. Give one.")
        if "R" in words:
            centre = centre_from_radius(start, end, words["R"] * self.unit, clockwise, least)
        else:
            centre = in_plane([words.get(letter, 0.0) * self.unit for letter in "IJK"], normal)
            zero = in_plane([self.offsets.total(axis) for axis in range(3)], normal)
            centre += zero if self.absolute_centres else start
        return arc_about(start, end, centre, normal, clockwise, words.get("P", 1.0), (least, self._arc_tolerance[2]))

    def _feed_for(self, length: float, words: Words, turns_only: bool = False) -> float:
        if self.feed_mode == 93:
            feed = words.get("F", 0.0) * (length or 1.0)
        else:
            feed = self.feed * (abs(self.rpm) if self.feed_mode == 95 else 1.0)
            # A feed for rotary axes alone is in degrees, whatever the length unit.
            feed /= self.unit if turns_only and length else 1.0
        if 1e-6 < feed < math.inf:
            return feed
        needs = {93: "G93 needs F on every feed move.", 95: "G95 needs F and a turning spindle."}
        message = f"The move has no feed rate. {needs.get(int(self.feed_mode), 'Give F before it.')}"
        self._log.error("no-feed", message, self.builder.line)
        return _STAND_IN_FEED
