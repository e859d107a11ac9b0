"""Describes the hardware, without which a time means little."""

import os
import platform
import re
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Machine:
    cpu: str
    cores: int
    """Those that this process may use."""
    memory_bytes: int
    system: str


def describe() -> Machine:
    cpu, cores = platform.machine(), os.cpu_count() or 1
    if sys.platform == "linux":
        cores = len(os.sched_getaffinity(0))
        if model := re.search(r"^model name\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            cpu = model[1]
    return Machine(cpu, cores, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), platform.platform())
