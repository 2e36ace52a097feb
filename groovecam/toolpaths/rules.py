"""Feeds and speeds: what the job asks for, what the limits allow, and what the machine can bear."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from pydantic import StrictBool

from groovecam.datafiles import Name, Positive, Table
from groovecam.findings import InputError
from groovecam.geometry.materials import Material
from groovecam.machines.limits import CuttingLimit, cutting_limit
from groovecam.machines.machine import Machine
from groovecam.machines.tools import Tool
from groovecam.toolpaths.operation import Stage

# Assumed: below this share of its feed an edge rubs, so more passes are taken instead.
SLOWEST_SHARE = 0.25
MOST_PASSES = 8
_TARGET_LOAD = 0.9


class Cutting(Table):
    """A job's [cutting] table. What it leaves out runs at the research limit."""

    feed_along: Positive | None = None
    feed_across: Positive | None = None
    rpm: Positive | None = None
    pregroove: StrictBool = True
    cutterhead: Name | None = None


@dataclass(frozen=True)
class Pace:
    feed_share: float = 1.0
    passes: int = 1


@dataclass(frozen=True)
class Speeds:
    rpm: float
    feed: float
    passes: int


Work = tuple[str, Stage]


@dataclass
class Rules:
    """`limits_used` collects the research limits that the job relied on."""

    machine: Machine
    cutting: Cutting = field(default_factory=Cutting)
    paces: dict[Work, Pace] = field(default_factory=dict)
    limits_used: dict[str, CuttingLimit] = field(default_factory=dict)

    def for_grooving(self, tool: Tool, material: Material, across: bool, is_pregrooved: bool) -> Speeds:
        """Raises InputError if the job asks for more than the research limit."""
        stage = Stage.GROOVE_ACROSS if across else Stage.GROOVE_ALONG
        limit = cutting_limit(tool, material, across)
        if limit is None:
            return self.for_tool(tool, stage)
        self.limits_used[limit.describe(material)] = limit
        key, asked = ("feed_across", self.cutting.feed_across) if across else ("feed_along", self.cutting.feed_along)
        fastest = min(self.machine.spindle.max_rpm, tool.max_rpm or math.inf)
        rpm = self.cutting.rpm or min(limit.rpm, tool.rpm or math.inf, fastest)
        if rpm > limit.rpm:
            raise _beyond("rpm", rpm, limit.rpm, limit, material)
        if rpm > fastest:
            raise InputError(f"is more than {tool.name} can do here. Use {fastest:g} or less.", key="cutting.rpm")
        if asked and asked > limit.feed_at(rpm):
            raise _beyond(key, asked, limit.feed_at(rpm), limit, material)
        if limit.pregroove and not (is_pregrooved and self.cutting.pregroove):
            raise InputError(
                f"{material.name} must be grooved along the grain before it is grooved across, or its teeth "
                f"break ({limit.source}). Remove this key, or use a hardwood.",
                key="cutting.pregroove",
                code="cutting-limit",
            )
        return self._paced(tool, stage, rpm, asked or min(limit.feed_at(rpm), tool.feed or math.inf))

    def for_tool(self, tool: Tool, stage: Stage) -> Speeds:
        if tool.rpm is None or tool.feed is None:
            raise InputError(f"tool '{tool.name}' has no rpm or no feed. Add both to the machine file.", key="machine")
        rpm = min(tool.rpm, self.machine.spindle.max_rpm)
        return self._paced(tool, stage, rpm, tool.feed * rpm / tool.rpm)

    def ease(self, work: Work, overload: float) -> bool:
        """Slows work that was found to overload the machine. False if it can be eased no further."""
        pace = self.paces.get(work, Pace())
        # Force goes with the square root of the feed.
        share = pace.feed_share * (_TARGET_LOAD / overload) ** 2
        if share >= SLOWEST_SHARE or pace.feed_share > SLOWEST_SHARE:
            self.paces[work] = Pace(max(share, SLOWEST_SHARE), pace.passes)
        elif pace.passes < MOST_PASSES and work[1] != Stage.DRILL:
            self.paces[work] = Pace(SLOWEST_SHARE, 2 * pace.passes)
        return self.paces.get(work, pace) != pace

    def _paced(self, tool: Tool, stage: Stage, rpm: float, feed: float) -> Speeds:
        pace = self.paces.get((tool.name, stage), Pace())
        feed = min(feed * pace.feed_share, *self.machine.per_axis("speed")[:3])
        # Rounded down to what a post writes, so that the text cannot exceed a limit.
        return Speeds(rpm, max(math.floor(feed * 10 + 1e-9), 1) / 10, pace.passes)


def _beyond(key: str, asked: float, most: float, limit: CuttingLimit, material: Material) -> InputError:
    return InputError(
        f"{asked:g} is beyond the limit of {limit.describe(material)}. Use {most:g} or less.",
        key=f"cutting.{key}",
        code="cutting-limit",
    )
