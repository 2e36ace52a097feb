"""The glued splice, the nailed floor and the reinforced beam."""

from __future__ import annotations

import math

import numpy as np

from groovecam.findings import InputError
from groovecam.geometry.generators.floor import Floor
from groovecam.geometry.generators.reinforced import Bars, Layer, bar_places
from groovecam.geometry.generators.splice import Rods
from groovecam.geometry.joinery import Section
from groovecam.geometry.materials import GRAVITY
from groovecam.mechanics import rods as glued
from groovecam.mechanics.checks.members import check_deflection, combinations, graded
from groovecam.mechanics.diaphragm import TESTED_NAILS, Diaphragm
from groovecam.mechanics.layered import Layers, deflection
from groovecam.mechanics.loads import ON_VARIABLE, Loads
from groovecam.mechanics.sheet import Sheet

# Fuentes (2013): the dry particleboard's shear modulus; the force on a nail in his example at the end
# of its linear range; and the most that an opening added to the deflection.
_PANEL_SHEAR_MODULUS = 420.0
_LINEAR_NAIL_FORCE = 300.0
_WITH_AN_OPENING = 1.9
# Strengths in MPa from Nguyen Trung (2010), but for the steel. That, the densities and the factor are assumed.
_STRENGTHS = {"carbon": 2800.0, "concrete": 150.0, "steel": 500.0}
_CONCRETE_TENSION = 9.1
_DENSITIES = {"carbon": 1600.0, "concrete": 2700.0, "steel": 7850.0}
_FACTOR = 1.5


def check_splice(section: Section, bonded: float, rods: Rods | None, loads: Loads, sheet: Sheet) -> None:
    if rods is None:
        raise InputError(
            "the research gives no pull-out formula for plates, so they cannot be checked.", key="splice.plates"
        )
    loads.require_only("moment", "tension")
    grade, each = graded(section.material, loads, sheet), glued.pull_out(rods.diameter, rods.hole, bonded)
    levers = (np.arange(rods.count) - (rods.count - 1) / 2) * rods.spacing
    if loads.moment and rods.count == 1:
        raise InputError("needs two rods or more. Add one.", key="loads.moment")
    modulus = float(levers @ levers / levers.max()) if rods.count > 1 else math.inf
    sheet.note("characteristic pull-out of a rod", each, "N")
    if rods.count > 1:
        sheet.note("characteristic moment", each * modulus / 1e6, "kN m")
    force = ON_VARIABLE * (loads.moment / modulus + loads.tension / rods.count)
    sheet.check("rod pull-out", force, loads.k_mod() * each / grade.factor, "N")
    if rods.counterbore:
        bond = glued.Bond(rods.diameter, bonded, section.width * section.thickness / rods.count, grade.modulus)
        sheet.note(
            "useful depth of the counterbore", bond.counterbore_depth(rods.hole, rods.counterbore.diameter), "mm"
        )
        sheet.warn("The counterbore's depth was validated on one geometry, and is given no credit in the strength.")
    sheet.assume("rods: steel that yields at 355 MPa, in epoxy")
    sheet.warn("The pull-out formula was calibrated on glue lines of 0.5 in softwood, and was rejected for Eurocode 5.")
    sheet.not_checked += ["shear and splitting", "the beam away from the splice", "fire"]


def check_floor(floor: Floor, loads: Loads, sheet: Sheet) -> None:
    loads.require_only("in_plane")
    chord, panel = floor.chord, floor.panel
    stiffness = graded(chord.material, loads, sheet).modulus * chord.width * chord.thickness
    sizes = (floor.panel_length, panel.width, panel.thickness)
    model = Diaphragm(
        floor.length,
        floor.width,
        stiffness,
        sizes,
        _PANEL_SHEAR_MODULUS,
        floor.nails.spacing,
        TESTED_NAILS,
        floor.spacing,
        floor.blocking is not None,
    )
    for name, value in model.terms(loads.in_plane).items():
        sheet.note(f"deflection from {name}", value, "mm")
    sheet.note("force on a nail", model.nail_force(loads.in_plane), "N")
    total = model.deflection(loads.in_plane) * (_WITH_AN_OPENING if floor.opening else 1)
    sheet.check("deflection in the plane", total, floor.length / loads.deflection_limit, "mm")
    warnings = {
        "The nails are beyond their linear range, where the formula overstates the deflection.": model.nail_force(
            loads.in_plane
        )
        > _LINEAR_NAIL_FORCE,
        "The factor for a floor without blocking did not predict the tested one.": floor.blocking is None,
        f"The opening is allowed for by a factor of {_WITH_AN_OPENING:g}, the worst that was calculated.": floor.opening
        is not None,
        "The nail law is that of 2.8 x 80 nails in particleboard of 25.": (
            floor.nails.diameter,
            panel.thickness,
            panel.material.name,
        )
        != (2.8, 25, "particleboard"),
    }
    for message in (message for message, is_so in warnings.items() if is_so):
        sheet.warn(message)
    sheet.not_checked += ["any strength", "vertical load"]


