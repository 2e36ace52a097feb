"""Glued-in steel rods (Gardelle 2005)."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy.optimize import brentq

_BOND = 5.5


def pull_out(rod: float, hole: float, bonded: float, yield_strength: float = 355.0) -> float:
    """Characteristic, in N: the less of the bond's and the rod's (equations 50 to 53 and 58)."""
    diameter = min(hole, 1.15 * rod)
    slenderness = 0.016 * bonded / math.sqrt(diameter)
    bond = math.pi * diameter * bonded * _BOND * math.tanh(slenderness) / slenderness
    return min(bond, math.pi * rod**2 / 4 * yield_strength)


@dataclass(frozen=True)
class Bond:
    """The moduli default to those of the thesis' table 47."""

    rod: float
    bonded: float
    wood_area: float
    wood_modulus: float = 11_000.0
    adhesive_modulus: float = 7000.0
    poisson: float = 0.38
    rod_modulus: float = 205_000.0

    def stress(self, hole: float, depth: float) -> float:
        """On the wall of a hole, at a depth from its mouth, for 1 N (equations 117 to 122)."""
        shear_modulus, glue_line = self.adhesive_modulus / (2 * (1 + self.poisson)), (hole - self.rod) / 2
        ratio = self.wood_modulus * self.wood_area / (self.rod_modulus * math.pi * self.rod**2 / 4)
        decay = math.sqrt(
            4 * shear_modulus * self.bonded**2 / (glue_line * hole * self.rod_modulus) * (1 + ratio) / ratio
        )
        share = depth / self.bonded
        shape = (math.exp(-decay * share) + math.exp(decay * (share - 2))) / (1 - math.exp(-2 * decay))
        return decay * shape / (math.pi * hole * self.bonded)

    def counterbore_depth(self, hole: float, counterbore: float) -> float:
        """Where the plain hole's stress has fallen to the counterbore's peak, so that going deeper gains nothing."""
        peak = self.stress(counterbore, 0.0)
        if self.stress(hole, self.bonded) >= peak:
            return self.bonded
        return float(brentq(lambda depth: self.stress(hole, depth) - peak, 0.0, self.bonded))
