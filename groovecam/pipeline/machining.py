"""Plans, posts and proves a job's machining, easing any cut that overloads the machine."""

from __future__ import annotations

from dataclasses import dataclass

from groovecam.findings import Finding, InputError
from groovecam.pipeline.project import Progress, Project
from groovecam.pipeline.proof import Proof, prove_batch, prove_fit
from groovecam.posts.text import Posted
from groovecam.simulation.machining import Run
from groovecam.toolpaths.linking import Linked, link
from groovecam.toolpaths.rules import Rules, Work
from groovecam.toolpaths.setups import Batch, plan_batches


@dataclass(frozen=True, eq=False)
class Machining:
    batches: list[Batch]
    texts: dict[str, str]
    proof: Proof
    rules: Rules


def machine_parts(project: Project, progress: Progress) -> Machining:
    rules = Rules(project.machine, project.job.cutting)
    while True:
        batches, proof, texts = plan(project, rules), Proof(), dict[str, str]()
        overloads: dict[Work, float] = {}
        for done, batch in enumerate(batches):
            progress("Machining", done, len(batches))
            linked = {planned.name: link(planned, project.machine) for planned in batch.setups}
            posted = {name: project.dialect.write(each.program, project.machine, name) for name, each in linked.items()}
            texts |= {name: each.text for name, each in posted.items()}
            prove_batch(project, batch, texts, proof)
            for name in linked:
                _note_overloads(proof.runs[name], posted[name], linked[name], overloads)
        eased = [rules.ease(work, ratio) for work, ratio in overloads.items()]
        if not any(eased):
            break
    progress("Machining", len(batches), len(batches))
    prove_fit(project, proof)
    proof.findings += _easing_notices(rules)
    return Machining(batches, texts, proof, rules)


def plan(project: Project, rules: Rules) -> list[Batch]:
    try:
        return plan_batches(project.assembly, rules)
    except InputError as error:
        # The planner knows the design's own keys, but not which design table holds them.
        table, design = project.job.design
        if error.key is None or error.key in type(design).model_fields:
            error.key = ".".join(filter(None, (table, error.key)))
        raise


def _note_overloads(run: Run, posted: Posted, linked: Linked, overloads: dict[Work, float]) -> None:
    too_much = run.forces.overload > 1
    for line, ratio in zip(run.program.line[too_much], run.forces.overload[too_much], strict=True):
        operation = linked.operation_of[posted.block_of_line[line]]
        work = (operation.tool.name, operation.stage)
        overloads[work] = max(overloads.get(work, 0.0), float(ratio))


def _easing_notices(rules: Rules) -> list[Finding]:
    return [
        Finding(
            "warning",
            "eased",
            f"To spare the machine, {tool} runs at {pace.feed_share:.0%} of its feed, in {pace.passes} "
            f"{'passes' if pace.passes > 1 else 'pass'}, to {stage.name.lower().replace('_', ' ')}.",
        )
        for (tool, stage), pace in rules.paces.items()
    ]
