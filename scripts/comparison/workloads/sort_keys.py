"""Sorts rows of a table by a text field and then a numeric one."""

from pathlib import Path

from ..contenders import duckdb, gnu_sort, millrace, spark
from ..duckdb_sql import read_lines
from ..workload import Contender, Setting, Workload

KEYS = ("-t,", "-k2,2", "-k3,3n")


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    order = "split_part(line, ',', 2), split_part(line, ',', 3)::INTEGER, line"
    return [
        millrace(setting, "sort", *KEYS, source),
        gnu_sort(setting, *KEYS, source),
        *duckdb(setting, f"SELECT line FROM {read_lines(source)} ORDER BY {order}"),
        spark(setting, "sort_keys", source),
    ]


WORKLOAD = Workload(
    name="sort-keys",
    mebibytes=1024,
    quick_mebibytes=8,
    make_input=lambda inputs, size: inputs.generated("devices", size),
    contenders=_contenders,
)
