"""The job file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, Strict, model_validator

from groovecam.datafiles import Name, NotNegative, Table, blame, load_versioned
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.fastening import ScrewRule
from groovecam.geometry.generators.beam import open_beam
from groovecam.geometry.generators.joint import two_board_joint
from groovecam.geometry.generators.wall import Opening, lattice_wall
from groovecam.geometry.joinery import Joinery, Section
from groovecam.geometry.materials import material
from groovecam.geometry.profiles import Sawtooth
from groovecam.toolpaths.rules import Cutting

Dimension = Annotated[float, Strict(), Field(ge=1, le=50_000)]
Side = Annotated[float, Strict(), Field(ge=1, le=3000)]


class BoardTable(Table):
    width: Side
    thickness: Side
    material: Name = "spruce"

    def section(self, key: str = "board") -> Section:
        return Section(self.width, self.thickness, material(self.material, f"{key}.material"))


class GroovesTable(Table):
    pattern: Literal["sawtooth"] = "sawtooth"
    pitch: Annotated[float, Strict(), Field(ge=0.5, le=100)] = 5.0
    angle: Annotated[float, Strict(), Field(ge=10, le=170)] = 60.0
    tip_flat: NotNegative | None = None
    root_flat: NotNegative | None = None


class StockTable(Table):
    allowance: Annotated[float, Strict(), Field(ge=0, le=100)] = 3.0


class AssemblyTable(Table):
    by: Literal["robot", "hand"] | None = None


class Design(Table):
    board: BoardTable
    grooves: GroovesTable = GroovesTable()
    screws: ScrewRule = ScrewRule()

    def assembly(self, stock: StockTable) -> Assembly:
        grooves = self.grooves
        with blame(under="grooves"):
            profile = Sawtooth.of(grooves.pitch, grooves.angle, grooves.tip_flat, grooves.root_flat)
        return self._generate(Joinery(profile, self.screws, stock.allowance))

    def assumptions(self) -> list[str]:
        left_out = {
            "grooves": (self.grooves, ("tip_flat", "root_flat")),
            "screws": (self.screws, ("length", "pilot", "pitch")),
        }
        return [
            f"{name}: {key} takes its default"
            for name, (table, keys) in left_out.items()
            for key in keys
            if getattr(table, key) is None
        ]

    def _generate(self, joinery: Joinery) -> Assembly:
        raise NotImplementedError


class JointTable(Design):
    kind: Literal["parallel", "crossed"]
    length: Dimension
    lap: Dimension | None = None

    def _generate(self, joinery: Joinery) -> Assembly:
        return two_board_joint(joinery, self.board.section(), self.length, self.kind == "crossed", self.lap)


class BeamTable(Design):
    length: Dimension
    lamellas: Annotated[int, Strict(), Field(ge=2, le=50)] = 3
    spacing: Dimension = 500.0
    crosspiece: BoardTable | None = None

    def _generate(self, joinery: Joinery) -> Assembly:
        lamella = self.board.section()
        crosspiece = self.crosspiece.section("crosspiece") if self.crosspiece else lamella
        return open_beam(joinery, lamella, crosspiece, self.length, self.lamellas, self.spacing)


class OpeningTable(Table):
    """A door is an opening whose sill is 0."""

    x: NotNegative
    width: Dimension
    height: Dimension
    sill: NotNegative = 0.0


class WallTable(Design):
    length: Dimension
    height: Dimension
    spacing: Dimension = 560.0
    pair_spacing: Dimension = 100.0
    openings: tuple[OpeningTable, ...] = ()

    def _generate(self, joinery: Joinery) -> Assembly:
        openings = [Opening((o.x, o.x + o.width), (o.sill, o.sill + o.height)) for o in self.openings]
        section = self.board.section()
        return lattice_wall(joinery, section, self.length, self.height, self.spacing, self.pair_spacing, openings)


class Job(Table):
    machine: Annotated[str, Field(min_length=1, max_length=1000)] = "gantry"
    post: Name | None = None
    stock: StockTable = StockTable()
    cutting: Cutting = Cutting()
    assembly: AssemblyTable = AssemblyTable()
    joint: JointTable | None = None
    beam: BeamTable | None = None
    wall: WallTable | None = None

    @model_validator(mode="after")
    def _has_one_design(self) -> Self:
        if sum(isinstance(value, Design) for _, value in self) != 1:
            raise ValueError("a job needs exactly one design. Give one of [wall], [beam] and [joint].")
        return self

    @property
    def design(self) -> tuple[str, Design]:
        return next((key, value) for key, value in self if isinstance(value, Design))

    def generate(self) -> Assembly:
        key, design = self.design
        with blame(under=key):
            return design.assembly(self.stock)


def load_job(path: Path) -> Job:
    return load_versioned(path, Job)
