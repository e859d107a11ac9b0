"""Runs SQL in a DuckDB process of its own, and spells the clauses that every query needs."""

from collections.abc import Mapping
from pathlib import Path

from .failure import Argv

_PROGRAM = "import duckdb, sys; print(*duckdb.connect().execute(sys.argv[1]).fetchone())"
_SETTINGS = "SET enable_progress_bar = false; SET memory_limit = '-1';"


def command(python: Path, sql: str) -> Argv:
    """The command that runs `sql`, with no memory limit unless it sets one, and prints its first row."""
    return [python, "-I", "-c", _PROGRAM, f"{_SETTINGS} {sql}"]


def read_tsv(path: Path, columns: Mapping[str, str], delimiter: str = "\t") -> str:
    """A table of the file's rows, given each column's name and SQL type."""
    types = ", ".join(f"{name}: '{kind}'" for name, kind in columns.items())
    return (
        f"read_csv({literal(path)}, columns = {{{types}}}, "
        f"auto_detect = false, header = false, delim = '{delimiter}', quote = '', escape = '')"
    )


def read_lines(path: Path) -> str:
    """A table with one column, `line`. The file must have no tabs."""
    return read_tsv(path, {"line": "VARCHAR"})


def write_tsv(query: str, path: Path) -> str:
    return f"COPY ({query}) TO {literal(path)} (format csv, header false, delim '\t', quote '', escape '')"


def literal(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"
