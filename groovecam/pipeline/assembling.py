"""Plans, posts and proves a job's assembly."""

from __future__ import annotations

from dataclasses import dataclass, replace

from groovecam.findings import Finding, InputError
from groovecam.machines.program import Program
from groovecam.pipeline.project import Project
from groovecam.robot.handling import assembly_program
from groovecam.robot.steps import Plan, plan_assembly
from groovecam.simulation.assembling import run_assembly
from groovecam.simulation.machining import Run

ASSEMBLY = "assembly"
_ROBOT_ONLY = ("overweight", "no-grip", "unreachable", "too-large", "no-tool", "screw-in-bed")


@dataclass(frozen=True, eq=False)
class Assembling:
    """Assembly by hand has a plan alone."""

    plan: Plan
    text: str | None = None
    run: Run | None = None


def assemble(project: Project) -> Assembling:
    plan, program = plan_motions(project)
    if program is None:
        return Assembling(plan)
    text = project.dialect.write(program, project.machine, ASSEMBLY).text
    return Assembling(plan, text, prove_assembly(project, plan, text))


def plan_motions(project: Project) -> tuple[Plan, Program | None]:
    """Raises InputError if the parts cannot be put together."""
    machine, by = project.machine, project.job.assembly.by
    if by in ("robot", "shared") and machine.handling is None:
        raise InputError(f"'{machine.name}' has no [handling] table. Add one, or use \"hand\".", key="assembly.by")
    try:
        plan = plan_assembly(
            project.assembly, machine, (by or project.assembly.by or "robot") if machine.handling else "hand"
        )
        if plan.cell is None or machine.handling is None:
            return plan, None
        return plan, assembly_program(plan.tasks, plan.cell.pose, project.assembly, machine, machine.handling)
    except InputError as error:
        if project.assembly.is_imported and not project.assembly.joints and by is None:
            # Only blanks are compared, and how imported parts are fastened is not known.
            return Plan(
                [], [], None, (Finding("warning", "no-sequence", f"No order of assembly is given: {error.problem}"),)
            ), None
        if error.code in _ROBOT_ONLY:
            error.problem += ' Change the design or the machine file, or set by = "hand" under [assembly].'
        error.key = "assembly"
        raise


def prove_assembly(project: Project, plan: Plan, text: str) -> Run:
    machine, file = project.machine, project.dialect.file(ASSEMBLY)
    assert plan.cell is not None and machine.handling is not None
    reading = project.dialect.read(text, machine, file)
    if not len(reading.program.op):
        raise InputError("holds no moves. Check that it is the right file.", file=file)
    run = run_assembly(reading.program, project.assembly, plan.cell, machine, machine.handling, file)
    return replace(run, findings=reading.findings + run.findings)
