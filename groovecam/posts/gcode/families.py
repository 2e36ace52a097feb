"""How each family of controllers reads a line, where it differs from LinuxCNC."""

from __future__ import annotations

import re
from collections.abc import Callable

from groovecam.findings import FindingLog
from groovecam.machines.machine import Machine
from groovecam.posts.gcode.siemens import SiemensLines
from groovecam.posts.gcode.style import Style
from groovecam.posts.gcode.words import TCP_OFF, TCP_ON, Block, parse_block, without_comments
from groovecam.posts.text import NUMBER, LineError

# GRBL acts on these the moment that they arrive, even inside a comment.
REAL_TIME = re.compile(r"[!?~\x18\x80-\U0010ffff]")

# Turns the text of a line, and its number, into blocks as LinuxCNC would have them.
LineReader = Callable[[str, int], list[Block]]


def line_reader(style: Style, machine: Machine, log: FindingLog) -> LineReader:
    parameters: dict[str, float] = {}
    fanuc, siemens = _FanucLines(log), SiemensLines()
    aliases = _aliases(style, machine)
    inert = {*style.inert_m_codes, *machine.controller.inert_m_codes}
    switches = {
        _packed(text): code
        for text, code in ((style.tcp_on, TCP_ON), (style.tcp_off, TCP_OFF))
        if text and text[0] in "Mm"
    }

    def read(text: str, line: int) -> list[Block]:
        if switches and (switch := switches.get(re.sub(r"^N\d+", "", _packed(text)))):
            return [Block(g=[switch])]
        if style.family == "linuxcnc":
            if len(text) > style.rules.max_line:
                log.warn(
                    "long-line", f"LinuxCNC refuses lines of over {style.rules.max_line} characters. Shorten it.", line
                )
            blocks = [block] if (block := parse_block(text, line, log, parameters)) else []
        elif style.family == "grbl":
            blocks = _grbl(text, line, style, log)
        else:
            if len(text) > style.rules.max_line:
                log.warn("long-line", f"Some controllers refuse lines of over {style.rules.max_line} characters.", line)
            blocks = fanuc.read(text, line) if style.family == "fanuc" else siemens.read(text)
        if style.family == "linuxcnc" and blocks and 43.4 in blocks[0].g:
            raise LineError(
                "unsupported-code", "LinuxCNC has no G43.4. If this is for a Fanuc, read it as that dialect."
            )
        return [each for block in blocks for each in _checked(block, style, aliases, inert)]

    return read


def _packed(text: str) -> str:
    return "".join(text.split()).upper()


def _aliases(style: Style, machine: Machine) -> dict[float, tuple[float, float | None]]:
    """For each of a shop's own M codes, LinuxCNC's and the P that goes with it."""
    aliases: dict[float, tuple[float, float | None]] = {}
    outputs = style.outputs if style.words.output else machine.controller.m_outputs | style.outputs
    for output, codes in outputs.items():
        aliases |= {code: (standard, float(output)) for code, standard in zip(codes, (64, 65), strict=True)}
    spindle = ((style.spindle.cw, 3), (style.spindle.ccw, 4), (style.spindle.off, 5))
    return aliases | {code: (standard, None) for code, standard in spindle if code != standard}


def _checked(
    block: Block, style: Style, aliases: dict[float, tuple[float, float | None]], inert: set[int]
) -> list[Block]:
    """An output with a code of its own gets a block of its own."""
    rules, more = style.rules, []
    for letter, codes, known in (("G", block.g, rules.only_g), ("M", block.m, rules.only_m)):
        for code in codes if known else ():
            if code not in (*(known or ()), TCP_ON, TCP_OFF) and not (
                letter == "M" and (code in aliases or code in inert)
            ):
                raise LineError(
                    "unsupported-code", f"{letter}{code:g} is not one of {style.name}'s codes here. Remove it."
                )
    if block.words.get("T", 0) > rules.max_tool or (
        style.family == "fanuc" and block.words.get("T") == 0 and 6 in block.m
    ):
        raise LineError("bad-tool", f"{style.name} takes tool numbers from 1 to {rules.max_tool}. Correct T.")
    if block.m:
        more = [
            Block(m=[aliases[code][0]], words={"P": p})
            for code in block.m
            if code in aliases and (p := aliases[code][1]) is not None
        ]
        kept = [code for code in block.m if code not in inert and aliases.get(code, (0, None))[1] is None]
        block.m = [aliases.get(code, (code,))[0] for code in kept]
    return [*more, block]


def _grbl(text: str, line: int, style: Style, log: FindingLog) -> list[Block]:
    code = _packed(without_comments(text, line, log))
    if REAL_TIME.search(code):
        raise LineError("real-time-byte", "GRBL would take a character here for a command. Remove it.")
    if REAL_TIME.search(text):
        log.warn(
            "real-time-byte", "GRBL acts on !, ?, ~ and accents even in comments. `send` leaves comments out.", line
        )
    if len(code) > style.rules.max_line:
        raise LineError(
            "long-line", f"GRBL reads {style.rules.max_line} characters, without spaces and comments. Shorten it."
        )
    if re.search(r"[#\[$]|^O", code):
        raise LineError(
            "unsupported-code", "GRBL has no program numbers or parameters, and $ is for settings. Remove this."
        )
    block = parse_block(code, line, log, {})
    if block and (foreign := sorted(block.words.keys() - set("FIJKLPRSTXYZ"))):
        raise LineError("unsupported-code", f"GRBL has no {foreign[0]} word. Remove it.")
    if block and 4 in block.g and "P" not in block.words:
        raise LineError("syntax", "G4 needs P, the seconds to wait. Add it.")
    return [block] if block else []


class _FanucLines:
    def __init__(self, log: FindingLog) -> None:
        self._log, self._step = log, 1e-3

    def read(self, text: str, line: int) -> list[Block]:
        # Here a semicolon ends a block, so what follows one would be run.
        code = _packed(without_comments(text, line, self._log, semicolon=False)).rstrip(";")
        if re.search(r"[#\[;]", code):
            raise LineError("unsupported-code", "Macros, and text after a semicolon, are not supported. Remove them.")
        if (block := parse_block(code, line, self._log, {})) is None:
            return []
        self._step = 1e-4 if 20 in block.g else 1e-3 if 21 in block.g else self._step
        for letter, digits in re.findall(rf"([XYZABCIJKRQ])({NUMBER})", code):
            if "." not in digits and float(digits):
                block.words[letter] *= 1e-3 if letter in "ABC" or 4 in block.g else self._step
                message = f"{letter}{digits} has no decimal point, so it is read as {block.words[letter]:g}. Add one."
                self._log.warn("no-decimal-point", message, line)
        if 4 in block.g and "X" in block.words:
            block.words["P"] = block.words.pop("X")
        elif "P" in block.words and 10 not in block.g and not {28, 30} & set(block.g):
            if block.words["P"] % 1 or re.search(r"P\d*\.", code) or {2, 3, 64} & set(block.g):
                raise LineError("syntax", "P is a whole number of milliseconds here, for a dwell. Correct it.")
            block.words["P"] /= 1000
        # G64 only ends exact stopping.
        block.words |= (
            {"P": 0.02 / (25.4 if self._step < 1e-3 else 1)} if 64 in block.g and "P" not in block.words else {}
        )
        return [block]
