"""Sorts rows of a table by a text field and then a numeric one."""

from pathlib import Path

from ..contenders import gnu_sort, millrace
from ..workload import Contender, Setting, Workload

KEYS = ("-t,", "-k2,2", "-k3,3n")


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    return [millrace(setting, "sort", *KEYS, source), gnu_sort(setting, *KEYS, source)]


WORKLOAD = Workload(
    name="sort-keys",
    mebibytes=1024,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("devices", size),
    contenders=_contenders,
)
