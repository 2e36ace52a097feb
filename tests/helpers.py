from pathlib import Path

from groovecam.geometry.joinery import Joinery, Section
from groovecam.geometry.materials import material
from groovecam.geometry.patterns.sawtooth import Sawtooth
from groovecam.machines.machine import DATA
from groovecam.pipeline.project import open_project

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
EXAMPLE_NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))
JOINERY = Joinery(Sawtooth.of(5))


def section(width=80, thickness=40, wood="spruce"):
    return Section(width, thickness, material(wood))


def errors(result):
    return {finding.code for finding in result.findings if finding.severity == "error"}


def warnings(result):
    return {finding.code for finding in result.findings if finding.severity == "warning"}


def joint_job(folder, wood="spruce", kind="crossed", width=80, thickness=25, top="", extra=""):
    path = folder / "job.toml"
    path.write_text(
        f'format = 1\n{top}\n[joint]\nkind = "{kind}"\nlength = 240\n'
        f'board = {{ width = {width}, thickness = {thickness}, material = "{wood}" }}\n{extra}\n'
    )
    return path


def joint_project(folder, **options):
    return open_project(joint_job(folder, **options))


def machine_file(folder, *changes, base="gantry"):
    """A packaged machine with pieces of its text replaced, as a user would edit it."""
    text = (DATA / f"{base}.toml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path = folder / "own-machine.toml"
    path.write_text(text)
    return path
