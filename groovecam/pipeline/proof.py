"""Proves machining programs from their text: read back, simulate, compare with the design, fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from groovecam.findings import Finding, FindingLog, point
from groovecam.pipeline.project import Project
from groovecam.simulation.deviation import TOLERANCE, Deviation, worst_deviation
from groovecam.simulation.fit import Fit, fit_joints
from groovecam.simulation.machining import Run, Workshop
from groovecam.simulation.stock import Stock
from groovecam.toolpaths.setups import Batch

# Assumed: at least eight rays across every pitch, and never further apart than this.
COARSEST_SPACING = 0.5


@dataclass(eq=False)
class Proof:
    """`runs` is by the setup's name, and `stocks` by the member's."""

    runs: dict[str, Run] = field(default_factory=dict)
    stocks: dict[str, Stock] = field(default_factory=dict)
    fits: list[Fit] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    max_deviation: float = 0.0


def prove_batch(project: Project, batch: Batch, texts: Mapping[str, str], proof: Proof) -> Workshop:
    """Adds a batch to the proof. `texts` holds each setup's program by the setup's name."""
    pitches = [joint.profile.pitch for joint in project.assembly.joints]
    workshop = Workshop(project.machine, min([COARSEST_SPACING, *(pitch / 8 for pitch in pitches)]))
    last_file: dict[str, str] = {}
    for planned in batch.setups:
        file = project.dialect.file(planned.name)
        reading = project.dialect.read(texts[planned.name], project.machine, file)
        run = workshop.run(reading.program, planned.setup, file)
        proof.runs[planned.name] = replace(run, findings=reading.findings + run.findings)
        proof.findings += proof.runs[planned.name].findings
        last_file |= dict.fromkeys(planned.lies, file)
    measured: dict[tuple[bytes, str], Deviation] = {}
    for index, (board, part) in enumerate(batch.boards.items()):
        stock = workshop.stocks[board]
        proof.stocks |= {members[index]: stock for members in batch.runs}
        if (stock.key, part.name) not in measured:
            deviation = measured[stock.key, part.name] = worst_deviation(workshop.carving(board, whole=True), part)
            proof.max_deviation = max(proof.max_deviation, abs(deviation.size))
            if abs(deviation.size) > TOLERANCE:
                proof.findings.append(_deviation_finding(board, deviation, last_file[board]))
    return workshop


def prove_fit(project: Project, proof: Proof) -> None:
    proof.fits = fit_joints(project.assembly, proof.stocks)
    log = FindingLog()
    for finding in (finding for fit in proof.fits for finding in fit.findings()):
        log.add(finding)
    proof.findings += log.findings()


def _deviation_finding(board: str, deviation: Deviation, file: str) -> Finding:
    code, what = ("uncut", "is left standing") if deviation.size > 0 else ("gouge", "too much is cut")
    near = f", by the {deviation.feature}" if deviation.feature else ""
    message = (
        f"On {board}, {abs(deviation.size):.3f} mm {what} at {point(deviation.place)} in the part's "
        f"frame{near}. {TOLERANCE:g} is allowed."
    )
    return Finding("error", code, message, file)
