"""What a module in `workloads` has to describe."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .cache import Starvation
from .failure import Argv
from .inputs import Inputs
from .machine import Machine
from .tools import Tools


@dataclass(frozen=True)
class Setting:
    """The conditions that all contenders share."""

    tools: Tools
    memory: str
    machine: Machine
    inputs: Inputs
    starvation: Starvation | None = None
    """Without it, runs start on a warm cache."""

    @property
    def cores(self) -> int:
        return self.machine.cores

    @property
    def temp(self) -> Path:
        """Where every tool spills."""
        return self.inputs.folder / "temp"


@dataclass(frozen=True)
class Contender:
    """One tool's way to do a workload."""

    name: str
    version: Callable[[], str]
    command: Callable[[Path], Argv]
    """The command that writes the result to the given file, or to a folder of part files there."""
    environment: Mapping[str, str] = field(default_factory=dict)
    result: Callable[[Path], Argv] | None = None
    """An untimed command that writes the result to check, where the timed one writes none."""
    prepare: Callable[[Path], object] | None = None
    """Sets the scene before each run, untimed. It may write to the result's file."""
    startup: Argv | None = None
    """For a JVM: a command that starts it for a job with nothing to do."""
    may_run_out: bool = False
    """Whether running out of memory is a result to show."""
    limited: bool = False
    """Whether this is a peer that keeps to a memory limit, and so can run starved."""


@dataclass(frozen=True)
class Packing:
    """The compression of a result."""

    suffix: str
    program: str
    """It unpacks a file when given `-dc`."""


@dataclass(frozen=True)
class Workload:
    name: str
    mebibytes: int
    quick_mebibytes: int
    make_input: Callable[[Inputs, int], Path]
    """Makes an input of that many MiB."""
    contenders: Callable[[Setting, Path], Sequence[Contender]]
    """The contenders for that input: `mr` first, then its peers."""
    columns: Sequence[type[str] | type[float]] | None = None
    """The result's TSV columns, if some are floats. Otherwise results must have the same bytes."""
    packing: Packing | None = None
    """Compressed results are compared unpacked."""
    any_order: bool = False
    """Whether the peers may write their rows in any order. The text columns must then tell the rows apart."""
    starved_factor: int = 8
    """The input is this many times as large when the cache is starved."""
    essence: str | None = None
    """A shell filter that both results pass through, where tools may rightly differ in the rest."""
