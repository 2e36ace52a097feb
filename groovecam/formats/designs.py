"""The tables of a job that describe boards with grooved joints."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, Strict, StrictBool

from groovecam.datafiles import Name, NotNegative, Positive, Table, blame
from groovecam.findings import InputError
from groovecam.formats.grooves import GroovesTable
from groovecam.geometry.assembly import Assembly
from groovecam.geometry.fastening import ScrewRule
from groovecam.geometry.generators.beam import built_up_stud, floor_cassette, open_beam
from groovecam.geometry.generators.coupon import feed_ladder
from groovecam.geometry.generators.dowelled import dowelled_beam
from groovecam.geometry.generators.joint import board_joint
from groovecam.geometry.generators.panel import cross_layered_panel
from groovecam.geometry.generators.screw import wood_screws
from groovecam.geometry.generators.truss import warren_truss
from groovecam.geometry.generators.wall import Opening, lattice_wall
from groovecam.geometry.joinery import Joinery, Section
from groovecam.geometry.materials import material
from groovecam.geometry.patterns.sawtooth import Sawtooth
from groovecam.geometry.woodscrews import WoodScrew

Dimension = Annotated[float, Strict(), Field(ge=1, le=50_000)]
Side = Annotated[float, Strict(), Field(ge=1, le=3000)]
Several = Annotated[int, Strict(), Field(ge=2, le=50)]


class BoardTable(Table):
    width: Side
    thickness: Side
    material: Name = "spruce"

    def section(self, key: str = "board") -> Section:
        return Section(self.width, self.thickness, material(self.material, f"{key}.material"))


class StockTable(Table):
    allowance: Annotated[float, Strict(), Field(ge=0, le=100)] = 3.0
    locate: Literal["pins", "fence"] = "pins"
    moisture_change: Annotated[float, Strict(), Field(ge=0, le=20)] = 0.5
    lengths: Annotated[tuple[Dimension, ...], Field(min_length=1, max_length=50)] = (3000, 4200, 5100, 6000, 8000)
    sheet: tuple[Dimension, Dimension] | None = None
    kerf: Annotated[float, Strict(), Field(ge=0, le=20)] = 4.0


class Design(Table):
    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        """`folder` is where the files that it names are looked for."""
        raise NotImplementedError

    def assumptions(self) -> list[str]:
        return []


class Grooved(Design):
    board: BoardTable
    grooves: GroovesTable = GroovesTable()
    screws: ScrewRule = ScrewRule()

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        return self._generate(joinery_for(self.grooves, self.screws, stock, folder))

    def assumptions(self) -> list[str]:
        left_out = {"grooves": self.grooves.defaults_used(), "screws": self.screws.defaults_used()}
        return [f"{name}: {key} takes its default" for name, keys in left_out.items() for key in keys]

    def _generate(self, joinery: Joinery) -> Assembly:
        raise NotImplementedError

    def _other(self, key: str) -> Section:
        """The section of a second kind of board, which is that of the first unless it is given."""
        table: BoardTable | None = getattr(self, key)
        return table.section(key) if table else self.board.section()


def joinery_for(grooves: GroovesTable, screws: ScrewRule, stock: StockTable, folder: Path) -> Joinery:
    with blame(under="grooves"):
        pattern = grooves.make(folder)
    return Joinery(pattern, screws, stock.allowance, grooves.direction, grooves.polygon, stock.locate == "pins")


class JointTable(Grooved):
    kind: Literal["parallel", "crossed"]
    length: Dimension
    lap: Dimension | None = None
    boards: Literal[2, 3] = 2

    def _generate(self, joinery: Joinery) -> Assembly:
        return board_joint(joinery, self.board.section(), self.length, self.kind == "crossed", self.lap, self.boards)


class BeamTable(Grooved):
    length: Dimension
    lamellas: Several = 3
    spacing: Dimension = 500.0
    crosspiece: BoardTable | None = None

    def _generate(self, joinery: Joinery) -> Assembly:
        return open_beam(
            joinery, self.board.section(), self._other("crosspiece"), self.length, self.lamellas, self.spacing
        )


class CassetteTable(BeamTable):
    beams: Several = 3
    beam_spacing: Dimension = 400.0

    def _generate(self, joinery: Joinery) -> Assembly:
        sections = self.board.section(), self._other("crosspiece")
        return floor_cassette(
            joinery, *sections, self.length, self.lamellas, self.spacing, self.beams, self.beam_spacing
        )


class StudTable(Grooved):
    length: Dimension
    leaves: Several = 2
    packs: Several = 5
    pack: BoardTable | None = None

    def _generate(self, joinery: Joinery) -> Assembly:
        return built_up_stud(joinery, self.board.section(), self._other("pack"), self.length, self.leaves, self.packs)


class TrussTable(Grooved):
    span: Dimension
    height: Dimension
    bays: Several
    web: BoardTable | None = None

    def _generate(self, joinery: Joinery) -> Assembly:
        return warren_truss(joinery, self.board.section(), self._other("web"), self.span, self.height, self.bays)


class PanelTable(Grooved):
    length: Dimension
    width: Dimension
    layers: Annotated[int, Strict(), Field(ge=2, le=9)] = 3

    def _generate(self, joinery: Joinery) -> Assembly:
        return cross_layered_panel(joinery, self.board.section(), self.length, self.width, self.layers)


class OpeningTable(Table):
    """A door is an opening whose sill is 0."""

    x: NotNegative
    width: Dimension
    height: Dimension
    sill: NotNegative = 0.0


class WallTable(Grooved):
    length: Dimension
    height: Dimension
    spacing: Dimension = 560.0
    pair_spacing: Dimension = 100.0
    openings: tuple[OpeningTable, ...] = ()

    def _generate(self, joinery: Joinery) -> Assembly:
        openings = [Opening((o.x, o.x + o.width), (o.sill, o.sill + o.height)) for o in self.openings]
        section = self.board.section()
        return lattice_wall(joinery, section, self.length, self.height, self.spacing, self.pair_spacing, openings)


class CouponTable(Design):
    board: BoardTable
    grooves: GroovesTable = GroovesTable()
    feeds: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=30)]
    rpm: Positive
    band: Several = 4
    pregroove: StrictBool = False

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        pattern = joinery_for(self.grooves, ScrewRule(), stock, folder).profile
        if not isinstance(pattern, Sawtooth):
            raise InputError('a coupon tests the sawtooth. Use "sawtooth".', key="grooves.pattern")
        return feed_ladder(pattern, self.board.section(), len(self.feeds), self.band, self.pregroove)


class ScrewTable(WoodScrew, Design):
    count: Annotated[int, Strict(), Field(ge=1, le=1000)] = 1

    @property
    def screw(self) -> WoodScrew:
        return WoodScrew.model_construct(**{key: value for key, value in self if key != "count"})

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        return wood_screws(self.screw, self.count)

    def assumptions(self) -> list[str]:
        lost = ("thread_angle", "root_flat", "hand", "head", "head_size", "head_length")
        return [f"screw: {key} takes its default" for key in lost if key not in self.model_fields_set]


class DowelledBeamTable(Design):
    length: Dimension
    board: BoardTable
    lamellas: Several = 4
    spacing: Dimension = 80.0
    rows: Annotated[int, Strict(), Field(ge=1, le=10)] = 1

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        return dowelled_beam(self.board.section(), self.length, self.lamellas, self.spacing, self.rows, stock.allowance)
