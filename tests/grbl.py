"""A stand-in for a GRBL 1.1 board, behind a real pseudo-terminal."""

import os
import pty
import re
import select
import threading
import time
import tty
from collections import deque

BANNER = b"\r\nGrbl 1.1h ['$' for help]\r\n"


class Board:
    """`faults` maps the count of lines taken to what then happens. Every other status request is ignored."""

    def __init__(self, faults=None, banner=BANNER, state="Idle", has_check_mode=True):
        self._faults, self._banner, self._has_check_mode = faults or {}, banner, has_check_mode
        self.state, self.spindle = state, False
        self.accepted, self.ran, self.checked, self.events = [], [], [], []
        self.overflowed, self.fullest = False, 0
        self._buffer, self._planner = b"", deque()
        self._taken = self._asked = 0
        self._silent = self._closed = False
        self._port, self._device = pty.openpty()
        tty.setraw(self._device)
        self.path = os.ttyname(self._device)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed = True
        self._thread.join()
        os.close(self._device)

    def _say(self, text):
        if not self._silent:
            os.write(self._port, text if isinstance(text, bytes) else f"{text}\r\n".encode())

    def _run(self):
        while not self._closed:
            if select.select([self._port], [], [], 0.001)[0]:
                for byte in os.read(self._port, 4096):
                    self._receive(bytes([byte]))
            if self._planner and not self.state.startswith("Hold"):
                self.ran.append(self._planner.popleft())
                self.state = "Run" if self._planner else "Idle"
            if (
                b"\n" in self._buffer
                and len(self._planner) < 15
                and not (self._planner and self._buffer.startswith(b"G4"))
            ):
                line, _, self._buffer = self._buffer.partition(b"\n")
                self._take(line.decode())
        os.close(self._port)

    def _receive(self, byte):
        if byte == b"?":
            self._asked += 1
            if self._asked % 2 == 0:
                self._say(f"<{self.state}|MPos:0.000,0.000,0.000|FS:0,0>")
                self.state = "Hold:0" if self.state == "Hold:1" else self.state
        elif byte == b"!":
            self.events.append("hold")
            self.state = "Hold:1" if self.state in ("Run", "Idle") else self.state
        elif byte == b"~":
            self.events.append("resume")
            self.state = "Run" if self._planner else "Idle"
        elif byte == b"\x18":
            self.events.append(f"reset in {self.state}")
            self._reset()
        elif byte >= b"\x80" or byte == b"\r":
            self.events.append("stray byte")
        elif len(self._buffer) == 128:
            self.overflowed = True
        else:
            self._buffer += byte
            self.fullest = max(self.fullest, len(self._buffer))

    def _reset(self):
        self.state = "Alarm" if self.state in ("Run", "Hold:1", "Alarm") else "Idle"
        self._buffer, self.spindle = b"", False
        self._planner.clear()
        self._say(self._banner)

    def _take(self, line):
        self._taken += 1
        fault = self._faults.get(self._taken)
        if line.startswith("G10") and self._buffer:
            self.events.append("bytes lost while writing memory")
        if fault == "unplug":
            self._closed = True
        elif fault == "reset":
            self._reset()
        elif fault == "silence":
            self._silent = True
        elif fault == "alarm":
            self.state, self._buffer, self.spindle = "Alarm", b"", False
            self._planner.clear()
            self._say("ALARM:1\r\n[MSG:Reset to continue]")
        elif fault == "error" or (self.state == "Alarm" and line != "$H"):
            self._say("error:20" if fault else "error:9")
        elif fault != "lose":
            self._say("[MSG:Noise]\r\nok")
            self.accepted.append(line)
            self._execute(line)

    def _execute(self, line):
        if line == "$H":
            self.state = "Idle"
        elif line == "$C" and self.state == "Check":
            self._reset()
        elif line == "$C":
            self.state = "Check" if self._has_check_mode else self.state
        elif self.state == "Check":
            self.checked.append(line)
        elif re.search("[XYZ]", line):
            self._planner.append(line)
            self.state = "Run" if self.state == "Idle" else self.state
        else:
            self.spindle = "M3" in line or (self.spindle and line not in ("M5", "M2"))
            self.ran.append(line)
        time.sleep(0.0005)
