"""CAM for glue-free timber. The names exported here are the public API; every submodule is internal."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from groovecam.findings import Finding, InputError
    from groovecam.pipeline.build import build
    from groovecam.pipeline.inspect import inspect
    from groovecam.pipeline.new import new
    from groovecam.pipeline.send import ports, send
    from groovecam.pipeline.sequence import sequence
    from groovecam.pipeline.simulate import simulate
    from groovecam.report.results import (
        BuildResult,
        InspectResult,
        NewResult,
        PortsResult,
        Result,
        SendResult,
        SequenceResult,
        SimulateResult,
    )

__all__ = [
    "BuildResult",
    "Finding",
    "InputError",
    "InspectResult",
    "NewResult",
    "PortsResult",
    "Result",
    "SendResult",
    "SequenceResult",
    "SimulateResult",
    "build",
    "inspect",
    "new",
    "ports",
    "send",
    "sequence",
    "simulate",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that --help does not wait for numba.
    if name not in __all__:
        raise AttributeError(f"module 'groovecam' has no attribute '{name}'")
    module = "report.results" if name.endswith("Result") else f"pipeline.{name}" if name.islower() else "findings"
    module = module.replace("ports", "send") if name == "ports" else module
    return getattr(import_module(f"groovecam.{module}"), name)
