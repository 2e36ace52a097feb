"""What is on the table while a program runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from groovecam.geometry.frames import Bools, Box, Floats
from groovecam.geometry.materials import Material


@dataclass(frozen=True, eq=False)
class Workpiece:
    """A blank with its grain along x. `grip` is the force that its workholding resists, if known.

    `among_teeth` tells which points of the blank's frame lie between teeth that are meant to stay whole.
    A trial piece is cut beyond the limits on purpose. Half-spaces that are `trimmed` are gone before the
    program starts. A blank that is `held_to` some length along it stands free beyond that.
    """

    box: Box
    material: Material
    grip: float | None = None
    among_teeth: Callable[[Floats], Bools] | None = None
    is_trial: bool = False
    trimmed: Floats | None = None
    held_to: float | None = None

    @property
    def name(self) -> str:
        return self.box.name


@dataclass(frozen=True, eq=False)
class Setup:
    """No tool may touch a fixture. A cutter may enter a spoilboard."""

    workpieces: tuple[Workpiece, ...]
    fixtures: tuple[Box, ...] = ()
    spoilboards: tuple[Box, ...] = ()
