"""A nailed floor's deflection in its own plane (Fuentes 2013, equation I-51)."""

from __future__ import annotations

from dataclasses import dataclass

# A nail's force in kN is the first figure times its slip in mm to the power of the second.
ANNEX_NAILS = (0.8436, 0.3552)
TESTED_NAILS = (0.685, 0.4619)
# A splice's slip for each N of tension in the chord; in compression it is a sixth of that.
_SPLICE_SLIP = 0.044e-3


@dataclass(frozen=True)
class Diaphragm:
    """`splices` gives, for each in one chord, its distance from the nearer support. The other chord has the same."""

    length: float
    width: float
    chord_stiffness: float
    panel: tuple[float, float, float]
    panel_shear_modulus: float
    nail_spacing: float
    nail_law: tuple[float, float]
    joist_spacing: float
    is_blocked: bool = True
    splices: tuple[float, ...] = ()

    def nail_force(self, load: float) -> float:
        return load * self.length * self.nail_spacing / (2 * self.width)

    def terms(self, load: float) -> dict[str, float]:
        """As if it were blocked, for a load in N/mm."""
        length, width = self.length, self.width
        slip = (self.nail_force(load) / 1000 / self.nail_law[0]) ** (1 / self.nail_law[1])
        splices = sum(7 / 6 * _SPLICE_SLIP * load * x * (length - x) / (2 * width) * x for x in self.splices)
        return {
            "bending": 10 * load * length**4 / (384 * self.chord_stiffness * width**2),
            "panel shear": load * length**2 / (8 * self.panel_shear_modulus * width * self.panel[2]),
            "nail slip": (1 / self.panel[0] + 1 / self.panel[1]) / 2 * length * slip,
            "splice slip": splices / (2 * width),
        }

    def deflection(self, load: float) -> float:
        return sum(self.terms(load).values()) * (1 if self.is_blocked else 2.5 if self.joist_spacing <= 610 else 3)
