"""Test joints: two boards (Girardon 2014, section 7.2.4) or three (Hospital 2022)."""

from __future__ import annotations

from itertools import pairwise

from groovecam.findings import InputError
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.frames import X, Y
from groovecam.geometry.joinery import Board, Builder, Joinery, Section

# Assumed: a board whose middle is not this far inside the lap gets a prop.
_BALANCED = 10.0


def board_joint(
    joinery: Joinery, section: Section, length: float, crossed: bool, lap: float | None = None, boards: int = 2
) -> Assembly:
    """The second board crosses the others at their middles, or lies in line and shares `lap` of their length."""
    if crossed and lap is not None:
        raise InputError("applies only to a parallel joint. Remove it.", key="lap")
    if length < section.width:
        raise InputError(f"is less than the board's width. Make it {section.width:g} or more.", key="length")
    lap = section.width if lap is None else lap
    if lap > length:
        raise InputError(f"is longer than the boards. Make it {length:g} or less.", key="lap")
    overhangs = not crossed and lap < length / 2 + _BALANCED
    if overhangs and boards > 2:
        raise InputError(f"lets the third board tip. Make it {length / 2 + _BALANCED:g} or more.", key="lap")
    builder, stack = Builder(joinery), []
    names = ("lower", "upper") if boards == 2 else ("lower", "middle", "upper")
    for index, (name, level) in enumerate(zip(names, joinery.levels([section.thickness] * boards), strict=True)):
        centre = (length - lap if index == 1 and not crossed else 0.0, 0.0, level)
        role = "outer" if boards > 2 and index != 1 else name
        stack.append(builder.add(Board.lying(name, role, section, length, centre, Y if crossed and index == 1 else X)))
    for lower, upper in pairwise(stack):
        builder.join(lower, upper, ridged=stack[1])
    builder.screw(stack, default_count=2 if boards == 2 else 4)
    if overhangs:
        builder.prop(stack[1], along=1 - 15 / length)
    return builder.assembly()
