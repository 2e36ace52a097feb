"""Single joints, lattice walls and trusses."""

from __future__ import annotations

import math

import numpy as np

from groovecam.geometry.assembly import Assembly
from groovecam.geometry.woodscrews import WoodScrew
from groovecam.mechanics.checks.members import buckling_factor, check_deflection, combinations, graded, self_weight
from groovecam.mechanics.joints import JointCheck, tooth_law, wood_screw_pull_out
from groovecam.mechanics.loads import ON_CONNECTIONS, ON_VARIABLE, Loads
from groovecam.mechanics.racking import rack, screw_slip_modulus
from groovecam.mechanics.sheet import Sheet

# One wood screw's stiffness against pulling out of spruce, at its least (Girardon 2014, table 8.2).
_HOLD_DOWN = 2187.0


def check_joint(assembly: Assembly, loads: Loads, sheet: Sheet) -> None:
    """The shear acts across the ridges, and is shared by the planes."""
    loads.require_only("shear")
    joint, planes = JointCheck(assembly.joints[0], assembly, loads, sheet), len(assembly.joints)
    joint.check(ON_VARIABLE * loads.shear / planes, loads.k_mod())
    sheet.note("stiffness of a plane", joint.law.stiffness * joint.area, "N/mm")
    sheet.note("mean strength of a plane", joint.law.mean * joint.area, "N")
    sheet.note("characteristic strength of a plane", joint.law.characteristic * joint.area, "N")
    sheet.note("slip in service", loads.shear / planes / (joint.law.stiffness * joint.area), "mm")
    if each := joint.pull_out:
        sheet.note("characteristic pull-out of a screw", each, "N")
    start, rise = tooth_law(
        joint.flank_angle, loads.friction, loads.preload * joint.area, _HOLD_DOWN * len(joint.screws)
    )
    if math.isfinite(start):
        sheet.assume(f"screws: each resists opening with {_HOLD_DOWN:g} N/mm, as the softest wood screw did")
        sheet.note("shear at which the teeth start to ride up", start, "N")
        sheet.note("its rise as they do", rise, "N/mm")
    sheet.not_checked += ["the boards themselves", "shear along the ridges", "torsion"]


def check_screw(screw: WoodScrew, loads: Loads, sheet: Sheet) -> None:
    loads.require_only("tension")
    strength = wood_screw_pull_out(screw.cone, screw.pitch, "spruce", sheet)
    if (screw.length, screw.tip_diameter, screw.material) != (75, 8, "black-locust"):
        sheet.warn("The tested screws were of black locust, 75 long and 8 at the tip. Their pull-out is used.")
    sheet.note("characteristic pull-out from spruce", strength, "N")
    sheet.check("pull-out", ON_VARIABLE * loads.tension, loads.k_mod() * strength / ON_CONNECTIONS, "N")
    sheet.not_checked += ["shear", "the torque to drive it"]


def check_wall(assembly: Assembly, loads: Loads, sheet: Sheet) -> None:
    loads.require_only("racking")
    grade, k_mod = graded(assembly.members[0].part.material, loads, sheet), loads.k_mod()
    joints = [JointCheck(joint, assembly, loads, sheet) for joint in assembly.joints]
    unit, design = rack(assembly, joints, grade), ON_VARIABLE * loads.racking
    height = float(np.ptp([member.box.bounds[:, 1] for member in assembly.members]))
    worst = int(np.argmax(unit.joint_stresses))
    sheet.note("racking stiffness", 1 / unit.drift, "N/mm")
    sheet.note("load at which the first joint's edge yields", joints[worst].law.mean / unit.joint_stresses[worst], "N")
    # As if the whole joint bore the stress at its corner.
    joints[worst].check(design * unit.joint_stresses[worst] * joints[worst].area, k_mod)
    use = design * (unit.bending / grade.bending + unit.axial / grade.tension) * grade.factor / k_mod
    sheet.check("bending with tension", use, 1)
    sheet.check("drift", loads.racking * unit.drift, height / loads.deflection_limit, "mm")
    sheet.assume("wall: the lowest rail is fixed all along; screws slip as in Eurocode 5, table 7.1")
    sheet.not_checked += ["vertical load", "anchorage", "bending out of the plane", "the screws in shear", "fire"]


