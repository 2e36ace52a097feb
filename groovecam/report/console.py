"""Short summaries for the terminal. They are plain text, so nothing in a name is taken as markup."""

from __future__ import annotations

from groovecam.report.results import (
    BuildResult,
    CheckResult,
    EvaluateResult,
    InspectResult,
    NewResult,
    PortsResult,
    Result,
    SendResult,
    SequenceResult,
    SimulateResult,
    SizeResult,
)

_MOST_FINDINGS = 25


def summary(result: Result) -> str:
    lines = []
    if isinstance(result, InspectResult):
        lines += _design(result, with_features=not isinstance(result, BuildResult))
    if isinstance(result, BuildResult):
        lines += _build(result)
    if isinstance(result, SimulateResult):
        lines += _simulation(result)
    if isinstance(result, SequenceResult):
        lines += _sequence(result)
    if isinstance(result, SizeResult) and result.check:
        lines += [f"Wrote {result.path}: {result.mass_kg:.1f} kg, the lightest of {result.beams_tried} tried"]
        lines += _check(result.check)
    if isinstance(result, CheckResult):
        lines += _check(result)
    if isinstance(result, EvaluateResult):
        lines += _evaluation(result)
    if isinstance(result, PortsResult):
        lines += [f"{port.name}: {port.description}" for port in result.ports] or ["No serial port was found."]
    if isinstance(result, SendResult):
        lines.append(f"{'Finished' if result.finished else 'NOT finished'}. Lines accepted: {result.lines_accepted}")
    if isinstance(result, NewResult):
        lines.append(f"Wrote {result.path}")
    ordered = sorted(result.findings, key=lambda finding: finding.severity)
    lines += [f"{finding.severity}: {finding} [{finding.code}]" for finding in ordered[:_MOST_FINDINGS]]
    if len(ordered) > _MOST_FINDINGS:
        lines.append(f"... and {len(ordered) - _MOST_FINDINGS} more findings. --json lists them all.")
    if isinstance(result, BuildResult | SimulateResult):
        assumed = f"{len(result.assumptions)} assumed figures"
        passed = f"Verified in simulation, with {assumed}; see 'assumptions' in the JSON."
        lines.append(passed if result.ok else "FAILED verification. Do not run this.")
    return "\n".join("".join(char if char.isprintable() else "?" for char in line) for line in lines)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s" if minutes else f"{seconds:.1f} s"


def _size(size: tuple[float, ...]) -> str:
    return " x ".join(f"{value:g}" for value in size)


def _design(result: InspectResult, with_features: bool) -> list[str]:
    boards = sum(part.count for part in result.parts)
    lines = [
        f"{_size(result.size_mm)} mm. Boards: {boards}, joints: {result.joint_count}, screws: {result.screw_count}"
    ]
    for part in result.parts:
        lines.append(f"  {part.count} x {part.name}: {part.material}, {_size(part.size_mm)}")
        lines += [f"      {feature}" for feature in part.features if with_features]
    return lines


def _build(result: BuildResult) -> list[str]:
    lines = [f"Programs for {result.machine}, {duration(result.cycle_time_s)} in all:"]
    for program in result.programs:
        repeats = f", run {program.runs} times" if program.runs > 1 else ""
        lines.append(f"  {program.path}: {duration(program.cycle_time_s)}{repeats}")
    for use in (use for use in result.limits if use.cost_s >= 1):
        lines.append(f"The {use.tested_by}'s limit of {use.limit} adds {duration(use.cost_s)}")
    lines.append(f"Largest deviation from the design: {result.max_deviation_mm:.3f} mm")
    if result.joints:
        contact = min(joint.contact for joint in result.joints)
        interference = max(joint.interference_mm for joint in result.joints)
        lines.append(f"Worst joint: {contact:.0%} flank contact, {interference:.3f} mm interference")
    return lines


def _sequence(result: SequenceResult) -> list[str]:
    lines = [f"{step.number:>5}  {step.by:<8}  {step.part}: {step.text}" for step in result.steps]
    if not lines:
        return ["These parts are not put together."]
    if result.cycle_time_s is None:
        return [*lines, "By hand. Places are in mm, in the assembly's frame."]
    timing = f"{result.tool_changes} tool changes, {duration(result.cycle_time_s)} without the stops"
    return [*lines, f"The robot: {timing}. Places are in mm, in the table frame."]


def _check(result: CheckResult) -> list[str]:
    lines = [f"{each.name}: {each.value:.4g} {each.unit}" for each in result.figures]
    lines += [
        f"{each.utilisation:6.2f}  {each.name}: {each.demand:.4g} of {each.capacity:.4g} {each.unit}".rstrip()
        for each in result.checks
    ]
    lines += [f"Assumed - {each}" for each in result.assumptions]
    return [*lines, f"Not checked: {', '.join(result.not_checked)}.", result.notice]


def _evaluation(result: EvaluateResult) -> list[str]:
    figures = {
        "Mean strength: {:.0f} N": result.mean_strength_n,
        "Characteristic strength: {:.0f} N": result.characteristic_strength_n,
        "Mean slip modulus: {:.0f} N/mm": result.mean_slip_modulus_n_mm,
    }
    lines = [f"Tests: {len(result.specimens)}", *(form.format(value) for form, value in figures.items() if value)]
    return lines + (result.job_table or "").splitlines()


def _simulation(result: SimulateResult) -> list[str]:
    return [
        f"Removed {result.removed_volume_mm3:.0f} mm3, sampled at {result.resolution_mm:g} mm",
        f"Feed length {result.feed_length_mm:.1f} mm, cycle time {duration(result.cycle_time_s)}",
        f"Peaks: {result.peak_force_n:.0f} N, {result.peak_torque_nm:.2f} N m, {result.peak_power_w:.0f} W",
    ]
