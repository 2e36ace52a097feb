"""The languages that groovecam writes and reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from groovecam.findings import InputError, suggest
from groovecam.machines.machine import Machine
from groovecam.machines.program import Program
from groovecam.posts.gcode.reader import read_gcode
from groovecam.posts.gcode.writer import write_linuxcnc
from groovecam.posts.robots.krl import krl_name, read_krl, write_krl
from groovecam.posts.robots.rapid import rapid_name, read_rapid, write_rapid
from groovecam.posts.text import Posted, Reading


@dataclass(frozen=True)
class Dialect:
    """`write` takes the program's name, and `read` the name of the file for its findings."""

    name: str
    suffix: str
    write: Callable[[Program, Machine, str], Posted]
    read: Callable[[str, Machine, str], Reading]
    stem: Callable[[str], str] = str

    def file(self, name: str) -> str:
        return self.stem(name) + self.suffix


DIALECTS = {
    each.name: each
    for each in (
        Dialect("linuxcnc", ".ngc", write_linuxcnc, read_gcode),
        Dialect("krl", ".src", write_krl, read_krl, krl_name),
        Dialect("rapid", ".mod", write_rapid, read_rapid, rapid_name),
    )
}


def dialect(name: str, key: str) -> Dialect:
    if name.lower() not in DIALECTS:
        raise InputError(f"'{name}' is not a known language. {suggest(name, DIALECTS)}", key=key)
    return DIALECTS[name.lower()]
