"""The main job: from a design to proved programs on disk."""

from __future__ import annotations

from pathlib import Path

from groovecam.datafiles import blame
from groovecam.formats.output import publish
from groovecam.geometry.phase import Phase, phase_errors, phase_findings
from groovecam.pipeline.assembling import assemble
from groovecam.pipeline.deliverables import Outcome, build_files, build_result
from groovecam.pipeline.machining import machine_parts
from groovecam.pipeline.project import PathName, Progress, Project, open_project
from groovecam.pipeline.screening import omission_findings
from groovecam.report.results import BuildResult


def build(
    job: PathName,
    output: PathName | None = None,
    *,
    machine: PathName | None = None,
    post: PathName | None = None,
    skip: bool = False,
    progress: Progress | None = None,
) -> BuildResult:
    """Plans, posts and verifies a job, and writes the results to `output` (default: build/<job's name>).

    If verification fails, the result is not `ok` and the programs go to rejected/. So they do if an
    imported file asks for what cannot be made, unless that is to be skipped.
    Raises InputError, having written nothing, if the job is bad or cannot be made.
    """
    progress = progress or (lambda stage, done, total: None)
    progress("Reading", 0, 1)
    project = open_project(job, machine, post)
    assembly, skip = project.assembly, skip or getattr(project.job.design[1], "skip", False)
    with blame(project.path):
        phases = _phases(project)
        findings = [*assembly.warnings, *omission_findings(assembly, str(project.source), skip)]
        findings += phase_findings(assembly, phases)
        progress("Reading", 1, 1)
        machining = machine_parts(project, progress)
        progress("Assembling", 0, 1)
        outcome = Outcome(project, findings, phases, machining, assemble(project))
        progress("Assembling", 1, 1)
    result = build_result(outcome, progress)
    progress("Writing", 0, 1)
    publish(Path("build", Path(job).stem) if output is None else Path(output), build_files(outcome, result))
    progress("Writing", 1, 1)
    return result


def _phases(project: Project) -> list[Phase]:
    kit = project.machine.workholding
    errors = (kit.pin_error, kit.fence_error) if kit else (0.0, 0.0)
    return phase_errors(project.assembly, project.job.stock.moisture_change, *errors)
