"""Writes LinuxCNC programs in the machine's own axes."""

from __future__ import annotations

from groovecam.machines.machine import LINEAR, Machine
from groovecam.machines.program import Op, Program
from groovecam.posts.text import Listing, Posted, inert, number

_WORD_ORDER = "XYZABC"


def write_linuxcnc(program: Program, machine: Machine, name: str) -> Posted:
    axes = sorted(range(len(program.axes)), key=lambda index: _WORD_ORDER.index(program.axes[index]))
    zeros = " ".join(f"{program.axes[index]}0" for index in axes)
    listing = Listing(
        _comment(f"{name} for {machine.name} - written by groovecam"),
        "G17 G21 G40 G49 G61 G80 G90 G94",
        # Tool lengths are already in the coordinates, so any offset left in the controller would be wrong.
        _comment("Machine coordinates. G59.3 is set to zero for this."),
        "G92.1",
        f"G10 L2 P9 {zeros} R0",
        "G59.3",
        "M5",
        f"G0 Z{number(program.positions[0, 2])}",
    )
    stated: dict[str, str] = {}
    for block, (op, value) in enumerate(zip(program.op, program.value, strict=True)):
        if op > Op.FEED:
            listing.add(block, *_command(Op(op), value, program.notes.get(block, "")))
            if op in (Op.TOOL, Op.PAUSE):
                # The changer or the operator may have left the machine otherwise.
                stated = {}
            continue
        if program.arc[block, 4]:
            raise ValueError("the LinuxCNC writer takes straight moves only")
        target = program.positions[block + 1]
        words = {program.axes[i]: number(target[i], 3 if program.axes[i] in LINEAR else 4) for i in axes}
        changed = [letter + text for letter, text in words.items() if stated.get(letter) != text]
        if changed and op == Op.FEED:
            listing.add(block, " ".join(["G1", *changed, f"F{number(value, 1)}"]))
        elif changed:
            listing.add(block, " ".join(["G0", *changed]))
        stated = words
    return listing.close("M2")


def _command(op: Op, value: float, note: str) -> list[str]:
    match op:
        case Op.DWELL:
            return [f"G4 P{number(value)}"]
        case Op.TOOL:
            return [f"T{value:.0f} M6"]
        case Op.SPINDLE:
            return [f"S{number(abs(value), 1)} M{3 if value > 0 else 4}" if value else "M5"]
        case Op.OUTPUT_ON | Op.OUTPUT_OFF:
            return [f"M{64 if op == Op.OUTPUT_ON else 65} P{value:.0f}"]
        case Op.PAUSE:
            return [f"(MSG, {inert(note, 200)})", "M0"]
        case _:
            return [_comment(note)]


def _comment(text: str) -> str:
    # LinuxCNC obeys comments that open with certain words, so ours never open with the user's.
    return f"(- {inert(text, 200)})"
