"""The steps of an RDD that need no shuffle, and so fuse into one map."""

import random
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain, count, repeat
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .. import _functions
from ._plan import Flow, count_partitions, settled, then
from ._stage import OnPartition

if TYPE_CHECKING:
    from .context import SparkContext
    from .rdd import RDD

T = TypeVar("T", covariant=True)
U = TypeVar("U")


def _seed(seed: int | None) -> int:
    return random.getrandbits(63) if seed is None else seed


def _copies(draw: random.Random, fraction: float, with_replacement: bool) -> int:
    """How often a record is taken. With replacement that is the number of a Poisson process's events."""
    if not with_replacement:
        return draw.random() < fraction
    copies, time = 0, draw.expovariate(1)
    while time < fraction:
        copies, time = copies + 1, time + draw.expovariate(1)
    return copies


class NarrowSteps(Generic[T]):
    """Steps are generator expressions, since `map` would take a function's `StopIteration` for its end."""

    def __init__(self, context: "SparkContext", flow: Flow, is_keyed: bool = False) -> None:
        self.ctx, self._flow = context, flow
        self._is_keyed = is_keyed
        """Whether each key lies in one partition."""

    def _with(self, flow: Flow, is_keyed: bool = False) -> "RDD[Any]":
        return self.ctx._rdd(flow, is_keyed)

    def _then(self, step: OnPartition, keeps_keys: bool = False, needs_index: bool = False) -> "RDD[Any]":
        return self._with(then(self._flow, step, needs_index), keeps_keys and self._is_keyed)

    def _records(
        self, name: str, step: OnPartition | None = None, wanted: range | None = None
    ) -> Iterator[Any]:
        return self.ctx._runner.records(name, then(self._flow, step) if step else self._flow, wanted)

    def getNumPartitions(self) -> int:
        return count_partitions(self._flow)

    def mapPartitionsWithIndex(
        self, f: Callable[[int, Iterator[T]], Iterable[U]], preservesPartitioning: bool = False
    ) -> "RDD[U]":
        return self._then(f, preservesPartitioning, needs_index=True)

    mapPartitionsWithSplit = mapPartitionsWithIndex

    def mapPartitions(
        self, f: Callable[[Iterator[T]], Iterable[U]], preservesPartitioning: bool = False
    ) -> "RDD[U]":
        return self._then(lambda _, records: f(records), preservesPartitioning)

    def map(self, f: Callable[[T], U], preservesPartitioning: bool = False) -> "RDD[U]":
        return self._then(lambda _, records: (f(record) for record in records), preservesPartitioning)

    def flatMap(self, f: Callable[[T], Iterable[U]], preservesPartitioning: bool = False) -> "RDD[U]":
        return self._then(
            lambda _, records: chain.from_iterable(f(record) for record in records), preservesPartitioning
        )

    def filter(self, f: Callable[[T], object]) -> "RDD[T]":
        return self._then(lambda _, records: (record for record in records if f(record)), True)

    def glom(self) -> "RDD[list[T]]":
        return self._then(lambda _, records: [list(records)])

    def keyBy(self, f: Callable[[T], U]) -> "RDD[tuple[U, T]]":
        return self._then(lambda _, records: ((f(record), record) for record in records))

    def keys(self) -> "RDD[Any]":
        return self._then(lambda _, pairs: (pair[0] for pair in pairs))

    def values(self) -> "RDD[Any]":
        return self._then(lambda _, pairs: (pair[1] for pair in pairs))

    def mapValues(self, f: Callable[[Any], U]) -> "RDD[tuple[Any, U]]":
        return self._then(lambda _, pairs: ((pair[0], f(pair[1])) for pair in pairs), True)

    def flatMapValues(self, f: Callable[[Any], Iterable[U]]) -> "RDD[tuple[Any, U]]":
        return self._then(lambda _, pairs: ((pair[0], value) for pair in pairs for value in f(pair[1])), True)

    def union(self, other: "RDD[U]") -> "RDD[T | U]":
        return self._with(settled(self._flow) + settled(other._flow))

    __add__ = union

    def zipWithIndex(self) -> "RDD[tuple[T, int]]":
        lengths = self._records("zipWithIndex", lambda _, records: [sum(1 for _ in records)])
        firsts = list(accumulate(lengths, initial=0)) if self.getNumPartitions() > 1 else [0]
        return self.mapPartitionsWithIndex(lambda index, records: zip(records, count(firsts[index])))

    def zipWithUniqueId(self) -> "RDD[tuple[T, int]]":
        step = self.getNumPartitions()
        return self.mapPartitionsWithIndex(lambda index, records: zip(records, count(index, step)))

    def _sample(self, copies: Callable[[random.Random, Any], int], seed: int) -> "RDD[T]":
        def step(index: int, records: Iterator[Any]) -> Iterator[Any]:
            draw = random.Random(f"{seed} {index}")
            return chain.from_iterable(repeat(record, copies(draw, record)) for record in records)

        return self._then(step, True, needs_index=True)

    def sample(self, withReplacement: bool, fraction: float, seed: int | None = None) -> "RDD[T]":
        if not fraction >= 0:
            raise ValueError(f"the fraction must not be negative, and is {fraction}")
        return self._sample(lambda draw, _: _copies(draw, fraction, withReplacement), _seed(seed))

    def sampleByKey(
        self, withReplacement: bool, fractions: Mapping[Any, float], seed: int | None = None
    ) -> "RDD[T]":
        if not all(fraction >= 0 for fraction in fractions.values()):
            raise ValueError("no fraction may be negative")
        return self._sample(
            lambda draw, pair: _copies(draw, fractions[pair[0]], withReplacement), _seed(seed)
        )

    def randomSplit(self, weights: Sequence[float], seed: int | None = None) -> "list[RDD[T]]":
        if min(weights) < 0 or sum(weights) <= 0:
            raise ValueError("the weights must not be negative, and their sum must be positive")
        borders, common = list(accumulate(weights, initial=0)), _seed(seed)

        def between(low: float, high: float) -> "RDD[T]":
            return self._sample(lambda draw, _: low <= draw.random() * borders[-1] < high, common)

        return [between(*borders[at : at + 2]) for at in range(len(weights))]

    def pipe(self, command: str, env: dict[str, str] | None = None, checkCode: bool = False) -> "RDD[str]":
        def step(_: int, records: Iterator[Any]) -> Iterator[str]:
            # A thread could feed the command, but only the worker's own may fetch records.
            with tempfile.TemporaryFile(dir=_functions.task.folder) as file:
                file.writelines(str(record).rstrip("\n").encode() + b"\n" for record in records)
                file.seek(0)
                with subprocess.Popen(
                    shlex.split(command), stdin=file, stdout=subprocess.PIPE, env=env or None
                ) as process:
                    yield from (line.rstrip(b"\n").decode() for line in process.stdout or ())
            if checkCode and process.returncode:
                raise RuntimeError(f"the command {command!r} has exited with status {process.returncode}")

        return self._then(step)
