"""Bytes to and from the controller, and what its lines mean."""

from __future__ import annotations

import re
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from groovecam.findings import InputError

BAUD = 115200
STATUS, HOLD, RESUME, RESET = b"?", b"!", b"~", b"\x18"
_READ_WAIT = 0.02
_WRITE_WAIT = 2.0
_LONGEST_LINE = 4096
_ERRORS = {
    1: "a word has no letter",
    2: "a number is malformed",
    9: "it is locked by an alarm",
    11: "the line is too long",
    20: "a code is not supported",
    22: "there is no feed rate",
    33: "the arc is invalid",
}
_ALARMS = {1: "a limit switch was hit", 2: "a move is beyond the travel", 3: "it was reset while moving"}


class LinkLost(Exception):
    pass


@dataclass(frozen=True)
class Message:
    """`kind` is ok, error, alarm, status, banner or other. `text` is a status's state, or an explanation."""

    kind: str
    text: str = ""


def serial_ports() -> list[tuple[str, str]]:
    return [(port.device, port.description) for port in sorted(list_ports.comports())]


class Link:
    def __init__(self, port: serial.Serial) -> None:
        self._port, self._partial, self._waiting = port, b"", deque[Message]()
        self.heard_at = time.monotonic()

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except (serial.SerialException, OSError) as error:
            raise LinkLost(str(error)) from None

    def read(self) -> Message | None:
        """The next line, or None after a short wait."""
        if not self._waiting:
            try:
                data = self._port.read(max(1, self._port.in_waiting))
            except (serial.SerialException, OSError) as error:
                raise LinkLost(str(error)) from None
            *lines, rest = (self._partial + data).split(b"\n")
            self._partial = rest[-_LONGEST_LINE:]
            self._waiting.extend(_meaning(text) for line in lines if (text := line.decode("ascii", "replace").strip()))
        if self._waiting and self._waiting[0].kind != "other":
            self.heard_at = time.monotonic()
        return self._waiting.popleft() if self._waiting else None

    def await_message(self, kind: str, seconds: float) -> Message | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if (message := self.read()) and message.kind == kind:
                return message
        return None


@contextmanager
def opened(port: str) -> Iterator[Link]:
    try:
        device = serial.Serial(port, BAUD, timeout=_READ_WAIT, write_timeout=_WRITE_WAIT, exclusive=True)
    except (serial.SerialException, OSError, ValueError) as error:
        known = ", ".join(name for name, _ in serial_ports()) or "none"
        message = f"'{port}' cannot be opened ({error}). Close any other sender. The ports found are: {known}."
        raise InputError(message, key="--port") from None
    with device:
        yield Link(device)


def _meaning(text: str) -> Message:
    if text == "ok":
        return Message("ok")
    if match := re.fullmatch(r"(error|ALARM):(\d+)", text):
        reason = (_ERRORS if match[1] == "error" else _ALARMS).get(int(match[2]))
        return Message(match[1].lower(), f"{text} ({reason})" if reason else text)
    if match := re.fullmatch(r"<([A-Za-z]+(?::\d)?)(?:\|.*)?>", text):
        return Message("status", match[1])
    if match := re.search(r"Grbl(?:HAL)? (\d+\.\d+)", text):
        return Message("banner", match[1])
    return Message("other", text)
