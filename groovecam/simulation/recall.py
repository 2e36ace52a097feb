"""How the simulator avoids working out the same thing twice."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

# Takes all that a measurement depends on, and the measurement. It may answer without making it.
Recall = Callable[[Hashable, Callable[[], Any]], Any]


def remembering() -> Recall:
    known: dict[Hashable, Any] = {}

    def recall(inputs: Hashable, measure: Callable[[], Any]) -> Any:
        if inputs not in known:
            known[inputs] = measure()
        return known[inputs]

    return recall
