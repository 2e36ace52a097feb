"""Streams lines by counting characters, and stops the machine when anything goes wrong."""

from __future__ import annotations

import re
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from groovecam.findings import InputError
from groovecam.machines.grbl.link import HOLD, RESET, RESUME, STATUS, Link, Message

BUFFER = 127
COUNT_LOST = "count-lost"
_POLL = 0.25
_BANNER_WAIT = 2.5
_LONGEST_BRAKING = 10.0
# GRBL stops listening while it writes its settings memory, so these go alone.
_WRITES_MEMORY = re.compile(r"G0*10(?![\d.])|G0*(28|30)\.1")
_DWELL = re.compile(r"(?=.*G0*4(?![\d.])).*P([\d.]+)")
_SYNC = "G4P0.01"


@dataclass(frozen=True)
class Outgoing:
    """`line` is its number in the file, or None for one that the sender adds."""

    text: str
    line: int | None = None


class Stopped(Exception):
    """`code` names the cause. `line` is the one that the controller refused, if it did."""

    def __init__(self, code: str, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.code, self.cause, self.line = code, cause, line


class Streamer:
    """`control` is asked often, and answers "hold", "resume", "stop" or None. `report` hears of each change."""

    def __init__(
        self, link: Link, patience: float, control: Callable[[], str | None], report: Callable[[int, str], None]
    ) -> None:
        self._link, self._patience, self._control, self._report = link, patience, control, report
        self._polled_at = 0.0
        self.state = ""
        self.accepted = 0
        self.sent = 0

    def greet(self) -> None:
        """Raises InputError, with nothing sent, unless an idle GRBL 1.1 answers."""
        link = self._link
        banner = link.await_message("banner", _BANNER_WAIT)
        if banner is None and self._ask_state() in ("Idle", "Alarm", "Check"):
            # Not every board restarts when the port is opened. One that is moving is left alone.
            link.write(RESET)
            banner = link.await_message("banner", _BANNER_WAIT)
        if banner is None:
            found = (
                f"is in the state {self.state}. Wait, or reset it"
                if self.state
                else "does not answer. Check the cable and the port"
            )
            raise InputError(f"the controller {found}.", key="--port", code="no-controller")
        if banner.text != "1.1":
            raise InputError(
                f"the controller runs GRBL {banner.text}. Upgrade it to 1.1.", key="--port", code="no-controller"
            )
        self._ask_state()

    def home(self) -> None:
        self._link.write(b"$H\n")
        deadline = time.monotonic() + 300
        # It answers nothing, not even a request for its status, until it has finished.
        while (message := self._link.read()) is None or message.kind not in ("ok", "error", "alarm"):
            if time.monotonic() > deadline or self._control() == "stop":
                raise Stopped("stopped", "Homing was given up.")
        if message.kind != "ok":
            raise Stopped("alarm", f"Homing failed with {message.text}.")
        self._ask_state()

    def dry_run(self, lines: Sequence[Outgoing]) -> None:
        """Has the controller read every line without moving. Leaving check mode resets it."""
        self._stream([Outgoing("$C")], alone=True)
        if self._ask_state() != "Check":
            raise Stopped("no-check-mode", "The controller did not enter check mode, so nothing was sent.")
        self._stream(lines)
        self._link.write(b"$C\n")
        if self._link.await_message("banner", _BANNER_WAIT) is None:
            raise Stopped("silence", "The controller did not leave check mode.")
        self._ask_state()

    def run(self, lines: Sequence[Outgoing]) -> None:
        """Returns when the machine has come to rest after the last line."""
        self.accepted = self.sent = 0
        self._stream([*lines, Outgoing(_SYNC)])

    def make_safe(self) -> bool:
        """Brakes, and then resets, which stops the spindle and empties the buffers. True if the position is kept."""
        link, at_rest = self._link, False
        link.write(HOLD)
        try:
            deadline = time.monotonic() + _LONGEST_BRAKING
            while not at_rest and time.monotonic() < deadline and (state := self._ask_state(attempts=4)):
                at_rest = state in ("Hold:0", "Idle", "Alarm", "Check", "Door:0", "Door:1")
        except KeyboardInterrupt:
            at_rest = False
        link.write(RESET)
        return link.await_message("banner", min(_BANNER_WAIT, self._patience)) is not None and at_rest

    def _ask_state(self, attempts: int = 8) -> str:
        self.state = ""
        for _ in range(attempts):
            time.sleep(max(0.0, self._polled_at + 0.2 - time.monotonic()))
            self._poll(always=True)
            if message := self._link.await_message("status", _POLL):
                self.state = message.text
                break
        return self.state

    def _poll(self, always: bool = False) -> None:
        if always or time.monotonic() - self._polled_at >= _POLL:
            self._link.write(STATUS)
            self._polled_at = time.monotonic()

    def _stream(self, lines: Sequence[Outgoing], alone: bool = False) -> None:
        waiting, in_flight = deque(lines), deque[Outgoing]()
        busy_at = self._link.heard_at = time.monotonic()
        while waiting or in_flight:
            while waiting and _fits(waiting[0], in_flight, alone):
                in_flight.append(waiting.popleft())
                self._link.write(f"{in_flight[-1].text}\n".encode("ascii"))
            self._obey(self._control())
            self._poll()
            if message := self._link.read():
                self._take(message, in_flight)
            now = time.monotonic()
            if now - self._link.heard_at > self._patience:
                raise Stopped("silence", f"The controller has said nothing for {self._patience:g} s.")
            if (message and message.kind == "ok") or self.state not in ("Idle", "Check") or not in_flight:
                busy_at = now
            elif now - busy_at > self._patience + sum(
                float(m[1]) for each in in_flight if (m := _DWELL.match(each.text))
            ):
                raise Stopped(COUNT_LOST, "The controller is idle and has not answered a line, so bytes were lost.")

    def _obey(self, command: str | None) -> None:
        if command == "stop":
            raise Stopped("stopped", "The job was stopped.")
        if command:
            self._link.write({"hold": HOLD, "resume": RESUME}[command])

    def _take(self, message: Message, in_flight: deque[Outgoing]) -> None:
        if message.kind == "banner":
            raise Stopped("reset", "The controller was reset.")
        if message.kind == "alarm" or message.text == "Alarm":
            raise Stopped("alarm", f"The controller raised {message.text}.")
        if message.kind == "status":
            self.state = message.text
        elif message.kind in ("ok", "error"):
            if not in_flight:
                raise Stopped(COUNT_LOST, "The controller answered a line that was not sent, so the count is lost.")
            answered = in_flight.popleft()
            if message.kind == "error":
                raise Stopped(
                    "controller-error", f"The controller refused '{answered.text}': {message.text}.", answered.line
                )
            self.accepted, self.sent = answered.line or self.accepted, self.sent + (answered.line is not None)
        self._report(self.accepted, self.state)


def _fits(line: Outgoing, in_flight: deque[Outgoing], alone: bool) -> bool:
    if in_flight and (alone or _WRITES_MEMORY.search(line.text) or _WRITES_MEMORY.search(in_flight[0].text)):
        return False
    return sum(len(each.text) + 1 for each in (*in_flight, line)) <= BUFFER
