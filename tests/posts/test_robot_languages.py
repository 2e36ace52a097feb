import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import groovecam
from groovecam.machines.library import load_machine
from groovecam.machines.program import Op, ProgramBuilder
from groovecam.posts.dialects import DIALECTS
from tests.helpers import EXAMPLES, errors, machine_file

GANTRY = load_machine("gantry")
LANGUAGES = ["krl", "rapid"]


def small_program(machine=GANTRY, note="note"):
    """The 95 head, 195 long, with its axis along Y: the tip is 495 from the pivot."""
    builder = ProgramBuilder(machine.axis_names, machine.per_axis("home"))
    builder.add(Op.TOOL, 2)
    builder.add(Op.COMMENT, note=note)
    builder.move((500, 500, 1500, 90, 90))
    builder.add(Op.SPINDLE, 4000)
    builder.add(Op.DWELL, 2.5)
    builder.move((1800, 2600, 650, 90, 90))
    builder.move((1900, 2600, 650, 90, 90), 1500)
    builder.add(Op.SPINDLE, 0)
    builder.add(Op.OUTPUT_ON, 1)
    builder.add(Op.PAUSE, note=note)
    return builder.finish()


def posted(language, machine=GANTRY, **options):
    return DIALECTS[language].write(small_program(machine, **options), machine, "demo").text


def test_krl_poses_and_speeds_by_hand():
    text = posted("krl")
    # The nose frame is Rz(90) Ry(90). Its tool frame is turned 180 about x, and 195 along the flange's z.
    assert "$TOOL={X 0, Y 0, Z 195, A 0, B 0, C 180}" in text
    assert "$BASE={X 800, Y 1600, Z 150, A 0, B 0, C 0}" in text
    assert "PTP {A1 500, A2 500, A3 1500, A4 90, A5 90}" in text
    assert "$VEL.CP=0.025\nLIN {X 1100, Y 505, Z 800, A 90, B 90, C 0, S 0, T 0}" in text
    assert "WAIT SEC 0\nStartSpindle(4000)\nWAIT SEC 2.5" in text


def test_rapid_poses_and_speeds_by_hand():
    text = posted("rapid")
    # (cos 45 + k sin 45)(cos 45 + j sin 45) = (1 - i + j + k) / 2
    assert "MoveL [[1100,505,800],[0.5,-0.5,0.5,0.5],[0,0,0,0],[9E9,9E9,9E9,9E9,9E9,9E9]],speed1,fine,tip2" in text
    assert "speeddata speed1:=[25,90,500,90];" in text
    assert "tooldata tip2:=[TRUE,[[0,0,195],[0,1,0,0]]," in text


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_text_reads_back_whatever_the_cells_frames_are(language, tmp_path):
    changes = [
        ("world = [0, 0, 0, 0, 0, 0]", "world = [120, -40, 900, 30, -10, 5]"),
        ("nose = [0, 0, 0, 0, 0, 180]", "nose = [10, 0, 250, 15, 90, 0]"),
        ('joints = ["X", "Y", "Z", "C", "B"]', 'joints = ["Y", "X", "Z", "B", "C"]'),
    ]
    machine = load_machine(str(machine_file(tmp_path, *changes)))
    reading = DIALECTS[language].read(posted(language, machine), machine, "demo")
    ours, theirs = small_program(machine), reading.program
    kept = np.flatnonzero(ours.op != Op.COMMENT)
    assert not reading.findings and theirs.op[-len(kept) :].tolist() == ours.op[kept].tolist()
    assert theirs.value[-len(kept) :] == pytest.approx(ours.value[kept])
    assert theirs.positions[-len(kept) :] == pytest.approx(ours.positions[kept + 1], abs=2e-3)


@pytest.mark.parametrize("language", LANGUAGES)
def test_names_stay_inert(language):
    text = posted(language, note='é"; Stop;\nHALT\n$OUT[9]=TRUE\\')
    reading = DIALECTS[language].read(text, GANTRY, "demo")
    assert text.isascii() and not reading.findings
    assert [(reading.program.op == op).sum() for op in (Op.PAUSE, Op.OUTPUT_ON)] == [1, 1]


@pytest.mark.parametrize(
    ("language", "old", "new", "code"),
    [
        ("krl", "WAIT SEC 0\nStart", "Start", "advance-run"),
        ("krl", "Z 800, A 90", "Z 800, A 80", "unsupported-code"),
        ("krl", "T 0}", "T 0} C_DIS", "unsupported-code"),
        ("krl", "Y 505, ", "", "bad-pose"),
        ("krl", "A5 90", "A5 90, A6 3", "unknown-axis"),
        ("krl", "$VEL.CP=0.025", "$VEL.CP=0", "no-feed"),
        ("krl", "\nEND", "", "no-end"),
        ("rapid", "0.5,0.5]", "0.5,0.6]", "bad-pose"),
        ("rapid", "speed1,fine", "speed1,z10", "unsupported-code"),
        ("rapid", "speed1,fine", "v9,fine", "syntax"),
        ("rapid", "[1100,505,800]", "[1100,505]", "syntax"),
        ("rapid", "doGripper", "doOther", "unsupported-code"),
        ("rapid", "ENDMODULE", "", "no-end"),
    ],
)
def test_what_cannot_be_checked_is_an_error(language, old, new, code):
    text = posted(language)
    assert old in text
    assert code in errors(DIALECTS[language].read(text.replace(old, new), GANTRY, "demo"))


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", ["wall", "beam"])
def test_wall_and_beam_verify_and_take_as_long_as_in_g_code(built, name, language):
    (result, folder), reference = built(name, language), built(name)[0]
    assert not errors(result) and result.max_deviation_mm < 0.003
    # G83 resumes a peck a little lower than the plain moves do.
    assert result.cycle_time_s == pytest.approx(reference.cycle_time_s, rel=0.005)
    assert json.loads((folder / "sequence.json").read_text())["steps"]
    assert all(re.fullmatch(r"[a-z]\w{0,23}", Path(program.path).stem) for program in result.programs)


def rapidchecker(folder, text):
    (folder / "rapidchecker.toml").write_text("indentation_size = 4\n")
    (folder / "module.mod").write_text(text)
    command = [sys.executable, "-m", "rapidchecker", "module.mod"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("name", ["wall", "beam"])
def test_rapidchecker_accepts_every_module(built, name, tmp_path):
    result, folder = built(name, "rapid")
    for program in result.programs:
        # It takes a minute for a whole job, so lines that differ only in their digits are checked once.
        forms = {re.sub(r"\d+", "0", line): line for line in (folder / program.path).read_text().splitlines(True)}
        done = rapidchecker(tmp_path, "".join(forms.values()))
        assert done.returncode == 0, done.stdout


def test_rapidchecker_can_fail(tmp_path):
    assert rapidchecker(tmp_path, posted("rapid")).returncode == 0
    assert rapidchecker(tmp_path, posted("rapid").replace("Stop;", "Stop")).returncode != 0


def test_an_edited_tool_frame_is_simulated(built, tmp_path):
    result, folder = built("joint", "krl")
    path = folder / result.programs[0].path
    (tmp_path / path.name).write_text(
        path.read_text().replace("Z 150, A 0, B 0, C 180", "Z 151, A 0, B 0, C 180").replace("Z 195, A 0", "Z 196, A 0")
    )
    found = groovecam.simulate(tmp_path / path.name, job=EXAMPLES / "joint.toml", dialect="krl")
    assert errors(found) & {"gouge", "uncut"}
