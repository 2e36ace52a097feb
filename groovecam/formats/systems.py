"""The tables of a job for imported timber, and for the glued and nailed systems."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, Strict, StrictBool, model_validator

from groovecam.datafiles import FileName, Name, NotNegative, Table
from groovecam.formats.btlx.reader import Options, read_btlx
from groovecam.formats.designs import BoardTable, Design, Dimension, Several, StockTable, joinery_for
from groovecam.formats.grooves import GroovesTable
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.crossings import with_grooved_crossings
from groovecam.geometry.fastening import ScrewRule
from groovecam.geometry.generators.floor import Floor, Nails, nailed_floor
from groovecam.geometry.generators.reinforced import Bars, Cap, Layer, Strips, lay_up, reinforced_beam
from groovecam.geometry.generators.splice import Plates, Rods, glued_splice
from groovecam.geometry.generators.wall import Opening
from groovecam.geometry.materials import material


class BtlxTable(Design):
    file: FileName
    material: Name | None = None
    kerf: Annotated[float, Strict(), Field(ge=0.5, le=30)] = 6.0
    skip: StrictBool = False
    grooves: GroovesTable | None = None
    screws: ScrewRule = ScrewRule()

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        assembly = read_btlx(folder / self.file, Options(material(self.material) if self.material else None, self.kerf))
        if self.grooves is None:
            return assembly
        return with_grooved_crossings(assembly, joinery_for(self.grooves, self.screws, stock, folder))


class SpliceTable(Design):
    length: Dimension
    board: BoardTable
    bonded_length: Dimension = 180.0
    angle: Literal[45, 90] = 90
    rods: Rods | None = None
    plates: Plates | None = None

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        if (self.rods is None) == (self.plates is None):
            raise ValueError("give either rods or plates.")
        return self

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        connectors = self.rods or self.plates or Rods()
        return glued_splice(self.board.section(), self.length / 2, self.bonded_length, self.angle, connectors)

    def assumptions(self) -> list[str]:
        lost = [key for key in ("centring", "injection") if self.rods and key not in self.rods.model_fields_set]
        return [f"rods: {key} takes its default" for key in lost]


class FloorOpeningTable(Table):
    x: NotNegative
    y: NotNegative
    length: Dimension
    width: Dimension


class FloorTable(Design):
    length: Dimension
    width: Dimension
    spacing: Dimension = 600.0
    overhang: NotNegative = 300.0
    joist: BoardTable
    chord: BoardTable
    blocking: BoardTable | None = None
    panel: BoardTable
    panel_length: Dimension = 2400.0
    nails: Nails = Nails()
    opening: FloorOpeningTable | None = None

    @property
    def floor(self) -> Floor:
        hole = self.opening and Opening(
            (self.opening.x, self.opening.x + self.opening.length),
            (self.opening.y, self.opening.y + self.opening.width),
        )
        timbers = (
            self.joist.section("joist"),
            self.chord.section("chord"),
            self.blocking.section("blocking") if self.blocking else None,
        )
        return Floor(
            self.length,
            self.width,
            self.spacing,
            self.overhang,
            *timbers,
            self.panel.section("panel"),
            self.panel_length,
            self.nails,
            hole or None,
        )

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        return nailed_floor(self.floor, stock.allowance, stock.kerf)


class ReinforcedBeamTable(Design):
    length: Dimension
    board: BoardTable
    lamellas: Several = 5
    strips: Strips = Strips()
    cap: Cap | None = None
    bars: Bars | None = None

    @property
    def layers(self) -> list[Layer]:
        return lay_up(self.board.section(), self.lamellas, self.strips, self.cap)

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        return reinforced_beam(self.board.section(), self.length, self.layers, self.bars)