def transformed(lay_up: list[Layer], moduli: dict[str, float], bars: Bars | None) -> tuple[Layers, list[str]]:
    """With the material of each layer. A bar is a square of its area, and its groove one of negative width."""
    rows = [(each.material, each.width, each.high - each.low, (each.high + each.low) / 2) for each in lay_up]
    wood = next(each for each in lay_up if each.material not in _STRENGTHS)
    for _, height in bar_places(bars, wood.width) if bars else ():
        assert bars is not None
        side, groove = bars.diameter * math.sqrt(math.pi) / 2, bars.diameter + 2 * bars.glue_line
        rows += [("steel", side, side, height), (wood.material, -groove, groove, height)]
    widths, thicknesses, heights = np.array([row[1:] for row in rows]).T
    return Layers(widths, thicknesses, heights, np.array([moduli[row[0]] for row in rows])), [row[0] for row in rows]


def check_reinforced(
    section: Section,
    length: float,
    lay_up: list[Layer],
    moduli: dict[str, float],
    bars: Bars | None,
    loads: Loads,
    sheet: Sheet,
) -> None:
    loads.require_only("span", "permanent", "variable", "point")
    wood, span, grade = section.material, loads.span or length, graded(section.material, loads, sheet)
    if span > length:
        raise InputError(f"is longer than the beam. Make it {length:g} or less.", key="loads.span")
    layers, materials = transformed(lay_up, moduli | {wood.name: grade.modulus}, bars)
    densities = np.array([_DENSITIES.get(name, wood.density) for name in materials])
    dead = loads.permanent + GRAVITY * 1e-9 * float(densities @ (layers.widths * layers.thicknesses))
    sheet.note("neutral axis above the underside", layers.neutral_axis, "mm")
    sheet.note("bending stiffness", layers.rigid, "N mm2")
    for uniform, point, k_mod in combinations(dead, loads):
        moment, shear = uniform * span**2 / 8 + point * span / 4, (uniform * span + point) / 2
        for index in (int(index) for index in np.flatnonzero(layers.widths > 0)):
            name, half = materials[index], layers.thicknesses[index] / 2
            stresses = [layers.stress(moment, index, layers.heights[index] + side * half) for side in (-1, 1)]
            strength = _STRENGTHS[name] / _FACTOR if name in _STRENGTHS else k_mod * grade.bending / grade.factor
            sheet.check(f"stress in the {name}", max(map(abs, stresses)), strength, "MPa")
            if name == "concrete":
                sheet.check("tension in the concrete", max(0.0, *stresses), _CONCRETE_TENSION / _FACTOR, "MPa")
        top = max(each.high for each in lay_up if each.material == wood.name)
        flow = layers.shear_flow(shear, min(layers.neutral_axis, top))
        sheet.check("shear in the wood", flow / section.width, k_mod * grade.cracked_shear / grade.factor, "MPa")
    instant = deflection(layers.rigid, span, dead + loads.variable, loads.point)
    sheet.note("deflection", instant, "mm")
    check_deflection(instant, span, dead, loads, sheet)
    sheet.assume(f"section: perfect bond, no shear deformation, and a factor of {_FACTOR:g} on all but the wood")
    sheet.not_checked += ["the glue lines", "stresses from creep, shrinkage and temperature", "bearing", "fire"]
