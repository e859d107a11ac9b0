"""The driver's process, and the messages to it."""

import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from . import _native
from ._errors import Error
from ._progress import Bar, is_in_notebook
from ._worker import Guest

# These are the kinds of message and of question, as `server.rs` and `control.rs` have them too.
MAKE, READ, CLOSE_CURSOR, _END, _FAILED = b"MRCEF"
_PROGRESS, _INTERRUPT, _GO_ON = b"P", b"X", b"G"
_TICK_MS = 250
_GRACE_MS = 5000
"""A job that is interrupted gets this long to stop, and then the whole chain is ended."""


class Connection:
    def __init__(self, options: Sequence[str], temp_dir: str | None, guest: Guest | None) -> None:
        try:
            # The file has no name, so that nothing is left of it after a kill.
            self.code_file = tempfile.TemporaryFile(dir=temp_dir)  # noqa: SIM115
        except OSError as cause:
            raise Error(f"cannot make a temporary file in {temp_dir}: {cause.strerror}") from None
        ours, theirs = zip(*(socket.socketpair() for _ in range(3)), strict=True)
        for end in (*ours, *theirs):
            end.settimeout(None)
        self._socket, self._control, self._tasks = ours
        self._line: _native.Line | None = _native.Line(os.dup(self._socket.fileno()))
        self._guest = guest
        self._lock = threading.Lock()
        self._owner = os.getpid()
        self._why_ended = "use it and its results inside the `with` block"
        with theirs[0], theirs[1], theirs[2]:
            shared = [theirs[0].fileno(), self.code_file.fileno(), theirs[1].fileno(), theirs[2].fileno()]
            script = Path(__file__).with_name("_driver.py")
            words = [sys.executable, "-S", str(script), ",".join(map(str, shared)), *options]
            self._driver = subprocess.Popen(words, pass_fds=shared)
        self._exchange(self._line, None)

    def check_open(self) -> _native.Line:
        if self._line is None or self._owner != os.getpid():
            raise Error(f"the chain has ended: {self._why_ended}")
        return self._line

    def ask(self, kind: int, body: object) -> bytes:
        """Sends a request, and waits for its answer."""
        encoded = json.dumps(body).encode()
        if self._guest and self._guest.is_running:
            raise Error(
                "a function cannot use a chain or a result; give it dict(result), or use chain.lookup"
            )
        with self._lock:
            return self._exchange(self.check_open(), (kind, encoded))

    def close(self) -> None:
        """Lets the chain finish, which writes its reports."""
        if self._line and self._owner == os.getpid():
            self.ask(_END, None)
            self._driver.wait()
            self.abort()

    def make_way(self) -> None:
        """Closes the chain for a new one with its work folder, unless another thread is running a job."""
        if not self._lock.locked():
            self.close()
            self._why_ended = "a newer one has its work folder"

    def abort(self) -> None:
        """Ends the driver at once. It removes its files first, and its workers end with it."""
        self._line = None
        if self._owner == os.getpid():
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)
            self._driver.wait()
        for end in (self._socket, self._control, self._tasks, self.code_file):
            end.close()

    def _exchange(self, line: _native.Line, message: tuple[int, bytes] | None) -> bytes:
        try:
            # The driver writes to the same streams, so what has been printed must go first.
            for stream in (sys.stdout, sys.stderr):
                with suppress(AttributeError, OSError, ValueError):
                    stream.flush()
            if message:
                line.send(*message)
            self._wait()
            kind, body = line.receive()
        except OSError:
            self.abort()
            if self._driver.returncode in (-signal.SIGINT, 128 + signal.SIGINT):
                raise KeyboardInterrupt from None
            raise Error(f"the chain's process has ended with status {self._driver.returncode}") from None
        except BaseException:
            if line.is_waiting:
                self._call_off(line, is_job=message is not None and message[0] != _END)
            raise
        if kind != _FAILED:
            return body
        failure, cause = json.loads(body), self._guest.take_failure() if self._guest else None
        if failure["is_fatal"]:
            self._driver.wait()
            self.abort()
        if failure["kind"] == "ClosedPipe":
            raise BrokenPipeError(failure["message"])
        if isinstance(cause, KeyboardInterrupt):
            raise cause
        raise Error(_in_python_terms(failure["message"], failure["kind"])) from cause

    def _wait(self) -> None:
        """Waits for the answer, and meanwhile shows the progress or runs the tasks that are handed over."""
        waiting, bar = select.poll(), Bar() if is_in_notebook() else None
        waiting.register(self._socket, select.POLLIN)
        waiting.register(self._tasks, select.POLLIN)
        try:
            while self._socket.fileno() not in (ready := dict(waiting.poll(_TICK_MS))):
                if ready and self._guest:
                    self._guest.run(socket.recv_fds(self._tasks, 1, 1)[1])
                elif bar and (progress := self._question(_PROGRESS)):
                    bar.show(*progress)
        finally:
            if bar:
                bar.clear()

    def _question(self, question: bytes) -> tuple[str, int, int | None] | None:
        self._control.sendall(question)
        with self._control.makefile("rb", buffering=0) as answers:
            progress: tuple[str, int, int | None] | None = json.loads(answers.readline() or "null")
        return progress

    def _call_off(self, line: _native.Line, *, is_job: bool) -> None:
        """Stops the running request, so that the chain can go on. Failing that, it ends the chain."""
        goes_on = False
        try:
            with suppress(OSError):
                waiting = select.poll()
                waiting.register(self._socket, select.POLLIN)
                self._control.sendall(_INTERRUPT)
                if is_job and waiting.poll(_GRACE_MS):
                    line.receive()
                    self._control.sendall(_GO_ON)
                    # The driver answers this question alone with an empty line.
                    with self._control.makefile("rb", buffering=0) as answers:
                        goes_on = any(answer == b"\n" for answer in answers)
        finally:
            if not goes_on:
                self._why_ended = "a job would not stop when it was interrupted"
                self.abort()


def _in_python_terms(message: str, kind: str) -> str:
    if "\u2028" in message:
        return message.replace("\u2028", "\n")
    hint = " (skip_bad=True skips such records)" if kind == "BadRecord" else ""
    message = message.removesuffix(" (see --help)").replace("--input-header", "header")
    return re.sub(r"(?<![^ '])--([a-z][a-z-]+)", lambda option: option[1].replace("-", "_"), message) + hint
