"""The structural calculations for a job."""

from __future__ import annotations

from pathlib import Path

from groovecam.datafiles import PathName, blame
from groovecam.findings import InputError
from groovecam.formats import designs, systems
from groovecam.formats.job import Job, load_job
from groovecam.formats.output import write_file
from groovecam.geometry.assembly import Assembly
from groovecam.mechanics.checks import beams, frames
from groovecam.mechanics.checks import systems as glued
from groovecam.mechanics.loads import Loads
from groovecam.mechanics.sheet import Sheet
from groovecam.report.results import CheckResult

NOTICE = "These are research values. They do not replace an engineer's sign-off."


def check(job: PathName, *, report: PathName | None = None) -> CheckResult:
    """Checks a job against its [loads]. The result is not `ok` if a utilisation is above 1.

    With `report`, it is also written there as a page. Raises InputError if the job is bad, or is of a
    kind for which there is no calculation.
    """
    path = Path(job)
    loaded = load_job(path)
    with blame(path):
        result = check_job(loaded, loaded.generate(path.parent))
    if report is not None:
        from groovecam.report.pages import check_page

        write_file(Path(report), check_page(path.name, result))
    return result


def check_job(job: Job, assembly: Assembly) -> CheckResult:
    sheet, loads, (key, design) = Sheet(), job.loads or Loads(), job.design
    match design:
        case designs.JointTable():
            frames.check_joint(assembly, loads, sheet)
        case designs.WallTable():
            frames.check_wall(assembly, loads, sheet)
        case designs.TrussTable():
            frames.check_truss(assembly, design.span, design.height, design.bays, loads, sheet)
        case designs.ScrewTable():
            frames.check_screw(design.screw, loads, sheet)
        case designs.StudTable():
            beams.check_stud(assembly, loads, sheet)
        case designs.BeamTable() | designs.PanelTable() | designs.DowelledBeamTable():
            beams.check_beam(assembly, loads, sheet)
        case systems.SpliceTable():
            glued.check_splice(design.board.section(), design.bonded_length, design.rods, loads, sheet)
        case systems.FloorTable():
            glued.check_floor(design.floor, loads, sheet)
        case systems.ReinforcedBeamTable():
            named = {"carbon": design.strips, "concrete": design.cap, "steel": design.bars}
            moduli = {name: table.modulus for name, table in named.items() if table}
            glued.check_reinforced(
                design.board.section(), design.length, design.layers, moduli, design.bars, loads, sheet
            )
        case _:
            raise InputError("has no structural calculation. Check a wall, a beam or a joint.", key=key)
    if job.loads is None:
        sheet.warn("The job has no [loads], so it is checked for its own weight at most. Add them.", "no-loads")
    sheet.assume(
        f"loads: {loads.duration} duration in service class {loads.service_class}, so k_mod = {loads.k_mod():g}"
    )
    return CheckResult(
        findings=(*sheet.findings, *assembly.warnings),
        checks=tuple(sheet.checks.values()),
        figures=tuple(sheet.figures),
        not_checked=tuple(sheet.not_checked),
        assumptions=tuple(sheet.assumptions),
        notice=NOTICE,
    )
