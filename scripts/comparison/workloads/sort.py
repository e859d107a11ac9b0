"""Sorts 100-byte lines with random 10-byte keys."""

from pathlib import Path

from ..contenders import duckdb, gnu_sort, millrace
from ..duckdb_sql import read_lines
from ..workload import Contender, Setting, Workload


def _contenders(setting: Setting, source: Path) -> list[Contender]:
    # DuckDB is faster on the key alone than on the line. The order is the same, as no key repeats.
    query = f"SELECT line FROM {read_lines(source)} ORDER BY line[:10]"
    return [millrace(setting, "sort", source), duckdb(setting, query), gnu_sort(setting, source)]


WORKLOAD = Workload(
    name="sort",
    mebibytes=1024,
    quick_mebibytes=32,
    make_input=lambda inputs, size: inputs.generated("sort", size),
    contenders=_contenders,
)
