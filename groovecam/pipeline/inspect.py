"""What a job holds, without planning it."""

from __future__ import annotations

from pathlib import Path

from groovecam.datafiles import blame
from groovecam.formats.job import load_job
from groovecam.geometry.solids import solid_of
from groovecam.pipeline.project import PathName
from groovecam.report.results import InspectResult
from groovecam.report.summaries import design_fields


def inspect(file: PathName) -> InspectResult:
    """The parts and features of a job. Raises InputError if the job is bad."""
    path = Path(file)
    with blame(path):
        assembly = load_job(path).generate(path.parent)
    solids = {part: solid_of(part) for part in assembly.parts}
    return InspectResult(findings=assembly.warnings, **design_fields(assembly, solids))
