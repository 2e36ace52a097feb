"""The main job: from a design to proved programs on disk."""

from __future__ import annotations

import json
from collections import defaultdict
from pathlib import Path

from groovecam.datafiles import blame
from groovecam.findings import has_errors
from groovecam.formats.cutlist import cut_list
from groovecam.formats.drawings import part_drawing
from groovecam.formats.meshes import mesh_bytes
from groovecam.formats.output import publish
from groovecam.formats.tooling import tooling_files
from groovecam.geometry.phase import Phase, phase_errors, phase_findings
from groovecam.geometry.solids import solid_of
from groovecam.machines.handling import Effector
from groovecam.machines.program import Op
from groovecam.machines.tools import Tool
from groovecam.pipeline.assembling import ASSEMBLY, Assembling, assemble
from groovecam.pipeline.machining import Machining, machine_parts
from groovecam.pipeline.project import PathName, Progress, Project, open_project
from groovecam.report.console import summary
from groovecam.report.results import BuildResult, LimitUse, ProgramSummary
from groovecam.report.summaries import (
    assumed_figures,
    design_fields,
    joint_summary,
    placement,
    run_fields,
    sequence_result,
)
from groovecam.simulation.machining import Run


def build(
    job: PathName,
    output: PathName | None = None,
    *,
    machine: PathName | None = None,
    post: str | None = None,
    progress: Progress | None = None,
) -> BuildResult:
    """Plans, posts and verifies a job, and writes the results to `output` (default: build/<job's name>).

    If verification fails, the result is not `ok` and the programs go to rejected/.
    Raises InputError, having written nothing, if the job is bad or cannot be made.
    """
    progress = progress or (lambda stage, done, total: None)
    project = open_project(job, machine, post)
    assembly = project.assembly
    with blame(project.path):
        phases = _phases(project)
        out_of_phase = phase_findings(assembly, phases)
        machining = machine_parts(project, progress)
        progress("Assembling", 0, 1)
        assembling = assemble(project)
        progress("Assembling", 1, 1)
    solids, drawings = {}, {}
    for part in assembly.parts:
        solids[part], drawings[f"parts/{part.name}.dxf"] = solid_of(part), part_drawing(part)
        progress("Meshing parts", len(solids), len(assembly.parts))

    steps = sequence_result(assembling.plan, assembling.run)
    findings = (*assembly.warnings, *out_of_phase, *machining.proof.findings, *steps.findings)
    folder = "rejected" if has_errors(findings) else "programs"
    programs = _machining_summaries(project, machining, folder) + _assembly_summaries(project, assembling, folder)
    result = BuildResult(
        findings=findings,
        **design_fields(assembly, solids),
        machine=project.machine.name,
        post=project.dialect.name,
        programs=tuple(programs),
        joints=tuple(map(joint_summary, machining.proof.fits, phases)),
        max_deviation_mm=machining.proof.max_deviation,
        cycle_time_s=sum(program.runs * program.cycle_time_s for program in programs),
        limits=tuple(_limit_uses(machining)),
        assumptions=tuple(_assumptions(project, machining, assembling)),
    )
    texts = machining.texts | ({ASSEMBLY: assembling.text} if assembling.text else {})
    files = {f"{folder}/{project.dialect.file(name)}": text.encode() for name, text in texts.items()}
    files["sequence.json"] = json.dumps(steps.to_json(), indent=1).encode()
    files["sequence.txt"] = f"{summary(steps)}\n".encode()
    files |= {f"parts/{part.name}.stl": mesh_bytes(solid.mesh) for part, solid in solids.items()}
    files |= drawings | (
        tooling_files(assembly.joints[0], assembly.members[0].part.material) if assembly.joints else {}
    )
    files["cutlist.csv"] = cut_list(assembly).encode()
    files["report.json"] = json.dumps(result.to_json(), indent=1).encode()
    publish(default_output(job) if output is None else Path(output), files)
    return result


def default_output(job: PathName) -> Path:
    return Path("build", Path(job).stem)


def _phases(project: Project) -> list[Phase]:
    kit = project.machine.workholding
    errors = (kit.pin_error, kit.fence_error) if kit else (0.0, 0.0)
    return phase_errors(project.assembly, project.job.stock.moisture_change, *errors)


def _limit_uses(machining: Machining) -> list[LimitUse]:
    costs: dict[str, float] = defaultdict(float)
    for batch in machining.batches:
        for _, operation in (task for planned in batch.setups for task in planned.operations):
            if operation.limit:
                costs[operation.limit.description] += len(batch.runs) * operation.seconds_lost
    own, used = machining.rules.machine.limits, machining.rules.limits_used
    return [
        LimitUse(limit=name, tested_by="shop" if used[name] in own else "research", cost_s=cost)
        for name, cost in costs.items()
    ]


def _machining_summaries(project: Project, machining: Machining, folder: str) -> list[ProgramSummary]:
    return [
        ProgramSummary(
            path=f"{folder}/{project.dialect.file(planned.name)}",
            kind="machining",
            runs=len(batch.runs),
            tools=tuple(f"T{tool.number} {tool.name}" for tool in machining.proof.runs[planned.name].tools),
            boards=tuple(placement(piece.box, planned.lies[piece.name]) for piece in planned.setup.workpieces),
            fixtures=tuple(map(placement, planned.setup.fixtures)),
            **run_fields(machining.proof.runs[planned.name]),
        )
        for batch in machining.batches
        for planned in batch.setups
    ]


def _assembly_summaries(project: Project, assembling: Assembling, folder: str) -> list[ProgramSummary]:
    run, cell = assembling.run, assembling.plan.cell
    if run is None or cell is None:
        return []
    return [
        ProgramSummary(
            path=f"{folder}/{project.dialect.file(ASSEMBLY)}",
            kind="assembly",
            runs=1,
            tools=tuple(f"T{tool.number} {tool.name}" for tool in _mounted(project, run)),
            boards=tuple(placement(member.box.moved(cell.pose)) for member in project.assembly.members),
            fixtures=tuple(placement(prop.moved(cell.pose)) for prop in project.assembly.props),
            **run_fields(run),
        )
    ]


def _mounted(project: Project, run: Run) -> list[Tool | Effector]:
    numbers = dict.fromkeys(run.program.value[run.program.op == Op.TOOL].astype(int).tolist())
    return [project.machine.mountable[number] for number in numbers]


def _assumptions(project: Project, machining: Machining, assembling: Assembling) -> list[str]:
    tools = (tool for run in machining.proof.runs.values() for tool in run.tools)
    lines = assumed_figures(project.machine, tools, (part.material for part in project.assembly.parts))
    for name, limit in machining.rules.limits_used.items():
        lines += limit.assumptions(f"limit of {name}")
    if assembling.run and (kit := project.machine.handling):
        named = [kit.bed, *([kit.turner] if kit.turner else []), *_mounted(project, assembling.run)]
        lines += kit.assumptions("handling") + [line for each in named for line in each.assumptions(each.name)]
    robots = {"krl": project.machine.krl, "rapid": project.machine.rapid}
    if robot := robots.get(project.dialect.name):
        lines += robot.assumptions(project.dialect.name)
    if project.assembly.joints and "moisture_change" not in project.job.stock.model_fields_set:
        lines.append(f"stock: moisture_change = {project.job.stock.moisture_change}")
    return project.job.design[1].assumptions() + lines
