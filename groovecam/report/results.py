"""What the public functions return. Field names are also the JSON keys."""

from __future__ import annotations

from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from groovecam.findings import Finding, has_errors
from groovecam.mechanics.sheet import Figure, Utilisation


@dataclass(frozen=True, kw_only=True)
class Result:
    findings: tuple[Finding, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return not has_errors(self.findings)

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **_plain(self)}


@dataclass(frozen=True, kw_only=True)
class NewResult(Result):
    path: str


@dataclass(frozen=True, kw_only=True)
class PartSummary:
    name: str
    count: int
    material: str
    size_mm: tuple[float, float, float]
    blank_mm: tuple[float, float, float]
    volume_mm3: float
    features: tuple[str, ...]
    members: tuple[str, ...]
    omitted: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StockSummary:
    """Lengths or sheets to buy. `used` is the share of them that ends up in blanks."""

    material: str
    size_mm: tuple[float, float, float]
    count: int
    used: float


@dataclass(frozen=True, kw_only=True)
class InspectResult(Result):
    parts: tuple[PartSummary, ...]
    joint_count: int
    screw_count: int
    size_mm: tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class MoveLoad:
    """The largest loads along one line of a program."""

    line: int
    start_s: float
    force_n: float
    torque_nm: float
    power_w: float


@dataclass(frozen=True, kw_only=True)
class RunFigures:
    feed_length_mm: float
    cycle_time_s: float
    peak_force_n: float
    peak_torque_nm: float
    peak_power_w: float
    break_out_index: float


@dataclass(frozen=True, kw_only=True)
class SimulateResult(RunFigures, Result):
    removed_volume_mm3: float
    resolution_mm: float
    loads: tuple[MoveLoad, ...]
    assumptions: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A box on the table, by its lowest and highest corners in the table frame."""

    name: str
    low_mm: tuple[float, float, float]
    high_mm: tuple[float, float, float]
    lies: str | None = None


@dataclass(frozen=True, kw_only=True)
class ProgramSummary(RunFigures):
    """`cycle_time_s` is for one of its `runs`."""

    path: str
    kind: str
    runs: int
    tools: tuple[str, ...]
    boards: tuple[Placement, ...]
    fixtures: tuple[Placement, ...]


@dataclass(frozen=True, kw_only=True)
class JointSummary:
    name: str
    contact: float
    flank_area_mm2: float
    gap_mm: float
    interference_mm: float
    phase_error_mm: float
    ride_up_mm: float


@dataclass(frozen=True, kw_only=True)
class LimitUse:
    """`cost_s` is the time that the limit adds to what the tools' own feeds would take."""

    limit: str
    tested_by: str
    cost_s: float


@dataclass(frozen=True, kw_only=True)
class BuildResult(InspectResult):
    machine: str
    post: str
    stock: tuple[StockSummary, ...]
    programs: tuple[ProgramSummary, ...]
    joints: tuple[JointSummary, ...]
    max_deviation_mm: float
    cycle_time_s: float
    limits: tuple[LimitUse, ...]
    assumptions: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StepSummary:
    """`place_mm` is in the table frame if a robot builds, and in the assembly's if people do."""

    number: int
    action: str
    part: str
    by: str
    text: str
    tool: str | None = None
    screw: str | None = None
    place_mm: tuple[float, float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class SequenceResult(Result):
    """`cycle_time_s` is the robot's, without the operator's stops."""

    steps: tuple[StepSummary, ...]
    tool_changes: int
    cycle_time_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class SerialPort:
    name: str
    description: str


@dataclass(frozen=True, kw_only=True)
class PortsResult(Result):
    ports: tuple[SerialPort, ...]


@dataclass(frozen=True, kw_only=True)
class SendResult(Result):
    """`last_line` is the last that the controller accepted, which is some way ahead of the last that it ran."""

    finished: bool
    lines_accepted: int
    last_line: int | None = None
    restart_line: int | None = None


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    checks: tuple[Utilisation, ...]
    figures: tuple[Figure, ...]
    not_checked: tuple[str, ...]
    assumptions: tuple[str, ...]
    notice: str


@dataclass(frozen=True, kw_only=True)
class SizeResult(Result):
    beams_tried: int
    path: str | None = None
    mass_kg: float | None = None
    check: CheckResult | None = None


@dataclass(frozen=True, kw_only=True)
class Specimen:
    file: str
    strength_n: float
    slip_modulus_n_mm: float | None = None


@dataclass(frozen=True, kw_only=True)
class EvaluateResult(Result):
    specimens: tuple[Specimen, ...]
    mean_strength_n: float
    characteristic_strength_n: float | None = None
    mean_slip_modulus_n_mm: float | None = None
    job_table: str | None = None


def _plain(value: Any) -> Any:
    if isinstance(value, Finding):
        return value.to_json()
    if is_dataclass(value):
        present = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: _plain(each) for name, each in present if each is not None}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return round(float(value), 4) + 0.0 if isinstance(value, float) else value
