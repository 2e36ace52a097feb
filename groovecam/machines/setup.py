"""What is on the table while a program runs."""

from __future__ import annotations

from dataclasses import dataclass

from groovecam.geometry.frames import Box
from groovecam.geometry.materials import Material


@dataclass(frozen=True, eq=False)
class Workpiece:
    """A blank with its grain along x. `grip` is the force that its workholding resists, if known."""

    box: Box
    material: Material
    grip: float | None = None

    @property
    def name(self) -> str:
        return self.box.name


@dataclass(frozen=True, eq=False)
class Setup:
    """No tool may touch a fixture. A cutter may enter a spoilboard."""

    workpieces: tuple[Workpiece, ...]
    fixtures: tuple[Box, ...] = ()
    spoilboards: tuple[Box, ...] = ()
