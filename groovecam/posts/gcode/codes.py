"""Which G and M codes are understood, and which may share a line."""

from __future__ import annotations

from collections.abc import Collection

from groovecam.findings import FindingLog
from groovecam.posts.gcode.cycles import CYCLES
from groovecam.posts.gcode.offsets import SYSTEMS
from groovecam.posts.gcode.words import TCP_OFF, TCP_ON, Block
from groovecam.posts.text import LineError

_G_GROUPS: dict[str, tuple[float, ...]] = {
    "motion": (0, 1, 2, 3, 33, *CYCLES),
    "cancel": (80,),
    "once": (4, 10, 28, 28.1, 30, 30.1, 52, 92, 92.1, 92.2, 92.3),
    "machine": (53,),
    "diameter": (7, 8),
    "plane": (17, 18, 19),
    "units": (20, 21),
    "length": (43, 43.1, 43.4, 49),
    "centre point": (TCP_ON, TCP_OFF),
    "system": SYSTEMS,
    "path": (61, 61.1, 64),
    "stop": (9,),
    "distance": (90, 91),
    "centres": (90.1, 91.1),
    "feed": (93, 94, 95),
    "retract": (98, 99),
}
# Each of these switches off a mode that is never on here.
_INERT_G = (15, 40, 50, 69, 97)
_M_GROUPS: dict[str, tuple[float, ...]] = {
    "end": (0, 1, 2, 30, 60),
    "spindle": (3, 4, 5),
    "tool": (6, 61),
    "output": (62, 63, 64, 65),
}
# Coolant, and the feed and speed override switches.
_INERT_M = (7, 8, 9, 48, 49, 50, 51)
_REMEDIES = {
    "G41": "Post the tool's centre path, with compensation in the computer.",
    "G42": "Post the tool's centre path, with compensation in the computer.",
    "M98": "Post the program without subprograms.",
}

_GROUP_OF = {("G", code): group for group, codes in _G_GROUPS.items() for code in codes}
_GROUP_OF |= {("M", code): group for group, codes in _M_GROUPS.items() for code in codes}


def modes_of(block: Block, inert_m: Collection[int], line: int, log: FindingLog) -> dict[str, float]:
    """The code that the block gives for each group. Codes that are not understood are logged as errors."""
    modes: dict[str, float] = {}
    for letter, codes, inert in (("G", block.g, _INERT_G), ("M", block.m, (*_INERT_M, *inert_m))):
        for code in codes:
            group = _GROUP_OF.get((letter, code))
            if group is None and code not in inert:
                log.error("unsupported-code", _not_understood(f"{letter}{code:g}"), line)
                if letter == "G":
                    modes["unknown"] = code
            elif group is not None and group in modes:
                if modes[group] != code:
                    both = f"{letter}{modes[group]:g} and {letter}{code:g}"
                    raise LineError("syntax", f"{both} cannot share a line. Remove one.")
                log.warn("repeated-code", f"{letter}{code:g} is given twice, which LinuxCNC refuses.", line)
            elif group is not None:
                modes[group] = code
    return modes


def _not_understood(code: str) -> str:
    remedy = _REMEDIES.get(code, "Post the program without it.")
    if code[0] == "M" and code not in _REMEDIES:
        remedy = "If it moves nothing, list it in the machine file's controller.inert_m_codes."
    return f"{code} is not supported, so what it does cannot be checked. {remedy}"
