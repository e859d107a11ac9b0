"""A step's mapper and reducer. Between them a pair is a line, whose key ends at the first tab."""

import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from .._functions import Mapper, Pairs, Reducer, task
from .step import MRStep

Lines = Iterator[tuple[Any, Any]]

# A combiner runs whenever its task has gathered this many bytes of lines, counted with their objects.
_GATHERED_BYTES = 8 << 20
_LINE_OVERHEAD = 80


@dataclass(frozen=True)
class Plan:
    """What a task needs in order to make the job again, as mrjob's tasks do."""

    job_class: Any
    arguments: list[str]
    step: int
    files: dict[str, str]
    """The files that the task's folder holds, by their names there."""
    environment: dict[str, str]
    script_classes: dict[str, type]
    folder: Path
    """The folder that the job was started in."""


class _Step:
    """One role of a step, in a running task."""

    def __init__(self, plan: Plan, job: Any, role: str) -> None:
        step: MRStep = job.steps()[plan.step]
        self.function = step.functions.get(role)
        self.raw = step.functions.get(f"{role}_raw")
        self._init, self._final = (step.functions.get(f"{role}_{part}") for part in ("init", "final"))
        self.read, self._write = job.pick_protocols(plan.step, role)

    def init(self) -> Iterable[bytes]:
        return self.lines(self._init and self._init())

    def final(self) -> Iterable[bytes]:
        return self.lines(self._final and self._final())

    def lines(self, pairs: Any) -> Iterator[bytes]:
        write = self._write
        return (write(key, value) for key, value in pairs or ())

    def reduce(self, lines: Iterable[bytes]) -> Iterator[bytes]:
        for key, pairs in groupby(map(self.read, lines), itemgetter(0)):
            values = (value for _, value in pairs)
            yield from self.lines(
                self.function(key, values) if self.function else ((key, value) for value in values)
            )


def _task_ids(plan: Plan, is_map: bool) -> dict[str, str]:
    """The properties that tell a task which it is, under the names of Hadoop 2 and of Hadoop 1."""
    job, number = f"local_{plan.step + 1:04}", task.number or 0
    own = f"{job}_{'m' if is_map else 'r'}_{number:06}"
    ids = {
        ("mapreduce_job_id", "mapred_job_id"): f"job_{job}",
        ("mapreduce_task_id", "mapred_tip_id"): f"task_{own}",
        ("mapreduce_task_attempt_id", "mapred_task_id"): f"attempt_{own}_0",
        ("mapreduce_task_partition", "mapred_task_partition"): str(number),
        ("mapreduce_task_ismap", "mapred_task_is_map"): str(is_map).lower(),
    }
    return {name: value for names, value in ids.items() for name in names}


def _new_job(plan: Plan, *, is_map: bool = True) -> Any:
    os.environ.update(_task_ids(plan, is_map) | plan.environment)
    if plan.files:
        folder = task.folder / f"files-{plan.step}-{os.uname().nodename}-{os.getpid()}"
        folder.mkdir(exist_ok=True)
        for name, path in plan.files.items():
            if not (folder / name).is_symlink():
                (folder / name).symlink_to(path)
        os.chdir(folder)
    # The pickle protocols look for the script's classes by name.
    vars(sys.modules["__main__"]).update(plan.script_classes)
    return plan.job_class(plan.arguments)


def _as_values(lines: Iterable[bytes]) -> Lines:
    return ((None, line) for line in lines)


def _by_key(lines: Iterable[bytes]) -> Lines:
    return ((line.partition(b"\t")[0], line) for line in lines)


def _by_key_and_line(lines: Iterable[bytes]) -> Lines:
    return (((line.partition(b"\t")[0], line), None) for line in lines)


class StepMapper(Mapper):
    _wants_task_number = True

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def start(self) -> Pairs:
        job = _new_job(self._plan)
        step: MRStep = job.steps()[self._plan.step]
        self._is_first = self._plan.step == 0
        self._mapper = _Step(self._plan, job, "mapper") if job._maps(self._plan.step) else None
        # In mrjob a combiner is a process of its own, and so shares no state with the mapper.
        self._combiner = step.has("combiner") and (
            lambda: _Step(self._plan, _new_job(self._plan), "combiner")
        )
        self._sorts_values = job.sort_values()
        self._pairs: Callable[[Iterable[bytes]], Lines] = _as_values
        if step.has("reducer"):
            self._pairs = _by_key_and_line if self._sorts_values else _by_key
        self._gathered: defaultdict[bytes, list[bytes]] = defaultdict(list)
        self._bytes = 0
        return self._take(self._mapper.init() if self._mapper else ())

    def map(self, record: Any) -> Pairs:
        mapper = self._mapper
        if mapper and mapper.raw:
            path, name = str(self._plan.folder / record), task.input_path or record
            return self._take(
                mapper.lines(mapper.raw(path, name if "://" in name else str(self._plan.folder / name)))
            )
        line = (record if self._is_first else record[1]).rstrip(b"\r\n")
        if not mapper:
            return self._take([line])
        key, value = mapper.read(line)
        return self._take(mapper.lines(mapper.function(key, value) if mapper.function else [(key, value)]))

    def finish(self) -> Lines:
        yield from self._take(self._mapper.final() if self._mapper else ())
        yield from self._pairs(self._combine())

    def _take(self, lines: Iterable[bytes]) -> Lines:
        return self._pairs(self._gather(lines) if self._combiner else lines)

    def _gather(self, lines: Iterable[bytes]) -> Iterator[bytes]:
        for line in lines:
            self._gathered[line.partition(b"\t")[0]].append(line)
            self._bytes += len(line) + _LINE_OVERHEAD
            if self._bytes > _GATHERED_BYTES:
                yield from self._combine()

    def _combine(self) -> Iterator[bytes]:
        if not self._combiner:
            return
        combiner, gathered = self._combiner(), self._gathered
        groups = (sorted(gathered[key]) if self._sorts_values else gathered[key] for key in sorted(gathered))
        yield from combiner.init()
        yield from combiner.reduce(chain.from_iterable(groups))
        yield from combiner.final()
        self._gathered, self._bytes = defaultdict(list), 0


class StepReducer(Reducer):
    _wants_task_number = True

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def start(self) -> Pairs:
        job = _new_job(self._plan, is_map=False)
        self._reducer = _Step(self._plan, job, "reducer")
        self._sorts_values = job.sort_values()
        return _as_values(self._reducer.init())

    def reduce(self, key: Any, values: Iterator[Any]) -> Pairs:
        return _as_values(
            self._reducer.reduce((line for line, _ in values) if self._sorts_values else values)
        )

    def finish(self) -> Pairs:
        return _as_values(self._reducer.final())
