"""CAM for glue-free timber. The names exported here are the public API; every submodule is internal."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from groovecam.findings import Finding, InputError
    from groovecam.pipeline.build import build
    from groovecam.pipeline.check import check
    from groovecam.pipeline.evaluate import evaluate
    from groovecam.pipeline.inspect import inspect
    from groovecam.pipeline.new import new
    from groovecam.pipeline.send import ports, send
    from groovecam.pipeline.sequence import sequence
    from groovecam.pipeline.simulate import simulate
    from groovecam.pipeline.size import size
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

__all__ = [
    "BuildResult",
    "CheckResult",
    "EvaluateResult",
    "Finding",
    "InputError",
    "InspectResult",
    "NewResult",
    "PortsResult",
    "Result",
    "SendResult",
    "SequenceResult",
    "SimulateResult",
    "SizeResult",
    "build",
    "check",
    "evaluate",
    "inspect",
    "new",
    "ports",
    "send",
    "sequence",
    "simulate",
    "size",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that --help does not wait for numba.
    if name not in __all__:
        raise AttributeError(f"module 'groovecam' has no attribute '{name}'")
    module = "report.results" if name.endswith("Result") else f"pipeline.{name}" if name.islower() else "findings"
    module = module.replace("ports", "send") if name == "ports" else module
    return getattr(import_module(f"groovecam.{module}"), name)
