"""A worker's part: it unpacks a partition's records, runs the fused steps, and packs the results."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from .._functions import task
from .accumulators import send_additions
from .files import SparkFiles
from .resultiterable import Listed, Spilled
from .taskcontext import TaskContext

Batches = Iterator[list[Any]]
OnPartition = Callable[[int, Iterator[Any]], Iterable[Any]]

_PACKED_BYTES = 32 << 10
_MOST_PACKED = 1024
_MOST_HELD_BATCHES = 16
"""A side of a group that takes more batches than this, of 64 KiB each, goes to a file."""


@dataclass(frozen=True)
class Step:
    function: OnPartition
    offset: int
    """The number that the step's RDD has for the first partition of this source."""
    needs_index: bool


@dataclass(frozen=True)
class Stage:
    unpack: Callable[[Batches], Iterator[Any]]
    steps: tuple[Step, ...]
    files: dict[str, str]
    environment: dict[str, str]

    def __call__(self, index: int, batches: Batches) -> Iterator[Any]:
        """`index` is negative if no step needs it."""
        SparkFiles._paths.update(self.files)
        os.environ.update(self.environment)
        TaskContext._running = TaskContext(
            None if index < 0 else index + (self.steps[-1].offset if self.steps else 0)
        )
        records = self.unpack(batches)
        for step in self.steps:
            records = iter(step.function(index + step.offset, records))
        return chain(records, send_additions())


def each(batches: Batches) -> Iterator[Any]:
    return chain.from_iterable(batches)


def each_packed(batches: Batches) -> Iterator[Any]:
    return chain.from_iterable(map(task.loads, chain.from_iterable(batches)))


def pack(records: Iterable[Any], dumps: Callable[[Any], bytes] | None = None) -> Iterator[bytes]:
    """Pickles records a list at a time, which is several times as fast as one by one."""
    rest, count = iter(records), 1
    while some := list(islice(rest, count)):
        data = (dumps or task.dumps)(some)
        count = max(1, min(4 * count, _MOST_PACKED, count * _PACKED_BYTES // len(data)))
        yield data


def each_group(batches: Batches) -> Iterator[Any]:
    """Yields each key with an iterable for each side. A batch whose last group goes on ends in None."""
    for batch in batches:
        while batch[-1] is None:
            yield from islice(batch, len(batch) - 2)
            key, *sides = batch[-2]
            held = [1] * len(sides)
            for batch in batches:
                # A short side stays in memory, since a join reads it for each value of the long one.
                for side, more in enumerate(batch[0][1:]):
                    if more:
                        held[side] += 1
                        if held[side] == _MOST_HELD_BATCHES:
                            sides[side] = _spilled(sides[side])
                        sides[side].extend(more)
                if len(batch) != 2 or batch[1] is not None:
                    break
            batch[0] = (key, *sides)
        yield from batch


def _spilled(values: list[Any]) -> Spilled[Any]:
    spilled: Spilled[Any] = Spilled()
    spilled.extend(values)
    return spilled


def as_iterable(values: Any) -> Any:
    return Listed(values) if type(values) is list else values
