"""What a lab's shear tests say: the slip modulus (EN 26891) and the characteristic value (EN 1990, annex D)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.frames import Floats

# Table D1, with the scatter unknown. A count between two takes the lower one's.
_FRACTILE_FACTORS = {3: 3.37, 4: 2.63, 5: 2.33, 6: 2.18, 8: 2.00, 10: 1.92, 20: 1.76, 30: 1.73}
FEWEST = min(_FRACTILE_FACTORS)
_GREATEST_SLIP = 15.0


def strength(slips: Floats, loads: Floats) -> float:
    """The greatest load before the slip passes 15 mm."""
    beyond = np.flatnonzero(slips - slips[0] > _GREATEST_SLIP)
    if not beyond.size:
        return float(loads.max())
    last = slice(beyond[0] - 1, beyond[0] + 1)
    return float(max(loads[: beyond[0]].max(), np.interp(slips[0] + _GREATEST_SLIP, slips[last], loads[last])))


def slip_modulus(slips: Floats, loads: Floats, estimate: float) -> float:
    """From the first loading, between a tenth and four tenths of the estimated strength."""
    reached = []
    for level in (0.1 * estimate, 0.4 * estimate):
        index = int(np.argmax(loads >= level))
        if loads[index] < level or loads[0] > level:
            raise InputError(f"the curve does not rise through {level:.4g} N. Give the whole test, from no load.")
        pair = slice(max(index - 1, 0), index + 1)
        reached.append(np.interp(level, loads[pair], slips[pair]))
    if reached[1] <= reached[0]:
        raise InputError("the slip does not grow with the load. Check which column is which.")
    return float(0.4 * estimate / (4 / 3 * (reached[1] - reached[0])))


def fractile_factor(count: int) -> float:
    return _FRACTILE_FACTORS[max(each for each in _FRACTILE_FACTORS if each <= count)]


def characteristic(values: Sequence[float]) -> float:
    """The 5% fractile of a normal distribution."""
    return float(np.mean(values) - fractile_factor(len(values)) * np.std(values, ddof=1))
