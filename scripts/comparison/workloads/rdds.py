"""Runs programs for PySpark's RDDs as they are, under `millrace.pyspark` and under Spark."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..contenders import spark, spark_submit
from ..failure import Argv, output_of
from ..inputs import Inputs
from ..tools import ROOT, install_package
from ..workload import Contender, Setting, Workload

Command = Callable[[Setting, Path, Argv, Path], Argv]
"""Makes a command from the setting, the input, the words that run a program, and the output."""


def _contenders(command: Command, setting: Setting, source: Path) -> list[Contender]:
    install_package(setting.tools)
    ours: list[str | Path] = [
        setting.tools.python,
        "-I",
        "-m",
        "millrace.pyspark",
        "--master",
        f"local[{setting.cores}]",
    ]
    ours += ["--conf", f"spark.millrace.memory={setting.memory}"]
    return [
        Contender(
            "mr", lambda: output_of(setting.tools.mr, "--version"), partial(command, setting, source, ours)
        ),
        replace(
            spark(setting, "nothing"),
            name="Spark, RDDs",
            command=partial(command, setting, source, spark_submit(setting)),
        ),
    ]


def _sparks_own(name: str, to_rows: str, *arguments: str) -> Command:
    """These print their result, which the sed script `to_rows` turns into TSV."""

    def command(setting: Setting, source: Path, run: Argv, output: Path) -> Argv:
        program = setting.tools.spark_home / "examples/src/main/python" / name
        script = f'set -o pipefail; "$@" | sed -n \'{to_rows}\' > "$0"'
        return ["bash", "-c", script, output, *run, program, source, *arguments]

    return command


def _example(name: str, more: Callable[[Setting, Path], Argv] = lambda *_: []) -> Command:
    program = ROOT / "examples/rdd" / name
    return lambda setting, source, run, output: [*run, program, source, *more(setting, source), output]


def _second_word(_: Setting, source: Path) -> Argv:
    with source.open() as lines:
        return [next(lines).split()[1]]


def _workload(
    name: str, kind: str, mebibytes: int, command: Command, columns: Sequence[type[str] | type[float]]
) -> Workload:
    return Workload(
        name=f"rdd-{name}",
        mebibytes=mebibytes,
        quick_mebibytes=1,
        make_input=lambda inputs, size: inputs.generated(kind, size),
        contenders=partial(_contenders, command),
        columns=columns,
        any_order=True,
    )


def _million_edges(inputs: Inputs, size: int) -> Path:
    return inputs.derived(inputs.generated("graph", size), ".txt", "head -n 1000000")


_RANKS = _sparks_own("pagerank.py", r"s/ has rank: \(.*\)\.$/\t\1/p", "10")
_RATINGS = _example("ratings.py", lambda setting, source: [setting.inputs.titles_for(source)])
WORKLOADS = [
    _workload(
        "spark-wordcount",
        "wordcount",
        128,
        _sparks_own("wordcount.py", r"s/^\(\S*\): \([0-9]*\)$/\1\t\2/p"),
        (str, str),
    ),
    replace(_workload("spark-pagerank", "graph", 16, _RANKS, (str, float)), make_input=_million_edges),
    _workload("tfidf", "tfidf", 16, _example("tfidf.py", _second_word), (str, str, float)),
    _workload("pagerank", "graph", 4, _example("pagerank.py"), (str, float)),
    _workload("ratings", "ratings", 64, _RATINGS, (str, str, float, str)),
    _workload("poor-ratio", "devices", 64, _example("poor_ratio.py"), (str, float, str, str)),
]
