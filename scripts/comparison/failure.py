"""The one error that is shown without a traceback."""

import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

Argv = Sequence[str | Path]


class Failure(Exception):
    """The comparison cannot go on; the message says why."""


def require_success(argv: Argv, status: int) -> None:
    if status != 0:
        ending = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        raise Failure(f"this command {ending}: {shlex.join(map(str, argv))}")


def output_of(*argv: str | Path) -> str:
    """Runs an untimed command that has to succeed. Its standard error reaches the user."""
    done = subprocess.run(argv, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, check=False)
    require_success(argv, done.returncode)
    return done.stdout.strip()
