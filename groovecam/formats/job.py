"""The job file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, Strict, model_validator

from groovecam.datafiles import FileName, Table, blame, load_versioned
from groovecam.findings import InputError
from groovecam.formats import designs, systems
from groovecam.formats.designs import Design, StockTable
from groovecam.formats.sheets import DxfTable
from groovecam.geometry.assembly import Assembly, Element
from groovecam.geometry.houses import combined
from groovecam.mechanics.loads import Loads
from groovecam.toolpaths.rules import Cutting


class AssemblyTable(Table):
    by: Literal["robot", "shared", "hand"] | None = None


class ElementTable(Table):
    file: FileName
    count: Annotated[int, Strict(), Field(ge=1, le=1000)] = 1


class HouseTable(Design):
    elements: Annotated[tuple[ElementTable, ...], Field(min_length=1, max_length=200)]

    def assembly(self, stock: StockTable, folder: Path) -> Assembly:
        """Each element's job gives its design alone. All else comes from the house's."""
        elements: list[Element] = []
        for number, element in enumerate(self.elements, 1):
            path = folder / element.file
            key, design = load_job(path).design
            if not isinstance(design, designs.Grooved | designs.DowelledBeamTable | systems.FloorTable):
                raise InputError(f"is a [{key}], which is built on its own. Remove it.", key=f"elements[{number}]")
            if path.stem in (each.name for each in elements):
                raise InputError("has the name of another. Rename its file, or use count.", key=f"elements[{number}]")
            with blame(path, under=key):
                elements.append(Element(path.stem, design.assembly(stock, path.parent), element.count))
        return combined(elements)


class Job(Table):
    machine: FileName = "gantry"
    post: FileName | None = None
    stock: StockTable = StockTable()
    cutting: Cutting = Cutting()
    assembly: AssemblyTable = AssemblyTable()
    loads: Loads | None = None
    joint: designs.JointTable | None = None
    beam: designs.BeamTable | None = None
    wall: designs.WallTable | None = None
    truss: designs.TrussTable | None = None
    panel: designs.PanelTable | None = None
    stud: designs.StudTable | None = None
    cassette: designs.CassetteTable | None = None
    dowelled_beam: designs.DowelledBeamTable | None = None
    screw: designs.ScrewTable | None = None
    splice: systems.SpliceTable | None = None
    floor: systems.FloorTable | None = None
    reinforced_beam: systems.ReinforcedBeamTable | None = None
    btlx: systems.BtlxTable | None = None
    dxf: DxfTable | None = None
    house: HouseTable | None = None
    coupon: designs.CouponTable | None = None

    @model_validator(mode="after")
    def _has_one_design(self) -> Self:
        if sum(isinstance(value, Design) for _, value in self) != 1:
            raise ValueError(f"a job needs exactly one design. Give one of [{'], ['.join(design_keys())}].")
        return self

    @property
    def design(self) -> tuple[str, Design]:
        return next((key, value) for key, value in self if isinstance(value, Design))

    def generate(self, folder: Path) -> Assembly:
        key, design = self.design
        with blame(under=key):
            return design.assembly(self.stock, folder)


def design_keys() -> list[str]:
    kinds = {key: get_args(field.annotation)[:1] for key, field in Job.model_fields.items()}
    return [key for key, kind in kinds.items() if kind and isinstance(kind[0], type) and issubclass(kind[0], Design)]


def load_job(path: Path) -> Job:
    """A BTLx or DXF file stands for the job that imports it with every default."""
    suffix = path.suffix.lower()
    if suffix in (".btlx", ".btlz", ".btl", ".xml"):
        return Job(btlx=systems.BtlxTable(file=path.name))
    if suffix == ".dxf":
        return Job(machine="router", dxf=DxfTable(file=path.name))
    return load_versioned(path, Job)
