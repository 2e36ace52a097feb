"""Expands drilling cycles the way LinuxCNC does."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from groovecam.posts.text import LineError

CYCLES = (73, 81, 82, 83, 85, 86, 89)
PECK_CLEARANCE = 0.254
MAX_PECKS = 10_000

Step = tuple[Literal["rapid", "feed", "dwell", "stop", "restart"], float]


def hole_steps(code: float, top: float, bottom: float, clear: float, peck: float, dwell: float) -> Iterator[Step]:
    """From the R plane at `top` to the retract level `clear`. Moves give a height along the drill."""
    if code in (73, 83):
        if peck <= 0 or (top - bottom) / peck > MAX_PECKS:
            raise LineError("bad-cycle", f"G{code:g} needs a peck depth Q of a sensible size. Correct it.")
        depth = top - peck
        while depth > bottom:
            yield "feed", depth
            if code == 83:
                yield "rapid", top
            yield "rapid", depth + PECK_CLEARANCE
            depth -= peck
    yield "feed", bottom
    if code in (82, 86, 89):
        yield "dwell", dwell
    if code == 85:
        yield "feed", top
    if code == 86:
        yield "stop", 0.0
    yield "feed" if code == 89 else "rapid", clear
    if code == 86:
        yield "restart", 0.0
