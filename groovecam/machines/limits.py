"""The cutting limits found by the research, which bind both the planner and any program simulated."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from groovecam.datafiles import Positive, Sourced, read_toml, validate
from groovecam.geometry.materials import Material
from groovecam.machines.tools import Kind, Tool

# Assumed: a cut further than this from the grain, in degrees, counts as across it.
ALONG_THE_GRAIN = 10.0


class CuttingLimit(Sourced):
    tool: Kind
    woods: tuple[str, ...]
    across: bool
    rpm: Positive
    feed: Positive
    pregroove: bool = False

    def feed_at(self, rpm: float) -> float:
        """A slower spindle takes a thicker chip, so the feed falls with it."""
        return self.feed * min(1.0, rpm / self.rpm)

    def subject(self, material: Material) -> str:
        return f"a {self.tool} {'across' if self.across else 'along'} the grain of {material.name}"

    def describe(self, material: Material) -> str:
        return f"{self.feed:g} mm/min at {self.rpm:g} rpm for {self.subject(material)} ({self.source})"


@cache
def _limits() -> list[CuttingLimit]:
    return [validate(CuttingLimit, row) for row in read_toml(Path(__file__).with_suffix(".toml"))["limits"]]


def cutting_limit(tool: Tool, material: Material, across: bool) -> CuttingLimit | None:
    wood = {material.name, material.group}
    matching = (row for row in _limits() if (row.tool, row.across) == (tool.kind, across))
    return next((row for row in matching if wood & set(row.woods)), None)
