"""The tools that take part in more than one workload."""

from pathlib import Path

from . import duckdb_sql
from .failure import output_of
from .workload import Contender, Setting


def millrace(setting: Setting, job: str, *arguments: str | Path) -> Contender:
    mr = setting.tools.mr
    return Contender(
        name="mr",
        version=output_of(mr, "--version"),
        command=lambda output: [mr, *job.split(), "--memory", setting.memory, "-o", output, *arguments],
    )


def duckdb(setting: Setting, query: str, prepare: str = "") -> Contender:
    python = setting.tools.python
    settings = f"SET threads = {setting.cores}; {prepare}"
    return Contender(
        name="DuckDB",
        version=output_of(*duckdb_sql.command(python, "SELECT version()")),
        command=lambda output: duckdb_sql.command(
            python, f"{settings} {duckdb_sql.write_tsv(query, output)}"
        ),
    )


def gnu_sort(setting: Setting, *arguments: str | Path) -> Contender:
    options = ["-S", setting.memory, f"--parallel={setting.cores}"]
    return Contender(
        name="GNU sort",
        version=output_of("sort", "--version").splitlines()[0],
        command=lambda output: ["sort", *options, "-o", output, *arguments],
        environment={"LC_ALL": "C"},
    )
