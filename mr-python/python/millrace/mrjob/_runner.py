"""Runs a job's steps as one chain."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._chain import Chain
from .._errors import Error
from .._functions import LATE_IMPORTS
from .._results import Result, Source
from ._options import CHAIN_OPTIONS
from ._tasks import Plan, StepMapper, StepReducer
from .step import MRStep, StepFailedException, refuse

# A mapper with state can tell where its task ends, so that must not follow the number of cores.
_SPLIT_SIZE = "8M"
_RUNTIME_GROUPS = (
    LATE_IMPORTS,
    "Map-Reduce Framework",
    "Millrace",
    "File Input Format Counters",
    "File Output Format Counters",
)
_HADOOP_SETTINGS = ("hadoop_input_format", "hadoop_output_format", "partitioner", "libjars", "archives")
_CHANGE_THE_SHUFFLE = (
    "stream.",
    "keycomparator",
    "keypartitioner",
    "key.comparator",
    "key.field.separator",
    "text.key.",
)


class Runner:
    """What `MRJob.make_runner` returns. Use it in a `with` block."""

    def __init__(self, job: Any) -> None:
        self._job = job
        self._resources = ExitStack()
        self._result: Result | None = None
        self._counters: list[dict[str, dict[str, int]]] = []
        for setting in _HADOOP_SETTINGS:
            if getattr(job, setting)():
                refuse(setting.upper())

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *failure: Any) -> None:
        self._resources.__exit__(*failure)

    def cleanup(self) -> None:
        self._resources.close()

    def run(self) -> None:
        """Runs all steps, and writes `--output-dir` if there is one."""
        job, options = self._job, self._job.options
        steps: list[MRStep] = job.steps()
        if not steps:
            raise ValueError("the job has no steps")
        plans = [self._plan(number, step) for number, step in enumerate(steps)]
        settings: dict[str, Any] = {name: getattr(options, f"chain_{name}", None) for name in CHAIN_OPTIONS}
        settings |= {
            "threads": options.num_cores,
            "quiet": options.quiet is True,
            "verbose": options.verbose is True,
        }
        chain = self._resources.enter_context(Chain(split_size=_SPLIT_SIZE, **settings))
        chain.depends_on(*(Path(path) for path in plans[0].files.values() if Path(path).is_file()))
        paths = [self._standard_input() if path == "-" else path for path in options.args or ["-"]]
        is_raw = "mapper_raw" in steps[0].functions
        source: Source[Any] = chain.files(paths) if is_raw else chain.lines(paths, binary=True)
        for plan, step in zip(plans, steps, strict=True):
            source = self._result = self._run_step(chain, source, plan, step)
        if options.output_dir:
            self.result.write_lines(options.output_dir, parts=True, overwrite=True)

    def _run_step(self, chain: Chain, source: Source[Any], plan: Plan, step: MRStep) -> Result:
        reduces = step.has("reducer")
        # A reducer with a beginning or an end may sum up all keys, which only a single task sees.
        is_whole = not {"reducer_init", "reducer_final"}.isdisjoint(step.functions)
        try:
            result = chain.job(
                source,
                StepMapper(plan),
                StepReducer(plan) if reduces else None,
                secondary_sort=reduces and bool(self._job.sort_values()),
                partitions=1 if is_whole else None,
                name=f"step {plan.step + 1}",
            )
        except Error as error:
            raise StepFailedException(f"step {plan.step + 1} has failed: {error}") from None
        self._counters.append({})
        for (group, name), amount in result.counters.items():
            if group not in _RUNTIME_GROUPS:
                self._counters[-1].setdefault(group, {})[name] = amount
        return result

    def _plan(self, number: int, step: MRStep) -> Plan:
        job, options = self._job, self._job.options
        if number and "mapper_raw" in step.functions:
            raise ValueError("only the first step may have mapper_raw")
        jobconf = {**job.jobconf(), **dict(options.jobconf), **step.jobconf}
        for name in jobconf:
            if any(part in name for part in _CHANGE_THE_SHUFFLE):
                refuse(f"the property {name}", "`mr streaming` takes it")
        environment = {
            name.replace(".", "_"): _as_java(value) for name, value in jobconf.items() if value is not None
        }
        files = {}
        for entry in [
            *job.files(),
            *job.dirs(),
            *(one for given in options.upload_files for one in given.split(",")),
        ]:
            path, _, name = os.path.expandvars(entry).partition("#")
            found = Path(path).expanduser().absolute()
            if not found.exists():
                raise Error(f"cannot find {path}, which the job ships")
            files[name or found.name] = str(found)
        arguments = list(job._arguments)
        for path in filter(None, (getattr(options, name) for name in job._file_options)):
            for one in [path] if isinstance(path, str) else path:
                files.setdefault(Path(one).name, str(Path(one).absolute()))
                arguments = [_replaced(word, one, str(Path(one).absolute())) for word in arguments]
        return Plan(
            type(job),
            arguments,
            number,
            files,
            environment | dict(options.cmdenv),
            self._script_classes(),
            Path.cwd(),
        )

    def _script_classes(self) -> dict[str, type]:
        protocols = (self._job.input_protocol(), self._job.internal_protocol(), self._job.output_protocol())
        if not any("Pickle" in kind.__name__ for protocol in protocols for kind in type(protocol).__mro__):
            return {}
        members = vars(sys.modules["__main__"]).items()
        return {
            name: kind for name, kind in members if isinstance(kind, type) and kind.__module__ == "__main__"
        }

    def _standard_input(self) -> str:
        """Returns `-`, or else a file with the lines that `sandbox` was given."""
        if self._job._stdin is None:
            return "-"
        file = self._resources.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
        file.writelines(line if line.endswith(b"\n") else line + b"\n" for line in self._job._stdin)
        file.flush()
        return file.name

    @property
    def result(self) -> Result:
        if self._result is None:
            raise Error("the job has not run yet")
        return self._result

    def cat_output(self) -> Iterator[bytes]:
        """Yields the result's lines, with their ends."""
        return (line + b"\n" for _, line in self.result)

    def counters(self) -> list[dict[str, dict[str, int]]]:
        """Returns each step's counters, by group and name."""
        return self._counters

    def get_output_dir(self) -> str | None:
        folder: str | None = self._job.options.output_dir
        return folder


def _as_java(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _replaced(word: str, old: str, new: str) -> str:
    """Replaces a value that is a word of its own, or follows an option and `=`."""
    option, equals, value = word.partition("=")
    if word.startswith("-") and equals and value == old:
        return f"{option}={new}"
    return new if word == old else word
