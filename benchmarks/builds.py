"""Times the whole `build`, by stage and with peak memory: the wall, and houses of growing size.

Each is built in a process of its own, first into an empty folder and then again over that result.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

WALL = Path(__file__).parents[1] / "examples" / "wall.toml"
BOARD = 'board = { width = 80, thickness = 40, material = "spruce" }'
DOOR = "{ x = 780, width = 940, height = 2280 }"


def write_house(folder: Path, tenths: int) -> Path:
    """Walls of different sizes, with doors and windows, and floor beams. Ten tenths is the whole house."""
    designs = []
    for index in range(2 * tenths):
        length, height = 2500 + 560 * (index % 4), 2500 + 10 * (index // 3)
        window = f"{{ x = {length - 1720}, sill = 780, width = 940, height = 940 }}"
        openings = [[], [window], [DOOR], [DOOR, window]][index % 4]
        designs.append(
            (f"[wall]\nlength = {length}\nheight = {height}\n{BOARD}\nopenings = [{', '.join(openings)}]", 1)
        )
    for index in range(-(-tenths // 5)):
        designs.append(
            (f"[beam]\nlength = {3200 + 500 * index}\nboard = {{ width = 120, thickness = 27 }}", min(tenths, 3))
        )
    for number, (design, _) in enumerate(designs):
        (folder / f"element-{number}.toml").write_text(f"format = 1\n{design}\n")
    elements = ", ".join(f'{{ file = "element-{n}.toml", count = {count} }}' for n, (_, count) in enumerate(designs))
    (folder / "house.toml").write_text(f"format = 1\n[house]\nelements = [{elements}]\n")
    return folder / "house.toml"


def measure(job: str, output: str) -> None:
    stages, now = defaultdict(float), ["Starting", time.perf_counter()]

    def progress(stage: str, done: int, total: int) -> None:
        stages[now[0]] += time.perf_counter() - now[1]
        now[:] = stage, time.perf_counter()

    import groovecam

    result = groovecam.build(job, output, progress=progress)
    progress("", 0, 0)
    counts = {"ok": result.ok, "parts": sum(part.count for part in result.parts), "kinds": len(result.parts)}
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    page = round(Path(output, "report.html").stat().st_size / 1e6, 1)
    times = {"seconds": round(sum(stages.values()), 1), **{stage: round(each, 1) for stage, each in stages.items()}}
    print(json.dumps({**counts, "peak MB": memory, "page MB": page, **times}))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, __file__, str(WALL), f"{scratch}/compiling"], check=True, capture_output=True)
        for name in ("wall", "tenth", "house"):
            folder = Path(scratch, name)
            folder.mkdir()
            job = WALL if name == "wall" else write_house(folder, 1 if name == "tenth" else 10)
            for run in ("fresh", "again"):
                print(name, run, end=" ", flush=True)
                subprocess.run([sys.executable, __file__, str(job), str(folder / "out")], check=True)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
