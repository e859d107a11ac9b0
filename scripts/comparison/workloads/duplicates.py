"""Removes repeated lines, and near copies of documents."""

from dataclasses import replace
from pathlib import Path

from ..contenders import duckdb, library, millrace
from ..duckdb_sql import read_lines
from ..failure import Argv, output_of
from ..tools import PEERS, install_package, install_peers
from ..workload import Contender, Setting, Workload


def _exact(setting: Setting, source: Path) -> list[Contender]:
    # DuckDB may write the lines in any order, which is less work.
    return [
        millrace(setting, "dedup", source),
        *duckdb(setting, f"SELECT DISTINCT line FROM {read_lines(source)}"),
    ]


def _datatrove(setting: Setting, source: Path, *more: str) -> Contender:
    def python() -> Path:
        return install_peers("datatrove")

    def command(output: Path) -> Argv:
        # datatrove gives each file to one task.
        parts = source.with_suffix(".parts")
        if not parts.exists():
            parts.mkdir()
            output_of(
                "split", "-n", f"l/{setting.cores}", "--additional-suffix=.jsonl", source, parts / "part-"
            )
        return [python(), "-E", PEERS / "datatrove_minhash.py", output, str(setting.cores), parts, *more]

    version = "from importlib.metadata import version; print(version('datatrove'))"
    return Contender("datatrove", lambda: output_of(python(), "-I", "-c", version), command)


def _near(setting: Setting, source: Path) -> list[Contender]:
    return [
        millrace(setting, "dedup", "--near", "0.8", "--by", "text", source),
        library(setting, "rensa", "rensa_minhash.py", source),
        _datatrove(setting, source),
    ]


def _filter_near(setting: Setting, source: Path) -> list[Contender]:
    install_package(setting.tools)
    program: Argv = [setting.tools.python, "-E", PEERS / "filter_near.py"]
    ours = replace(
        millrace(setting, "dedup"), command=lambda output: [*program, output, setting.memory, source]
    )
    return [ours, _datatrove(setting, source, "filter")]


# datatrove may keep another row of a cluster than the first. All of them begin with the same words.
_BEGINNINGS = "cut -d'\"' -f8 | cut -c1-300 | sort"


WORKLOADS = [
    Workload(
        name="dedup",
        mebibytes=512,
        quick_mebibytes=4,
        make_input=lambda inputs, size: inputs.generated("repeats", size),
        contenders=_exact,
        columns=(str,),
        any_order=True,
    ),
    Workload(
        name="dedup-near",
        mebibytes=36,
        quick_mebibytes=1,
        make_input=lambda inputs, size: inputs.generated("copies", size),
        contenders=_near,
        essence=_BEGINNINGS,
    ),
    Workload(
        name="filter-near",
        mebibytes=8,
        quick_mebibytes=1,
        make_input=lambda inputs, size: inputs.generated("copies", size),
        contenders=_filter_near,
        essence=_BEGINNINGS,
    ),
]
