"""Sorts more than the machine's memory. It needs free disk of twice that, so the result goes to `cksum`."""

from dataclasses import replace
from pathlib import Path

from .. import machine
from ..contenders import gnu_sort, millrace
from ..workload import Contender, Setting, Workload


def _summed(tool: Contender) -> Contender:
    sort = tool.command(Path("/dev/stdout"))
    return replace(
        tool, command=lambda output: ["bash", "-o", "pipefail", "-c", '"$@" | cksum > "$0"', output, *sort]
    )


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    return [_summed(millrace(setting, "sort", source)), _summed(gnu_sort(setting, source))]


WORKLOAD = Workload(
    name="sort-beyond-memory",
    mebibytes=machine.describe().memory_bytes * 11 // 10 >> 20,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("sort", size),
    contenders=_contenders,
)