def check_truss(assembly: Assembly, span: float, height: float, bays: int, loads: Loads, sheet: Sheet) -> None:
    """Pin-jointed, with the loads at the top nodes, and held sideways at every node."""
    loads.require_only("permanent", "variable", "point")
    chord, web = (assembly.members[index].part for index in (0, -1))
    joint, dead = JointCheck(assembly.joints[0], assembly, loads, sheet), loads.permanent + self_weight(assembly) / span
    run, depth, ridges = span / bays / 2, assembly.joints[0].profile.depth, assembly.joints[0].pose[:3, 0]
    slant = math.hypot(run, height)
    is_held = (
        "x" in assembly.joints[0].profile.holds
        or abs(ridges @ assembly.by_name[assembly.joints[0].lower].pose[:3, 0]) < 0.01
    )

    def forces(uniform: float, point: float) -> tuple[np.ndarray, np.ndarray]:
        """In the webs and in the chords' lengths."""
        nodes = np.full(bays, 2 * run * uniform)
        np.add.at(nodes, [(bays - 1) // 2, bays // 2], point / 2)
        shear = nodes.sum() / 2 - np.repeat(np.append(0, np.cumsum(nodes)), 2)[1:-1]
        return shear * slant / height, np.cumsum(shear * run)[:-1] / height

    for uniform, point, k_mod in combinations(dead, loads):
        in_webs, in_chords = (np.abs(each).max() for each in forces(uniform, point))
        for name, part, force, length in (("chords", chord, in_chords, 2 * run), ("webs", web, in_webs, slant)):
            grade, thickness = graded(part.material, loads, sheet), part.size[2]
            net = part.size[1] * (thickness - depth * len(part.toothed_faces)) * k_mod / grade.factor
            sheet.check(f"tension in the {name}", force, net * grade.tension, "N")
            sheet.check(
                f"buckling of the {name}",
                force,
                buckling_factor(length * math.sqrt(12) / thickness, grade) * net * grade.compression,
                "N",
            )
        if is_held:
            joint.check(in_webs, k_mod)
        else:
            # The ridges run along the webs, so only the screws hold them.
            sheet.check("joint shear", in_webs, 0.001 + _screws_in_shear(joint, web.size[2], k_mod, sheet), "N")
    (webs, chords), (unit_webs, unit_chords) = forces(dead + loads.variable, loads.point), forces(0.0, 1.0)
    slip = joint.law.stiffness * joint.area * is_held + sum(
        screw_slip_modulus(joint.wood.density, s.diameter) for s in joint.screws
    )
    give = [
        length / (loads.grade(part.material).modulus * part.size[1] * part.size[2])
        for part, length in ((web, slant), (chord, 2 * run))
    ]
    instant = float(webs @ unit_webs * (give[0] + 2 / max(slip, 1e-6)) + chords @ unit_chords * give[1])
    sheet.note("greatest web force in service", np.abs(webs).max(), "N")
    sheet.note("deflection", instant, "mm")
    check_deflection(instant, span, dead, loads, sheet)
    sheet.warn("No truss was tested.")
    sheet.not_checked += ["the twist from webs on both faces", "bending between nodes", "bearing", "fire"]


def _screws_in_shear(joint: JointCheck, thickness: float, k_mod: float, sheet: Sheet) -> float:
    """Eurocode 5, equations 8.6 c and f, 8.14 and 8.32, without the rope effect."""
    sheet.assume("screws: steel of 600 MPa, with a core of 0.7 diameters")
    total = 0.0
    for screw in (each for each in joint.screws if each.kind == "steel"):
        core = 0.7 * screw.diameter
        bearing = 0.082 * (1 - 0.01 * core) * joint.wood.density / 1.2
        total += min(0.414 * bearing * thickness * core, 1.15 * math.sqrt(2 * 0.3 * 600 * core**2.6 * bearing * core))
    return k_mod * total / ON_CONNECTIONS
