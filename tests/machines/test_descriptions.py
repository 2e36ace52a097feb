import numpy as np
import pytest

from groovecam.findings import InputError
from groovecam.machines.library import load_machine
from groovecam.machines.shapes import cutting_zones, radius_at
from groovecam.machines.tools import tool_from_spec
from tests.helpers import machine_file


def test_the_gantry_has_the_published_cell_and_cutterheads():
    gantry = load_machine("gantry")
    assert list((gantry.per_axis("max") - gantry.per_axis("min"))[:2]) == [10_000, 5000]
    assert (gantry.table.size, gantry.table.insert_spacing) == ((5000, 2400, 150), 200)
    assert {tool.cutting_length for tool in gantry.tools if tool.kind == "cutterhead"} == {50, 95, 140}
    assert "spindle: power = 12000.0" in gantry.assumed_figures()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("max_force =", "max_forse ="), "max_forse: unknown key. Did you mean 'max_force'"),
        (("power = 12000", "power = -1"), "spindle.power: -1"),
        (("home = 1500", "home = 1600"), r"axes\[3\].*min <= home"),
        (("direction = [0, 0, 1]\n", ""), "needs a direction"),
        (("direction = [0, 1, 0]", "direction = [0, 0, 1]"), "parallel"),
        (('name = "X"', 'name = "X"\ndirection = [1, 0, 0]'), "is linear"),
        (('name = "X"', 'name = "Y"'), "begin with X, Y and Z"),
        (("number = 2\n", "number = 1\n"), "two tool numbers"),
        (('on = "C"', 'on = "A"'), "names axis A"),
        (("end = [0, 0, 420]", "end = [0, 0, 0]"), "same point"),
        (("X = 500,", "X = -5,"), "changer.position.X"),
        (("# x_point", "x_point"), "both x_point and y_point"),
        (("bit = [10, 120]", "bit = [10, 400]"), "as long as the whole driver"),
        (("opening = [30, 100]", "opening = [100, 30]"), "jaws need opening"),
        (("ChangeTool({tool})", "ChangeTool(1)"), "must hold {tool} once"),
        (("StopSpindle()", "Stop(); Go()"), "must be one call"),
        (("doGripper", "do gripper"), "letter first"),
        (('"Z", "C", "B"]', '"Z", "C", "C"]'), "must list each of"),
        (("format = 1", 'format = 1\nbase = "ruoter"'), "Did you mean 'router'"),
        (("grooves = 10\n", ""), r"tools\[1\].*needs 'grooves'"),
        (("tooth_flat = 0.3", "tooth_flat = 6"), "no tooth"),
        (("length = 150", "length = 60"), "120 or more"),
        (("rpm = 3000", "rpm = 5000"), "above max_rpm"),
        (('assumed = ["max_force"]', 'assumed = ["force"]'), "'assumed' lists"),
    ],
)
def test_a_bad_machine_file_is_refused_by_file_and_key(tmp_path, change, words):
    with pytest.raises(InputError, match=f"own-machine.toml: .*{words}"):
        load_machine(str(machine_file(tmp_path, change)))


@pytest.mark.parametrize(
    "spec",
    [
        "flat",
        "flat:x",
        "flat:-6",
        "flat:nan",
        "v:12",
        "v:12:0",
        "v:12:180",
        "bull:6:4",
        "wand:3",
        "flat:6:colour=2",
        "ball:6:flute_length=1",
    ],
)
def test_a_bad_tool_spec_is_refused(spec):
    with pytest.raises(InputError):
        tool_from_spec(spec)


def test_a_bull_nose_follows_its_torus():
    zones = cutting_zones(tool_from_spec("bull:12:2"))[:-1]
    for share in np.linspace(0, 1, 9):
        heights = zones[:, 0] + share * (zones[:, 1] - zones[:, 0])
        assert np.hypot(radius_at(zones, heights) - 4, heights - 2) == pytest.approx(2, abs=1.1e-3)
