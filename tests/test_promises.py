"""What has been released keeps working. The files in released/ may be added to, and never changed."""

import dataclasses
import inspect
import typing

import typer

import groovecam
from groovecam.cli import app
from tests.helpers import ROOT

RELEASED = ROOT / "tests" / "released"


def test_files_of_format_1_still_open(tmp_path, simulate):
    result = groovecam.build(RELEASED / "job.toml", tmp_path / "out")
    assert result.ok and result.programs[0].path.endswith(".gcode") and groovecam.check(RELEASED / "job.toml").ok
    assert simulate("G0 X-10 Y30\nG1 Z-2\nX110", str(RELEASED / "tool.toml")).ok


def fields_of(kind, path):
    for field, hint in typing.get_type_hints(kind).items():
        yield f"{path}.{field}"
        for inner in filter(dataclasses.is_dataclass, typing.get_args(hint)):
            if inner.__name__ not in groovecam.__all__:
                yield from fields_of(inner, f"{path}.{field}")


def public_names():
    for name in groovecam.__all__:
        value = getattr(groovecam, name)
        if inspect.isfunction(value):
            for index, each in enumerate(inspect.signature(value).parameters.values()):
                yield f"{name}({'' if each.kind == each.KEYWORD_ONLY else f'{index}: '}{each.name})"
        yield from fields_of(value, name) if dataclasses.is_dataclass(value) else [name]
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"groovecam {name} {flag}" for each in command.params for flag in each.opts if flag[0] == "-")


def test_no_function_argument_field_or_flag_is_taken_away_or_added_by_accident():
    assert sorted(public_names()) == (RELEASED / "api.txt").read_text().splitlines()
