"""The two-board test joint (Girardon 2014, section 7.2.4)."""

from __future__ import annotations

from groovecam.findings import InputError
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.frames import X, Y
from groovecam.geometry.joinery import Board, Builder, Joinery, Section


def two_board_joint(
    joinery: Joinery, section: Section, length: float, crossed: bool, lap: float | None = None
) -> Assembly:
    """Boards that cross at their middles, or lie in line and share `lap` of their length."""
    if crossed and lap is not None:
        raise InputError("applies only to a parallel joint. Remove it.", key="lap")
    if length < section.width:
        raise InputError(f"is less than the board's width. Make it {section.width:g} or more.", key="length")
    lap = section.width if lap is None else lap
    if lap > length:
        raise InputError(f"is longer than the boards. Make it {length:g} or less.", key="lap")
    level = joinery.levels([section.thickness] * 2)[1]
    builder = Builder(joinery)
    lower = builder.add(Board.lying("lower", "lower", section, length, (0, 0, 0), X))
    centre = (0.0 if crossed else length - lap, 0.0, level)
    upper = builder.add(Board.lying("upper", "upper", section, length, centre, Y if crossed else X))
    builder.join(lower, upper, ridged=upper)
    builder.screw([lower, upper], default_count=2)
    if not crossed and lap < length / 2 + 10:
        builder.prop(upper, along=1 - 15 / length)
    return builder.assembly()
