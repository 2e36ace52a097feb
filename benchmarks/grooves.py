"""The groove benchmark: the whole `simulate` call at 0.1 mm, beside manifold3d's boolean of the same cuts.

A 60 degree V-bit cuts 240 grooves across a 600 x 100 x 25 block and 40 along it, at pitch 2.5 and 2.1 deep.
Run it on an idle machine.
"""

import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from manifold3d import CrossSection, Manifold, OpType

import groovecam

WIDTH, THICKNESS, PITCH, DEPTH, OVERRUN = 100, 25, 2.5, 2.1, 3
HALF = DEPTH * math.tan(math.radians(30))


def grooves(length, skew=0.0):
    across = [((x, -OVERRUN), (x + skew, WIDTH + OVERRUN)) for x in np.arange(PITCH / 2, length, PITCH)]
    return across + [((-OVERRUN, y), (length + OVERRUN, y + skew)) for y in np.arange(PITCH / 2, WIDTH, PITCH)]


def program(length, pieces=1, skew=0.0):
    lines = ["G21 G90 G17", "S18000 M3", "G0 Z5"]
    for start, end in grooves(length, skew):
        lines += [f"G0 X{start[0]} Y{start[1]}", f"G1 Z{-DEPTH} F1000"]
        lines += [f"G1 X{x:.4f} Y{y:.4f}" for x, y in np.linspace(start, end, pieces + 1)[1:]]
        lines.append("G0 Z5")
    return "\n".join([*lines, "M5", "M2"])


def closed_form(length):
    """Both sets of prisms, less the pyramid that each crossing has in common."""
    across, along = length / PITCH, WIDTH / PITCH
    return HALF * DEPTH * (across * WIDTH + along * length) - across * along * 4 * HALF**2 * DEPTH / 3


def boolean(length):
    rise = 1.0
    top = HALF * (DEPTH + rise) / DEPTH
    section = CrossSection([[(0, -DEPTH), (top, rise), (-top, rise)]])
    prisms = []
    for start, end in grooves(length):
        prism = section.extrude(math.dist(start, end)).rotate((90, 0, 180 if start[0] == end[0] else 90))
        prisms.append(prism.translate((*start, THICKNESS)))
    block = Manifold.cube((length, WIDTH, THICKNESS))
    return block.volume() - Manifold.batch_boolean([block, *prisms], OpType.Subtract).volume()


def simulation(folder, length, **options):
    path = Path(folder, "grooves.ngc")
    path.write_text(program(length, **options))

    def run():
        result = groovecam.simulate(path, (length, WIDTH, THICKNESS), "v:12:60", resolution=0.1)
        assert result.ok and result.peak_force_n > 0, result.findings
        return result.removed_volume_mm3

    return run


def timed(function, repeats=7):
    """The median of several runs, after one to warm up."""
    volume, seconds = function(), []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), volume


def first_run(cache):
    start = time.perf_counter()
    subprocess.run([sys.executable, __file__, "once"], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
    return time.perf_counter() - start


def main(folder):
    if sys.argv[1:] == ["once"]:
        simulation(folder, 600)()
        return
    ours, volume = timed(simulation(folder, 600))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    theirs, their_volume = timed(lambda: boolean(600))
    exact = closed_form(600)
    print(f"closed form   {exact:.0f} mm3")
    print(f"groovecam     {ours:.3f} s  {volume / exact - 1:+.4%}  peak {memory:.0f} MB")
    print(f"manifold3d    {theirs:.3f} s  {their_volume / exact - 1:+.4%}  ours / theirs = {ours / theirs:.2f}")
    cases = {"10 x the length": (6000, {}), "10 x the moves": (600, {"pieces": 37}), "1 mm askew": (600, {"skew": 1.0})}
    for name, (length, options) in cases.items():
        seconds, _ = timed(simulation(folder, length, **options), repeats=3)
        print(f"{name:16s} {seconds:.3f} s = {seconds / ours:.1f} x")
    cold, cached = first_run(folder), first_run(folder)
    print(f"a new process    {cold:.1f} s while compiling, then {cached:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
